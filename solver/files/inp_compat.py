"""Making a file that EPANET 2.3 opens run in EPANET 2.2, where that does not change its hydraulics."""

from __future__ import annotations

from ..errors import Fault, InputError
from ..text import tr
from .inp_text import InpRow, InpText

# These only draw or print, and a slip in them would have the whole file refused.
_IDLE_SECTIONS = ("TITLE", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "REPORT")


def runnable(original: bytes, name: str) -> InpText:
    """The file without what 2.2 would refuse and has no need of. Refuses what 2.2 cannot simulate."""
    text = InpText(original)
    faults = [Fault(problem, name, tr("line {line}", line=row.line + 1)) for row, problem in _unsupported(text)]
    if faults:
        raise InputError(faults)
    for section in (*_IDLE_SECTIONS, "LEAKAGE"):
        for line in text.sections.get(section, ()):
            text.blank(line)
    for line, heading in text.headings.items():
        if heading == "LEAKAGE":
            text.blank(line)
    for row in text.rows("OPTIONS"):
        # HYDRAULICS USE or SAVE and MAP name files, which are not ours to read or write.
        if row.starts("BACKFLOW") or row.starts("HYDR") or row.starts("MAP"):
            text.blank(row.line)
    return text


def _unsupported(text: InpText) -> list[tuple[InpRow, str]]:
    leak = tr("Pipe leakage is a feature of EPANET 2.3, and this runs 2.2. Model the leaks as emitters or demands.")
    valve = tr("A positional control valve (PCV) is a feature of EPANET 2.3, and this runs 2.2. Use a TCV.")
    flow = tr("The flow unit CMS is a feature of EPANET 2.3, and this runs 2.2. Save the model in LPS.")
    found = [(row, leak) for row in text.rows("LEAKAGE") if not all(map(_is_zero, row.words[1:]))]
    found += [(row, valve) for row in text.rows("VALVES") if row.word(4).upper() == "PCV"]
    found += [(row, flow) for row in text.rows("OPTIONS") if row.starts("UNIT", "CMS")]
    return found


def _is_zero(word: str) -> bool:
    return not word.strip("0.")
