"""The new junctions' features, with their elevations, demands and hydrants."""

from __future__ import annotations

import math
from collections.abc import Mapping

import shapely

from ...model.arrays import Floats
from ...model.errors import Caveat, Findings
from ...model.units import Units, shown
from ...text import listing, tr
from ..features.elements import Node
from ..features.paths import GROUND, MAP
from ..schema import result_fields
from .editor import WorksEditor
from .elevations import Height
from .layout import WorksLayout
from .taps import ExistingMains, place_of


def adopt_drawn_junctions(layout: WorksLayout, mains: ExistingMains, snap: float) -> dict[int, Node]:
    """Give a node of the layout to each junction that the user has drawn on the new lines."""
    adopted: dict[int, Node] = {}
    for junction in mains.loose_junctions:
        place = place_of(junction)
        if junction.role == "nodes" and layout.segments().nearest(place[None]).gap[0] <= snap:
            adopted.setdefault(layout.node_at(place, snap), junction)
    return adopted


def make_junctions(layout: WorksLayout, adopted: Mapping[int, Node], editor: WorksEditor) -> dict[int, Node]:
    """Give each node of the layout its element: the model's, the user's, or a new one."""
    nodes = {node: tap.node for node, tap in layout.taps.items() if tap.node is not None}
    for node in layout.new_nodes:
        place = layout.graph.places[node]
        point = (shapely.Point(place[MAP]), shapely.Point(place[GROUND]))
        if node in adopted:
            nodes[node] = _completed(adopted[node], editor)
            editor.place(nodes[node], *point)
        else:
            nodes[node] = editor.add_junction(*point, elevation=None)
            nodes[node].elevation = math.nan
    return nodes


def _completed(junction: Node, editor: WorksEditor) -> Node:
    """Fill in the demand that a drawn junction lacks."""
    if not junction.cells.text(junction.row, "demand"):
        junction.demand = 0.0
        editor.set(junction, "demand", 0)
    return junction


def set_elevations(heights: Mapping[Node, Height], units: Units, editor: WorksEditor, findings: Findings) -> None:
    """Write the elevations. One that is in doubt is written twice, so that every run warns until it is changed."""
    for junction, height in heights.items():
        number = editor.set_elevation(junction, height.metres)
        if height.is_uncertain:
            editor.set_or_add(junction, result_fields.DOUBTFUL_ELEVATION, number)
        else:
            editor.set(junction, result_fields.DOUBTFUL_ELEVATION, None)
    if heights:
        metres = [height.metres for height in heights.values()]
        message = "The new elevations run from {low} to {high}."
        findings.assume(tr(message, low=shown(min(metres), units.length), high=shown(max(metres), units.length)))
    if estimated := [junction.id for junction, height in heights.items() if height.is_estimate]:
        message = (
            "No DEM or Z gives the ground at these junctions, so their elevations are ESTIMATED from those at the "
            "taps and around them: {ids}. Give a DEM, or enter the elevations."
        )
        findings.warn(Caveat(tr(message, ids=listing(estimated))))


def set_demands(
    junctions: Mapping[int, Node], demands: Floats, pattern: str, units: Units, editor: WorksEditor, findings: Findings
) -> None:
    """Add the demands to those that the junctions have, and give the pattern to those that have none."""
    before = math.fsum(junction.demand for junction in junctions.values())
    if before and demands.any():
        message = "The new junctions drew {before} already, and {more} is ADDED to that."
        findings.warn(tr(message, before=shown(before, units.flow), more=shown(demands.sum(), units.flow)))
    elif junctions and not before and not demands.any():
        findings.warn(tr("The new junctions have NO demand. Give lots or a total, or enter their demands."))
    for node, junction in junctions.items():
        if demands[node]:
            junction.demand += float(demands[node])
            unit = junction.cells.unit("demand") or units.flow
            editor.set(junction, "demand", float(f"{junction.demand / unit.si:.7g}"))
        if pattern and not junction.cells.text(junction.row, "pattern"):
            editor.set_or_add(junction, "pattern", pattern)


def mark_hydrants(
    flows: Mapping[Node, float | None], mark: str | int, units: Units, editor: WorksEditor, findings: Findings
) -> None:
    """Mark the hydrants, with the fire flow of any that has its own."""
    for junction, flow in flows.items():
        editor.set_or_add(junction, "hydrant", mark)
        if flow is not None:
            unit = junction.cells.unit("fire_flow") or units.flow
            editor.set_or_add(junction, "fire_flow", float(f"{flow / unit.si:.7g}"))
    if flows:
        findings.assume(tr("Hydrants are marked at: {ids}.", ids=listing(junction.id for junction in flows)))
