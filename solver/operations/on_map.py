"""Where on the map a design has its pipes and their pieces, and its reducers, changes of size and widenings."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..gis.schema.result_fields import Joint
from ..model.network import Network
from ..model.results.result import Result
from ..report.buildability import widening_rows

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted


class DrawnPipe(NamedTuple):
    """A pipe of the layers, or a piece of one."""

    id: str
    """Of the pipe, even for its second piece."""
    line: Any
    length: float
    values: dict[str, Any]
    """Of the result fields."""


class SizeMark(NamedTuple):
    kind: Joint
    node: str
    pipe: str
    """The narrower pipe there; or of a widening, the wider."""
    point: Any


def drawn_pipes(result: Result, converted: Converted) -> list[DrawnPipe]:
    """List the pipes with their results. One that is split comes as its two pieces."""
    from ..gis.features.pieces import cut_pipes
    from ..gis.writing.results import feature_results

    network = result.problem.network
    cuts = {cut.pipe.id: cut for cut in cut_pipes(network, converted.links)}
    drawn = []
    for pipe in converted.links:
        if pipe.role == "pipes" and pipe.id not in cuts:
            drawn.append(DrawnPipe(pipe.id, pipe.row.drawn, pipe.length, feature_results(result, pipe, "")))
    for name, cut in cuts.items():
        for link, line in zip(cut.links, cut.lines):
            values = feature_results(result, replace(cut.pipe, id=network.link_ids[link]), "")
            drawn.append(DrawnPipe(name, line.drawn, float(network.length[link]), values))
    return drawn


def shapes_of_splits(network: Network, converted: Converted) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give by id the lines of the pieces that are no features of the layers, and the points between them."""
    from ..gis.features.pieces import drawn_pieces

    return drawn_pieces(network, converted.links)


def size_marks(result: Result, converted: Converted) -> list[SizeMark]:
    """List a mark for each that the result counts."""
    network = result.problem.network
    patchwork = result.patchwork
    diameter = result.pipework.diameter
    points = {node.id: node.row.drawn for node in converted.nodes}
    points.update(shapes_of_splits(network, converted)[1])
    found = [(Joint.REDUCER, node, narrower) for node, _, narrower in patchwork.reducers.tolist()]
    found += [(Joint.CHANGE, node, min(pipes, key=diameter.item)) for node, *pipes in patchwork.changes.tolist()]
    found += [(Joint.WIDENING, node, wider) for node, wider, _ in widening_rows(patchwork).tolist()]
    return [
        SizeMark(kind, network.node_ids[node], network.link_ids[link], points[network.node_ids[node]])
        for kind, node, link in found
    ]
