"""A table laid out for the page: its cells as text, and the classes of templates/page.css that make it fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..text import tr
from .table import Cell, ReportColumn, ReportTable, format_cell

_MOST_ROWS = 600
"""A longer table is folded away behind a short list, so that a city's report opens quickly and can be printed."""
_SHORT_LIST_ROWS = 100
_MOST_UNBROKEN_ROWS = 20
"""A table of no more rows is printed on one page. Keeping a longer one whole would leave large gaps."""
_MOST_NARROW_COLUMNS = 4
"""A table of no more columns is not stretched across the page, where its rows would be hard to follow."""
_LETTERS_ACROSS = {"": 100, "small": 116, "wide": 138}
"""By class, how many letters fit across a printed page: upright, upright in small type, and on its side."""
_CELL_PADDING = 2  # letters
_LONG_WORD = 16
"""In letters. A longer word may be broken anywhere, and a text of no more is never wrapped."""


PageCell = tuple[str, str]
"""A cell's text and its style. It is a plain pair for speed, since a city's report has a hundred thousand."""


@dataclass(frozen=True)
class PageRow:
    cells: list[PageCell]
    style: str


@dataclass(frozen=True)
class ShortList:
    """The most critical rows of a very long table, which are shown in its place."""

    rows: list[PageRow]
    note: str
    unfold_label: str


@dataclass(frozen=True)
class PageTable:
    """What templates/sections.html needs of a table. A style is the value of a `class` attribute."""

    title: str
    note: str
    heads: list[ReportColumn]
    """Empty for a table of facts."""
    rows: list[PageRow]
    total_rows: list[PageRow]
    """One, or none."""
    short_list: ShortList | None
    section_style: str
    grid_style: str
    has_failures: bool


def lay_out(table: ReportTable) -> PageTable:
    """Format a table's cells, and choose how it is shown and printed."""
    table = table.for_page()
    columns = table.columns
    rows = []
    for row in range(table.size):
        cells = [_page_cell(column, column.cells[row]) for column in columns]
        rows.append(PageRow(cells, "fails" if table.fails(row) else ""))
    totals = [_page_cell(column, column.total) for column in columns]
    return PageTable(
        title=table.title,
        note=table.note,
        heads=columns if table.has_heads else [],
        rows=rows,
        total_rows=[PageRow(totals, "total")] if table.has_total else [],
        short_list=_short_list(table, rows) if len(rows) > _MOST_ROWS and table.urgency else None,
        section_style=_section_style(table),
        grid_style=_grid_style(table),
        has_failures=any(table.failing),
    )


def _page_cell(column: ReportColumn, cell: Cell) -> PageCell:
    text = format_cell(cell, column.decimals)
    if not column.is_text:
        return text, ""
    if _longest_word(text) > _LONG_WORD:
        return text, "t long"
    return text, "t short" if len(text) <= _LONG_WORD else "t"


def _short_list(table: ReportTable, rows: Sequence[PageRow]) -> ShortList:
    """Take the rows that fail, and then the most urgent."""
    order = sorted(range(len(rows)), key=lambda row: (not table.fails(row), -table.urgency[row]))
    critical = [rows[row] for row in order[:_SHORT_LIST_ROWS]]
    note = tr(
        "These are the {shown} most critical of {count:,} rows, of which {failing:,} fail. "
        "The report's file has them all.",
        shown=len(critical),
        count=len(rows),
        failing=sum(table.failing),
    )
    return ShortList(critical, note, tr("All {count:,} rows", count=len(rows)))


def _section_style(table: ReportTable) -> str:
    """Choose a page and a type size that the table fits. A browser shrinks every page for one that is too wide."""
    width = sum(_least_width(column) + _CELL_PADDING for column in table.columns)
    style = next((name for name, letters in _LETTERS_ACROSS.items() if width <= letters), "wide small")
    return f"{style} whole".strip() if table.size <= _MOST_UNBROKEN_ROWS else style


def _grid_style(table: ReportTable) -> str:
    if not table.has_heads:
        return "facts"
    return "narrow" if len(table.columns) <= _MOST_NARROW_COLUMNS else ""


def _least_width(column: ReportColumn) -> int:
    """Count the letters that a column needs once its head and its texts have wrapped. Numbers do not wrap."""
    cell_width = min(column.longest_cell, _LONG_WORD) if column.is_text else column.longest_cell
    return max(cell_width, _longest_word(column.head))


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=0)
