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
"""The district of features that have none."""


@dataclass
class Membership:
    """The districts of each element, and which districts are joined."""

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
    """Place each element, from the districts that are `stated` for the pipes.

    `shut` are the links that no design and no control opens. A fixed head parts districts: neither feels what the other
    draws. So does a tank, unless its level moves. A source that follows a flow test does not.
    """
    sources = [node for node in nodes if node.kind != "junction"]
    fixed = {node for node in sources if not (node.flow_test or (over_time and node.storage))}
    open_links = [link for link in links if link not in shut]
    membership = Membership()
    stations = []
    for piece in _pieces([*open_links, *nodes], fixed):
        piece_links = [link for link in piece if isinstance(link, Link)]
        names = {stated[link] for link in piece_links if stated.get(link)}
        if len(names) > 1:
            membership.joins.update(dict.fromkeys(names, _describe_join(names, piece_links, stated, fixed)))
        blank = [link.id for link in piece_links if stated.get(link) == BLANK]
        if blank and len(names) == 1:
            message = 'The pipes {pipes} have no district. They are joined to "{name}", and are designed with it.'
            findings.warn(tr(message, pipes=listing(blank), name=min(names)))
        if names or blank:
            membership.districts.update((element, names or {BLANK}) for element in piece)
        elif piece_links:
            stations.append(piece)
    at_node = _districts_at_nodes(membership)
    for piece in stations:  # pumps and valves that no open pipe leads to but through a fixed head
        if name := _nearby(piece, at_node):
            membership.districts.update((element, {name}) for element in piece)
    unplaced = [link for link in links if link not in membership.districts]
    _place_other_links(unplaced, stated, fixed, membership, findings)
    _place_nodes(nodes, links, fixed, membership)
    shared = [node.id for node in nodes if node in fixed and len(membership.districts[node]) > 1]
    if shared:
        message = "Districts share the sources {nodes}. Each is taken to hold its head, whatever they draw together."
        findings.assume(tr(message, nodes=listing(shared)))
    return membership


def _ends(link: Link) -> list[Node]:
    return [node for node in (link.start, link.end) if node is not None]


def _pieces(elements: Sequence[Element], fixed: Collection[Node]) -> list[list[Element]]:
    """Group the elements that are joined by way of any node but a fixed head."""
    index = {element: place for place, element in enumerate(elements)}
    links = (element for element in elements if isinstance(element, Link))
    pairs = [(index[link], index[node]) for link in links for node in _ends(link) if node not in fixed]
    link_places, node_places = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    pieces: dict[int, list[Element]] = {}
    for element, part in zip(elements, parts(len(index), link_places, node_places).tolist()):
        pieces.setdefault(part, []).append(element)
    return list(pieces.values())


def _describe_join(names: set[str], links: Sequence[Link], stated: Mapping[Link, str], fixed: Collection[Node]) -> str:
    """Say where districts are joined: at the nodes where they meet, or else at the links that have no district."""
    meeting: dict[Node, set[str]] = {}
    for link in links:
        for node in (node for node in _ends(link) if node not in fixed and stated.get(link)):
            meeting.setdefault(node, set()).add(stated[link])
    places = [tr("node {id}", id=node.id) for node, districts in meeting.items() if len(districts) > 1]
    places = places or [tr("link {id}", id=link.id) for link in links if not stated.get(link)]
    message = (
        "The districts {names} are hydraulically joined, at {places}, so none can be designed alone. "
        "Close the pipes on their boundary, or give them one name."
    )
    return tr(message, names=listing(f'"{name}"' for name in sorted(names)), places=listing(places))


def _districts_at_nodes(membership: Membership) -> dict[Node, set[str]]:
    """List the districts at each node, by the links that are placed so far."""
    at_node: dict[Node, set[str]] = {}
    for link, names in membership.districts.items():
        if isinstance(link, Link):
            for node in _ends(link):
                at_node.setdefault(node, set()).update(names)
    return at_node


def _nearby(elements: Sequence[Element], at_node: Mapping[Node, set[str]]) -> str:
    """Give a district that touches these links: the first by name, so that the order of rows does not matter."""
    ends = (node for link in elements if isinstance(link, Link) for node in _ends(link))
    return min((name for node in ends for name in at_node.get(node, ())), default=BLANK)


def _place_other_links(
    links: Sequence[Link],
    stated: Mapping[Link, str],
    fixed: Collection[Node],
    membership: Membership,
    findings: Findings,
) -> None:
    """Place the links that are shut, and the pumps and valves that are joined to no district."""
    at_node = _districts_at_nodes(membership)
    boundary = []
    for link in links:
        sides = (membership.districts.get(node, set()) for node in _ends(link) if node not in fixed)
        names = {stated.get(link, BLANK)}.difference([BLANK]).union(*sides)
        if len(names) > 1:
            boundary.append(link.id)
            membership.districts[link] = set()
        else:
            membership.districts[link] = names or {_nearby([link], at_node)}
    if boundary:
        message = "The closed links {links} lie between districts. They are in no design: neither sized nor costed."
        findings.warn(tr(message, links=listing(boundary)))


def _place_nodes(nodes: Sequence[Node], links: Sequence[Link], fixed: Collection[Node], membership: Membership) -> None:
    """Place the other nodes with their links.

    One that no link reaches goes to the nearest link's district, which is then refused and not designed without it.
    """
    loose = {node for node in nodes if node not in membership.districts}
    for link in links:
        for node in (node for node in _ends(link) if node in loose and membership.districts[link]):
            membership.districts.setdefault(node, set()).update(membership.districts[link])
    drawn = [link for link in links if link.row.drawn is not None and membership.districts[link]]
    tree = shapely.STRtree([link.row.drawn for link in drawn])
    for node in (node for node in nodes if node not in membership.districts):
        nearest = tree.query_nearest(node.row.drawn) if node.row.drawn is not None else ()
        membership.districts[node] = membership.districts[drawn[min(nearest)]] if len(nearest) else {BLANK}
