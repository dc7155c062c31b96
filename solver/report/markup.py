"""Texts, tables and pictures as HTML. Every text is escaped here."""

from __future__ import annotations

import html
from base64 import b64encode
from collections.abc import Iterable, Sequence

from ..text import tr
from .figures.drawing import printable
from .figures.pictures import Picture
from .table import Cell, ReportColumn, ReportTable, written

_MOST_ROWS, _SHORT_LIST = 600, 100
_FITS = {"": 100, "small": 116, "wide": 138}
"""How many letters fit across a printed page: upright, upright in small type, and on its side."""
_LONG_WORD = 16


def text(tag: str, content: str, style: str = "") -> str:
    """An element that holds text alone; nothing if there is none."""
    return element(tag, [html.escape(printable(content))], style) if content else ""


def element(tag: str, parts: Iterable[str], style: str = "") -> str:
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{''.join(parts)}</{tag}>"


def css_string(content: str) -> str:
    r"""
    >>> print(css_string('a"</'))
    "a\000022\00003c\00002f"
    """
    return '"' + "".join(own if own.isalnum() else f"\\{ord(own):06x}" for own in printable(content)) + '"'


def bullets(title: str, lines: Sequence[str], style: str = "") -> str:
    items = element("ul", (text("li", line) for line in lines))
    return element("section", [text("h2", title), items], style) if lines else ""


def picture(own: Picture) -> str:
    source = f"data:{own.media_type};base64,{b64encode(own.data).decode()}"
    image = f'<img alt="{html.escape(own.title)}" src="{source}">' if own.data else ""
    return element("section", [text("h2", own.title), text("p", own.caption, "note"), image], "whole")


def table(own: ReportTable) -> str:
    """Of a very long one the most urgent rows, and the whole folded away, where it costs a browser nothing."""
    rows, parts = range(own.size), [text("h2", own.title), text("p", own.note, "note")]
    if not rows and not own.note:
        return ""
    if len(rows) > _MOST_ROWS and own.urgency:
        first = sorted(rows, key=lambda row: (not own.fails(row), -own.urgency[row]))[:_SHORT_LIST]
        note = tr(
            "These are the {shown} most critical of {count:,} rows, of which {failing:,} fail. "
            "The report's file has them all.",
            shown=len(first),
            count=len(rows),
            failing=sum(own.failing),
        )
        whole = [text("summary", tr("All {count:,} rows", count=len(rows))), _grid(own, rows)]
        parts += [text("p", note, "note"), _grid(own, first), element("details", whole)]
    elif rows:
        parts.append(_grid(own, rows))
    width = sum(_least_width(column) + 2 for column in own.columns)
    style = next((name for name, most in _FITS.items() if width <= most), "wide small")
    return element("section", parts, f"{style} whole".strip() if len(rows) <= 20 else style)


def _least_width(column: ReportColumn) -> int:
    """In letters. A browser shrinks every page for one table that is too wide."""
    longest = max(len(written(cell, column.decimals)) for cell in (*column.cells, column.total))
    return max([min(longest, _LONG_WORD) if column.is_text else longest, *map(len, column.head.split())])


def _grid(own: ReportTable, rows: Iterable[int]) -> str:
    columns, parts = own.columns, []
    if has_heads := any(column.head for column in columns):
        heads = (
            element("th", [html.escape(column.head), text("small", column.unit)], "t" * column.is_text)
            for column in columns
        )
        parts.append(element("thead", [element("tr", heads)]))
    body = [
        element("tr", (_cell(column, column.cells[row]) for column in columns), "fails" * own.fails(row)) + "\n"
        for row in rows
    ]
    if any(column.total is not None for column in columns):
        body.append(element("tr", (_cell(column, column.total) for column in columns), "total"))
    style = "facts" if not has_heads else "narrow" if len(columns) <= 4 else ""
    return element("div", [element("table", [*parts, element("tbody", body)], style)], "scroll")


def _cell(column: ReportColumn, cell: Cell) -> str:
    content = written(cell, column.decimals)
    if not column.is_text:
        return f"<td>{html.escape(content)}</td>"
    longest = max(map(len, content.split()), default=0)
    style = "t long" if longest > _LONG_WORD else "t short" if len(content) <= _LONG_WORD else "t"
    return element("td", [html.escape(printable(content))], style)
