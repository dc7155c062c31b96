"""Expressions and symbols that draw a split pipe, which is one feature, as its two pieces."""

from __future__ import annotations

from qgis.core import QgsGeometryGeneratorSymbolLayer, QgsLineSymbol, QgsMarkerSymbol, QgsRuleBasedLabeling, QgsSymbol

from ...solver.gis.schema.result_fields import (
    DIAMETER,
    FIRST_LENGTH,
    ITEM,
    SECOND_AT_START,
    SECOND_DIAMETER,
    SECOND_ITEM,
    SECOND_LENGTH,
)
from ...solver.model.units import Units
from .. import compat
from .symbols import WHITE, label_rule, marker_symbol, receding

IS_SPLIT = f'coalesce("{SECOND_DIAMETER}" > 0, false)'
_IS_SECOND_AT_START = f'"{SECOND_AT_START}" = 1'
_LINE = "line_merge($geometry)"  # a shapefile's lines are multi-part, which QGIS 3.22 cannot cut


def _piece(length: str, is_at_start: str) -> str:
    """Write the expression of the piece whose length is in this field. It goes by shares, so it suits any CRS."""
    whole = f"length({_LINE})"
    drawn = f'{whole} * "{length}" / ("{FIRST_LENGTH}" + "{SECOND_LENGTH}")'
    at_start = f"line_substring({_LINE}, 0, {drawn})"
    at_end = f"line_substring({_LINE}, {whole} - {drawn}, {whole})"
    return f"coalesce(if({is_at_start}, {at_start}, {at_end}), $geometry)"


_FIRST_PIECE = _piece(FIRST_LENGTH, f"NOT coalesce({_IS_SECOND_AT_START}, false)")
_SECOND_PIECE = _piece(SECOND_LENGTH, _IS_SECOND_AT_START)


def on_piece(symbol: QgsLineSymbol, is_first: str, is_second: str) -> QgsLineSymbol:
    """Confine a symbol to the piece of a split pipe for which the condition holds. Any other pipe has all of it."""
    piece = f"if({is_first}, {_FIRST_PIECE}, {_SECOND_PIECE})"
    # The pieces may be two items of one diameter.
    shape = f"if({IS_SPLIT} AND NOT ({is_first} AND {is_second}), {piece}, $geometry)"
    return _drawn_on(shape, "Line", symbol)


def _drawn_on(shape: str, kind: str, symbol: QgsSymbol) -> QgsLineSymbol:
    """Make a symbol for a line that draws this one on the geometry that an expression gives."""
    generator = QgsGeometryGeneratorSymbolLayer.create({"SymbolType": kind, "geometryModifier": shape})
    generator.setSubSymbol(symbol)
    outer = QgsLineSymbol()
    outer.changeSymbolLayer(0, generator)  # in QGIS 3.22 the constructor would not own it, and Python would free it
    return outer


def split_point_marker() -> QgsMarkerSymbol:
    return receding(marker_symbol("square", WHITE, 2.0), least=0.6)


def split_point_symbol() -> QgsLineSymbol:
    """Mark where the two pieces meet, since neighbouring sizes look much alike."""
    point = f"if({_IS_SECOND_AT_START}, end_point({_SECOND_PIECE}), start_point({_SECOND_PIECE}))"
    return _drawn_on(point, "Marker", split_point_marker())


def piece_labels(units: Units) -> list[QgsRuleBasedLabeling.Rule]:
    """Label each piece with its size and its length."""
    rules = []
    for item, diameter, length, shape in (
        (ITEM, DIAMETER, FIRST_LENGTH, _FIRST_PIECE),
        (SECOND_ITEM, SECOND_DIAMETER, SECOND_LENGTH, _SECOND_PIECE),
    ):
        size = f'coalesce("{item}", round("{diameter}", 2))'
        text = f"""{size} || ' (' || format_number("{length}", 0) || ' {units.length.symbol})'"""
        rule = label_rule(text, IS_SPLIT, along_line=True)
        settings = rule.settings()
        settings.geometryGenerator = shape
        settings.geometryGeneratorType = compat.LINE_GEOMETRY
        settings.geometryGeneratorEnabled = True
        rules.append(rule)
    return rules
