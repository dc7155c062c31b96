"""A design as a table of diameters."""

from __future__ import annotations

import csv
import io
import re

from ..model.result import Result


def design_csv(design: Result) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    index, work = design.problem.network.link_index, design.work
    verdict = "passes" if design.feasible else "FAILS"
    writer.writerow(["id", "diameter_mm", "item", "work", "design"])
    for pipe, diameter in design.diameters_mm.items():
        writer.writerow([inert(pipe), f"{diameter:.10g}", inert(design.item_name(index[pipe])), work[pipe], verdict])
    return text.getvalue().encode()


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula.

    >>> inert("=A1"), inert("-12"), inert("P-1")
    ("'=A1", '-12', 'P-1')
    """
    return "'" + text if re.match(r"[=+\-@\t\r]", text) and not re.fullmatch(r"[+-][\d.]+", text) else text
