"""The reading of a table's cells, as a layer or a CSV file hands them over."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping

from ...model.errors import Findings, Place
from ...model.records import Row, Table
from ...model.units import ONE, Unit
from ...text import listing, tr, unaccented
from .numbers import NumberError, could_be_thousands, decimal_mark, is_nominal, to_si
from .unit_words import CURRENCY


def simplified(name: str) -> str:
    """Strip a name of case, accents and punctuation.

    >>> simplified(" Diámetro (mm)")
    'diametro_mm'
    """
    return re.sub(r"[\W_]+", "_", unaccented(name).casefold()).strip("_")


def as_text(value: object) -> str:
    """Read a value as an id or a keyword. A whole number is the same id whatever the type of its field."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


class Cells:
    """A table's cells, read by our names for its fields. Each fault is noted with its place.

    `mapping` gives the table's name for a field, or "" to have it ignored.
    """

    def __init__(
        self, table: Table, numeric: Collection[str], findings: Findings, mapping: Mapping[str, str] | None = None
    ) -> None:
        self.table = table
        self.findings = findings
        self.labels: dict[int, str] = {}
        """What messages call each row, by its key. The default is its line."""
        self._mapping = mapping or {}
        self._fields: dict[str, list[str]] = {}
        self._found: dict[str, str | None] = {}
        for field in table.fields:
            self._fields.setdefault(simplified(field), []).append(field)
        numeric_fields = filter(None, map(self.field, numeric))
        values = (row.values.get(field) for field in numeric_fields for row in table.rows)
        texts = {value for value in values if isinstance(value, str)}
        self.mark = decimal_mark(texts, otherwise="")
        """The decimal mark that the table shows: "" if none, and None if both."""
        self._warned: set[str] = set()
        self._column_marks: dict[str, str | None] = {}

    def field(self, name: str) -> str | None:
        """Find the table's field that serves as `name`."""
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def _find(self, name: str) -> str | None:
        wanted = self._mapping.get(name, name)
        matches = self._fields.get(simplified(wanted), []) if wanted else []
        if name in self._mapping and wanted in matches:  # its exact spelling picks one of several that are alike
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
        """Tell whether the table has a field, and note a fault if not. A mapped one has its fault already."""
        if self.field(name) is None and not self._mapping.get(name):
            self._lacks(name, remedy)
        return self.field(name) is not None

    def _lacks(self, name: str, remedy: str) -> None:
        fields = listing(self.table.fields, 30) or tr("none")
        problem = tr("There is no such field (the fields are: {fields}). {remedy}", fields=fields, remedy=remedy)
        self.findings.fault(problem, self.table.name, field=name)

    def label_by_id(self) -> None:
        """Have messages call each row by its id."""
        for row in self.table.rows:
            self.labels[row.key] = self.text(row, "id") or tr("feature {number}", number=row.key)

    def warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.findings.warn(message)

    def fault(self, row: Row, name: str, problem: str) -> None:
        """Note a fault in one cell."""
        label = self.labels.get(row.key) or tr("line {line}", line=row.key)
        self.findings.fault(problem, self.table.name, label, self.field(name) or name, Place(row))

    def refuse_unknown(self, row: Row, name: str, word: str, known: Iterable[str]) -> None:
        """Note that a cell's word is none of the `known` ones."""
        message = '"{value}" is not known. Use one of: {known}.'
        self.fault(row, name, tr(message, value=word, known=", ".join(known)))

    def text(self, row: Row, name: str) -> str:
        return as_text(row.values.get(self.field(name) or ""))

    def keyword(self, row: Row, name: str, known: Collection[str]) -> str:
        """Read one of the `known` words, in any case. Give "" if the cell is blank or faulty."""
        word = self.text(row, name)
        if word and word.lower() not in known:
            self.refuse_unknown(row, name, word, known)
            return ""
        return word.lower()

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        """Read a number in SI units. Give None if the cell is blank, and NaN if it is faulty."""
        text = self.text(row, name)
        if not text:
            return None
        mark = self.mark
        if mark == "":  # no number shows the mark, so only the kind of file can settle 1.200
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
        """Read a number, where a blank is a fault. A missing field is for `require` to report, once."""
        value = self.number(row, name, quantity, unit)
        if value is None and self.field(name) is not None:
            self.fault(row, name, tr("The value is missing (NULL). Enter a number."))
        return math.nan if value is None else value
