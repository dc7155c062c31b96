"""The lines of an EPANET file that no layer holds, on their way into the model's tables and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...epanet.inp.ids import multiplier_rows, references
from ...epanet.inp.text import InpText

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
ELEMENT_SECTIONS = (*NODE_SECTIONS, *LINK_SECTIONS, "DEMANDS", "STATUS", "EMITTERS")
DRAWING_SECTIONS = ("COORDINATES", "VERTICES")


def kept_sections(text: InpText) -> dict[str, list[str]]:
    """Collect the lines to keep, by section. Of those that the layers hold, only comment lines are kept."""
    sections = {name: text.section_lines(name) for name in text.sections}
    for name in (*ELEMENT_SECTIONS, *DRAWING_SECTIONS, "TAGS"):
        sections[name] = [line for line in sections.get(name, ()) if line.lstrip().startswith(";")]
    # Pipe leakage is refused unless it is all zero, and then it only keeps EPANET 2.2 from opening the file.
    sections.pop("LEAKAGE", None)
    # Text above the first section is kept as comments in the title.
    above = [";" + line.lstrip(";") for number in text.preamble if (line := text.lines[number].strip())]
    sections["TITLE"] = [*sections.get("TITLE", ()), *above]
    # [DEMANDS] may state the multiplier too, and is not kept. Where it has the last word, that becomes an option.
    if multipliers := multiplier_rows(text):
        options = [row for row in text.rows("OPTIONS") if row.starts("DEMAND", "MULT")]
        if not options or options[-1].line < multipliers[-1].line:
            sections.setdefault("OPTIONS", []).append(f" Demand Multiplier {multipliers[-1].word(1)}")
    return {name: lines for name, lines in sections.items() if lines}


def renamed(
    sections: Mapping[str, Sequence[str]], nodes: Mapping[str, str], links: Mapping[str, str]
) -> dict[str, list[str]]:
    """Rewrite the sections with the ids that the nodes and the links have in the file that is being written."""
    text = InpText.of(sections)
    for row, position, is_node in list(references(text)):
        name = row.word(position)
        new_names = nodes if is_node else links
        if new_names.get(name, name) != name:
            text.set_word(row, position, new_names[name])
    return {name: text.section_lines(name) for name in sections}
