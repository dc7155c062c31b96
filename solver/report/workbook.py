"""The report's tables as a spreadsheet, with numbers as numbers and no formula."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..model.results.result import Result
from ..storage.scratch import writing_scratch
from ..text import tr
from . import overview
from .characters import printable
from .governing import without_unsolved
from .table import Cell, ReportColumn, ReportTable, facts_table
from .tables.contents import report_tables
from .tables.record import now

# The colours of templates/page.css.
_FAILING_COLOUR = "B02A00"
_HEAD_COLOUR = "EDF2F7"

# Excel's limits.
_LONGEST_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\\/*?:\[\]]")
_TALLEST_ROW = 409  # points

_LINE_HEIGHT = 15  # points, for Calibri 11

# Widths are in letters. The padding is for an indent, and for bold letters, which are wider.
_NARROWEST_TEXT = 9
_COLUMN_PADDING = 4
_WIDEST_COLUMN = 100
_WRAP_MARGIN = 3


def workbook_bytes(result: Result) -> bytes:
    """Make the `.xlsx` of a design or a check."""
    result = without_unsolved(result)
    tables = list(report_tables(result).values())
    remarks = (
        overview.series_remarks(result),
        overview.failure_remarks(result),
        overview.remedy_remarks(result),
        overview.warning_remarks(result),
        overview.assumption_remarks(result),
    )
    heading = (overview.title_of(result), overview.subject_of(result))
    summary = Summary(heading, overview.verdict_of(result), not result.feasible, overview.headlines(result), remarks)
    return workbook_of(summary, tables)


class Summary(NamedTuple):
    """What the first sheet says."""

    heading: tuple[str, str]
    """The title and the subject."""
    verdict: tuple[str, str]
    """Its word and its sentences."""
    fails: bool
    headlines: Sequence[overview.Headline]
    remarks: Sequence[overview.Remarks]


@writing_scratch()  # openpyxl writes each sheet to a temporary file first
def workbook_of(summary: Summary, tables: Sequence[ReportTable]) -> bytes:
    """Make an `.xlsx` with a summary, and a sheet for each table that has rows."""
    verdict_word, _ = summary.verdict
    book = Workbook(write_only=True)
    for table in (_summary_table(summary, tables), *tables):
        if table.size:
            sheet = book.create_sheet(_NOT_IN_SHEET_NAMES.sub(" ", table.title)[:_LONGEST_SHEET_NAME])
            # A sheet that is seen or printed alone must still show that the verdict fails.
            sheet.oddFooter.left.text = verdict_word
            sheet.sheet_properties.tabColor = _FAILING_COLOUR if summary.fails else None
            _fill(sheet, table)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _summary_table(summary: Summary, tables: Sequence[ReportTable]) -> ReportTable:
    """Make the first sheet. It has the notes of the other sheets too, so that those hold nothing but their rows."""
    pairs: list[tuple[str, Cell]] = [summary.heading, summary.verdict]
    failing = [False, summary.fails]  # the verdict is the second row
    for headline in summary.headlines:
        value = headline.text if headline.value is None else round(headline.value, max(headline.decimals, 2))
        pairs.append((_with_unit(headline.name, headline.unit), value))
    for remarks in summary.remarks:
        pairs += [(remarks.heading if row == 0 else "", line) for row, line in enumerate(remarks.lines)]
    pairs += [(table.title, table.note) for table in tables if table.note]
    pairs.append((tr("Date"), now()))
    return replace(facts_table(tr("Summary"), pairs), failing=failing)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _fill(sheet: Any, table: ReportTable) -> None:
    """Write a table to a write-only sheet, which must have its settings before its first row."""
    columns = table.columns
    widths = [_column_width(column) for column in columns]
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
    sheet.sheet_properties.pageSetUpPr.fitToPage = True

    has_heads = table.has_heads
    if has_heads:
        _append_heads(sheet, table, widths)
    plain_cells = _styled_cells(sheet, columns, None)
    failing_cells = _styled_cells(sheet, columns, _bold(_FAILING_COLOUR))
    for row, values in enumerate(zip(*(column.cells for column in columns))):
        if not has_heads:  # only in a table of facts do the rows wrap
            sheet.row_dimensions[row + 1].height = _row_height(values, widths)
        cells = failing_cells if table.fails(row) else plain_cells
        if has_heads and any(isinstance(value, int) for value in values):
            cells = _cells_with_counts(sheet, table, row)
        _append(sheet, cells, values)
    if table.has_total:
        _append(sheet, _styled_cells(sheet, columns, _bold()), [column.total for column in columns])


def _append_heads(sheet: Any, table: ReportTable, widths: Sequence[int]) -> None:
    """Write the first row, which stays in view and is repeated on each printed page."""
    columns = table.columns
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    if not table.has_total:  # a filter would leave the total out of step with the rows in view
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{table.size + 1}"
    cells = _styled_cells(sheet, columns, _bold())
    for cell, column in zip(cells, columns):
        cell.fill = PatternFill("solid", fgColor=_HEAD_COLOUR)
        cell.alignment = Alignment(
            horizontal="left" if column.is_text else "right",
            vertical="top",
            wrap_text=True,
            indent=1 if column.is_text else 0,
        )
    heads = [_with_unit(column.head, column.unit) for column in columns]
    sheet.row_dimensions[1].height = _row_height(heads, widths)
    _append(sheet, cells, heads)


def _column_width(column: ReportColumn) -> int:
    letters = max(column.longest_cell, *map(len, column.head.split()), _NARROWEST_TEXT)
    return min(letters + _COLUMN_PADDING, _WIDEST_COLUMN)


def _row_height(values: Sequence[Cell], widths: Sequence[int]) -> int:
    """Work out the height of a row that wraps. LibreOffice does not always, and then prints one row over the next."""
    line_counts = (len(textwrap.wrap(str(value), width - _WRAP_MARGIN)) for value, width in zip(values, widths))
    return min(_LINE_HEIGHT * max(1, *line_counts), _TALLEST_ROW)


def _bold(colour: str | None = None) -> Any:
    """Make the bold form of openpyxl's default font."""
    return Font(name="Calibri", size=11, bold=True, color=colour)


