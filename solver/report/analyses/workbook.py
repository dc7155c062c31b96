"""The tables of an analysis as a spreadsheet."""

from __future__ import annotations

from ..workbook import Summary, workbook_of
from .account import Account


def analysis_workbook(account: Account) -> bytes:
    """Make the `.xlsx` of an analysis."""
    heading = (account.title, account.subject)
    remarks = (account.warnings, account.assumptions)
    summary = Summary(heading, account.verdict, not account.result.passes, account.headlines, remarks)
    return workbook_of(summary, [*account.tables, account.criteria, account.record])
