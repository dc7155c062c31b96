"""The cells of a table of criteria, whose headers give their units."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

from ..model.errors import Findings
from ..model.inputs.sheet import Unusable
from ..model.records import Row, Table
from ..model.units import ONE, Unit
from ..text import listing, tr
from .cells.numbers import is_bare
from .cells.reading import Cells, as_text
from .cells.unit_words import CURRENCY
from .headers.columns import TableLayout, is_price_unclear, recognise, unit_in
from .headers.matching import STARTS_AS_NUMBER


class TableCells(Cells):
    """The cells of a table whose header has been matched with our columns.

    `found` has the header of each of our columns that is there, and the unit that it gives. `encoding_guess` is the
    sentence that says which code page was guessed, if one was.
    """

    def __init__(
        self,
        table: Table,
        layout: TableLayout,
        found: Mapping[str, tuple[str, str]],
        findings: Findings,
        encoding_guess: str = "",
    ) -> None:
        self._layout = layout
        self._encoding_guess = encoding_guess
        self._units = {name: unit for name, (_, unit) in found.items()}
        mapping = {name: found[name][0] if name in found else "" for name in layout.columns}
        numeric = [name for name in found if layout.columns[name].is_number]
        super().__init__(table, numeric, findings, mapping)

    def unit(self, name: str, otherwise: Unit) -> Unit:
        """Give the unit in a column's header, or `otherwise` if it has none."""
        symbol = self._units.get(name)
        return Unit(symbol, self._layout.columns[name].unit_value(symbol)) if symbol else otherwise

    def is_mapped(self, name: str) -> bool:
        return self._layout.is_mapped(name)

    def first_of(self, names: Iterable[str]) -> str | None:
        """Choose the first of these columns that the table has, with a warning if it has another."""
        found = [name for name in names if self.field(name)]
        if len(found) > 1:
            message = 'The columns "{first}" and "{second}" mean the same thing, and "{first}" is read.'
            self.findings.warn(tr(message, first=self.field(found[0]), second=self.field(found[1])))
        return found[0] if found else None

    def named_by_header(self, name: str) -> str | None:
        """Give the column that this one's header would be read as, with no mapping."""
        known = recognise(self.field(name) or "", self._layout.columns)
        return known.name if known else None

    def refuse_missing(self, name: str, meaning: str, ids: Collection[str] = ()) -> None:
        """Note that no column is known as `name`, with those that there are and the way to map one."""
        column = self._layout.columns[name]
        header = self._likely_header(name, ids)
        # Only the unit in the header is suggested: any other would silence the checks of a number with no unit.
        written = column.name_in(unit_in(header, column.quantity)) if header and column.quantity else name
        message = (
            'No column is known as {meaning}. The columns are: {fields}. Add one named "{name}", or map one, with '
            '"Columns…" in the dock or as {mapping}.'
        )
        mapping = f"{self._layout.name}.{written}={header or '…'}"
        problem = tr(message, meaning=meaning, fields=self._listed_fields(), name=name, mapping=mapping)
        self.findings.fault(self.with_encoding_guess(problem), self.table.name, field=name)

    def refuse_missing_size(self) -> None:
        """Note that a catalogue has no diameters. The user must say which kind a column holds."""
        message = (
            'No column is known as the diameter. The columns are: {fields}. Add one named "Inner diameter (mm)", or '
            'map one, with "Columns…" in the dock or as catalogue.inner_diameter={header} for bores, or '
            "catalogue.outer_diameter={header} for outer sizes with an SDR or a wall. Plastic pipe is sold by its "
            "outer size."
        )
        header = self._likely_header("diameter_mm", ()) or "…"
        problem = tr(message, fields=self._listed_fields(), header=header)
        self.findings.fault(self.with_encoding_guess(problem), self.table.name, field="diameter_mm")

    def with_encoding_guess(self, problem: str) -> str:
        """Add the guess at the file's encoding, if there was one, to a fault that misread letters would explain."""
        return f"{problem} {self._encoding_guess}" if self._encoding_guess else problem

    def _listed_fields(self) -> str:
        return listing(self.table.fields, 30) or tr("none")

    def _likely_header(self, name: str, ids: Collection[str]) -> str:
        """Give the only unread header, if its column could be the missing one. Otherwise give ""."""
        layout = self._layout
        unread = [field for field in self.table.fields if layout.recognise(field) is None]
        is_key = name in layout.keys
        lacks_both = not any(map(self.field, layout.values if is_key else layout.keys))
        has_rivals = not is_key and len({layout.chief(value) for value in layout.values}) > 1
        if len(unread) != 1 or lacks_both or has_rivals:
            return ""
        header = unread[0]
        texts = [text for row in self.table.rows if (text := as_text(row.values.get(header)))]
        if layout.columns[name].quantity == "price" and is_price_unclear(header):
            return ""
        if layout.columns[name].is_number:
            texts = [text for text in texts if STARTS_AS_NUMBER.match(CURRENCY.sub("", text))]
        elif name == "id" and ids:
            texts = [text for text in texts if text in ids]
        return header if texts else ""

    def lacks_unit(self, row: Row, name: str) -> bool:
        """Tell whether a cell is a number for which neither it nor the header gives a unit."""
        return not self._units.get(name) and is_bare(self.text(row, name))

    def text(self, row: Row, name: str) -> str:
        if isinstance(value := row.values.get(self.field(name) or ""), Unusable):
            super().fault(row, name, value.problem)
        return super().text(row, name)

    def fault(self, row: Row, name: str, problem: str) -> None:
        """Note a fault. If the cell has lost its value, note that instead of what follows from it."""
        value = row.values.get(self.field(name) or "")
        super().fault(row, name, value.problem if isinstance(value, Unusable) else problem)

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        if isinstance(row.values.get(self.field(name) or ""), Unusable):
            self.fault(row, name, "")
            return math.nan
        if unit.symbol and self._layout.columns[name].quantity and self.lacks_unit(row, name):
            message = 'The column "{field}" of "{name}" gives no unit, and is read as {unit}. Put it in the header.'
            self.warn_once(tr(message, field=self.field(name), name=self.table.name, unit=unit.symbol))
        return super().number(row, name, quantity, self.unit(name, unit))
