"""The report's tables as a spreadsheet, with numbers as numbers and no formula."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..model.result import Result
from ..storage.scratch import writing_scratch
from ..text import tr
from . import overview
from .cases import without_unsolved
from .figures.drawing import printable
from .table import Cell, ReportColumn, ReportTable, facts, written
from .tables import bill, compliance, record, schedules

_RED = "B02A00"
_LONGEST_NAME = 31  # of a sheet
_LINE, _TALLEST = 15, 409  # points


@writing_scratch()  # openpyxl writes each sheet to a temporary file first
def workbook_bytes(design: Result) -> bytes:
    design, book = without_unsolved(design), Workbook(write_only=True)
    tables = [
        bill.bill_table(design),
        bill.work_table(design),
        schedules.pipe_table(design),
        schedules.node_table(design),
        schedules.source_table(design),
        schedules.device_table(design),
        compliance.limit_table(design),
        compliance.case_table(design),
        compliance.criteria_table(design),
        bill.catalogue_table(design),
        record.record_table(design),
    ]
    for table in (_summary(design, tables), *tables):
        if table.size:
            sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", table.title)[:_LONGEST_NAME])
            sheet.oddFooter.left.text = overview.verdict_of(design)[0]
            sheet.sheet_properties.tabColor = None if design.feasible else _RED
            _fill(sheet, table)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _summary(design: Result, tables: Sequence[ReportTable]) -> ReportTable:
    """It has the notes of the other sheets too, so that those hold nothing but their rows."""
    word, sentence = overview.verdict_of(design)
    pairs: list[tuple[str, Cell]] = [(overview.title_of(design), overview.subject_of(design)), (word, sentence)]
    for own in overview.headlines(design):
        value = tr("not known") if own.value is None else round(own.value, max(own.decimals, 2))
        pairs.append((_with_unit(own.name, own.unit), value))
    for heading, lines in (*overview.remarks(design), (tr("Assumptions"), overview.assumptions(design))):
        pairs += [("" if place else heading, line) for place, line in enumerate(lines)]
    pairs += [(table.title, table.note) for table in tables if table.note]
    summary = facts(tr("Summary"), [*pairs, (tr("Date"), record.now())])
    return ReportTable(summary.title, summary.columns, failing=[False, not design.feasible])


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _fill(sheet: Any, table: ReportTable) -> None:
    columns, widths = table.columns, []
    for place, column in enumerate(columns, start=1):
        longest = max(len(written(cell, column.decimals)) for cell in (*column.cells, column.total))
        widths.append(min(max(longest, *map(len, column.head.split()), 9) + 4, 100))
        sheet.column_dimensions[get_column_letter(place)].width = widths[-1]
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    has_total = any(column.total is not None for column in columns)
    has_heads = any(column.head for column in columns)
    if has_heads:
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        if not has_total:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{table.size + 1}"
        heads = _cells(sheet, columns, Font(bold=True))
        for cell, column in zip(heads, columns):
            side, indent = ("left", 1) if column.is_text else ("right", 0)
            cell.fill = PatternFill("solid", fgColor="EDF2F7")
            cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=True, indent=indent)
        titles = [_with_unit(column.head, column.unit) for column in columns]
        sheet.row_dimensions[1].height = _height(titles, widths)
        _append(sheet, heads, titles)
    plain, failing = _cells(sheet, columns, None), _cells(sheet, columns, Font(bold=True, color=_RED))
    for row, values in enumerate(zip(*(column.cells for column in columns))):
        if not has_heads:
            sheet.row_dimensions[row + 1].height = _height(values, widths)
        _append(sheet, failing if table.fails(row) else plain, values)
    if has_total:
        _append(sheet, _cells(sheet, columns, Font(bold=True)), [column.total for column in columns])


def _height(values: Sequence[Cell], widths: Sequence[int]) -> int:
    """Of a row whose text wraps. LibreOffice does not always work it out, and then prints one row over the next."""
    lines = (len(textwrap.wrap(str(value), width - 3)) for value, width in zip(values, widths))
    return min(_LINE * max(1, *lines), _TALLEST)


def _cells(sheet: Any, columns: Sequence[ReportColumn], font: Any) -> list[Any]:
    """A styled cell for each column. A row is written as it is appended, so the same cells serve the next."""
    cells = [WriteOnlyCell(sheet) for _ in columns]
    for cell, column in zip(cells, columns):
        if font is not None:
            font.name, font.size = "Calibri", 11
            cell.font = font
        if not column.head:
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        elif column.is_text:
            cell.number_format = "@"  # so that it stays text when it is edited, too
            cell.alignment = Alignment(horizontal="left", indent=1)  # clear of a number on its left
        elif column.decimals is not None:
            cell.number_format = ("#,##0." + "0" * column.decimals).rstrip(".")
    return cells


def _append(sheet: Any, cells: list[Any], values: Sequence[Cell]) -> None:
    for cell, value in zip(cells, values):
        if isinstance(value, str) and value:
            cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(value))  # or it is read as an escape
            cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error
        else:  # to 12 digits, or a change of units makes 5.999999999999999 of a 6
            cell.value = float(f"{value:.12g}") if isinstance(value, float) else None if value == "" else value
    sheet.append(cells)
