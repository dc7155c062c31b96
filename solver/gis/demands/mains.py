"""The pipes that serve people, and the junctions that what is drawn from them goes to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...model.arrays import Floats, Ints
from ...model.errors import Findings
from ...model.records import Row
from ...model.units import Units
from ...tables.cells.reading import Cells
from ...text import tr
from ..editing.mismatches import stray_links_mismatch
from ..features.drawing import Drawing, single_line
from ..features.elements import Link, Node
from ..features.paths import GROUND, Segments, split, vertices_of
from ..features.topology import connect
from ..reading.layers import open_layer, refuse_duplicates, refuse_empty
from ..reading.nodes import strict_kind_of
from ..schema.layers import NODE_ROLES, Layers


@dataclass(frozen=True, eq=False)
class Mains:
    """The pipes that consumers can draw from, and the network's nodes."""

    nodes: Sequence[Node]
    """All the nodes, those of the layer `nodes` first."""
    pipes: Sequence[Link]
    paths: Sequence[Floats]
    segments: Segments
    ends: Ints
    """For each pipe, the junctions at the first and the last vertex. Where one is a source, both are the other."""
    weights: Floats

    def at_junctions(self, pipe: Ints, station: Floats, amount: Floats) -> Floats:
        """Add up the amounts by node. Each is shared between its pipe's ends, and the nearer end gets more."""
        onward = np.clip(station / self.segments.path_length[pipe], 0, 1)
        shares = np.concatenate([amount * (1 - onward), amount * onward])
        return np.bincount(self.ends[pipe].T.ravel(), shares, len(self.nodes)).astype(float)


def read_mains(layers: Layers, weight_field: str, findings: Findings, units: Units) -> Mains:
    """Read the network, and keep the pipes that have a weight above 0 and end at a junction."""
    nodes = []
    for role in (role for role in NODE_ROLES if role in layers.tables):
        cells, rows = open_layer(layers, role, findings)
        nodes += [Node(name, role, row, cells, strict_kind_of(cells, row)) for name, row in rows]
    cells, rows = open_layer(layers, "pipes", findings)
    pipes = [Link(name, "pipes", row, cells) for name, row in rows]
    refuse_empty(layers, findings)
    refuse_duplicates(nodes)
    _refuse_undrawn([*pipes, *nodes], findings)
    findings.raise_faults()
    _merge_parts(pipes)
    _connect(nodes, pipes, Drawing(nodes, pipes, layers.reading.tolerance, units), findings)
    weights = _weights(pipes, weight_field, findings)
    findings.raise_faults()

    place = {node: index for index, node in enumerate(nodes)}
    ends = np.array([[place[node] for node in (pipe.start, pipe.end) if node] for pipe in pipes])
    is_junction = np.array([node.kind == "junction" for node in nodes])
    serving = np.flatnonzero(is_junction[ends].any(axis=1) & (weights > 0))
    if not len(serving):
        findings.fault(
            tr("No pipe with a weight above 0 ends at a junction, so demands have nowhere to go."), cells.table.name
        )
        findings.raise_faults()
    pipes = [pipes[index] for index in serving]
    ends = ends[serving]
    vertices, part, _ = vertices_of([pipe.row for pipe in pipes])
    paths = split(vertices, part)
    ends = _ends_as_drawn(ends, paths, nodes)
    ends = np.where(is_junction[ends], ends, ends[:, ::-1])  # a source gets no demand
    return Mains(nodes, pipes, paths, Segments(paths), ends, weights[serving])


def _refuse_undrawn(elements: Sequence[Link | Node], findings: Findings) -> None:
    if elements and all(element.row.shape is None for element in elements):
        message = "The CRS is missing or wrong, so metres cannot be measured. Set it."
        findings.fault(tr(message), elements[0].cells.table.name)
        return
    for element in elements:
        if element.row.shape is None:
            element.fault("", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))


def _merge_parts(pipes: Sequence[Link]) -> None:
    """Make one line of each pipe that is drawn in several parts."""
    shapes = [pipe.row.shape for pipe in pipes]
    is_irregular = (shapely.get_num_geometries(shapes) > 1) | (shapely.length(shapes) == 0)
    for index in np.flatnonzero(is_irregular).tolist():
        pipe = pipes[index]
        drawn = single_line(pipe.row.drawn)
        shape = single_line(pipe.row.shape)
        if shape is None or shape.length == 0:
            pipe.fault("", tr('It is not drawn as one unbroken line. Redraw it, or run "Build a network".'))
        else:
            pipe.row = replace(pipe.row, drawn=drawn, shape=shape)


def _connect(nodes: list[Node], pipes: Sequence[Link], drawing: Drawing, findings: Findings) -> None:
    connect(nodes, pipes, drawing, findings)
    if strays := [pipe for pipe in pipes if drawing.has_stray_end(pipe)]:
        findings.warn(stray_links_mismatch(strays).warning)


def _weights(pipes: Sequence[Link], field: str, findings: Findings) -> Floats:
    if not field:
        findings.assume(tr("Every pipe serves people, trunk mains too. A weight field can leave some out."))
        return np.ones(len(pipes))
    cells = Cells(pipes[0].cells.table, ["weight"], findings, {"weight": field})
    cells.labels.update(pipes[0].cells.labels)
    weights = np.array([_weight(cells, pipe.row) for pipe in pipes])
    message = 'Pipes with a weight of 0 in "{field}", which serve nobody: {count}.'
    findings.assume(tr(message, count=int((weights == 0).sum()), field=field))
    return weights


def _weight(cells: Cells, row: Row) -> float:
    value = row.values.get(cells.field("weight") or "")
    weight = float(value) if isinstance(value, bool) else cells.needed(row, "weight")  # a tick box is 1 or 0
    if weight < 0:
        cells.fault(row, "weight", tr("The value cannot be negative."))
    return weight


def _ends_as_drawn(ends: Ints, paths: Sequence[Floats], nodes: Sequence[Node]) -> Ints:
    """Swap the ends of each line that is drawn from its to_node to its from_node."""
    places = shapely.get_coordinates(shapely.centroid([node.row.shape for node in nodes]))
    tips = np.array([path[[0, -1], GROUND] for path in paths])
    swapped = ends[:, ::-1]
    gaps_as_named = np.linalg.norm(places[ends] - tips, axis=2).sum(axis=1)
    gaps_if_swapped = np.linalg.norm(places[swapped] - tips, axis=2).sum(axis=1)
    return np.where((gaps_if_swapped < gaps_as_named)[:, None], swapped, ends)
