"""Which nodes each link joins: as its fields say, or else as it is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import Findings, Place
from ..model.graph import describe_islands
from ..text import listing, numeral, tr
from .elements import Element, Link, Node
from .layers import ENDS

_FAR = 50  # tolerances


class Drawing:
    """The elements' geometry: in metres where all have it, and otherwise in the map's own units."""

    def __init__(self, nodes: Sequence[Node], links: Sequence[Link], tolerance: float) -> None:
        drawn = [element.row for element in (*nodes, *links) if element.row.drawn is not None]
        self.in_metres = all(row.shape is not None for row in drawn)
        self.nodes = [node for node in nodes if node.row.drawn is not None]
        self.tree = shapely.STRtree([self.of(node) for node in self.nodes])
        self.tolerance = tolerance
        if not self.in_metres:
            left, bottom, right, top = shapely.total_bounds([row.drawn for row in drawn])
            self.tolerance = 1e-6 * max(right - left, top - bottom)

    def of(self, element: Element) -> Any:
        return element.row.shape if self.in_metres else element.row.drawn

    def ends(self, link: Link) -> Any:
        """The first and the last point, or None if this is not one unbroken line."""
        line = single_line(self.of(link))
        return None if line is None else shapely.get_point(line, [0, -1])

    def distance(self, value: float) -> str:
        return f"{numeral(value, '.3g')} m" if self.in_metres else tr("{value:.3g} map units", value=value)


def single_line(geometry: Any) -> Any:
    if geometry is not None and geometry.geom_type == "MultiLineString":
        merged = shapely.line_merge(geometry, directed=True)  # the way of a pump or a check valve matters
        geometry = merged if merged.geom_type == "LineString" else shapely.line_merge(geometry)
    return geometry if geometry is not None and geometry.geom_type == "LineString" else None


def connect(nodes: list[Node], links: list[Link], tolerance: float, imported: bool, findings: Findings) -> None:
    """Give each link its start and end."""
    drawing, by_id = Drawing(nodes, links, tolerance), {node.id: node for node in nodes}
    snapped, astray = [], []
    for link in links:
        points = drawing.ends(link)
        names = link.ends or [link.cells.text(link.row, field) for field in ENDS]
        named = [_named(link, field, name, by_id) for field, name in zip(ENDS, names)]
        if all(names):
            link.start, link.end = named
            if not imported and _is_astray(link, points, drawing):
                astray.append(link.id)
        else:
            snapped.append(link)
            link.start, link.end = _as_drawn(link, points, named, drawing)
        if link.start is not None and link.start is link.end:
            link.fault(
                "", tr("Both ends are at node {node}. End it on another node, or delete it.", node=link.start.id)
            )
    if snapped:
        message = "{count} of {total} links join the nodes that lie within {tolerance} of their ends."
        findings.assume(
            tr(message, count=len(snapped), total=len(links), tolerance=drawing.distance(drawing.tolerance))
        )
        _warn_of_tees(snapped, drawing, findings)
    if astray:
        message = "The links {links} are not drawn between the nodes that from_node and to_node name. The fields hold."
        findings.warn(tr(message, links=listing(astray)))


def _named(link: Link, field: str, name: str, by_id: dict[str, Node]) -> Node | None:
    if name and name not in by_id:
        link.fault(field, tr('There is no node "{id}". Correct the id, or add the node.', id=name))
    return by_id.get(name)


def _is_astray(link: Link, points: Any, drawing: Drawing) -> bool:
    if points is None or link.start is None or link.end is None:
        return False
    own = [drawing.of(link.start), drawing.of(link.end)]
    gap = min(shapely.distance(points, own).max(), shapely.distance(points, own[::-1]).max())
    return bool(gap > _FAR * drawing.tolerance)


def _as_drawn(link: Link, points: Any, named: list[Node | None], drawing: Drawing) -> list[Node | None]:
    """The nodes at a link's ends, where its fields name one of them at most."""
    if points is None:
        problem = tr("It is not drawn as one unbroken line. Redraw or split it, or fill in from_node and to_node.")
        link.fault("", problem)
        return [None, None]
    for end, node in enumerate(named):
        if node is not None and shapely.distance(points, drawing.of(node)).argmin() != end:
            points = points[::-1]  # it is drawn against the way that the field gives
    return [node or _node_at(link, point, drawing) for node, point in zip(named, points)]


def _node_at(link: Link, point: Any, drawing: Drawing) -> Node | None:
    nearest, distances = drawing.tree.query_nearest(point, return_distance=True)
    if not len(nearest):
        link.fault("", tr("The nodes are not drawn. Fill in from_node and to_node."))
        return None
    nodes = [drawing.nodes[index] for index in sorted(nearest)]
    if distances[0] > drawing.tolerance:
        message = "An end is {gap} from the nearest node, {node}. Snap it, add a node, or raise the tolerance."
        link.fault("", tr(message, gap=drawing.distance(distances[0]), node=nodes[0].id))
        return None
    if len(nodes) > 1:
        message = "The nodes {nodes} lie at one place, at an end. Merge them, or fill in from_node and to_node."
        link.fault("", tr(message, nodes=listing(node.id for node in nodes)))
        return None
    return nodes[0]


def _warn_of_tees(links: list[Link], drawing: Drawing, findings: Findings) -> None:
    """A pipe that runs through a node looks joined to it, and is not."""
    whole = [link for link in links if link.start and link.end]
    if not whole:
        return
    pairs = drawing.tree.query([drawing.of(link) for link in whole], "dwithin", drawing.tolerance)
    tees = [
        tr("{link} at node {node}", link=whole[link].id, node=drawing.nodes[node].id)
        for link, node in pairs.T.tolist()
        if drawing.nodes[node] not in (whole[link].start, whole[link].end)
    ]
    if tees:
        message = (
            "These pipes pass through a node and are NOT joined to it; split them there if they should be: {tees}."
        )
        findings.warn(tr(message, tees=listing(tees)))


def refuse_islands(nodes: list[Node], links: list[Link], findings: Findings) -> None:
    layer = nodes[0].cells.table.name
    is_source = np.array([node.kind != "junction" for node in nodes])
    if not is_source.any():
        message = 'There is no source. Give a node the type "reservoir" and a "head", or give a layer of sources.'
        findings.fault(tr(message), layer)
        return
    if is_source.all():
        findings.fault(tr('Every node is a source. Give the others the type "junction", or clear their "head".'), layer)
    index = {node: place for place, node in enumerate(nodes)}
    joined = [(link.id, index[link.start], index[link.end]) for link in links if link.start and link.end]
    if len(joined) < len(links):
        return  # the loose ends are faults already, and mending them may join the parts
    start, end = (np.array([link[column] for link in joined], dtype=np.int64) for column in (1, 2))
    islands = describe_islands([node.id for node in nodes], is_source, [link[0] for link in joined], start, end)
    for problem, dry in islands.items():
        findings.fault(problem, layer, place=Place(nodes=dry))
