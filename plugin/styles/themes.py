"""Maps of pressure, velocity and head loss in one load case, and of changes of size.

Each is a temporary layer: the user's stay as they are.
"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from qgis.core import QgsFeature, QgsFields, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer

from ...solver.gis.schema import result_fields
from ...solver.text import numeral, tr
from .. import compat
from ..layer_files import geometry_of
from .fittings import marks
from .symbols import (
    FAIL,
    FAILS,
    GREY,
    PASSES,
    Rule,
    failure_marker,
    label_rule,
    line_symbol,
    marker_symbol,
    set_labels,
    set_rules,
    source_rule,
    with_arrow,
)

if TYPE_CHECKING:
    from ...solver.api import Converted
    from ...solver.model.results.result import Result

DIAMETER = "diameter"
PRESSURE = "pressure"
VELOCITY = "velocity"
LOSS = "gradient"
CHANGES = "changes"
"""Its marks lie over the diameters, and are the same in every load case."""
OF_PIPES = (VELOCITY, LOSS)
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
_FIELDS = {"id": str, "value": float, result_fields.FLOW: float, result_fields.MEETS_LIMITS: int, "source": int}
_MARK_FIELDS: dict[str, type] = {"kind": str, "node": str, "pipe": str}


def theme_names() -> dict[str, str]:
    return {
        DIAMETER: tr("Diameter"),
        CHANGES: tr("Changes of size"),
        PRESSURE: tr("Pressure"),
        VELOCITY: tr("Velocity"),
        LOSS: tr("Head loss"),
    }


def is_theme(layer: Any) -> bool:
    return layer.customProperty(_THEME_PROPERTY) is not None


def show_hidden(project: QgsProject, theme: QgsVectorLayer) -> None:
    """Switch on again the layers that a theme stood in for."""
    for name in (theme.customProperty(HIDDEN_PROPERTY) or "").split():
        if (entry := project.layerTreeRoot().findLayer(name)) is not None:
            entry.setItemVisibilityChecked(True)
            entry.setExpanded(True)


def remove_themes(project: QgsProject, empty_only: bool = False) -> None:
    """Remove the themes from a project, but for any that the user has made permanent."""
    for layer in [layer for layer in project.mapLayers().values() if is_theme(layer)]:
        if not (empty_only and layer.featureCount()):
            show_hidden(project, layer)
            layer.removeCustomProperty(HIDDEN_PROPERTY)
            if layer.providerType() == "memory":
                project.removeMapLayer(layer)


def theme_layer(theme: str, result: Result, converted: Converted, case: int | None, crs: Any) -> QgsVectorLayer:
    """Make the layer of a theme.

    `case` is a place in `result.verdict.scenarios`. With None, each feature is shown in its governing one.
    """
    if theme == CHANGES:
        return _changes_layer(result, converted, crs)
    if case is not None:
        result = result.with_scenarios([result.verdict.scenarios[case]])
    rows = _node_rows(result, converted) if theme == PRESSURE else _pipe_rows(theme, result, converted)
    layer = _new_layer(theme, _FIELDS, rows, crs)
    units = result.problem.network.units
    _style(layer, theme, _BREAKS[theme][units.us], units.of(theme).symbol)
    return layer


def _changes_layer(result: Result, converted: Converted, crs: Any) -> QgsVectorLayer:
    """Make a point for each reducer, change of size and widening. The legend counts them, even if there is none."""
    from ...solver import api

    found = api.size_marks(result, converted)
    layer = _new_layer(
        CHANGES, _MARK_FIELDS, [(mark.point, [mark.kind.value, mark.node, mark.pipe]) for mark in found], crs
    )
    count = Counter(mark.kind for mark in found)
    rules = [
        (symbol, f"\"kind\" = '{kind.value}'", f"{title} ({numeral(count[kind], ',')})")
        for kind, (title, symbol) in marks().items()
    ]
    set_rules(layer, rules)
    return layer


def _new_layer(theme: str, kinds: dict[str, type], rows: list[tuple[Any, list[Any]]], crs: Any) -> QgsVectorLayer:
    fields = QgsFields()
    for name, kind in kinds.items():
        fields.append(compat.new_field(name, kind))
    shape = compat.MULTI_LINE_STRING if theme in OF_PIPES else compat.MULTI_POINT
    layer = QgsMemoryProviderUtils.createMemoryLayer(theme, fields, shape, crs)
    features = []
    for drawn, values in rows:
        feature = QgsFeature(fields)
        geometry = geometry_of(drawn)
        geometry.convertToMultiType()
        feature.setGeometry(geometry)
        feature.setAttributes(values)
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.setReadOnly(True)
    layer.setCustomProperty(_THEME_PROPERTY, theme)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # or QGIS would warn of losing it as the project closes
    return layer


def _node_rows(result: Result, converted: Converted) -> list[tuple[Any, list[Any]]]:
    """List each node's shape, with its values of the `_FIELDS`."""
    from ...solver import api

    by_role = api.feature_values(result, converted)
    rows = []
    for node in converted.nodes:
        values = by_role[node.role][node.row.key]
        is_source = int(node.kind != "junction")
        cells = [node.id, values[result_fields.PRESSURE], None, values[result_fields.MEETS_LIMITS], is_source]
        rows.append((node.row.drawn, cells))
    return rows


