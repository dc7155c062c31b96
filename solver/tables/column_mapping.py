"""The user's mapping of a table's columns: `catalogue.cost_per_m=Tariff B`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..model.errors import InputError
from ..model.inputs.sheet import Sheet
from ..text import tr
from .cells.price_units import PER_LENGTH, UNCLEAR, price_units_in
from .cells.reading import simplified
from .headers.columns import Column, MappedColumn, TableLayout, is_price_unclear, recognise, unit_in
from .layouts import LAYOUTS

ColumnMapping = dict[str, dict[str, MappedColumn]]
"""By table, and then by our name for the column."""


@dataclass(frozen=True)
class DescribedTable:
    """A table, with what the user says of how to read it."""

    source: Path | Sheet
    columns: Mapping[str, MappedColumn]
    encoding: str | None = None

    @property
    def name(self) -> str:
        return self.source.name


def parse_columns(text: str) -> ColumnMapping:
    """Read a column mapping. Our name for a column gives its unit too, as it would in a header.

    >>> parse_columns("catalogue.cost_per_ft=Tariff B")
    {'catalogue': {'cost_per_m': MappedColumn(header='Tariff B', unit='ft')}}
    """
    mapping: ColumnMapping = {}
    for entry in filter(None, map(str.strip, text.split(";"))):
        table, name, column = _parse_entry(entry)
        columns = mapping.setdefault(table, {})
        layout = replace(LAYOUTS[table], mapped=columns)
        if layout.is_mapped(name) or any(other.has_header(column.header) for other in columns.values()):
            raise InputError(tr('The column mapping "{entry}" names a column again. Keep one entry.', entry=entry))
        columns[name] = column
    return mapping


def _parse_entry(entry: str) -> tuple[str, str, MappedColumn]:
    """Read one entry as its table, our name for the column, and the user's header. Raises `InputError`."""
    ours, equals, header = entry.partition("=")
    table, _, written = ours.partition(".")
    table = simplified(table)
    if not equals or table not in LAYOUTS:
        message = (
            'The column mapping "{entry}" is not of the form catalogue.cost_per_m=Tariff. The tables are: {names}.'
        )
        raise InputError(tr(message, entry=entry, names=", ".join(LAYOUTS)))
    columns = LAYOUTS[table].columns
    known = recognise(written.strip(), columns)
    if known is None:
        message = 'The column mapping "{entry}" names no column that is read. Those of {table} are: {names}.'
        raise InputError(tr(message, entry=entry, table=table, names=", ".join(columns)))
    name, unit = known
    if columns[name].quantity == "price" and is_price_unclear(header) and not _settles_price(unit, header):
        message = (
            'In the column mapping "{entry}", the header leaves open what length a price is for. Give that length, '
            "as in cost_per_100_ft, or rename the column."
        )
        raise InputError(tr(message, entry=entry))
    stated = unit_in(header, columns[name].quantity)
    if _units_conflict(columns[name], unit, stated):
        message = 'The column mapping "{entry}" gives another unit than that header does. Map it as {name}.'
        raise InputError(tr(message, entry=entry, name=columns[name].name_in(stated)))
    return table, name, MappedColumn(header.strip(), unit or stated)


def _units_conflict(column: Column, mapped: str, stated: str) -> bool:
    """Tell whether the unit in a mapping contradicts the one that the header states."""
    if not mapped or not stated or mapped == stated:
        return False
    gives_length = stated == PER_LENGTH and mapped[:1].isdigit()  # "6 m", for a price "per pipe"
    return not gives_length and not column.has_equal_units(mapped, stated)


def _settles_price(unit: str, header: str) -> bool:
    """Tell whether a mapping picks one of a header's lengths, or gives the length that the header lacks."""
    stated = price_units_in(header)
    return unit in stated or (UNCLEAR in stated and unit[:1].isdigit())


def format_columns(mapping: ColumnMapping) -> str:
    """Write a mapping as `parse_columns` reads it."""
    return "; ".join(
        f"{table}.{LAYOUTS[table].columns[name].name_in(column.unit)}={column.header.replace(';', ' ')}"
        for table, columns in mapping.items()
        for name, column in columns.items()
    )


def mapped_layout(table: str, text: str, encoding: str | None = None) -> TableLayout:
    """Give a table's layout, with what a column mapping says of it and the encoding that the user names."""
    return replace(LAYOUTS[table], mapped=parse_columns(text).get(table, {}), encoding=encoding)
