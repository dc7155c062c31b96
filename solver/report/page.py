"""The report: one HTML file that needs no script and no network. Its markup and its order are in templates/."""

from __future__ import annotations

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ..language import wording
from ..model.inputs.report_options import ReportOptions
from ..model.inputs.title_block import TitleBlock
from ..model.results.result import Result
from ..storage.logo import read_logo
from ..text import tr
from . import overview
from .characters import printable
from .figures.front import place_pictures
from .figures.pictures import change_plans
from .page_table import lay_out
from .scheme.contents import scheme_charts
from .submittal.contents import Contents
from .submittal.pictures import plan_pictures, profile_pictures
from .submittal.time_charts import time_charts
from .summary import reservations
from .tables.record import now, version


def report_html(result: Result, options: ReportOptions | None = None) -> str:
    """Render the report on a design or a check."""
    contents = Contents(result, options or ReportOptions())
    result = contents.result
    is_whole = contents.works is None
    return render_page(
        "page.html" if is_whole else "works.html",
        overview.title_of(result),
        overview.subject_of(result),
        overview.verdict_of(result),
        contents.options.title_block,
        scope=contents.scope,
        tone=_tone(result),
        headlines=contents.headlines(),
        series=overview.series_remarks(result),
        failures=overview.failure_remarks(result),
        remedies=overview.remedy_remarks(result),
        warnings=contents.warnings(),
        assumptions=overview.assumption_remarks(result),
        pictures=plan_pictures(contents),
        profiles=profile_pictures(contents),
        charts=time_charts(result, contents.time_series),
        scheme_charts=scheme_charts(result),
        place=place_pictures(result),
        change_plans=change_plans(result, contents.network_map) if is_whole else [],
        tables={name: lay_out(table) for name, table in contents.tables().items()},
    )


def render_page(
    template: str,
    title: str,
    subject: str,
    verdict: tuple[str, str],
    block: TitleBlock,
    scope: str = "",
    **parts: object,
) -> str:
    """Fill a template with the heading that every report has, and with its own `parts`."""
    verdict_word, verdict_sentences = verdict
    running_title = f"{verdict_word} · {title} · {subject}"
    page = _template(template).render(
        language=wording().tag,
        running_title=running_title,
        footer=[*filter(None, [block.in_one_line()]), running_title],
        title=title,
        subject=subject,
        title_block=block.entries(),
        logo=None if block.logo is None else read_logo(block.logo).data_url(),
        logo_label=tr("Logo"),
        scope=scope,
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
