"""The catalogue's table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

from ..errors import Findings
from ..model.catalogue import SIZE_TOLERANCE, Catalogue, Item
from ..model.plausible import diameter_doubt
from ..model.units import FOOT, METRIC, Unit, Units
from ..text import tr
from .csv_table import read_csv
from .table import Cells, Row

_DIAMETERS = {"diameter_mm": METRIC, "diameter_in": Units("GPM")}
_PRICES = {"cost_per_m": Unit("", 1.0), "cost_per_ft": Unit("", 1 / FOOT)}


def read_catalogue(path: Path, findings: Findings) -> Catalogue:
    table = read_csv(path, [*_DIAMETERS, *_PRICES])
    cells = Cells(table, [*_DIAMETERS, *_PRICES], findings)
    size_column, price_column = _column(cells, _DIAMETERS), _column(cells, _PRICES)
    if not table.rows:
        findings.fault(tr("The catalogue is empty. Add a row for each size on offer."), table.name)
    units = _DIAMETERS[size_column]
    items: list[tuple[Row, Item]] = []
    for row in table.rows:
        diameter = cells.needed(row, size_column, "diameter", units.diameter)
        price = cells.needed(row, price_column, "price", _PRICES[price_column])
        if not math.isnan(diameter) and (doubt := diameter_doubt(diameter, units)):
            cells.fault(row, size_column, doubt)
        elif any(abs(item.diameter - diameter) <= SIZE_TOLERANCE for _, item in items):
            cells.fault(row, size_column, tr("This size is listed twice. Keep one row for each size."))
        if price <= 0:
            cells.fault(row, price_column, tr("A price must be more than 0. Enter it, or delete the row."))
        items.append((row, Item(diameter, price)))
    catalogue = Catalogue(tuple(item for _, item in items))
    _warn_of_falling_prices(catalogue, table.name, findings)
    return catalogue


def _column(cells: Cells, names: Mapping[str, object]) -> str:
    metric, customary = names
    if cells.field(metric) is None and cells.field(customary) is not None:
        return customary
    cells.require(metric, tr('Add it, or "{other}".', other=customary))
    return metric


def _warn_of_falling_prices(catalogue: Catalogue, name: str, findings: Findings) -> None:
    for narrow, wide in zip(catalogue.items, catalogue.items[1:]):
        if wide.price < narrow.price:
            message = 'In "{name}", {wide:g} mm costs less than {narrow:g} mm. Check the prices.'
            findings.warn(tr(message, name=name, wide=wide.diameter * 1000, narrow=narrow.diameter * 1000))
