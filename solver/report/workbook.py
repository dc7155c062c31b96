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
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..model.inputs.report_options import ReportOptions
from ..model.inputs.title_block import TitleBlock
from ..model.results.result import Result
from ..storage.logo import SVG, read_logo
from ..storage.scratch import writing_scratch
from ..text import tr
from . import overview
from .characters import printable
from .figures.place import describe_place
from .funds import describe_funds
from .submittal.contents import Contents
from .table import Cell, ReportColumn, ReportTable, facts_table
from .tables.record import now

# The colours of templates/page.css.
_FAILING_COLOUR = "B02A00"
_HEAD_COLOUR = "EDF2F7"

# Excel's limits.
_LONGEST_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\\/*?:\[\]]")
_TALLEST_ROW = 409  # points
_LONGEST_HEADER = 250  # letters

# The logo fits into so many pixels.
_LOGO_WIDTH = 200
_LOGO_HEIGHT = 80

_LINE_HEIGHT = 15  # points, for Calibri 11

# Widths are in letters. The padding is for an indent, and for bold letters, which are wider.
_NARROWEST_TEXT = 9
_COLUMN_PADDING = 4
_WIDEST_COLUMN = 100
_WRAP_MARGIN = 3


def workbook_bytes(result: Result, options: ReportOptions) -> bytes:
    """Make the `.xlsx` of a design or a check."""
    contents = Contents(result, options)
    result = contents.result
    remarks = (
        overview.Remarks(tr("Scope"), [contents.scope] if contents.scope else []),
        overview.Remarks(tr("Cost against resilience"), describe_place(result)),
        overview.Remarks(tr("Budget"), describe_funds(result)),
        overview.series_remarks(result),
        overview.failure_remarks(result),
        overview.remedy_remarks(result),
        contents.warnings(),
        overview.assumption_remarks(result),
    )
    heading = (overview.title_of(result), overview.subject_of(result))
    verdict = overview.verdict_of(result)
    summary = Summary(heading, verdict, not result.feasible, contents.headlines(), remarks, options.title_block)
    return workbook_of(summary, list(contents.tables().values()))


class Summary(NamedTuple):
    """What the first sheet says."""

    heading: tuple[str, str]
    """The title and the subject."""
    verdict: tuple[str, str]
    """Its word and its sentences."""
    fails: bool
    headlines: Sequence[overview.Headline]
    remarks: Sequence[overview.Remarks]
    title_block: TitleBlock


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
            sheet.oddHeader.left.text = _header_text(summary.title_block)
            if len(book.worksheets) == 1:
                _add_logo(sheet, summary.title_block)
            sheet.sheet_properties.tabColor = _FAILING_COLOUR if summary.fails else None
            _fill(sheet, table)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _header_text(block: TitleBlock) -> str | None:
    """Write the title block for the head of a printed sheet, where a single "&" would begin a code."""
    text = printable(block.in_one_line())
    while len(text) + text.count("&") > _LONGEST_HEADER:
        text = text[:-1]
    return text.replace("&", "&&") or None


def _add_logo(sheet: Any, block: TitleBlock) -> None:
    """Put the logo beside the summary. A spreadsheet takes no SVG."""
    if block.logo is None or (logo := read_logo(block.logo)).media_type == SVG:
        return
    picture = Image(io.BytesIO(logo.content))
    scale = min(_LOGO_WIDTH / picture.width, _LOGO_HEIGHT / picture.height)
    picture.width *= scale
    picture.height *= scale
    sheet.add_image(picture, "C1")


def _summary_table(summary: Summary, tables: Sequence[ReportTable]) -> ReportTable:
    """Make the first sheet. It has the notes of the other sheets too, so that those hold nothing but their rows."""
    pairs: list[tuple[str, Cell]] = [summary.heading, *summary.title_block.entries()]
    failing = [False] * len(pairs) + [summary.fails]
    pairs.append(summary.verdict)
    for headline in summary.headlines:
        value = headline.text if headline.value is None else round(headline.value, max(headline.decimals, 2))
        pairs.append((_with_unit(headline.name, headline.unit), value))
    for remarks in summary.remarks:
        pairs += [(remarks.heading if row == 0 else "", line) for row, line in enumerate(remarks.lines)]
    pairs += [(table.title, table.note) for table in tables if table.note]
    pairs.append((tr("Written") if summary.title_block.date else tr("Date"), now()))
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
