"""The catalogue's table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..errors import Findings
from ..model.catalogue import SIZE_TOLERANCE, Catalogue, Item
from ..model.plausible import diameter_doubt, roughness_doubt
from ..model.units import FOOT, METRIC, ONE, SUFFIXES, Formula, Unit, Units
from ..text import tr
from .csv_table import read_csv
from .numbers import NumberError, to_si
from .table import Cells, Row

_UNITS = {"mm": METRIC, "in": Units("GPM")}
_DIAMETERS = {f"{stem}_{unit}": _UNITS[unit] for stem in ("diameter", "inner_diameter", "inner") for unit in _UNITS}
_NOMINALS = {f"{stem}_{unit}": _UNITS[unit] for stem in ("nominal", "nominal_diameter") for unit in _UNITS}
_PRICES = {
    f"{stem}_per_{name}": Unit("", 1 / length)
    for stem in ("cost", "price", "example_cost")
    for name, length in (("m", 1.0), ("ft", FOOT))
}
_CLASSES = {"pressure_class": "", **{f"pressure_class_{unit}": unit for unit in ("m", "bar", "psi", "kpa")}}
_ROUGHNESS = dict(zip(Formula, ("roughness_c", "roughness_mm", "roughness_n")))
_NUMERIC = [*_DIAMETERS, *_NOMINALS, *_PRICES, *_ROUGHNESS.values(), "roughness"]
_KNOWN = [*_NUMERIC, *_CLASSES, "name", "material"]


def read_catalogue(
    path: Path, findings: Findings, formula: Formula | None = None, law: Callable[[float], float] | None = None
) -> Catalogue:
    """Roughness is read for the `formula`. A `law` gives the price of a diameter, where the table has no prices."""
    table = read_csv(path, _KNOWN)
    cells = Cells(table, _NUMERIC, findings)
    size = _column(cells, _DIAMETERS) or _lacking(cells, "diameter_mm", "diameter_in")
    price = _column(cells, _PRICES) or (None if law else _lacking(cells, "cost_per_m", "cost_per_ft"))
    nominal, rating, roughness = _column(cells, _NOMINALS), _column(cells, _CLASSES), _roughness_column(cells, formula)
    if cells.field(size):
        cells.warn_of_fields_other_than(_KNOWN)
    if not table.rows:
        findings.fault(tr("The catalogue is empty. Add a row for each size on offer."), table.name)
    if law and price:
        findings.fault(tr("It has prices, and a price law is given too. Leave one of them out."), table.name)
    if price and price.startswith("example"):
        findings.warn(tr('The prices of "{name}" are made-up EXAMPLES. Enter your own.', name=table.name))
    items: list[Item] = []
    for row in table.rows:
        diameter = _diameter(cells, row, size, _DIAMETERS[size])
        item = Item(
            diameter=diameter,
            price=law(diameter) if law and not price else cells.needed(row, price or "", "price", _PRICES[price or ""]),
            name=" ".join(cells.text(row, "name").split()),
            material=cells.text(row, "material"),
            nominal=_diameter(cells, row, nominal, _NOMINALS[nominal]) if nominal else None,
            roughness=_roughness(cells, row, roughness, formula) if roughness and formula else None,
            pressure_class=_pressure_class(cells, row, rating) if rating else None,
        )
        if any(_series(other) == _series(item) and abs(other.diameter - diameter) <= SIZE_TOLERANCE for other in items):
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


def _column(cells: Cells, names: Iterable[str]) -> str | None:
    found = [name for name in names if cells.field(name)]
    if len(found) > 1:
        message = 'The columns "{first}" and "{second}" are for one thing, and "{first}" is the one that is read.'
        cells.findings.warn(tr(message, first=cells.field(found[0]), second=cells.field(found[1])))
    return found[0] if found else None


def _lacking(cells: Cells, metric: str, customary: str) -> str:
    cells.require(metric, tr('Add it, or "{other}".', other=customary))
    return metric


def _diameter(cells: Cells, row: Row, column: str, units: Units) -> float:
    diameter = cells.needed(row, column, "diameter", units.diameter)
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


def _pressure_class(cells: Cells, row: Row, column: str) -> float:
    text, unit = re.sub(r"(?i)^PN[\s-]*(.+)", r"\1 bar", cells.text(row, column)), _CLASSES[column]
    remedy = tr("Give every class with its unit, as PN10, 10 bar, 160 psi or 100 m.")
    try:
        if unit or re.search(r"[A-Za-z]", text):
            rating = to_si(text, "pressure", Unit(unit, SUFFIXES["pressure"][unit]) if unit else ONE, None)
            if 10 <= rating <= 2500:
                return rating
    except NumberError:
        pass
    cells.fault(
        row, column, tr('"{value}" is no pressure class. {remedy}', value=cells.text(row, column), remedy=remedy)
    )
    return math.nan


def _series(item: Item) -> tuple[str, float | None, float | None]:
    return item.material.casefold(), item.pressure_class, item.roughness


def _warn_of_falling_prices(items: Sequence[Item], name: str, findings: Findings) -> None:
    series: dict[object, list[Item]] = {}
    for item in items:
        series.setdefault(_series(item), []).append(item)
    for narrow, wide in chain.from_iterable(zip(own, own[1:]) for own in series.values()):
        if wide.price < narrow.price:
            message = 'In "{name}", {wide:g} mm costs less than {narrow:g} mm. Check the prices.'
            findings.warn(tr(message, name=name, wide=wide.diameter * 1000, narrow=narrow.diameter * 1000))
