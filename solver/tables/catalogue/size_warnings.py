"""Caveats for a catalogue whose bores may not be what its table seems to say."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.catalogue import SIZE_TOLERANCE, Item
from ...model.errors import Caveat
from ...model.records import Row
from ...model.units import METRIC
from ...text import listing, numeral, tr
from ..cells.numbers import NumberError, to_si
from ..cells.reading import as_text, simplified
from ..table_cells import TableCells
from .outer_series import outer_sizes
from .sizes import (
    INNER,
    OUTER,
    PLAIN,
    diameter_in,
    goes_by_wall,
    is_defined_as_bore,
    plain_diameter_remedy,
    stated_ratio,
    units_of_size,
    wall_header,
    wall_in,
)

_LEAST_WALL_SHARE = 0.9
_MOST_WALL_SHARE = 1.25
"""Of the wall that an SDR gives. Standards round a wall up, and some lists give the mean wall, not the least."""
_SMALL_PIPE_WALL = 0.003
"""In metres. Small pipe has a wall of up to this, whatever its SDR."""


def warn_of_sizes(cells: TableCells, size: str, items: Sequence[Item]) -> None:
    """Give a caveat wherever the bores that were read from the column `size` may not be the true ones."""
    if size == PLAIN:
        _warn_of_outer_sizes(cells, items)
    elif size == OUTER:
        _warn_of_unrated_walls(cells, items)
        _warn_of_contrary_walls(cells)
    else:
        _warn_of_bores_with_no_wall(cells, items)


def _warn_of_outer_sizes(cells: TableCells, items: Sequence[Item]) -> None:
    """Give a caveat where a plain diameter is taken as the bore, and looks like an outer one."""
    wall = wall_header(cells)
    if wall and not all(_is_less_than_outer(cells, row, item) for row, item in zip(cells.table.rows, items)):
        message = (
            'In "{name}", "{field}" is taken as the bore, and "{wall}" is not used. If these are outer diameters, '
            "the real pressures are much lower. {remedy}"
        )
        problem = tr(
            message, name=cells.table.name, field=cells.field(PLAIN), wall=wall, remedy=plain_diameter_remedy(cells)
        )
        cells.findings.warn(Caveat(problem))
        return
    if cells.named_by_header(PLAIN) in (OUTER, "nominal_mm"):
        sizes = sorted({item.diameter for item in items})
    else:
        sizes = outer_sizes(items, is_defined_as_bore(cells))
    if sizes:
        unit = cells.unit(PLAIN, METRIC.diameter)
        message = (
            'In "{name}", "{field}" is taken as the bore, but {sizes} {unit} look like outer or nominal sizes. The '
            "real pressures would then be much lower. {remedy}"
        )
        shown = listing((numeral(diameter / unit.si, ".4g") for diameter in sizes), 6)
        values = {"name": cells.table.name, "field": cells.field(PLAIN), "sizes": shown, "unit": unit.symbol}
        cells.findings.warn(Caveat(tr(message, **values, remedy=plain_diameter_remedy(cells))))


def _is_less_than_outer(cells: TableCells, row: Row, item: Item) -> bool:
    """Tell whether the row itself shows that the wall has been taken off its diameter."""
    outer = _stated_outer(cells, row, PLAIN) or item.nominal or 0.0
    return item.diameter < outer - SIZE_TOLERANCE


def _stated_outer(cells: TableCells, row: Row, size: str) -> float | None:
    """Read the outer diameter beside the bore in the column `size`. None is no fault, since it is not needed."""
    text = as_text(row.values.get(cells.field(OUTER) or ""))
    unit = cells.unit(OUTER, units_of_size(cells, row, size).diameter)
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
        if not (goes_by_wall(cells, row) and (ratio := stated_ratio(cells, row))):
            continue
        wall = wall_in(cells, row)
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
