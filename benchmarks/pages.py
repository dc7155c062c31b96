"""Putting a benchmark's tables into the manual."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .cases import ROOT


def table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Make a Markdown table, with all columns but the first aligned right."""
    rule = ["---", *["--:"] * (len(heads) - 1)]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in (heads, rule, *rows))


def publish(page: str, name: str, text: str) -> None:
    """Print a table, and put it between the page's marks of this name."""
    print(f"\n{name}\n\n{text}", flush=True)
    path = ROOT / "docs" / page
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    updated = marks.sub(lambda match: f"{match[1]}{text}\n{match[2]}", path.read_text(encoding="utf-8"))
    path.write_text(updated, encoding="utf-8")
