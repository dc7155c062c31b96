"""Which district each node and link is in. Pipes say theirs, and all else follows from what it is joined to."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..gis.features.elements import Element, Link, Node
from ..model.errors import Findings
from ..model.graph import parts
from ..text import listing, tr

BLANK = ""


@dataclass
class Membership:
    districts: dict[Element, set[str]] = field(default_factory=dict)
    """None for a closed link on a boundary; several for a source that is shared, and where districts are joined."""
    joins: dict[str, str] = field(default_factory=dict)
    """For each district that is joined to another, where."""


def membership_of(
    nodes: Sequence[Node],
    links: Sequence[Link],
    stated: Mapping[Link, str],
    shut: Collection[Link],
    over_time: bool,
    findings: Findings,
) -> Membership:
    """`shut` are the links that no design and no control opens.

    A fixed head parts districts: neither feels what the other draws. So does a tank, unless its level moves.
    """
    fixed = {node for node in nodes if node.kind != "junction" and not (over_time and node.storage)}
    found, elements = Membership(), [*(link for link in links if link not in shut), *nodes]
    stations = []
    for piece in _pieces(elements, fixed):
        own = [link for link in piece if isinstance(link, Link)]
        names = {stated[link] for link in own if stated.get(link)}
        if len(names) > 1:
            found.joins.update(dict.fromkeys(names, _describe_join(names, own, stated, fixed)))
        blank = [link.id for link in own if stated.get(link) == BLANK]
        if blank and len(names) == 1:
            message = 'The pipes {pipes} have no district. They are joined to "{name}", and are designed with it.'
            findings.warn(tr(message, pipes=listing(blank), name=min(names)))
        if names or blank:
            found.districts.update((element, names or {BLANK}) for element in piece)
        elif own:
            stations.append(piece)
    at_node = _districts_at_nodes(found)
    for piece in stations:  # pumps and valves that no open pipe leads to but through a fixed head
        if name := _nearby(piece, at_node):
            found.districts.update((element, {name}) for element in piece)
    _place_the_rest([link for link in links if link not in found.districts], stated, fixed, found, findings)
    _place_nodes(nodes, links, fixed, found)
    shared = [node.id for node in nodes if node in fixed and len(found.districts[node]) > 1]
    if shared:
        message = "Districts share the sources {nodes}. Each is taken to hold its head, whatever they draw together."
        findings.assume(tr(message, nodes=listing(shared)))
    return found


def _ends(link: Link) -> list[Node]:
    return [node for node in (link.start, link.end) if node is not None]


def _pieces(elements: Sequence[Element], fixed: Collection[Node]) -> list[list[Element]]:
    index = {element: place for place, element in enumerate(elements)}
    links = (element for element in elements if isinstance(element, Link))
    pairs = [(index[link], index[node]) for link in links for node in _ends(link) if node not in fixed]
    pieces: dict[int, list[Element]] = {}
    for element, part in zip(elements, parts(len(index), *np.array(pairs, dtype=np.int64).reshape(-1, 2).T).tolist()):
        pieces.setdefault(part, []).append(element)
    return list(pieces.values())


def _describe_join(names: set[str], links: Sequence[Link], stated: Mapping[Link, str], fixed: Collection[Node]) -> str:
    meeting: dict[Node, set[str]] = {}
    for link in links:
        for node in (node for node in _ends(link) if node not in fixed and stated.get(link)):
            meeting.setdefault(node, set()).add(stated[link])
    places = [tr("node {id}", id=node.id) for node, own in meeting.items() if len(own) > 1]
    places = places or [tr("link {id}", id=link.id) for link in links if not stated.get(link)]
    message = (
        "The districts {names} are hydraulically joined, at {places}, so none can be designed alone. "
        "Close the pipes on their boundary, or give them one name."
    )
    return tr(message, names=listing(f'"{name}"' for name in sorted(names)), places=listing(places))


def _districts_at_nodes(found: Membership) -> dict[Node, set[str]]:
    """By the links that are placed so far."""
    at_node: dict[Node, set[str]] = {}
    for link, names in found.districts.items():
        for node in _ends(link) if isinstance(link, Link) else ():
            at_node.setdefault(node, set()).update(names)
    return at_node


def _nearby(elements: Sequence[Element], at_node: Mapping[Node, set[str]]) -> str:
    ends = (node for link in elements if isinstance(link, Link) for node in _ends(link))
    return min((name for node in ends for name in at_node.get(node, ())), default=BLANK)


def _place_the_rest(
    links: Sequence[Link], stated: Mapping[Link, str], fixed: Collection[Node], found: Membership, findings: Findings
) -> None:
    """The links that are shut, and the pumps and valves that are joined to no district."""
    at_node, boundary = _districts_at_nodes(found), []
    for link in links:
        sides = (found.districts.get(node, set()) for node in _ends(link) if node not in fixed)
        names = {stated.get(link, BLANK)}.difference([BLANK]).union(*sides)
        if len(names) > 1:
            boundary.append(link.id)
        found.districts[link] = set() if len(names) > 1 else names or {_nearby([link], at_node)}
    if boundary:
        message = "The closed links {links} lie between districts. They are in no design: neither sized nor costed."
        findings.warn(tr(message, links=listing(boundary)))


def _place_nodes(nodes: Sequence[Node], links: Sequence[Link], fixed: Collection[Node], found: Membership) -> None:
    """A node that no pipe reaches goes to the nearest, whose district is then refused and not designed without it."""
    loose = {node for node in nodes if node not in found.districts}
    for link in links:
        for node in (node for node in _ends(link) if node in loose and found.districts[link]):
            found.districts.setdefault(node, set()).update(found.districts[link])
    drawn = [link for link in links if link.row.drawn is not None and found.districts[link]]
    tree = shapely.STRtree([link.row.drawn for link in drawn])
    for node in (node for node in nodes if node not in found.districts):
        nearest = tree.query_nearest(node.row.drawn) if node.row.drawn is not None else ()
        found.districts[node] = found.districts[drawn[min(nearest)]] if len(nearest) else {BLANK}
