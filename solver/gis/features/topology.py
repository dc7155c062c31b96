"""The nodes that each link joins: as its fields say, or else as it is drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ...model.errors import Findings, Place
from ...model.graph import describe_islands
from ...text import listing, tr
from ..schema.layers import ENDS
from .drawing import XY, Drawing
from .elements import Link, Node


def connect(nodes: Sequence[Node], links: Sequence[Link], drawing: Drawing, findings: Findings) -> None:
    """Give each link its start and end: the nodes that its fields name, or else those that it is drawn to."""
    by_id = {node.id: node for node in nodes}
    snapped = 0
    for link in links:
        names = named_ends(link)
        named = [_named(link, field, name, by_id) for field, name in zip(ENDS, names)]
        if all(names):
            link.start, link.end = named
        else:
            link.start, link.end = _as_drawn(link, named, drawing)
            snapped += 1
        if link.start is not None and link.start is link.end:
            link.fault(
                "", tr("Both ends are at node {node}. End it on another node, or delete it.", node=link.start.id)
            )
    if snapped:
        message = "{count} of {total} links join the nodes that lie within {tolerance} of their ends."
        findings.assume(tr(message, count=snapped, total=len(links), tolerance=drawing.distance(drawing.tolerance)))


def named_ends(link: Link) -> tuple[str, ...]:
    """Return the ids of the link's start and end, or "" where its fields give none."""
    return link.ends or tuple(link.cells.text(link.row, field) for field in ENDS)


def _named(link: Link, field: str, name: str, by_id: dict[str, Node]) -> Node | None:
    if name and name not in by_id:
        link.fault(field, tr('There is no node "{id}". Correct the id, or add the node.', id=name))
    return by_id.get(name)


def _as_drawn(link: Link, named: list[Node | None], drawing: Drawing) -> list[Node | None]:
    """Find the nodes at a link's ends, where its fields name one of them at most."""
    if link not in drawing.tips:
        problem = tr("It is not drawn as one unbroken line. Redraw or split it, or fill in from_node and to_node.")
        link.fault("", problem)
        return [None, None]
    tips = drawing.tips[link]
    for end, node in enumerate(named):
        if node in drawing.places:
            gaps = [math.dist(tip, drawing.places[node]) for tip in tips]
            if gaps.index(min(gaps)) != end:
                tips = tips[::-1]  # it is drawn against the way that the field gives
    return [node or _node_at(link, tip, drawing) for node, tip in zip(named, tips)]


def _node_at(link: Link, tip: XY, drawing: Drawing) -> Node | None:
    """Find the one node that a line's end touches. Notes a fault if there is none, or several."""
    nearest, distances = drawing.tree.query_nearest(shapely.Point(tip), return_distance=True)
    if not len(nearest):
        link.fault("", tr("The nodes are not drawn. Fill in from_node and to_node."))
        return None
    nodes = [drawing.nodes[index] for index in sorted(nearest)]
    if distances[0] > drawing.tolerance:
        if mains := drawing.pipes_through(tip):
            message = "An end lies on the pipe {pipe}, which has no node there. A repair of the layers joins the two."
            link.fault("", tr(message, pipe=mains[0].id))
        else:
            message = "An end is {gap} from the nearest node, {node}. Snap it, add a node, or raise the tolerance."
            link.fault("", tr(message, gap=drawing.distance(distances[0]), node=nodes[0].id))
        return None
    if len(nodes) > 1:
        message = "The nodes {nodes} lie at one place, at an end. Merge them, or fill in from_node and to_node."
        link.fault("", tr(message, nodes=listing(node.id for node in nodes)))
        return None
    return nodes[0]


def refuse_islands(nodes: list[Node], links: list[Link], findings: Findings) -> None:
    """Note a fault if there is no source or no junction, and for each part that no source reaches."""
    layer = nodes[0].cells.table.name
    is_source = np.array([node.kind != "junction" for node in nodes])
    if not is_source.any():
        message = 'There is no source. Give a node the type "reservoir" and a "head", or give a layer of sources.'
        findings.fault(tr(message), layer)
        return
    if is_source.all():
        findings.fault(tr('Every node is a source. Give the others the type "junction", or clear their "head".'), layer)
    index = {node: place for place, node in enumerate(nodes)}
    start = np.array([index[link.start] for link in links if link.start], dtype=np.int64)
    end = np.array([index[link.end] for link in links if link.end], dtype=np.int64)
    if len(start) < len(links) or len(end) < len(links):
        return  # the loose ends are faults already, and repairing them may join the parts
    islands = describe_islands([node.id for node in nodes], is_source, [link.id for link in links], start, end)
    for problem, dry in islands.items():
        findings.fault(problem, layer, place=Place(nodes=dry))
