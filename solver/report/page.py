"""The report: one HTML file that needs no script and no network. Its markup and its order are in templates/."""

from __future__ import annotations

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ..language import wording
from ..model.results.result import Result
from ..text import tr
from . import overview
from .characters import printable
from .figures.network_map import map_of
from .figures.pictures import change_plans, pictures
from .governing import without_unsolved
from .page_table import lay_out
from .summary import reservations
from .tables.contents import report_tables
from .tables.record import now, version


def report_html(result: Result) -> str:
    """Render the report on a design or a check."""
    result = without_unsolved(result)
    network_map = map_of(result.problem)
    return render_page(
        "page.html",
        overview.title_of(result),
        overview.subject_of(result),
        overview.verdict_of(result),
        tone=_tone(result),
        headlines=overview.headlines(result),
        series=overview.series_remarks(result),
        failures=overview.failure_remarks(result),
        remedies=overview.remedy_remarks(result),
        warnings=overview.warning_remarks(result),
        assumptions=overview.assumption_remarks(result),
        pictures=pictures(result, network_map),
        change_plans=change_plans(result, network_map),
        tables={name: lay_out(table) for name, table in report_tables(result).items()},
    )


def render_page(template: str, title: str, subject: str, verdict: tuple[str, str], **parts: object) -> str:
    """Fill a template with the heading that every report has, and with its own `parts`."""
    verdict_word, verdict_sentences = verdict
    page = _template(template).render(
        language=wording().tag,
        running_title=f"{verdict_word} · {title} · {subject}",
        title=title,
        subject=subject,
        made_by=tr("OPUS Water Design {version}, {date}", version=version(), date=now()),
        verdict_word=verdict_word,
        verdict_sentences=verdict_sentences,
        **parts,
    )
    return printable(page)


def _template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(str(Path(__file__).with_name("templates"))),  # jinja2 2.10 takes no Path
        autoescape=True,  # ids and names are the user's text, so no template marks anything as safe
        undefined=StrictUndefined,  # a misspelt name must not silently leave a warning out
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["css_escape"] = _css_escape
    return environment.get_template(name)


def _tone(result: Result) -> str:
    """Choose the class of page.css that makes the verdict red, amber or green."""
    if not result.feasible:
        return overview.FAILING
    return overview.RESERVED if reservations(result) else overview.PASSING


def _css_escape(text: str) -> str:
    r"""Escape text for a string in a style sheet, where HTML's escapes are not read.

    >>> print(_css_escape('a"</'))
    a\000022\00003c\00002f
    """
    return "".join(char if char.isalnum() else f"\\{ord(char):06x}" for char in printable(text))
