"""The tables of an analysis as a spreadsheet."""

from __future__ import annotations

import io
from dataclasses import replace

from openpyxl import Workbook

from ...storage.scratch import writing_scratch
from ...text import tr
from ..table import Cell, ReportTable, facts_table
from ..tables.record import now
from ..workbook import _FAILING_COLOUR, _LONGEST_SHEET_NAME, _NOT_IN_SHEET_NAMES, _fill, _with_unit
from .account import FAILING, Account


@writing_scratch()  # openpyxl writes each sheet to a temporary file first
def analysis_workbook(account: Account) -> bytes:
    """Make an `.xlsx` with a summary, and a sheet for each table."""
    book = Workbook(write_only=True)
    for table in (_summary(account), *account.tables, account.criteria, account.record):
        sheet = book.create_sheet(_NOT_IN_SHEET_NAMES.sub(" ", table.title)[:_LONGEST_SHEET_NAME])
        sheet.oddFooter.left.text = account.verdict_word
        sheet.sheet_properties.tabColor = _FAILING_COLOUR if account.tone == FAILING else None
        _fill(sheet, table)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _summary(account: Account) -> ReportTable:
    """Make the first sheet, with the notes of the other sheets."""
    pairs: list[tuple[str, Cell]] = [
        (account.title, account.subject),
        (account.verdict_word, account.verdict_sentences),
    ]
    for headline in account.headlines:
        value = headline.text if headline.value is None else round(headline.value, headline.decimals)
        pairs.append((_with_unit(headline.name, headline.unit), value))
    for remarks in (account.warnings, account.assumptions):
        pairs += [("" if row else remarks.heading, line) for row, line in enumerate(remarks.lines)]
    pairs += [(table.title, table.note) for table in account.tables]
    pairs.append((tr("Date"), now()))
    return replace(facts_table(tr("Summary"), pairs), failing=[False, account.tone == FAILING])