def _styled_cells(sheet: Any, columns: Sequence[ReportColumn], font: Any) -> list[Any]:
    """Make a cell for each column. A row is written as it is appended, so the same cells serve the next."""
    cells = [WriteOnlyCell(sheet) for _ in columns]
    for cell, column in zip(cells, columns):
        if font is not None:
            cell.font = font
        if not column.head:
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        elif column.is_text:
            cell.number_format = "@"  # so that it stays text when it is edited, too
            cell.alignment = Alignment(horizontal="left", indent=1)  # clear of a number on its left
        elif column.decimals is not None:
            cell.number_format = ("#,##0." + "0" * column.decimals).rstrip(".")
    return cells


def _cells_with_counts(sheet: Any, table: ReportTable, row: int) -> list[Any]:
    """Make the cells of a row that has counts in columns of decimals."""
    columns = [
        replace(column, decimals=0) if isinstance(column.cells[row], int) else column for column in table.columns
    ]
    return _styled_cells(sheet, columns, _bold(_FAILING_COLOUR) if table.fails(row) else None)


def _append(sheet: Any, cells: list[Any], values: Sequence[Cell]) -> None:
    for cell, value in zip(cells, values):
        if value == "":
            cell.value = None
        elif isinstance(value, str):
            # A spreadsheet reads "_x0041_" as an escape, unless its first underscore is escaped.
            cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(value))
            cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error
        elif isinstance(value, float):
            cell.value = float(f"{value:.12g}")  # or a change of units makes 5.999999999999999 of a 6
        else:
            cell.value = value
    sheet.append(cells)
