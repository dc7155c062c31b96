"""A table of the report, which the page and the spreadsheet both show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Union

import numpy as np

from ..model.units import ONE, Unit, Units
from ..text import local_digits, numeral, safe_decimals, tr

Cell = Union[str, float, None]
"""A text, a number in its column's unit, or a blank. An `int` is a count, which no column shows with decimals."""

_LITRE_A_SECOND = 1e-3  # m³/s


@dataclass(frozen=True)
class ReportColumn:
    head: str
    cells: Sequence[Cell]
    unit: str = ""
    decimals: int | None = None
    """With None, as many as a number needs."""
    is_text: bool = False
    total: Cell = None

    @property
    def is_blank(self) -> bool:
        return all(cell in (None, "") for cell in self.cells)

    @property
    def longest_cell(self) -> int:
        """The length in letters of the longest cell as it is shown, the total included."""
        return max(len(format_cell(cell, self.decimals)) for cell in (*self.cells, self.total))


@dataclass(frozen=True)
class ReportTable:
    title: str
    possible_columns: Sequence[ReportColumn | None] = field(repr=False)
    """With None in place of a column that does not apply to this result."""
    note: str = ""
    failing: Sequence[bool] = ()
    """By row."""
    urgency: Sequence[float] = ()
    """By row. Of a table that is too long to print, the rows that fail and then the most urgent are shown."""
    page_rows: int | None = None
    """For a table that has the worst first, how many rows the page shows. The spreadsheet has them all."""

    @property
    def columns(self) -> list[ReportColumn]:
        """The columns that are shown: those that apply, and hold something."""
        return [column for column in self.possible_columns if column and not column.is_blank]

    @property
    def size(self) -> int:
        """The number of rows, without the heads and the total."""
        return max((len(column.cells) for column in self.columns), default=0)

    @property
    def has_heads(self) -> bool:
        return any(column.head for column in self.columns)

    @property
    def has_total(self) -> bool:
        return any(column.total is not None for column in self.columns)

    def fails(self, row: int) -> bool:
        return row < len(self.failing) and self.failing[row]

    def for_page(self) -> ReportTable:
        """Cut the table down to the rows that the page shows, and say so."""
        if self.page_rows is None or self.size <= self.page_rows:
            return self
        message = "These are the first {shown} of {count:,} rows. The spreadsheet has them all."
        note = f"{self.note} {tr(message, shown=self.page_rows, count=self.size)}"
        columns = [replace(column, cells=column.cells[: self.page_rows]) for column in self.columns]
        return replace(self, possible_columns=columns, note=note)


def text_column(head: str, cells: Iterable[str], total: str | None = None) -> ReportColumn:
    """Make a column of texts. `total` is its text in the row of totals."""
    return ReportColumn(head, list(cells), is_text=True, total=total)


def number_column(
    head: str, values: Any, unit: Unit = ONE, decimals: int | None = 2, is_summed: bool = False
) -> ReportColumn:
    """Make a column from values in SI units. One that is None or not finite is left blank, and then so is the total."""
    converted = np.array(values, dtype=float) / unit.si
    cells = [value if math.isfinite(value) else None for value in converted.tolist()]
    total = float(converted.sum()) if is_summed and None not in cells else None
    return ReportColumn(head, cells, unit.symbol, decimals, total=total)


def flow_column(head: str, values: Any, unit: Unit) -> ReportColumn:
    """Make a column of flows, with more decimals in a large unit, where a small flow would show as zero."""
    return number_column(head, values, unit, 2 if unit.si <= _LITRE_A_SECOND else 4)


def diameter_column(head: str, values: object, units: Units) -> ReportColumn:
    """Make a column of diameters, to a hundredth of an inch or a tenth of a millimetre."""
    return number_column(head, values, units.diameter, 2 if units.us else 1)


def verdict_column(failing: Iterable[bool]) -> ReportColumn:
    """Make the column that says whether each row passes."""
    return text_column(tr("Result"), (tr("FAILS") if fails else tr("passes") for fails in failing))


def facts_table(title: str, pairs: Sequence[tuple[str, Cell]], note: str = "") -> ReportTable:
    """Make a table of names and their values, with no heads."""
    names = text_column("", (name for name, _ in pairs))
    values = ReportColumn("", [value for _, value in pairs], is_text=True)
    return ReportTable(title, [names, values], note)


def format_cell(cell: Cell, decimals: int | None = None) -> str:
    """Format a cell for people to read. With no `decimals`, a number has as many as it needs, up to five.

    >>> format_cell(-0.001, 2), format_cell(1234.5), format_cell(None), format_cell(12345678)
    ('0.00', '1,234.5', '', '12,345,678')
    """
    if cell is None or isinstance(cell, str):
        return cell or ""
    # Adding 0.0 turns the -0.0 that rounding can leave into 0.0.
    if decimals is None or isinstance(cell, int):
        padded = f"{round(cell, 5) + 0.0:,.5f}"
        return local_digits(padded.rstrip("0").rstrip("."))
    decimals = safe_decimals(decimals)
    return numeral(round(cell, decimals) + 0.0, f",.{decimals}f")
