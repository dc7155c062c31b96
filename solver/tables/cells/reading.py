"""Plain records, as a layer or a CSV file hands them over, and the reading of their cells."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping

from ...model.errors import Findings, Place
from ...model.records import Row, Table
from ...model.units import ONE, Unit
from ...text import listing, tr, unaccented
from .numbers import NumberError, could_be_thousands, decimal_mark, is_nominal, to_si
from .unit_words import CURRENCY


def simplified(name: str) -> str:
    """A name without case, accents or punctuation.

    >>> simplified(" Diámetro (mm)")
    'diametro_mm'
    """
    return re.sub(r"[\W_]+", "_", unaccented(name).casefold()).strip("_")


def as_text(value: object) -> str:
    """A value as an id or a keyword. A whole number is the same id whatever the type of its field."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


class Cells:
    """Reads a table's cells by our names for its fields, and notes each fault with its place.

    `mapping` gives the table's own name for a field, or "" to have it ignored.
    """

    def __init__(
        self, table: Table, numeric: Collection[str], findings: Findings, mapping: Mapping[str, str] | None = None
    ) -> None:
        self.table, self.findings = table, findings
        self.labels: dict[int, str] = {}
        """What messages call each row, by its key. The default is its line."""
        self._mapping = mapping or {}
        self._fields: dict[str, list[str]] = {}
        self._found: dict[str, str | None] = {}
        for field in table.fields:
            self._fields.setdefault(simplified(field), []).append(field)
        values = (row.values.get(field) for field in filter(None, map(self.field, numeric)) for row in table.rows)
        texts = {value for value in values if isinstance(value, str)}
        self.mark = decimal_mark(texts, otherwise="")
        """The decimal mark that the table shows: "" if none, and None if both."""
        self._warned: set[str] = set()
        self._column_marks: dict[str, str | None] = {}

    def field(self, name: str) -> str | None:
        """The table's field that serves as `name`."""
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def _find(self, name: str) -> str | None:
        wanted = self._mapping.get(name, name)
        matches = self._fields.get(simplified(wanted), []) if wanted else []
        if name in self._mapping and wanted in matches:
            matches = [field for field in matches if field == wanted]
        if len(matches) > 1:
            problem = tr("More than one field has this name. Rename or delete the others.")
            self.findings.fault(problem, self.table.name, field=matches[0])
        if wanted and not matches and name in self._mapping:
            self._lacks(wanted, tr("Correct the field mapping."))
        return matches[0] if matches else None

    def is_mapped(self, name: str) -> bool:
        return name in self._mapping

    def require(self, name: str, remedy: str) -> bool:
        if self.field(name) is None and not self._mapping.get(name):
            self._lacks(name, remedy)
        return self.field(name) is not None

    def _lacks(self, name: str, remedy: str) -> None:
        fields = listing(self.table.fields, 30) or tr("none")
        problem = tr("There is no such field (the fields are: {fields}). {remedy}", fields=fields, remedy=remedy)
        self.findings.fault(problem, self.table.name, field=name)

    def label_by_id(self) -> None:
        for row in self.table.rows:
            self.labels[row.key] = self.text(row, "id") or tr("feature {number}", number=row.key)

    def warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.findings.warn(message)

    def fault(self, row: Row, name: str, problem: str) -> None:
        label = self.labels.get(row.key) or tr("line {line}", line=row.key)
        self.findings.fault(problem, self.table.name, label, self.field(name) or name, Place(row))

    def text(self, row: Row, name: str) -> str:
        return as_text(row.values.get(self.field(name) or ""))

    def keyword(self, row: Row, name: str, known: Collection[str]) -> str:
        """One of the `known` words, in any case; "" if the cell is blank or faulty."""
        word = self.text(row, name)
        if word and word.lower() not in known:
            self.fault(
                row, name, tr('"{value}" is not known. Use one of: {known}.', value=word, known=", ".join(known))
            )
            return ""
        return word.lower()

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        """In SI units; None if the cell is blank, and NaN if it is faulty."""
        text = self.text(row, name)
        if not text:
            return None
        mark = self.mark
        if mark == "":
            mark = "." if self.table.decimal_point and "," not in text else None
        if quantity == "price" and mark == "." and CURRENCY.search(text) and could_be_thousands(text) and "." in text:
            # $ 12.500 is pesos more often than it has three decimals, so only other prices can settle it.
            mark = self._mark_of_column(name)
        if quantity == "diameter" and "diam" in name and "outer" not in name and is_nominal(text):
            message = '"{field}" of "{name}" has nominal sizes (DN), which are taken as inner diameters. Check them.'
            self.warn_once(tr(message, field=self.field(name), name=self.table.name))
        try:
            return to_si(row.values[self.field(name) or ""], quantity, unit, mark)
        except NumberError as error:
            self.fault(row, name, str(error))
            return math.nan

    def _mark_of_column(self, name: str) -> str | None:
        if name not in self._column_marks:
            self._column_marks[name] = decimal_mark((self.text(row, name) for row in self.table.rows), None)
        return self._column_marks[name]

    def needed(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float:
        """Like `number`, where a blank is a fault. A missing field is for `require` to tell, once."""
        value = self.number(row, name, quantity, unit)
        if value is None and self.field(name) is not None:
            self.fault(row, name, tr("The value is missing (NULL). Enter a number."))
        return math.nan if value is None else value
