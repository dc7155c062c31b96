"""The highlight of one outage or one hydrant: a layer of lines and one of points, each with its legend."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsFields, QgsMemoryProviderUtils, QgsProject, QgsSymbol, QgsVectorLayer

from ...plugin import compat
from ...plugin.styles.symbols import label_rule, line_symbol, marker_symbol, set_labels, set_rules, source_rule
from ...solver.text import tr
from .map_layers import add_layer, remove_layers
from .view import CUT_OFF, HYDRANT, LIMIT, SHORT, SOURCE, Detail, Group, View

_PURPOSES = {True: "highlighted lines", False: "highlighted points"}
"""By whether the layer is of lines. The points come last, and so lie on top."""
_FIELDS = {"id": str, "effect": str, "pressure": float, "demand": float}

_CHOSEN = "#cc0099"  # which neither analysis's map has
_MARKERS = {
    # The blue and the orange that the map of criticality has for these two harms.
    CUT_OFF: ("circle", "#2171b5", 0),
    SHORT: ("equilateral_triangle", "#e69f00", 180),
    HYDRANT: ("star", _CHOSEN, 0),
    LIMIT: ("cross_fill", _CHOSEN, 45),
}
"""By kind: the shape, the colour and the angle."""
_MANY = 100  # features, above which symbols of the usual size would run together


def symbol_of(group: Group) -> QgsSymbol:
    is_crowded = len(group.marks) > _MANY
    if group.is_lines:
        return line_symbol(_CHOSEN, 1.4 if is_crowded else 3.4)
    if group.kind == SOURCE:
        return source_rule()[0]
    shape, colour, angle = _MARKERS[group.kind]
    if not group.is_listed:  # one alone, among the hydrants' own markers
        return marker_symbol(shape, colour, 8.0 if group.kind == HYDRANT else 5.5, angle)
    return marker_symbol(shape, colour, 2.2 if is_crowded else 3.2, angle)


def show_sources(project: QgsProject, view: View) -> None:
    """Draw the sources, for as long as the user's nodes are switched off."""
    add_layer(project, _layer_of([view.sources], tr("Sources"), view), SOURCE)


def remove_highlight(project: QgsProject) -> None:
    for purpose in _PURPOSES.values():
        remove_layers(project, purpose)


def add_highlight(project: QgsProject, view: View, detail: Detail) -> None:
    for is_lines, purpose in _PURPOSES.items():
        if groups := [group for group in detail.groups if group.is_lines == is_lines]:
            add_layer(project, _layer_of(groups, detail.title, view), purpose)


def _layer_of(groups: Sequence[Group], name: str, view: View) -> QgsVectorLayer:
    is_lines = groups[0].is_lines
    fields = QgsFields()
    for field, kind in _FIELDS.items():
        fields.append(compat.new_field(field, kind))
    shape = compat.MULTI_LINE_STRING if is_lines else compat.MULTI_POINT
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, shape, view.crs)
    features = []
    for group in groups:
        for mark in group.marks:
            feature = QgsFeature(fields)
            feature.setGeometry(mark.shape)
            feature.setAttributes([mark.id, group.kind, mark.pressure, mark.demand])
            features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.setReadOnly(True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # or QGIS would warn of losing it as the project closes
    for index, title in enumerate(number_titles(view), start=list(_FIELDS).index("pressure")):
        layer.setFieldAlias(index, title)
    set_rules(layer, [(symbol_of(group), f"\"effect\" = '{group.kind}'", group.title) for group in reversed(groups)])
    pressure = f"""coalesce(': ' || format_number("pressure", 1) || ' {view.units.pressure.symbol}', '')"""
    set_labels(layer, [label_rule(f'"id" || {pressure}', "", along_line=is_lines)])
    return layer


def number_titles(view: View) -> tuple[str, str]:
    """Name a mark's pressure and its demand."""
    units = view.units
    return tr("Pressure ({unit})", unit=units.pressure.symbol), tr("Demand ({unit})", unit=units.flow.symbol)
