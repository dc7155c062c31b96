"""EPANET's report on a file that it refused, as faults with a line, a cause and a remedy."""

from __future__ import annotations

import re

from ...model.errors import Fault
from ...text import tr
from ..project import RejectedError
from .text import LONGEST_ID, InpRow, InpText

_ERROR = re.compile(r"^\s*(?:Input )?Error (\d+):\s*(.*?):?\s*$")
_SUMMARY_ERROR = "200"  # says only that there are others
_BAD_NUMBER = "202"
_DUPLICATE_ID = "215"
_BAD_ID = "252"
# These errors quote no line, and end in the id of something in one of these sections.
_NAMED_IN = {
    "225": ("TANKS", "RESERVOIRS"),
    "226": ("PUMPS",),
    "227": ("PUMPS",),
    "233": ("JUNCTIONS",),
    "234": ("JUNCTIONS",),
}


def faults_of(error: RejectedError, text: InpText, name: str, has_lines: bool) -> list[Fault]:
    """Turn EPANET's report into faults.

    They give line numbers where the user `has_lines` to look at, and otherwise quote the line.
    """
    report = error.report.decode(text.epanet_encoding, "replace").split("\n")
    faults = []
    for line, following in zip(report, [*report[1:], ""]):  # the line at fault is quoted below its error
        match = _ERROR.match(line)
        if match is None or match[1] == _SUMMARY_ERROR:
            continue
        code = match[1]
        cause = re.sub(r"^Error \d+:\s*", "", match[2])  # some errors give their number twice
        cause = " ".join(cause.rstrip(".").split())
        problem = tr("EPANET refuses this: {cause}. {remedy}", cause=cause, remedy=_remedy(code, cause))
        rows = _rows_at_fault(text, code, cause, following)
        places = [tr("line {line}", line=row.line + 1) if has_lines else f'"{" ".join(row.words)}"' for row in rows]
        faults += [Fault(problem, name, place) for place in places or [""]]
    placed_first = sorted(faults, key=lambda fault: not fault.feature)
    return placed_first or [Fault(str(error), name)]


def _rows_at_fault(text: InpText, code: str, cause: str, quoted: str) -> list[InpRow]:
    """Find the rows that an error is about, since EPANET gives no line numbers."""
    if code in _NAMED_IN:
        rows = [row for section in _NAMED_IN[code] for row in text.rows(section)]
        return [row for row in rows if cause.endswith(f" {row.words[0]}")][:1]
    if code == _BAD_ID and "[" not in cause:  # patterns and curves are listed before any line is read
        rows = [row for section in ("PATTERNS", "CURVES") for row in text.rows(section)]
        return [row for row in rows if len(row.words[0].encode(text.epanet_encoding)) > LONGEST_ID]
    named = re.search(r"\[(\w+)\]", cause)
    sections = [named[1]] if named and named[1] in text.sections else list(text.sections)
    words = quoted.replace('"', "").partition(";")[0].split()
    rows = [row for section in sections for row in text.rows(section) if " ".join(row.words).split() == words]
    if code == _DUPLICATE_ID and len(rows) > 1:
        return rows[1:]  # a line is a duplicate only the second time
    return rows


def _remedy(code: str, cause: str) -> str:
    if code == _BAD_NUMBER and re.search(r"\d,\d", cause):
        return tr("Write numbers with a decimal point.")
    remedies = {
        "201": tr("A value is missing, or a keyword is misspelt."),
        "203": tr("Correct the id, or list the node above this line."),
        "204": tr("Correct the id, or list the link above this line."),
        _DUPLICATE_ID: tr("Give each node, and each link, an id of its own."),
        "223": tr("Check that this is an EPANET .inp file, with junctions and pipes."),
        "224": tr("The network needs a source: add a reservoir or a tank."),
        "225": tr("The initial level must lie between the lowest and the highest, and these on any volume curve."),
        "227": tr("The curve's head must fall as its flow rises."),
        "233": tr("The node is cut off from every source: end a pipe on it, or delete it."),
        _BAD_ID: tr("An id has at most 31 bytes."),
    }
    return remedies.get(code, tr("Correct it, and run again."))
