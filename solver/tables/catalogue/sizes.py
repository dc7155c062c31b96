"""The diameters of a catalogue's table: bores as they are listed, or from an outer diameter and its wall."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...model.catalogue import SIZE_TOLERANCE, Item
from ...model.errors import Caveat
from ...model.plausible import diameter_problem
from ...model.records import Row
from ...model.units import INCH, METRIC, ONE, Units
from ...text import listing, numeral, tr
from ..cells.numbers import NumberError, to_si
from ..cells.reading import as_text, simplified
from ..cells.unit_words import unit_named
from ..table_cells import TableCells
from .outer_series import outer_sizes

INNER, PLAIN, OUTER = "inner_diameter_mm", "diameter_mm", "outer_diameter_mm"

_WALL = {"wall", "thickness", "espesor", "espessura", "sdr", "rde", "dr"}
_MOST_INCHES = 72
"""A list of sizes that ends below this could be in inches as well as in mm."""
_LEAST_RATIO, _MOST_RATIO = 4, 150
"""Of the outer diameter to the wall. Beyond these, one of the two is in the wrong unit or the wrong column."""
_LEAST_WALL_SHARE = 0.9
_MOST_WALL_SHARE = 1.25
"""Of the wall that an SDR gives. Standards round a wall up, and some lists give the mean wall, not the least."""
_SMALL_PIPE_WALL = 0.003
"""In metres. Small pipe has a wall of up to this, whatever its SDR."""


def size_column(cells: TableCells) -> str:
    """Choose the column that the bores come from, and refuse what its header leaves open."""
    has_wall = bool(cells.field("wall_mm") or cells.field("sdr"))
    says_inner = bool(cells.field(INNER)) or _is_chosen_as_bore(cells)
    prefers_outer = cells.is_mapped(OUTER) and not cells.is_mapped(INNER)
    if cells.field(OUTER) and (prefers_outer or (not says_inner and (has_wall or not cells.field(PLAIN)))):
        size = OUTER
        cells.first_of([OUTER, INNER, PLAIN])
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


def _is_defined_as_bore(cells: TableCells) -> bool:
    return cells.field(PLAIN) in ("diameter_mm", "diameter_in")


def _is_chosen_as_bore(cells: TableCells) -> bool:
    """Tell whether a plain diameter is read as the bore whatever stands beside it. It may still get a caveat."""
    return _is_defined_as_bore(cells) or bool(cells.field(PLAIN) and cells.is_mapped(PLAIN))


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


def _wall_header(cells: TableCells) -> str | None:
    walls = [field for field in cells.table.fields if _WALL & set(simplified(field).split("_"))]
    return cells.field("wall_mm") or cells.field("sdr") or next(iter(walls), None)


def _refuse_beside_wall(cells: TableCells) -> None:
    if wall := _wall_header(cells):
        problem = tr('Beside "{wall}", these may be outer diameters. {remedy}', wall=wall, remedy=_remedy(cells))
        cells.findings.fault(problem, cells.table.name, field=cells.field(PLAIN) or "")


def _remedy(cells: TableCells) -> str:
    message = (
        'If they are, name the column "Outer diameter", with an SDR or a wall thickness beside it; if they are bores, '
        'name it "Inner diameter". Or map it, with "Columns…" in the dock or as catalogue.outer_diameter={header} or '
        "catalogue.inner_diameter={header}."
    )
    return tr(message, header=cells.field(PLAIN))


def warn_of_sizes(cells: TableCells, size: str, items: Sequence[Item]) -> None:
    if size == PLAIN:
        _warn_of_outer_sizes(cells, items)
    elif size == OUTER:
        _warn_of_unrated_walls(cells, items)
        _warn_of_contrary_walls(cells)
    else:
        _warn_of_bores_with_no_wall(cells, items)


def _warn_of_outer_sizes(cells: TableCells, items: Sequence[Item]) -> None:
    """Give a caveat where a plain diameter is taken as the bore, and looks like an outer one."""
    wall = _wall_header(cells)
    if wall and not all(_is_less_than_outer(cells, row, item) for row, item in zip(cells.table.rows, items)):
        message = (
            'In "{name}", "{field}" is taken as the bore, and "{wall}" is not used. If these are outer diameters, '
            "the real pressures are much lower. {remedy}"
        )
        problem = tr(message, name=cells.table.name, field=cells.field(PLAIN), wall=wall, remedy=_remedy(cells))
        cells.findings.warn(Caveat(problem))
        return
    if cells.named_by_header(PLAIN) in (OUTER, "nominal_mm"):
        sizes = sorted({item.diameter for item in items})
    else:
        sizes = outer_sizes(items, _is_defined_as_bore(cells))
    if sizes:
        unit = cells.unit(PLAIN, METRIC.diameter)
        message = (
            'In "{name}", "{field}" is taken as the bore, but {sizes} {unit} look like outer or nominal sizes. The '
            "real pressures would then be much lower. {remedy}"
        )
        shown = listing((numeral(diameter / unit.si, ".4g") for diameter in sizes), 6)
        values = {"name": cells.table.name, "field": cells.field(PLAIN), "sizes": shown, "unit": unit.symbol}
        cells.findings.warn(Caveat(tr(message, **values, remedy=_remedy(cells))))


def _is_less_than_outer(cells: TableCells, row: Row, item: Item) -> bool:
    """Tell whether the row itself shows that the wall has been taken off its diameter."""
    outer = _stated_outer(cells, row, PLAIN) or item.nominal or 0.0
    return item.diameter < outer - SIZE_TOLERANCE


def _stated_outer(cells: TableCells, row: Row, size: str) -> float | None:
    """Read the outer diameter beside the bore in the column `size`. None is no fault, since it is not needed."""
    text = as_text(row.values.get(cells.field(OUTER) or ""))
    unit = cells.unit(OUTER, _units(cells, row, size).diameter)
    try:
        return to_si(text, "diameter", unit, cells.mark or ".")
    except NumberError:
        return None


def _warn_of_bores_with_no_wall(cells: TableCells, items: Sequence[Item]) -> None:
    """Give a caveat where an inner diameter is no less than the outer one, as when a column was copied or swapped."""
    sizes = []
    for row, item in zip(cells.table.rows, items):
        outer = _stated_outer(cells, row, INNER)
        if outer and item.diameter >= outer - SIZE_TOLERANCE:
            sizes.append(cells.text(row, INNER))
    if sizes:
        message = 'In "{name}", the bores {sizes} are no less than their outer diameters. Correct "{field}".'
        values = {"name": cells.table.name, "field": cells.field(INNER)}
        cells.findings.warn(Caveat(tr(message, **values, sizes=listing(dict.fromkeys(sizes), 6))))


def is_in_inches(cells: TableCells, row: Row, column: str) -> bool:
    suffix = re.sub(r".*[\d¼-¾⅛-⅞]", "", cells.text(row, column)).replace("”", '"').replace("″", '"')
    return cells.unit(column, ONE).si == INCH or unit_named(suffix, "diameter") == "in"


def diameter_in(cells: TableCells, row: Row, column: str) -> float:
    diameter = cells.needed(row, column, "diameter", METRIC.diameter)
    if not math.isnan(diameter) and (doubt := diameter_problem(diameter, _units(cells, row, column))):
        cells.fault(row, column, doubt)
    return diameter


def _units(cells: TableCells, row: Row, column: str) -> Units:
    return Units("GPM") if is_in_inches(cells, row, column) else METRIC


def bore_of(cells: TableCells, row: Row) -> float:
    """Take two walls off an outer diameter. A listed wall comes first: an SDR understates that of small pipe."""
    outer = diameter_in(cells, row, OUTER)
    if _goes_by_wall(cells, row):
        column = "wall_mm"
        wall = _wall(cells, row)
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
    unit = _units(cells, row, OUTER).diameter.si
    outer = diameter_in(cells, row, OUTER) / unit
    wall = (outer - bore / unit) / 2
    return f"{outer:g} x {wall:.4g}" if _goes_by_wall(cells, row) else f"{outer:g} SDR {outer / wall:.4g}"


def _warn_of_unrated_walls(cells: TableCells, items: Sequence[Item]) -> None:
    """Give a caveat where one size comes with several walls and no classes, since the thinnest always wins."""
    sizes = [(simplified(item.material), item.nominal) for item in items if item.pressure_class is None]
    if len(set(sizes)) < len(sizes):
        message = (
            '"{name}" has several walls for one size, and no pressure classes. The thinnest may be chosen whatever '
            'the pressure. Add a column "PN" or "Pressure class".'
        )
        cells.findings.warn(Caveat(tr(message, name=cells.table.name)))


def _warn_of_contrary_walls(cells: TableCells) -> None:
    """Give a caveat where a row's wall and SDR disagree, since only the wall is used."""
    if cells.findings.faults:  # there will be no result, and to read a cell again would repeat its fault
        return
    sizes = []
    for row in cells.table.rows:
        if not (_goes_by_wall(cells, row) and (ratio := _stated_ratio(cells, row))):
            continue
        wall = _wall(cells, row)
        expected = diameter_in(cells, row, OUTER) / ratio
        if wall < _LEAST_WALL_SHARE * expected or wall > max(_MOST_WALL_SHARE * expected, _SMALL_PIPE_WALL):
            sizes.append(cells.text(row, OUTER))
    if sizes:
        message = (
            'In "{name}", "{wall}" disagrees with "{sdr}" for the sizes {sizes}. The bores are worked out from the '
            "wall. Correct the one that is wrong."
        )
        values = {"name": cells.table.name, "wall": cells.field("wall_mm"), "sdr": cells.field("sdr")}
        cells.findings.warn(Caveat(tr(message, **values, sizes=listing(dict.fromkeys(sizes), 6))))


def _wall(cells: TableCells, row: Row) -> float:
    return cells.needed(row, "wall_mm", "diameter", _units(cells, row, OUTER).diameter)


def _goes_by_wall(cells: TableCells, row: Row) -> bool:
    return bool(cells.field("wall_mm") and (cells.text(row, "wall_mm") or not cells.field("sdr")))


def _stated_ratio(cells: TableCells, row: Row) -> float | None:
    text = as_text(row.values.get(cells.field("sdr") or ""))
    try:
        ratio = to_si(re.sub(r"(?i)^(?:S?DR|RDE?)[\s:-]*", "", text), mark=None)
    except NumberError:
        return None
    return ratio if ratio > 0 else None


def _ratio(cells: TableCells, row: Row) -> float:
    if ratio := _stated_ratio(cells, row):
        return ratio
    text = cells.text(row, "sdr")
    cells.fault(row, "sdr", tr('"{value}" is no SDR. Enter one number, as 11 or SDR 13.6.', value=text))
    return math.nan
