"""The catalogue's table."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from ...model.catalogue import SIZE_TOLERANCE, Catalogue, Item
from ...model.errors import Findings
from ...model.plausible import roughness_problem
from ...model.records import Row
from ...model.units import METRIC, ONE, Formula, Unit, Units
from ...text import tr
from ..cells.numbers import NumberError, is_bare, to_si
from ..cells.reading import Cells, simplified
from ..cells.unit_words import units_of
from ..layouts import CATALOGUE
from ..opening import TableSource, open_table
from ..table_cells import TableCells
from .currency import currency_of
from .prices import check_prices, price_in
from .size_warnings import warn_of_sizes
from .sizes import OUTER, bore_of, diameter_in, is_in_inches, outer_label, size_column

_ROUGHNESS = dict(zip(Formula, ("roughness_c", "roughness_mm", "roughness_n")))
# In metres of head: about 1 and 250 bar. A class beyond these is taken to be in the wrong unit.
_LEAST_CLASS = 10
_MOST_CLASS = 2500


@dataclass(frozen=True)
class _ItemColumns:
    """The column that each part of an item is read from, or None if the table has none."""

    size: str
    price: str | None
    nominal: str | None
    rating: str | None
    roughness: str | None
    name: str


def read_catalogue(
    source: TableSource, findings: Findings, formula: Formula | None = None, law: Callable[[float], float] | None = None
) -> Catalogue:
    """Read a price list, with the roughness for the `formula`. A `law` prices a diameter, where the table does not."""
    cells = open_table(source, CATALOGUE, findings)
    columns = _choose_columns(cells, formula, has_law=law is not None)
    _check_table(cells, columns, has_law=law is not None)
    items: list[Item] = []
    listed: dict[object, list[float]] = {}
    for row in cells.table.rows:
        item = _item(cells, row, columns, formula, law)
        if not _add_size(listed.setdefault(_series(item), []), item.diameter):
            problem = tr("This size is listed twice. Keep one row for each size, material and class.")
            cells.fault(row, columns.size, problem)
        if item.price <= 0:
            problem = tr("A price must be more than 0. Enter it, or delete the row.")
            cells.fault(row, columns.price or columns.size, problem)
        if not item.name and (columns.nominal or item.material):
            item = replace(item, name=_made_up_name(cells, row, columns, item))
        items.append(item)
    catalogue = Catalogue(tuple(items), currency_of(cells, columns.price))
    warn_of_sizes(cells, columns.size, items)
    has_inches = any(is_in_inches(cells, row, columns.size) for row in cells.table.rows)
    _warn_of_falling_prices(catalogue.items, cells.table.name, Units("GPM") if has_inches else METRIC, findings)
    return catalogue


def _choose_columns(cells: TableCells, formula: Formula | None, has_law: bool) -> _ItemColumns:
    size = size_column(cells)
    price = cells.first_of(["cost_per_m", "example_cost_per_m"])
    if not (price or has_law):
        cells.refuse_missing("cost_per_m", tr("the price"))
    return _ItemColumns(
        size=size,
        price=price,
        # Pipe that is listed by its outer diameter is known by that.
        nominal=cells.first_of(["nominal_mm"]) or (OUTER if size == OUTER else None),
        rating=cells.first_of(["pressure_class", "pn"]),
        roughness=_roughness_column(cells, formula),
        name=_name_column(cells),
    )


def _check_table(cells: TableCells, columns: _ItemColumns, has_law: bool) -> None:
    """Note what is wrong with the table as a whole."""
    table = cells.table
    findings = cells.findings
    if columns.price:
        size_columns = (columns.size, "nominal_mm")
        has_inches = any(is_in_inches(cells, row, column) for row in table.rows for column in size_columns)
        check_prices(cells, columns.price, has_inches)
    if not table.rows:
        findings.fault(tr("The catalogue is empty. Add a row for each size on offer."), table.name)
    if has_law and columns.price:
        findings.fault(tr("It has prices, and a price law is given too. Leave one of them out."), table.name)
    if columns.price == "example_cost_per_m":
        findings.warn(tr('The prices of "{name}" are made-up EXAMPLES. Enter your own.', name=table.name))


def _item(
    cells: TableCells, row: Row, columns: _ItemColumns, formula: Formula | None, law: Callable[[float], float] | None
) -> Item:
    diameter = bore_of(cells, row) if columns.size == OUTER else diameter_in(cells, row, columns.size)
    return Item(
        diameter=diameter,
        price=law(diameter) if law and not columns.price else price_in(cells, row, columns.price or "cost_per_m"),
        name=" ".join(cells.text(row, columns.name).split()),
        material=cells.text(row, "material"),
        nominal=diameter_in(cells, row, columns.nominal) if columns.nominal else None,
        roughness=_roughness(cells, row, columns.roughness, formula) if columns.roughness and formula else None,
        pressure_class=_pressure_class(cells, row, columns.rating) if columns.rating else None,
        class_name=cells.text(row, columns.rating) if columns.rating else "",
    )


def _made_up_name(cells: TableCells, row: Row, columns: _ItemColumns, item: Item) -> str:
    """Name an item by its material, its size and its class."""
    if columns.size == OUTER:
        size = outer_label(cells, row, item.diameter)
    else:
        size = cells.text(row, columns.nominal or columns.size)
    words = (item.material, size, cells.text(row, columns.rating or ""))
    return " ".join(filter(None, words))


def _add_size(diameters: list[float], diameter: float) -> bool:
    """Insert a diameter in a sorted list, and tell whether it is a new size there."""
    if math.isnan(diameter):  # a fault already, and it has no place in the order
        return True
    place = bisect_left(diameters, diameter)
    neighbours = diameters[max(place - 1, 0) : place + 1]
    diameters.insert(place, diameter)
    return all(abs(other - diameter) > SIZE_TOLERANCE for other in neighbours)


def _name_column(cells: TableCells) -> str:
    """Choose the column of names. An "Item" is one, unless there is a description, or it only numbers the rows."""
    is_numbering = all(is_bare(text) for row in cells.table.rows if (text := cells.text(row, "item")))
    return "name" if cells.field("name") or (is_numbering and not cells.is_mapped("item")) else "item"


def _roughness_column(cells: TableCells, formula: Formula | None) -> str | None:
    if formula is None:
        return None
    column = cells.first_of([_ROUGHNESS[formula], "roughness"])
    if column is None and (other := next(filter(cells.field, _ROUGHNESS.values()), None)):
        message = 'This is not for {formula}, which the network uses. Add a column "{column}", or delete this one.'
        problem = tr(message, formula=formula.label, column=_ROUGHNESS[formula])
        cells.findings.fault(problem, cells.table.name, field=other)
    return column


def _roughness(cells: Cells, row: Row, column: str, formula: Formula) -> float:
    roughness = cells.needed(row, column, "", METRIC.roughness(formula))
    if not math.isnan(roughness) and (problem := roughness_problem(roughness, formula, METRIC)):
        cells.fault(row, column, problem)
    return roughness


def _pressure_class(cells: TableCells, row: Row, column: str) -> float:
    """Read a class as a head. A bare number needs a unit in the header, since 10 could be bar or metres."""
    text = re.sub(r"(?i)^PN[\s-]*([\d.,]+)(?:\s*bar)?$", r"\1 bar", cells.text(row, column))
    unit = cells.unit(column, Unit("bar", units_of("pressure")["bar"]) if column == "pn" else ONE)
    remedy = tr("Give every class with its unit, as PN10, 10 bar, 160 psi or 100 m.")
    try:
        if unit is not ONE or not is_bare(text):
            rating = to_si(text, "pressure", unit, None)
            if _LEAST_CLASS <= rating <= _MOST_CLASS:
                return rating
    except NumberError:
        pass
    problem = tr('"{value}" is not a pressure class. {remedy}', value=cells.text(row, column), remedy=remedy)
    cells.fault(row, column, problem)
    return math.nan


def _series(item: Item) -> tuple[str, float | None, float | None]:
    """Give what the items have in common that differ only in size."""
    return simplified(item.material), item.pressure_class, item.roughness


def _warn_of_falling_prices(items: Sequence[Item], name: str, units: Units, findings: Findings) -> None:
    series: dict[object, list[Item]] = {}
    for item in items:
        series.setdefault(_series(item), []).append(item)
    for narrow, wide in chain.from_iterable(zip(sizes, sizes[1:]) for sizes in series.values()):
        if wide.price < narrow.price:
            message = 'In "{name}", {wide:g} costs less than {narrow:g}. Check the prices.'
            measure = units.diameter.measure
            findings.warn(tr(message, name=name, wide=measure(wide.diameter), narrow=measure(narrow.diameter)))
