"""The catalogue's table."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from ..errors import Findings
from ..model.catalogue import SIZE_TOLERANCE, Catalogue, Item
from ..model.plausible import diameter_doubt, roughness_doubt
from ..model.units import INCH, METRIC, ONE, Formula, Unit, Units
from ..text import listing, tr
from .headers import CATALOGUE
from .numbers import NumberError, is_bare, to_si
from .opening import TableSource, open_table
from .table import Cells, Row, simplified
from .table_cells import TableCells
from .unit_words import CURRENCY, unit_named, units_of

_ROUGHNESS = dict(zip(Formula, ("roughness_c", "roughness_mm", "roughness_n")))
_WALL = {"wall", "thickness", "espesor", "espessura", "sdr", "rde", "dr"}
_MOST_INCHES = 72
"""A list of sizes that ends below this could be in inches as well as in mm."""


def read_catalogue(
    source: TableSource, findings: Findings, formula: Formula | None = None, law: Callable[[float], float] | None = None
) -> Catalogue:
    """Roughness is read for the `formula`. A `law` gives the price of a diameter, where the table has no prices."""
    cells = open_table(source, CATALOGUE, findings)
    table = cells.table
    size = _column(cells, ("inner_diameter_mm", "diameter_mm")) or "diameter_mm"
    price = _column(cells, ("cost_per_m", "example_cost_per_m"))
    if not (price or law):
        cells.require("cost_per_m", tr('Add it, or "{other}".', other="cost_per_ft"))
    nominal, rating = _column(cells, ["nominal_mm"]), _column(cells, ("pressure_class", "pn"))
    roughness = _roughness_column(cells, formula)
    _vet_units(cells, size, price)
    _vet_meanings(cells, size, price)
    if not table.rows:
        findings.fault(tr("The catalogue is empty. Add a row for each size on offer."), table.name)
    if law and price:
        findings.fault(tr("It has prices, and a price law is given too. Leave one of them out."), table.name)
    if price and price.startswith("example"):
        findings.warn(tr('The prices of "{name}" are made-up EXAMPLES. Enter your own.', name=table.name))
    items: list[Item] = []
    listed: dict[object, list[float]] = {}
    for row in table.rows:
        diameter = _diameter(cells, row, size)
        item = Item(
            diameter=diameter,
            price=law(diameter) if law and not price else _price(cells, row, price or "cost_per_m"),
            name=" ".join(cells.text(row, "name").split()),
            material=cells.text(row, "material"),
            nominal=_diameter(cells, row, nominal) if nominal else None,
            roughness=_roughness(cells, row, roughness, formula) if roughness and formula else None,
            pressure_class=_pressure_class(cells, row, rating) if rating else None,
        )
        if not _add_size(listed.setdefault(_series(item), []), diameter):
            cells.fault(row, size, tr("This size is listed twice. Keep one row for each size, material and class."))
        if item.price <= 0:
            cells.fault(row, price or size, tr("A price must be more than 0. Enter it, or delete the row."))
        if not item.name and (nominal or item.material):
            words = (cells.text(row, column or "") for column in ("material", nominal or size, rating))
            item = replace(item, name=" ".join(filter(None, words)))
        items.append(item)
    catalogue = Catalogue(tuple(items))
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


def _column(cells: Cells, names: Iterable[str]) -> str | None:
    found = [name for name in names if cells.field(name)]
    if len(found) > 1:
        message = 'The columns "{first}" and "{second}" are for one thing, and "{first}" is read.'
        cells.findings.warn(tr(message, first=cells.field(found[0]), second=cells.field(found[1])))
    return found[0] if found else None


def _vet_units(cells: TableCells, size: str, price: str | None) -> None:
    """Refuse what a header with no unit leaves open, and prices that cannot be compared."""
    rows, name = cells.table.rows, cells.table.name
    for column in (size, "nominal_mm"):
        bare = [row for row in rows if cells.lacks_unit(row, column)]
        if bare and all((cells.number(row, column, "diameter", ONE) or 0) <= _MOST_INCHES for row in bare):
            problem = tr('These sizes could be in mm or in inches. Add "(mm)" or "(in)" to the header.')
            cells.findings.fault(problem, name, field=cells.field(column) or "")
    if price is None:
        return
    inches = any(_is_in_inches(cells, row, column) for row in rows for column in (size, "nominal_mm"))
    if inches and any(cells.lacks_unit(row, price) and not cells.text(row, "unit") for row in rows):
        problem = tr('These prices could be for a metre or for a foot. Add "per m" or "per ft" to the header.')
        cells.findings.fault(problem, name, field=cells.field(price) or "")
    signs = {sign.upper().rstrip(".") for row in rows for sign in CURRENCY.findall(cells.text(row, price))}
    signs |= {cells.text(row, "currency").upper() for row in rows} - {""}
    codes = {sign for sign in signs if sign.isalpha()}
    if len(codes) > 1 or len(signs - codes) > 1 or (codes and "€" in signs and min(codes)[:3] != "EUR"):
        problem = tr(
            "The prices are in several currencies ({signs}). Convert them to one.", signs=listing(sorted(signs))
        )
        cells.findings.fault(problem, name, field=cells.field(price) or "")


def _vet_meanings(cells: TableCells, size: str, price: str | None) -> None:
    """Makers' lists give outer diameters with the wall, and the price of a whole length."""
    name, header = cells.table.name, cells.field(size) or ""
    walls = [field for field in cells.table.fields if _WALL & set(simplified(field).split("_"))]
    if walls and header and size == "diameter_mm" and header not in ("diameter_mm", "diameter_in"):
        message = (
            'Beside "{wall}", these may be outer diameters. Add a column "Inner diameter" with its unit, or if they '
            "are inner ones, give this column that name."
        )
        cells.findings.fault(tr(message, wall=walls[0]), name, field=header)
    header = cells.field(price or "") or ""
    if re.search(r"_(per_pipe|por_tubo)(_|$)", simplified(header)):
        problem = tr("These prices are for a whole pipe. Give those of a metre or a foot.")
        cells.findings.fault(problem, name, field=header)


