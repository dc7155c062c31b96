"""The report on an analysis: one HTML file. Its order is in templates/analysis.html."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.inputs.title_block import TitleBlock
from ..figures.pictures import Picture
from ..page import render_page
from ..page_table import lay_out
from .account import Account


def analysis_html(account: Account, pictures: Sequence[Picture], block: TitleBlock) -> str:
    """Render the report."""
    return render_page(
        "analysis.html",
        account.title,
        account.subject,
        account.verdict,
        block,
        tone=account.tone,
        headlines=account.headlines,
        warnings=account.warnings,
        criteria=lay_out(account.criteria),
        assumptions=account.assumptions,
        pictures=pictures,
        lead=[lay_out(table) for table in account.lead],
        tables=[lay_out(table) for table in account.tables],
        record=lay_out(account.record),
    )
