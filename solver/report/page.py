"""The report: one HTML file that needs no script and no network."""

from __future__ import annotations

from pathlib import Path

from ..language import wording
from ..model.result import Result
from ..text import tr
from . import overview
from .cases import without_unsolved
from .figures.pictures import pictures
from .markup import bullets, css_string, element, picture, table, text
from .summary import reservations
from .table import written
from .tables import bill, compliance, record, schedules

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report_html(design: Result) -> str:
    design = without_unsolved(design)
    name, title, (word, sentence) = overview.subject_of(design), overview.title_of(design), overview.verdict_of(design)
    made = tr("OPUS Water Design {version}, {date}", version=record.version(), date=record.now())
    (fails, helps, warnings), figures = overview.remarks(design), map(_headline, overview.headlines(design))
    body = [
        element("header", [text("h1", title), text("p", name, "subject"), text("p", made, "note")]),
        element("div", [text("strong", word), text("span", sentence)], "verdict"),
        element("div", figures, "headlines"),
        table(compliance.limit_table(design)),
        bullets(*fails, "failures"),
        bullets(*helps),
        bullets(*warnings, "warnings"),
        table(compliance.criteria_table(design)),
        bullets(tr("Assumptions"), overview.assumptions(design)),
        table(compliance.case_table(design)),
        *map(picture, pictures(design)),
        table(bill.bill_table(design)),
        table(bill.work_table(design)),
        table(schedules.source_table(design)),
        table(schedules.device_table(design)),
        table(schedules.node_table(design)),
        table(schedules.pipe_table(design)),
        table(bill.catalogue_table(design)),
        table(record.record_table(design)),
    ]
    running = f"{word} · {title} · {name}"
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    style += f"@page {{ @bottom-left {{ content: {css_string(running)}; }} }}"
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        text("title", running),
        element("style", [style]),
    ]
    parts = [element("head", head), element("body", ["\n".join(body)], _tone(design))]
    return f'<!DOCTYPE html>\n<html lang="{wording().tag}">{"".join(parts)}</html>\n'


def _tone(design: Result) -> str:
    if not design.feasible:
        return "failing"
    return "reserved" if reservations(design) else "passing"


def _headline(own: overview.Headline) -> str:
    value = tr("not known") if own.value is None else f"{written(own.value, own.decimals)} {own.unit}".strip()
    figure = text("strong", value, "unknown" * (own.value is None))
    return element("div", [text("span", own.name), figure, text("small", own.remark)])
