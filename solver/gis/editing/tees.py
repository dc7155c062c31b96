"""Nodes that look joined to a pipe, and are not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..features.drawing import Drawing
from ..features.elements import Link, Node
from .scale import Scale


@dataclass(frozen=True)
class Tee:
    """A node that lies on or near a pipe which does not end at it."""

    pipe: Link
    node: Node


def find_tees(links: Sequence[Link], drawing: Drawing, scale: Scale) -> list[Tee]:
    """Find the nodes that lie on a pipe which does not end at them."""
    pipes = [pipe for pipe in drawing.pipes if pipe.start and pipe.end]
    if not pipes:
        return []
    pairs = drawing.tree.query([drawing.lines[pipe] for pipe in pipes], "dwithin", drawing.tolerance)
    tees = [Tee(pipes[pipe], drawing.nodes[node]) for pipe, node in sorted(pairs.T.tolist())]
    links_at = links_by_node(links)
    found = []
    for tee in tees:
        if tee.node in (tee.pipe.start, tee.pipe.end) or _is_as_imported(tee, links_at[tee.node], scale):
            continue
        # The two sides of a valve are often drawn at one place.
        if not (drawing.ends_at(tee.pipe, drawing.places[tee.node]) and _is_next_to(tee, links_at[tee.node])):
            found.append(tee)
    return found


def find_near_misses(links: Sequence[Link], drawing: Drawing, scale: Scale) -> list[Tee]:
    """Find the dead ends that stop just short of a pipe, or just beyond it, as when snapping was off."""
    links_at = links_by_node(links)
    found = []
    for node, place in drawing.places.items():
        if node.kind != "junction" or len(links_at[node]) > 1:
            continue
        touched = drawing.pipes_within(place, drawing.tolerance)
        for pipe in drawing.pipes_within(place, drawing.reach):
            tee = Tee(pipe, node)
            is_joined = node in (pipe.start, pipe.end) or _is_next_to(tee, links_at[node])
            if not is_joined and pipe not in touched and not _is_as_imported(tee, links_at[node], scale):
                found.append(tee)
    return found


def links_by_node(links: Sequence[Link]) -> dict[Node | None, list[Link]]:
    """Gather the links that start or end at each node. A node that has none gets an empty list."""
    links_at = defaultdict(list)
    for link in links:
        links_at[link.start].append(link)
        links_at[link.end].append(link)
    return links_at


def _is_next_to(tee: Tee, links: Sequence[Link]) -> bool:
    """Tell whether one of the node's `links` leads to an end of the pipe."""
    return any({link.start, link.end} & {tee.pipe.start, tee.pipe.end} for link in links)


def _is_as_imported(tee: Tee, links: Sequence[Link], scale: Scale) -> bool:
    """Tell whether the pipe and the node's `links` are as imported. An EPANET file's joins hold, however drawn."""
    return scale.is_as_imported(tee.pipe) and has_imported_links(links, scale)


def has_imported_links(links: Sequence[Link], scale: Scale) -> bool:
    """Tell whether a node with these links is, as far as they show, as it was imported."""
    return bool(links) and all(scale.is_as_imported(link) for link in links if link.role == "pipes")
