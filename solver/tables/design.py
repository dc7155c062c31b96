"""A design as a table of diameters."""

from __future__ import annotations

import csv
import io
import re

from ..model.results.result import Result


def design_csv(result: Result) -> bytes:
    """Write a row for each pipe. Every row has the verdict, so that no part of a failing design looks sound."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    links = result.problem.network.link_index
    work = result.work
    verdict = "passes" if result.feasible else "FAILS"
    writer.writerow(["id", "diameter_mm", "item", "work", "design"])
    for pipe, diameter in result.diameters_mm.items():
        item = result.item_name(links[pipe])
        writer.writerow([inert(pipe), f"{diameter:.10g}", inert(item), work[pipe], verdict])
    return text.getvalue().encode()


def inert(text: str) -> str:
    """Mark a text so that a spreadsheet will not run it as a formula.

    >>> inert("=A1"), inert("-12"), inert("P-1")
    ("'=A1", '-12', 'P-1')
    """
    starts_as_formula = re.match(r"[=+\-@\t\r]", text)
    is_number = re.fullmatch(r"[+-][\d.]+", text)
    return f"'{text}" if starts_as_formula and not is_number else text
