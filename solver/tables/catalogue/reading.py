"""The catalogue's table."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from ...model.catalogue import SIZE_TOLERANCE, Catalogue, Item
from ...model.errors import Findings
from ...model.plausible import roughness_problem
from ...model.records import Row
from ...model.units import METRIC, ONE, Formula, Unit
from ...text import tr
from ..cells.numbers import NumberError, is_bare, to_si
from ..cells.reading import Cells, simplified
from ..cells.unit_words import units_of
from ..headers.columns import CATALOGUE
from ..opening import TableSource, open_table
from ..table_cells import TableCells
from .prices import check_prices, price_in
from .sizes import OUTER, bore_of, diameter_in, is_in_inches, outer_label, size_column, warn_of_sizes

_ROUGHNESS = dict(zip(Formula, ("roughness_c", "roughness_mm", "roughness_n")))


def read_catalogue(
    source: TableSource, findings: Findings, formula: Formula | None = None, law: Callable[[float], float] | None = None
) -> Catalogue:
    """Roughness is read for the `formula`. A `law` gives the price of a diameter, where the table has no prices."""
    cells = open_table(source, CATALOGUE, findings)
    table = cells.table
    size = size_column(cells)
    price = cells.first_of(["cost_per_m", "example_cost_per_m"])
    if not (price or law):
        cells.refuse_missing("cost_per_m", tr("the price"))
    # Pipe that is listed by its outer diameter is known by that.
    nominal = cells.first_of(["nominal_mm"]) or (OUTER if size == OUTER else None)
    rating = cells.first_of(["pressure_class", "pn"])
    roughness = _roughness_column(cells, formula)
    name = _name_column(cells)
    if price:
        has_inches = any(is_in_inches(cells, row, column) for row in table.rows for column in (size, "nominal_mm"))
        check_prices(cells, price, has_inches)
    if not table.rows:
        findings.fault(tr("The catalogue is empty. Add a row for each size on offer."), table.name)
    if law and price:
        findings.fault(tr("It has prices, and a price law is given too. Leave one of them out."), table.name)
    if price and price.startswith("example"):
        findings.warn(tr('The prices of "{name}" are made-up EXAMPLES. Enter your own.', name=table.name))
    items: list[Item] = []
    listed: dict[object, list[float]] = {}
    for row in table.rows:
        diameter = bore_of(cells, row) if size == OUTER else diameter_in(cells, row, size)
        item = Item(
            diameter=diameter,
            price=law(diameter) if law and not price else price_in(cells, row, price or "cost_per_m"),
            name=" ".join(cells.text(row, name).split()),
            material=cells.text(row, "material"),
            nominal=diameter_in(cells, row, nominal) if nominal else None,
            roughness=_roughness(cells, row, roughness, formula) if roughness and formula else None,
            pressure_class=_pressure_class(cells, row, rating) if rating else None,
        )
        if not _add_size(listed.setdefault(_series(item), []), diameter):
            cells.fault(row, size, tr("This size is listed twice. Keep one row for each size, material and class."))
        if item.price <= 0:
            cells.fault(row, price or size, tr("A price must be more than 0. Enter it, or delete the row."))
        if not item.name and (nominal or item.material):
            label = outer_label(cells, row, diameter) if size == OUTER else cells.text(row, nominal or size)
            words = (item.material, label, cells.text(row, rating or ""))
            item = replace(item, name=" ".join(filter(None, words)))
        items.append(item)
    catalogue = Catalogue(tuple(items))
    warn_of_sizes(cells, size, items)
    _warn_of_falling_prices(catalogue.items, table.name, findings)
    return catalogue


def _add_size(diameters: list[float], diameter: float) -> bool:
    """Insert a diameter in a sorted list, and tell whether it is a new size there."""
    if math.isnan(diameter):  # a fault already, and it has no place in the order
        return True
    place = bisect_left(diameters, diameter)
    neighbours = diameters[max(place - 1, 0) : place + 1]
    diameters.insert(place, diameter)
    return all(abs(other - diameter) > SIZE_TOLERANCE for other in neighbours)


def _name_column(cells: TableCells) -> str:
    """An "Item" is a name, unless there is a description, or it only numbers the rows."""
    is_numbering = all(is_bare(text) for row in cells.table.rows if (text := cells.text(row, "item")))
    return "name" if cells.field("name") or (is_numbering and not cells.is_mapped("item")) else "item"


def _roughness_column(cells: TableCells, formula: Formula | None) -> str | None:
    if formula is None:
        return None
    column = cells.first_of([_ROUGHNESS[formula], "roughness"])
    if column is None and (other := next(filter(cells.field, _ROUGHNESS.values()), None)):
        message = 'This is not for {formula}, which the network uses. Add a column "{column}", or delete this one.'
        cells.findings.fault(
            tr(message, formula=formula.label, column=_ROUGHNESS[formula]), cells.table.name, "", other
        )
    return column


def _roughness(cells: Cells, row: Row, column: str, formula: Formula) -> float:
    roughness = cells.needed(row, column, "", METRIC.roughness(formula))
    if not math.isnan(roughness) and (doubt := roughness_problem(roughness, formula, METRIC)):
        cells.fault(row, column, doubt)
    return roughness


def _pressure_class(cells: TableCells, row: Row, column: str) -> float:
    text = re.sub(r"(?i)^PN[\s-]*([\d.,]+)(?:\s*bar)?$", r"\1 bar", cells.text(row, column))
    unit = cells.unit(column, Unit("bar", units_of("pressure")["bar"]) if column == "pn" else ONE)
    remedy = tr("Give every class with its unit, as PN10, 10 bar, 160 psi or 100 m.")
    try:
        if unit is not ONE or not is_bare(text):
            rating = to_si(text, "pressure", unit, None)
            if 10 <= rating <= 2500:
                return rating
    except NumberError:
        pass
    cells.fault(
        row, column, tr('"{value}" is no pressure class. {remedy}', value=cells.text(row, column), remedy=remedy)
    )
    return math.nan


def _series(item: Item) -> tuple[str, float | None, float | None]:
    return simplified(item.material), item.pressure_class, item.roughness


def _warn_of_falling_prices(items: Sequence[Item], name: str, findings: Findings) -> None:
    series: dict[object, list[Item]] = {}
    for item in items:
        series.setdefault(_series(item), []).append(item)
    for narrow, wide in chain.from_iterable(zip(own, own[1:]) for own in series.values()):
        if wide.price < narrow.price:
            message = 'In "{name}", {wide:g} mm costs less than {narrow:g} mm. Check the prices.'
            findings.warn(tr(message, name=name, wide=wide.diameter * 1000, narrow=narrow.diameter * 1000))
