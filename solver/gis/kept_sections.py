"""The lines of an EPANET file that no layer holds, on their way into the model's tables and back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ..files.inp_text import InpRow, InpText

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
    if multipliers := [row for row in text.rows("DEMANDS") if row.starts("MULT")]:  # the form of EPANET 1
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


def references(text: InpText) -> Iterator[tuple[InpRow, int, bool]]:
    """Each row and position that may name an element, and whether that is a node."""
    for section in ("QUALITY", "SOURCES", "MIXING"):
        yield from ((row, 0, True) for row in text.rows(section))
    for row in text.rows("CONTROLS"):
        yield row, 1, False
        if not row.word(4).upper().startswith(("TIME", "CLOCKTIME")):
            yield row, 5, True
    for row in text.rows("RULES"):
        if not row.starts("", "SYSTEM"):
            yield row, 2, row.word(1).upper().startswith(("NODE", "JUNC", "RESER", "TANK"))
    for row in text.rows("REACTIONS"):
        if row.words[0].upper().startswith(("BULK", "WALL", "TANK")):
            yield row, 1, row.starts("TANK")
    for row in text.rows("REPORT"):
        if row.starts("NODE") or row.starts("LINK"):
            yield from ((row, position, row.starts("NODE")) for position in range(1, len(row.words)))
    yield from ((row, 1, False) for row in text.rows("ENERGY") if row.starts("PUMP"))
    yield from ((row, 2, True) for row in text.rows("OPTIONS") if row.starts("QUAL", "TRACE"))
    yield from ((row, 3, True) for row in text.rows("LABELS"))
