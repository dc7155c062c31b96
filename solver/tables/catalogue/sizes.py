"""The diameters of a catalogue's table: bores as they are listed, or from an outer diameter and its wall."""

from __future__ import annotations

import math
import re

from ...model.plausible import diameter_problem
from ...model.records import Row
from ...model.units import INCH, METRIC, ONE, Units
from ...text import listing, tr
from ..cells.numbers import NumberError, to_si
from ..cells.reading import as_text, simplified
from ..cells.unit_words import unit_named
from ..table_cells import TableCells

INNER = "inner_diameter_mm"
OUTER = "outer_diameter_mm"
PLAIN = "diameter_mm"
"""A diameter whose header does not say whether it is the inner or the outer."""

_WALL = {"wall", "thickness", "espesor", "espessura", "sdr", "rde", "dr"}
_MOST_INCHES = 72
"""A list of sizes that ends below this could be in inches as well as in mm."""
_LEAST_RATIO = 4
_MOST_RATIO = 150
"""Of the outer diameter to the wall. Beyond these, one of the two is in the wrong unit or the wrong column."""


def size_column(cells: TableCells) -> str:
    """Choose the column that the bores come from, and refuse what its header leaves open."""
    has_wall = bool(cells.field("wall_mm") or cells.field("sdr"))
    says_inner = bool(cells.field(INNER)) or _is_chosen_as_bore(cells)
    prefers_outer = cells.is_mapped(OUTER) and not cells.is_mapped(INNER)
    only_outer_will_do = not says_inner and (has_wall or not cells.field(PLAIN))
    if cells.field(OUTER) and (prefers_outer or only_outer_will_do):
        size = OUTER
        cells.first_of([OUTER, INNER, PLAIN])  # for its warning of the column that is not read
        _note_outer(cells, has_wall)
    else:
        size = cells.first_of([INNER, PLAIN]) or PLAIN
        if says_inner:  # a mapping that comes to nothing gets a warning
            cells.first_of([size, *filter(cells.is_mapped, (OUTER, "wall_mm", "sdr"))])
    for column in (size, "nominal_mm"):
        bare = [row for row in cells.table.rows if cells.lacks_unit(row, column)]
        if bare and all((cells.number(row, column, "diameter", ONE) or 0) <= _MOST_INCHES for row in bare):
            problem = tr('These sizes could be in mm or in inches. Add "(mm)" or "(in)" to the header.')
            cells.findings.fault(problem, cells.table.name, field=cells.field(column) or "")
    if size == PLAIN and cells.field(PLAIN) and not says_inner:
        _refuse_beside_wall(cells)
    return size


def is_defined_as_bore(cells: TableCells) -> bool:
    """Tell whether the plain diameter has one of our headers, which the manual defines as the bore."""
    return cells.field(PLAIN) in ("diameter_mm", "diameter_in")


def _is_chosen_as_bore(cells: TableCells) -> bool:
    """Tell whether a plain diameter is read as the bore whatever stands beside it. It may still get a caveat."""
    return is_defined_as_bore(cells) or bool(cells.field(PLAIN) and cells.is_mapped(PLAIN))


def _note_outer(cells: TableCells, has_wall: bool) -> None:
    name = cells.table.name
    outer = cells.field(OUTER) or ""
    if has_wall:
        message = 'The inner diameters of "{name}" are worked out from "{outer}" and "{wall}".'
        cells.findings.assume(tr(message, name=name, outer=outer, wall=cells.field("wall_mm") or cells.field("sdr")))
    else:
        message = (
            'Outer diameters do not give the inner diameters. Add a column "SDR", "Wall thickness" or "Inner '
            'diameter", or map one, as in catalogue.sdr=…. The columns are: {fields}.'
        )
        cells.findings.fault(tr(message, fields=listing(cells.table.fields, 30)), name, field=outer)


def wall_header(cells: TableCells) -> str | None:
    """Find a header that speaks of a wall or an SDR, even one that is not read."""
    walls = [field for field in cells.table.fields if _WALL & set(simplified(field).split("_"))]
    return cells.field("wall_mm") or cells.field("sdr") or next(iter(walls), None)


