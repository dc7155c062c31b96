"""Maps of pressure, velocity and head loss in one load case. Each is a temporary layer: the user's stay as they are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsFeature, QgsFields, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer

from ...solver.text import tr
from .. import compat
from ..layer_files import geometry_of
from .design import FAIL, GREY, label_rule, line_symbol, marker_symbol, set_labels, set_rules, source_rule, with_arrow

if TYPE_CHECKING:
    from ...solver.api import Converted
    from ...solver.model.result import Result

DIAMETER, PRESSURE, VELOCITY, LOSS = "diameter", "pressure", "velocity", "gradient"
_THEME_PROPERTY = "opus_water/theme"
HIDDEN_PROPERTY = "opus_water/hidden"
"""The ids of the layers that are switched off while the theme stands in for them."""

# The classes are fixed, so that two load cases or two runs can be compared: metric, then US customary.
_BREAKS = {
    PRESSURE: ((10, 20, 30, 40, 50), (20, 35, 50, 65, 80)),
    VELOCITY: ((0.3, 0.6, 1, 1.5, 2.5), (1, 2, 3, 5, 8)),
    LOSS: ((1, 2, 5, 10, 20), (1, 2, 5, 10, 20)),
}
_BLUES = ("#ffffff", "#ffffcc", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")  # from ColorBrewer's YlGnBu
_PURPLES = ("#9ebcda", "#8c96c6", "#8c6bb1", "#88419d", "#810f7c", "#4d004b")  # and BuPu


def theme_names() -> dict[str, str]:
    return {DIAMETER: tr("Diameter"), PRESSURE: tr("Pressure"), VELOCITY: tr("Velocity"), LOSS: tr("Head loss")}


def is_theme(layer: Any) -> bool:
    return layer.customProperty(_THEME_PROPERTY) is not None


def show_hidden(project: QgsProject, theme: QgsVectorLayer) -> None:
    for name in (theme.customProperty(HIDDEN_PROPERTY) or "").split():
        if (entry := project.layerTreeRoot().findLayer(name)) is not None:
            entry.setItemVisibilityChecked(True)
            entry.setExpanded(True)


def remove_themes(project: QgsProject, empty_only: bool = False) -> None:
    """One that the user has made permanent stays."""
    for layer in [layer for layer in project.mapLayers().values() if is_theme(layer)]:
        if not (empty_only and layer.featureCount()):
            show_hidden(project, layer)
            layer.removeCustomProperty(HIDDEN_PROPERTY)
            if layer.providerType() == "memory":
                project.removeMapLayer(layer)


def theme_layer(theme: str, design: Result, converted: Converted, case: int | None, crs: Any) -> QgsVectorLayer:
    """`case` is a place in `design.verdict.scenarios`; with None, each feature is shown in its own governing one."""
    rows = _rows(theme, design if case is None else design.with_scenarios([design.verdict.scenarios[case]]), converted)
    fields = QgsFields()
    for name, kind in (("id", str), ("value", float), ("opus_flow", float), ("opus_ok", int), ("source", int)):
        fields.append(compat.new_field(name, kind))
    shape = compat.MULTI_POINT if theme == PRESSURE else compat.MULTI_LINE_STRING
    layer, features = QgsMemoryProviderUtils.createMemoryLayer(theme, fields, shape, crs), []
    for drawn, values in rows:
        feature, geometry = QgsFeature(fields), geometry_of(drawn)
        geometry.convertToMultiType()
        feature.setGeometry(geometry)
        feature.setAttributes(values)
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.setReadOnly(True)
    layer.setCustomProperty(_THEME_PROPERTY, theme)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    units = design.problem.network.units
    _style(layer, theme, _BREAKS[theme][units.us], units.of(theme).symbol)
    return layer


def _rows(theme: str, design: Result, converted: Converted) -> list[tuple[Any, list[Any]]]:
    from ...solver import api

    results, units, rows = api.feature_values(design, converted), design.problem.network.units, []
    if theme == PRESSURE:
        for node in converted.nodes:
            own = results[node.role][node.row.key]
            rows.append(
                (node.row.drawn, [node.id, own["opus_press"], None, own["opus_ok"], int(node.kind != "junction")])
            )
        return rows
    for pipe in (link for link in converted.links if link.role == "pipes"):
        own = results["pipes"][pipe.row.key]
        value = own["opus_vel" if theme == VELOCITY else "opus_hloss"] if own["opus_diam"] else None
        if theme == LOSS and value is not None:
            value *= units.length.si / pipe.length / units.gradient.si
        rows.append((pipe.row.drawn, [pipe.id, value, own["opus_flow"], own["opus_ok"], 0]))
    return rows


def _style(layer: QgsVectorLayer, theme: str, breaks: tuple[float, ...], unit: str) -> None:
    is_line = theme != PRESSURE
    rules: list[tuple[Any, str, str]] = []
    for rank, (low, high) in enumerate(zip((None, *breaks), (*breaks, None))):
        if low is None:
            condition, label = f'"value" < {high}', tr("Under {high} {unit}", high=high, unit=unit)
        elif high is None:
            condition, label = f'"value" >= {low}', tr("{low} {unit} and over", low=low, unit=unit)
        else:
            condition = f'"value" >= {low} AND "value" < {high}'
            label = tr("{low} to {high} {unit}", low=low, high=high, unit=unit)
        width = 0.45 + 0.35 * rank
        line = with_arrow(line_symbol(_PURPLES[rank], width), width)
        symbol = line if is_line else marker_symbol("circle", _BLUES[rank], 2.2 + 0.25 * rank)
        rules.insert(0, (symbol, f'{condition} AND "source" = 0', label))
    failure = '"opus_ok" = 0', tr("FAILS a limit")
    if is_line:
        rules += [
            (line_symbol(GREY, 0.3, "dot"), '"value" IS NULL', tr("Not built")),
            (line_symbol(FAIL, 3.6), *failure),
        ]
    else:
        rules.insert(0, (marker_symbol("cross_fill", FAIL, 5.0, angle=45), *failure))
        rules.append(source_rule('"source" = 1', 4.2))
    set_rules(layer, rules)
    text = f"""format_number("value", {2 if theme == VELOCITY else 1}) || ' {unit}'"""
    passing = label_rule(text, '"opus_ok" = 1 AND "source" = 0', along_line=is_line)
    set_labels(layer, [passing, label_rule(text, '"opus_ok" = 0', along_line=is_line, failure=True)])
