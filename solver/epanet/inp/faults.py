"""EPANET's report on a file that it refused, as faults with a line, a cause and a remedy."""

from __future__ import annotations

import re

from ...model.errors import Fault
from ...text import tr
from ..project import RejectedError
from .text import LONGEST_ID, InpRow, InpText

_ERROR = re.compile(r"^\s*(?:Input )?Error (\d+):\s*(.*?):?\s*$")
_SUMMARY_ERROR = "200"
# These errors quote no line, and end in the id of something in one of these sections.
_NAMED_IN = {
    "225": ("TANKS", "RESERVOIRS"),
    "226": ("PUMPS",),
    "227": ("PUMPS",),
    "233": ("JUNCTIONS",),
    "234": ("JUNCTIONS",),
}


def faults_of(error: RejectedError, text: InpText, name: str, has_lines: bool) -> list[Fault]:
    """Faults give line numbers where the user `has_lines` to look at, and otherwise quote the line."""
    report = error.report.decode(text.epanet_encoding, "replace").split("\n")
    faults = []
    for line, following in zip(report, [*report[1:], ""]):
        match = _ERROR.match(line)
        if match is None or match[1] == _SUMMARY_ERROR:
            continue
        cause = " ".join(re.sub(r"^Error \d+:\s*", "", match[2]).rstrip(".").split())
        problem = tr("EPANET refuses this: {cause}. {remedy}", cause=cause, remedy=_remedy(match[1], cause))
        rows = _rows_at_fault(text, match[1], cause, following)
        places = [tr("line {line}", line=row.line + 1) if has_lines else f'"{" ".join(row.words)}"' for row in rows]
        faults += [Fault(problem, name, place) for place in places or [""]]
    return sorted(faults, key=lambda fault: not fault.feature) or [Fault(str(error), name)]


def _rows_at_fault(text: InpText, code: str, cause: str, quoted: str) -> list[InpRow]:
    if code in _NAMED_IN:
        rows = [row for section in _NAMED_IN[code] for row in text.rows(section)]
        return [row for row in rows if cause.endswith(f" {row.words[0]}")][:1]
    if code == "252" and "[" not in cause:  # patterns and curves are listed before any line is read
        rows = [row for section in ("PATTERNS", "CURVES") for row in text.rows(section)]
        return [row for row in rows if len(row.words[0].encode(text.epanet_encoding)) > LONGEST_ID]
    section, words = re.search(r"\[(\w+)\]", cause), quoted.replace('"', "").partition(";")[0].split()
    sections = [section[1]] if section and section[1] in text.sections else list(text.sections)
    rows = [row for own in sections for row in text.rows(own) if " ".join(row.words).split() == words]
    return rows[1:] or rows if code == "215" else rows  # a line is a duplicate only the second time


def _remedy(code: str, cause: str) -> str:
    if code == "202" and re.search(r"\d,\d", cause):
        return tr("Write numbers with a decimal point.")
    remedies = {
        "201": tr("A value is missing, or a keyword is misspelt."),
        "203": tr("Correct the id, or list the node above this line."),
        "204": tr("Correct the id, or list the link above this line."),
        "215": tr("Give each node, and each link, an id of its own."),
        "223": tr("Check that this is an EPANET .inp file, with junctions and pipes."),
        "224": tr("The network needs a source: add a reservoir or a tank."),
        "225": tr("The initial level must lie between the lowest and the highest, and these on any volume curve."),
        "227": tr("The curve's head must fall as its flow rises."),
        "233": tr("The node is cut off from every source: end a pipe on it, or delete it."),
        "252": tr("An id has at most 31 bytes."),
    }
    return remedies.get(code, tr("Correct it, and run again."))
