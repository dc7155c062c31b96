"""A table of the report, which the page and the spreadsheet both show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np

from ..model.units import ONE, Unit
from ..text import local_digits, numeral, safe_decimals, tr

Cell = Union[str, float, None]


@dataclass(frozen=True)
class ReportColumn:
    head: str
    cells: Sequence[Cell]
    unit: str = ""
    decimals: int | None = None
    """With None, as many as a number needs."""
    is_text: bool = False
    total: Cell = None


@dataclass(frozen=True)
class ReportTable:
    title: str
    every_column: Sequence[ReportColumn | None] = field(repr=False)
    note: str = ""
    failing: Sequence[bool] = ()
    """By row."""
    urgency: Sequence[float] = ()
    """By row. Of a table that is too long to print, the rows that fail and then the most urgent are shown."""

    @property
    def columns(self) -> list[ReportColumn]:
        """Those that hold something."""
        return [own for own in self.every_column if own and any(cell not in (None, "") for cell in own.cells)]

    @property
    def size(self) -> int:
        return max((len(column.cells) for column in self.columns), default=0)

    def fails(self, row: int) -> bool:
        return row < len(self.failing) and self.failing[row]


def words(head: str, cells: Iterable[str], total: str | None = None) -> ReportColumn:
    return ReportColumn(head, list(cells), is_text=True, total=total)


def numbers(
    head: str, values: Any, unit: Unit = ONE, decimals: int | None = 2, is_summed: bool = False
) -> ReportColumn:
    """From values in SI units. One that is None or not finite is left blank, and then so is the total."""
    own = np.array(values, dtype=float) / unit.si
    cells = [value if math.isfinite(value) else None for value in own.tolist()]
    return ReportColumn(
        head, cells, unit.symbol, decimals, total=float(own.sum()) if is_summed and None not in cells else None
    )


def flows(head: str, values: Any, unit: Unit) -> ReportColumn:
    return numbers(head, values, unit, 2 if unit.si <= 1e-3 else 4)


def results(failing: Iterable[bool]) -> ReportColumn:
    passes, fails = tr("passes"), tr("FAILS")
    return words(tr("Result"), (fails if own else passes for own in failing))


def facts(title: str, pairs: Sequence[tuple[str, Cell]], note: str = "") -> ReportTable:
    """Names and their values. It has no heads."""
    names, values = [name for name, _ in pairs], [value for _, value in pairs]
    return ReportTable(title, [words("", names), ReportColumn("", values, is_text=True)], note)


def written(cell: Cell, decimals: int | None = None) -> str:
    """
    >>> written(-0.001, 2), written(1234.5), written(None), written(12345678)
    ('0.00', '1,234.5', '', '12,345,678')
    """
    if cell is None or isinstance(cell, str):
        return cell or ""
    if decimals is None:
        return local_digits(f"{round(cell, 5) + 0.0:,.5f}".rstrip("0").rstrip("."))
    decimals = safe_decimals(decimals)
    return numeral(round(cell, decimals) + 0.0, f",.{decimals}f")
