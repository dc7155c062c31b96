"""The report's tables as a spreadsheet, with numbers as numbers and no formula."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..model.design import Design
from ..text import tr
from . import bill, compliance, overview, record, schedules
from .cases import without_unsolved
from .drawing import printable
from .table import Cell, Column, Table, facts, written

_RED = "B02A00"
_LONGEST_NAME = 31  # of a sheet


def workbook_bytes(design: Design) -> bytes:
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


def _summary(design: Design, tables: Sequence[Table]) -> Table:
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
    return Table(summary.title, summary.columns, failing=[False, not design.feasible])


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _fill(sheet: Any, table: Table) -> None:
    columns = table.columns
    for place, column in enumerate(columns, start=1):
        longest = max(len(written(cell, column.decimals)) for cell in (*column.cells, column.total))
        width = max(longest, *map(len, column.head.split()), 9) + 3
        sheet.column_dimensions[get_column_letter(place)].width = min(width, 100)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    has_total = any(column.total is not None for column in columns)
    if any(column.head for column in columns):
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        if not has_total:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{table.size + 1}"
        heads = _cells(sheet, columns, Font(bold=True))
        for cell in heads:
            cell.fill, cell.alignment = (
                PatternFill("solid", fgColor="EDF2F7"),
                Alignment(vertical="top", wrap_text=True),
            )
        _append(sheet, heads, [_with_unit(column.head, column.unit) for column in columns])
    plain, failing = _cells(sheet, columns, None), _cells(sheet, columns, Font(bold=True, color=_RED))
    for row, values in enumerate(zip(*(column.cells for column in columns))):
        _append(sheet, failing if table.fails(row) else plain, values)
    if has_total:
        _append(sheet, _cells(sheet, columns, Font(bold=True)), [column.total for column in columns])


def _cells(sheet: Any, columns: Sequence[Column], font: Any) -> list[Any]:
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