def _refuse_beside_wall(cells: TableCells) -> None:
    if wall := wall_header(cells):
        problem = tr(
            'Beside "{wall}", these may be outer diameters. {remedy}', wall=wall, remedy=plain_diameter_remedy(cells)
        )
        cells.findings.fault(problem, cells.table.name, field=cells.field(PLAIN) or "")


def plain_diameter_remedy(cells: TableCells) -> str:
    """Say how to tell us whether a plain diameter is the inner or the outer."""
    message = (
        'If they are, name the column "Outer diameter", with an SDR or a wall thickness beside it; if they are bores, '
        'name it "Inner diameter". Or map it, with "Columns…" in the dock or as catalogue.outer_diameter={header} or '
        "catalogue.inner_diameter={header}."
    )
    return tr(message, header=cells.field(PLAIN))


def is_in_inches(cells: TableCells, row: Row, column: str) -> bool:
    """Tell whether a size is in inches, by its header or its cell."""
    suffix = re.sub(r".*[\d¼-¾⅛-⅞]", "", cells.text(row, column)).replace("”", '"').replace("″", '"')
    return cells.unit(column, ONE).si == INCH or unit_named(suffix, "diameter") == "in"


def diameter_in(cells: TableCells, row: Row, column: str) -> float:
    """Read a diameter in metres, and note a fault if it is implausible."""
    diameter = cells.needed(row, column, "diameter", METRIC.diameter)
    if not math.isnan(diameter) and (problem := diameter_problem(diameter, units_of_size(cells, row, column))):
        cells.fault(row, column, problem)
    return diameter


def units_of_size(cells: TableCells, row: Row, column: str) -> Units:
    """Give the system of units that a size is written in."""
    return Units("GPM") if is_in_inches(cells, row, column) else METRIC


def bore_of(cells: TableCells, row: Row) -> float:
    """Take two walls off an outer diameter. A listed wall comes first: an SDR understates that of small pipe."""
    outer = diameter_in(cells, row, OUTER)
    if goes_by_wall(cells, row):
        column = "wall_mm"
        wall = wall_in(cells, row)
    elif cells.field("sdr"):
        column = "sdr"
        wall = outer / _ratio(cells, row)
    else:
        return math.nan
    if wall <= 0 or outer < _LEAST_RATIO * wall or outer > _MOST_RATIO * wall:
        message = "The outer diameter must be from {least} to {most} times the wall. Check the value and its unit."
        cells.fault(row, column, tr(message, least=_LEAST_RATIO, most=_MOST_RATIO))
        return math.nan
    return round(outer - 2 * wall, 9)  # or 110 less twice 10 is not quite 90


def outer_label(cells: TableCells, row: Row, bore: float) -> str:
    """Name a size with its wall, as makers do: "110 x 10" or "110 SDR 11"."""
    unit = units_of_size(cells, row, OUTER).diameter.si
    outer = diameter_in(cells, row, OUTER) / unit
    wall = (outer - bore / unit) / 2
    return f"{outer:g} x {wall:.4g}" if goes_by_wall(cells, row) else f"{outer:g} SDR {outer / wall:.4g}"


def wall_in(cells: TableCells, row: Row) -> float:
    """Read a wall's thickness. With no unit, it is in that of the outer diameter."""
    return cells.needed(row, "wall_mm", "diameter", units_of_size(cells, row, OUTER).diameter)


def goes_by_wall(cells: TableCells, row: Row) -> bool:
    """Tell whether a row's bore comes from its wall, and not from its SDR."""
    return bool(cells.field("wall_mm") and (cells.text(row, "wall_mm") or not cells.field("sdr")))


def stated_ratio(cells: TableCells, row: Row) -> float | None:
    """Read a row's SDR. Give None, and note no fault, if it has none that can be read."""
    text = as_text(row.values.get(cells.field("sdr") or ""))
    try:
        ratio = to_si(re.sub(r"(?i)^(?:S?DR|RDE?)[\s:-]*", "", text), mark=None)
    except NumberError:
        return None
    return ratio if ratio > 0 else None


def _ratio(cells: TableCells, row: Row) -> float:
    if ratio := stated_ratio(cells, row):
        return ratio
    text = cells.text(row, "sdr")
    cells.fault(row, "sdr", tr('"{value}" is not an SDR. Enter one number, as 11 or SDR 13.6.', value=text))
    return math.nan
