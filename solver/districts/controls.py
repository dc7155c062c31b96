"""An imported model's controls, rules and other lines that name elements, shared out among the districts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..epanet.inp.ids import references
from ..epanet.inp.text import InpText

Named = tuple[bool, str]
"""Whether it is a node, and its id."""


@dataclass(frozen=True)
class Statement:
    """A line of a section, or the lines of a rule, with the elements that it names."""

    section: str
    lines: Sequence[str]
    named: frozenset[Named]

    @property
    def is_control(self) -> bool:
        """Whether it is a control or a rule, and so may change a link."""
        return self.section in ("CONTROLS", "RULES")

    @property
    def reads_total_demand(self) -> bool:
        return any(row.starts("", "SYSTEM", "DEMAND") for row in InpText.of({self.section: self.lines}).rows("RULES"))


def statements_of(sections: Mapping[str, Sequence[str]]) -> list[Statement]:
    """Split sections into statements: one for each line, but for a rule, which has several lines."""
    return [statement for name, lines in sections.items() for statement in _statements(name, lines)]


def _statements(section: str, lines: Sequence[str]) -> Iterator[Statement]:
    text = InpText.of({section: lines})
    named: dict[int, set[Named]] = {}
    for row, position, is_node in references(text):
        line = row.line - 1  # the text begins with the section's heading
        named.setdefault(line, set()).add((is_node, row.word(position)))
    starts = list(range(len(lines)))
    if section == "RULES":
        starts = sorted({0, *(row.line - 1 for row in text.rows(section) if row.starts("RULE"))})
    for start, end in zip(starts, [*starts[1:], len(lines)]):
        elements = frozenset(name for line in range(start, end) for name in named.get(line, ()))
        yield Statement(section, lines[start:end], elements)


def sections_without(statements: Sequence[Statement], absent: set[Named]) -> dict[str, list[str]]:
    """Put the sections together again, without the statements that name an absent element."""
    sections: dict[str, list[str]] = {}
    for statement in statements:
        if not statement.named & absent:
            sections.setdefault(statement.section, []).extend(statement.lines)
    return sections
