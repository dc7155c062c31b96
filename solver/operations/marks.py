"""Where on the map a design has its reducers, changes of size and widenings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.results.result import Result
from ..report.buildability import widening_rows

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted


class SizeMark(NamedTuple):
    kind: str
    """`reducer`, `change` or `widening`."""
    node: str
    pipe: str
    """The narrower pipe there; or of a widening, the wider."""
    point: Any


def size_marks(result: Result, converted: Converted) -> list[SizeMark]:
    """List a mark for each that the result counts."""
    network = result.problem.network
    patchwork = result.patchwork
    diameter = result.pipework.diameter
    points = {node.id: node.row.drawn for node in converted.nodes}
    found = [("reducer", node, narrower) for node, _, narrower in patchwork.reducers.tolist()]
    found += [("change", node, min(pipes, key=diameter.item)) for node, *pipes in patchwork.changes.tolist()]
    found += [("widening", node, wider) for node, wider, _ in widening_rows(patchwork).tolist()]
    return [
        SizeMark(kind, network.node_ids[node], network.link_ids[link], points[network.node_ids[node]])
        for kind, node, link in found
    ]
