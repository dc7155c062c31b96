"""The prices of a catalogue's table, each as that of a metre."""

from __future__ import annotations

import math
import re

from ...model.errors import Caveat
from ...model.records import Row
from ...model.units import METRIC, ONE, Unit
from ...text import listing, tr
from ..cells.numbers import is_bare
from ..cells.price_units import PER_LENGTH, price_factor, price_unit_named, price_units_in
from ..cells.reading import simplified
from ..cells.unit_words import CURRENCY, units_of
from ..table_cells import TableCells


def check_prices(cells: TableCells, column: str, has_inches: bool) -> None:
    """Refuse prices whose header leaves open what they are for, and those that cannot be compared."""
    rows = cells.table.rows
    name = cells.table.name
    header = cells.field(column) or ""
    lacks_unit = any(cells.lacks_unit(row, column) and not cells.text(row, "unit") for row in rows)
    if lacks_unit and has_inches:
        problem = tr('These prices could be for a metre or for a foot. Add "per m" or "per ft" to the header.')
        cells.findings.fault(problem, name, field=header)
    elif lacks_unit and (length := cells.field("length_m")):
        message = (
            'In "{name}", "{field}" is taken as the price of a metre, but may be that of the length in "{length}". '
            'Add "per m" or "per length" to its header.'
        )
        cells.findings.warn(Caveat(tr(message, name=name, field=header, length=length)))
    priced_by_length = (row for row in rows if _unit_of(cells, row, column) == PER_LENGTH)
    if has_inches and any(cells.lacks_unit(row, "length_m") for row in priced_by_length):
        problem = tr('These lengths could be in metres or in feet. Add "(m)" or "(ft)" to the header.')
        cells.findings.fault(problem, name, field=cells.field("length_m") or "")
    unit = cells.unit(column, ONE).symbol
    if unit in units_of("price") and re.search(r"_(per_pipe|por_tubo)(_|$)", simplified(header)):
        problem = tr("These prices are for a whole pipe. Give those of a metre or a foot.")
        cells.findings.fault(problem, name, field=header)
    # Here only "PE" can have given the foot.
    if unit.endswith("ft") and not (cells.is_mapped(column) or price_units_in(header)):
        message = (
            'In "{name}", "{field}" is read as a price by the foot (pé). If PE is the material, write "Price per m".'
        )
        cells.findings.warn(Caveat(tr(message, name=name, field=header)))
    _warn_of_other_units(cells, column)
    _refuse_currencies(cells, column)


def _warn_of_other_units(cells: TableCells, column: str) -> None:
    """Give a caveat where a column of units disagrees with the header. It may only say how the pipe is sold."""
    stated = cells.unit(column, ONE).symbol
    if not stated:
        return
    texts = dict.fromkeys(cells.text(row, "unit") for row in cells.table.rows if is_bare(cells.text(row, column)))
    if others := [text for text in texts if _disagrees(stated, price_unit_named(text))]:
        message = (
            'In "{name}", the prices are read as the header "{field}" says, but "{unit}" has {others}. If they are '
            'for that, name their column "Price". If not, delete "{unit}" or leave it unread with catalogue.unit=.'
        )
        values = {"name": cells.table.name, "field": cells.field(column), "unit": cells.field("unit")}
        cells.findings.warn(Caveat(tr(message, **values, others=listing(others, 6))))


def _disagrees(stated: str, unit: str | None) -> bool:
    if not unit:
        return False
    if PER_LENGTH in (stated, unit):  # "each" suits a length of 6 m, but not a metre
        return not units_of("price").keys().isdisjoint((stated, unit))
    return not math.isclose(price_factor(stated), price_factor(unit), rel_tol=0.02)  # 20 ft is sold as 6 m


def _refuse_currencies(cells: TableCells, column: str) -> None:
    rows = cells.table.rows
    signs = {sign.upper().rstrip(".") for row in rows for sign in CURRENCY.findall(cells.text(row, column))}
    signs |= {cells.text(row, "currency").upper() for row in rows} - {""}
    codes = {sign for sign in signs if sign.isalpha()}
    # One code and one sign may be the same currency, as COP and $ are. Only € belongs to one code.
    euro_clashes = bool(codes) and "€" in signs and not min(codes).startswith("EUR")
    if len(codes) > 1 or len(signs - codes) > 1 or euro_clashes:
        message = "The prices are in several currencies ({signs}). Convert them to one."
        problem = tr(message, signs=listing(sorted(signs)))
        cells.findings.fault(problem, cells.table.name, field=cells.field(column) or "")


def price_in(cells: TableCells, row: Row, column: str) -> float:
    """Read a row's price as that of a metre. Give NaN if it is faulty."""
    unit = _unit_of(cells, row, column)
    if unit is None:
        message = 'The price is for "{unit}". Give that of a metre (m), a foot (ft) or a length (6 m).'
        cells.fault(row, "unit", tr(message, unit=cells.text(row, "unit")))
        return math.nan
    if not unit:
        return cells.needed(row, column, "price", Unit(tr("prices of a metre"), 1.0))
    price = cells.needed(row, column, "price", ONE)
    if cells.lacks_unit(row, column):
        price *= price_factor(unit)
    return price / _length(cells, row, column) if unit == PER_LENGTH else price


def _unit_of(cells: TableCells, row: Row, column: str) -> str | None:
    """Find what a bare price is for: by its header, or else by a column of units. None if that is not understood."""
    if not is_bare(cells.text(row, column)):
        return ""
    if unit := cells.unit(column, ONE).symbol:
        return unit
    text = cells.text(row, "unit")
    return price_unit_named(text) if text else ""


def _length(cells: TableCells, row: Row, column: str) -> float:
    """Read the length of the piece that a row's price is for."""
    if not cells.field("length_m"):
        message = (
            'These prices are for a whole pipe, whose length is not given. Add a column "Length (m)", or put it in '
            'the header, as in "Price per 6 m".'
        )
        cells.findings.fault(tr(message), cells.table.name, field=cells.field(column) or "")
        return math.nan
    length = cells.needed(row, "length_m", "length", METRIC.length)
    if length <= 0:
        cells.fault(row, "length_m", tr("A length must be more than 0. Enter that of the pipe or the coil."))
        return math.nan
    return length
