"""Finding the row of a node or a link by its number, and adding rows to a section."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain, count

from ....model.network import Network
from ....storage.encoding import fitted
from ..text import LONGEST_ID, InpRow, InpText

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")


def node_rows(text: InpText) -> list[InpRow]:
    """List the nodes' rows in EPANET's order: the junctions, and then the others as the file has them."""
    return [*text.rows("JUNCTIONS"), *_in_file_order(text, NODE_SECTIONS[1:])]


def link_rows(text: InpText) -> list[InpRow]:
    """List the links' rows in EPANET's order, which is the file's."""
    return _in_file_order(text, LINK_SECTIONS)


def _in_file_order(text: InpText, sections: Sequence[str]) -> list[InpRow]:
    rows = [row for section in sections for row in text.rows(section)]
    return sorted(rows, key=lambda row: row.line)


def add_section(text: InpText, section: str, lines: Sequence[str]) -> None:
    """Add lines below a section's last row. Where it has none, they begin a section at the end of the file."""
    if not lines:
        return
    if rows := list(text.rows(section)):
        text.insert_after(rows[-1], list(lines))
    elif headings := [line for line, name in text.headings.items() if name == section]:
        text.insert_after(InpRow(headings[-1], (), ""), list(lines))
    else:
        ends = [line for line, name in text.headings.items() if name == "END"]
        last = ends[0] - 1 if ends else len(text.lines) - 1
        text.insert_after(InpRow(last, (), ""), [f"[{section}]", *lines])


def ids_in_use(text: InpText, network: Network) -> set[str]:
    """Gather the ids of all nodes and links, as the user has them and as the file spells them."""
    return set(network.node_ids).union(network.link_ids, *map(text.ids, (*NODE_SECTIONS, *LINK_SECTIONS)))


def new_id(owner: str, suffix: str, taken: set[str], encoding: str) -> str:
    """Name something after its owner, or by a number if that id is taken or too long. Add it to those `taken`."""
    stems = chain([re.sub(r'[\s"]', "_", owner)], (f"opus{number}" for number in count(1)))
    names = (fitted(stem, encoding) + suffix for stem in stems)
    name = next(name for name in names if name not in taken and len(name.encode(encoding)) <= LONGEST_ID)
    taken.add(name)
    return name
