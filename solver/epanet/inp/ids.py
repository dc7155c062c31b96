"""Where an EPANET file names its nodes and links, and the ids that EPANET 2.2 misreads."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from .commands import is_timed
from .text import InpRow, InpText

# By section, the positions at which a row has the id of a node.
_NODE_PLACES = {
    "JUNCTIONS": (0,),
    "RESERVOIRS": (0,),
    "TANKS": (0,),
    "DEMANDS": (0,),
    "EMITTERS": (0,),
    "PIPES": (1, 2),
    "PUMPS": (1, 2),
    "VALVES": (1, 2),
}


def multiplier_rows(text: InpText) -> list[InpRow]:
    """Find the rows of [DEMANDS] that give a demand multiplier, as in EPANET 1, and not a node's demand."""
    rows = [row for row in text.rows("DEMANDS") if row.starts("MULT")]
    nodes = _node_ids(text) if rows else set()
    return [row for row in rows if row.words[0] not in nodes]


def rename_misread_junctions(text: InpText) -> dict[str, str]:
    """Rename each node whose row in [DEMANDS] 2.2 would take for a multiplier. Returns the true ids by the new ones."""
    misread = {row.words[0] for row in text.rows("DEMANDS") if row.starts("MULT")}
    if not misread:
        return {}
    taken = _node_ids(text)
    unused = (name for number in count() if (name := f"opus{number}") not in taken)
    new_ids = dict(zip(sorted(misread & taken), unused))
    places = [
        (row, place) for name, positions in _NODE_PLACES.items() for row in text.rows(name) for place in positions
    ]
    places += [(row, place) for row, place, is_node in references(text) if is_node]
    for row, place in places:
        if row.word(place) in new_ids:
            text.set_word(row, place, new_ids[row.word(place)])
    return {new: old for old, new in new_ids.items()}


def _node_ids(text: InpText) -> set[str]:
    return text.ids("JUNCTIONS") | text.ids("RESERVOIRS") | text.ids("TANKS")


def references(text: InpText) -> Iterator[tuple[InpRow, int, bool]]:
    """Yield each row and position outside the elements' sections that may name one, and whether that is a node."""
    for section in ("QUALITY", "SOURCES", "MIXING"):
        yield from ((row, 0, True) for row in text.rows(section))
    for row in text.rows("CONTROLS"):
        yield row, 1, False  # LINK id status IF NODE id ABOVE value
        if not is_timed(row):
            yield row, 5, True
    for row in text.rows("RULES"):
        if not row.starts("", "SYSTEM"):  # IF TANK id LEVEL ABOVE value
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
