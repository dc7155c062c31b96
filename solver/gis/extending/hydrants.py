"""The hydrants of the new works: at points, at a spacing, or at every new junction."""

from __future__ import annotations

import math
from collections.abc import Collection

import networkx as nx
import numpy as np
import shapely

from ...model.errors import Caveat, Findings
from ...model.records import Table
from ...model.units import Units, shown
from ...text import listing, tr
from ..features.layer_cells import LayerCells
from ..features.paths import TOUCH, vertices_of
from ..schema.layers import HYDRANTS
from .layout import WorksLayout
from .options import ExtendOptions

_FAR = 30.0  # m: more than across a wide street, so the hydrant is on another main
_AT_JUNCTION = 3.0  # m along the main: a junction this near has the hydrant's pressure, and a piece so short is clutter


def place_hydrants(
    layout: WorksLayout, points: Table | None, options: ExtendOptions, units: Units, findings: Findings
) -> dict[int, float | None]:
    """Choose the nodes that are hydrants, and add those that are lacking. Give each one's own fire flow, or None."""
    hydrants = {} if points is None else _at_points(layout, points, units, findings)
    if options.hydrant_spacing is not None:
        hydrants = {**dict.fromkeys(_spaced(layout, options.hydrant_spacing, hydrants, units, findings)), **hydrants}
    if options.mark_all_hydrants:
        hydrants = {**dict.fromkeys(_off_the_mains(layout)), **hydrants}
    return hydrants


def _off_the_mains(layout: WorksLayout) -> list[int]:
    """List the new junctions but for the taps, which are tees in an existing main."""
    return [node for node in layout.new_nodes if node not in layout.taps]


def _at_points(layout: WorksLayout, points: Table, units: Units, findings: Findings) -> dict[int, float | None]:
    cells = LayerCells(points, HYDRANTS, {}, findings)
    cells.label_by_id()
    for row in points.rows:
        if not isinstance(row.shape, (shapely.Point, shapely.MultiPoint)):
            cells.fault(row, "", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))
    findings.raise_faults()
    hydrants: dict[int, float | None] = {}
    far = []
    for row in points.rows:
        flow = cells.number(row, "fire_flow", "flow", units.flow) or None  # a shapefile has 0 for none
        for place in vertices_of([row])[0]:
            if layout.segments().nearest(place[None]).gap[0] > _FAR:
                far.append(cells.labels[row.key])
                continue
            node = layout.node_at(place, _AT_JUNCTION)
            hydrants[node] = max(filter(None, (flow, hydrants.get(node))), default=None)
    reach = shown(_FAR, units.length)
    if not hydrants:
        findings.fault(tr("No hydrant is within {far} of the new lines. Check the layer.", far=reach), points.name)
    elif far:
        message = "These hydrants are LEFT OUT, since they are more than {far} from the new lines: {ids}."
        findings.warn(Caveat(tr(message, far=reach, ids=listing(far))))
    findings.raise_faults()
    return hydrants


def _spaced(layout: WorksLayout, spacing: float, given: Collection[int], units: Units, findings: Findings) -> list[int]:
    """Choose hydrants so that, along the new pipes, the next hydrant or tap is never more than `spacing` away.

    Every dead end gets one, since a fire there asks the most of its pipe.
    """
    if spacing < _FAR:
        message = "Hydrants cannot be as close as {spacing}. Check the number and its unit."
        findings.fault(tr(message, spacing=shown(spacing, units.length)))
        findings.raise_faults()
    for pipe in list(layout.graph.pipes):
        count = math.ceil((pipe.length - TOUCH) / spacing)
        if count > 1:
            layout.cut(pipe, (np.arange(1, count) * pipe.length / count).tolist())
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((pipe.start, pipe.end, pipe.length) for pipe in layout.graph.pipes)
    chosen = set(_off_the_mains(layout))
    from_taps = nx.multi_source_dijkstra_path_length(graph, set(layout.taps))
    # From the taps outward, so that each stretch is as long as it may be. Those at street corners are given up last.
    for node in sorted(chosen.difference(given), key=lambda node: (graph.degree[node], from_taps[node])):
        is_needed = graph.degree[node] == 1 or len(chosen) == 1
        if not is_needed and _widest_gap(graph, {*chosen, *layout.taps} - {node}) <= spacing + TOUCH:
            chosen.remove(node)
    return sorted(chosen)


def _widest_gap(graph: nx.MultiGraph, stops: Collection[int]) -> float:
    """Measure the longest way from one of the `stops` to the next."""
    distance = nx.multi_source_dijkstra_path_length(graph, stops)
    return max(distance[start] + length + distance[end] for start, end, length in graph.edges(data="weight"))
