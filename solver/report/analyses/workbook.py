"""The tables of an analysis as a spreadsheet."""

from __future__ import annotations

from ...model.inputs.title_block import TitleBlock
from ..overview import FAILING
from ..workbook import Summary, workbook_of
from .account import Account


def analysis_workbook(account: Account, block: TitleBlock) -> bytes:
    """Make the `.xlsx` of an analysis."""
    heading = (account.title, account.subject)
    remarks = (account.warnings, account.assumptions)
    summary = Summary(heading, account.verdict, account.tone == FAILING, account.headlines, remarks, block)
    return workbook_of(summary, [*account.lead, *account.tables, account.criteria, account.record])