def _pipe_rows(theme: str, result: Result, converted: Converted) -> list[tuple[Any, list[Any]]]:
    """List the shape of each pipe or piece, with its values of the `_FIELDS`. One that is not built has no value."""
    from ...solver import api

    units = result.problem.network.units
    field = result_fields.VELOCITY if theme == VELOCITY else result_fields.HEAD_LOSS
    rows = []
    for pipe in api.drawn_pipes(result, converted):
        values = pipe.values
        value = values[field] if values[result_fields.DIAMETER] else None
        if theme == LOSS and value is not None:
            value *= units.length.si / pipe.length / units.gradient.si
        cells = [pipe.id, value, values[result_fields.FLOW], values[result_fields.MEETS_LIMITS], 0]
        rows.append((pipe.line, cells))
    return rows


def _style(layer: QgsVectorLayer, theme: str, breaks: tuple[float, ...], unit: str) -> None:
    is_line = theme in OF_PIPES
    rules: list[Rule] = []
    for rank, (low, high) in enumerate(zip((None, *breaks), (*breaks, None))):
        condition, label = _class_between(low, high, unit)
        if is_line:
            width = 0.45 + 0.35 * rank
            symbol = with_arrow(line_symbol(_PURPLES[rank], width), width)
        else:
            symbol = marker_symbol("circle", _BLUES[rank], 2.2 + 0.25 * rank)
        rules.insert(0, (symbol, f'{condition} AND "source" = 0', label))
    if is_line:
        rules.append((line_symbol(GREY, 0.3, "dot"), '"value" IS NULL', tr("Not built")))
        rules.append((line_symbol(FAIL, 3.6), FAILS, tr("FAILS a limit")))  # last, so it lies under the pipe's class
    else:
        rules.insert(0, (failure_marker(), FAILS, tr("FAILS a limit")))
        rules.append(source_rule('"source" = 1', 4.2))
    set_rules(layer, rules)
    decimals = 2 if theme == VELOCITY else 1
    text = f"""format_number("value", {decimals}) || ' {unit}'"""
    passing = label_rule(text, f'{PASSES} AND "source" = 0', along_line=is_line)
    set_labels(layer, [passing, label_rule(text, FAILS, along_line=is_line, failure=True)])


def _class_between(low: float | None, high: float | None, unit: str) -> tuple[str, str]:
    """Write the expression and the label of a class of values. None leaves an end open."""
    if low is None:
        return f'"value" < {high}', tr("Under {high} {unit}", high=high, unit=unit)
    if high is None:
        return f'"value" >= {low}', tr("{low} {unit} and over", low=low, unit=unit)
    return f'"value" >= {low} AND "value" < {high}', tr("{low} to {high} {unit}", low=low, high=high, unit=unit)