def _is_in_inches(cells: TableCells, row: Row, column: str) -> bool:
    suffix = re.sub(r".*[\d¼-¾⅛-⅞]", "", cells.text(row, column)).replace("”", '"').replace("″", '"')
    return cells.unit(column, ONE).si == INCH or unit_named(suffix, "diameter") == "in"


def _price(cells: TableCells, row: Row, column: str) -> float:
    """A column of units says what a price is for, unless its header does."""
    if not (cells.lacks_unit(row, column) and (per := cells.text(row, "unit"))):
        return cells.needed(row, column, "price", Unit(tr("prices of a metre"), 1.0))
    if (name := unit_named(per, "price")) is None:
        cells.fault(row, "unit", tr('The price is for "{unit}". Give that of a metre (m) or a foot (ft).', unit=per))
        return math.nan
    return cells.needed(row, column, "price", ONE) * units_of("price")[name]


def _diameter(cells: TableCells, row: Row, column: str) -> float:
    diameter = cells.needed(row, column, "diameter", METRIC.diameter)
    units = Units("GPM") if _is_in_inches(cells, row, column) else METRIC
    if not math.isnan(diameter) and (doubt := diameter_doubt(diameter, units)):
        cells.fault(row, column, doubt)
    return diameter


def _roughness_column(cells: Cells, formula: Formula | None) -> str | None:
    if formula is None:
        return None
    column = _column(cells, (_ROUGHNESS[formula], "roughness"))
    if column is None and (other := next(filter(cells.field, _ROUGHNESS.values()), None)):
        message = 'This is not for {formula}, which the network uses. Add a column "{column}", or delete this one.'
        cells.findings.fault(
            tr(message, formula=formula.label, column=_ROUGHNESS[formula]), cells.table.name, "", other
        )
    return column


def _roughness(cells: Cells, row: Row, column: str, formula: Formula) -> float:
    roughness = cells.needed(row, column, "", METRIC.roughness(formula))
    if not math.isnan(roughness) and (doubt := roughness_doubt(roughness, formula, METRIC)):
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
