"""The report on an analysis: one HTML file. Its order is in templates/analysis.html."""

from __future__ import annotations

from ...language import wording
from ...text import tr
from ..characters import printable
from ..figures.pictures import Picture
from ..page import _template
from ..page_table import lay_out
from ..tables.record import now, version
from .account import Account


def analysis_html(account: Account, picture: Picture) -> str:
    """Render the report."""
    template = _template().environment.get_template("analysis.html")
    page = template.render(
        language=wording().tag,
        running_title=f"{account.verdict_word} · {account.title} · {account.subject}",
        tone=account.tone,
        title=account.title,
        subject=account.subject,
        made_by=tr("OPUS Water Design {version}, {date}", version=version(), date=now()),
        verdict_word=account.verdict_word,
        verdict_sentences=account.verdict_sentences,
        headlines=account.headlines,
        warnings=account.warnings,
        criteria=lay_out(account.criteria),
        assumptions=account.assumptions,
        picture=picture,
        tables=[lay_out(table) for table in (*account.tables, account.record)],
    )
    return printable(page)
