"""The lines of an EPANET file that no layer holds, on their way into the model's tables and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...epanet.inp.ids import multiplier_rows, references
from ...epanet.inp.text import InpText

ELEMENT_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "STATUS", "EMITTERS")
DRAWING_SECTIONS = ("COORDINATES", "VERTICES")


def kept_sections(text: InpText) -> dict[str, list[str]]:
    """Of the sections that the layers hold, only the lines that are all comment."""
    sections = {name: text.section_lines(name) for name in text.sections}
    for name in (*ELEMENT_SECTIONS, *DRAWING_SECTIONS, "TAGS"):
        sections[name] = [line for line in sections.get(name, ()) if line.lstrip().startswith(";")]
    # Pipe leakage is refused unless it is all zero, and then it only keeps EPANET 2.2 from opening the file.
    sections.pop("LEAKAGE", None)
    above = [";" + own.lstrip(";") for line in text.preamble if (own := text.lines[line].strip())]
    sections["TITLE"] = [*sections.get("TITLE", ()), *above]
    if multipliers := multiplier_rows(text):
        options = [row for row in text.rows("OPTIONS") if row.starts("DEMAND", "MULT")]
        if not options or options[-1].line < multipliers[-1].line:
            sections.setdefault("OPTIONS", []).append(f" Demand Multiplier {multipliers[-1].word(1)}")
    return {name: lines for name, lines in sections.items() if lines}


def renamed(
    sections: Mapping[str, Sequence[str]], nodes: Mapping[str, str], links: Mapping[str, str]
) -> dict[str, list[str]]:
    """With the ids that the nodes and the links have in the file that is being written."""
    text = InpText.of(sections)
    for row, position, is_node in list(references(text)):
        name = row.word(position)
        if (new := (nodes if is_node else links).get(name, name)) != name:
            text.set_word(row, position, new)
    return {name: text.section_lines(name) for name in sections}
