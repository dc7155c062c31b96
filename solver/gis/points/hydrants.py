"""Hydrants that are a layer of their own: reading them, and giving each a junction on its nearest main."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...epanet.inp.split import Cut, split_pipes
from ...model.errors import Caveat, Findings
from ...model.hydrants import Hydrant, JoinedHydrants
from ...model.inputs.points import PointLayer
from ...model.network import LinkKind, Network
from ...model.pipes.twins import twins_in
from ...model.records import Row
from ...model.units import shown
from ...text import listing, tr, unused_name
from ..features.layer_cells import LayerCells
from ..schema.layers import HYDRANTS, names_of
from .opening import open_points
from .pipe_map import Spot, nearest_spots, refuse_elsewhere, snapping_distance

if TYPE_CHECKING:
    from ..reading.convert import Converted

_FAR = 30.0  # m: more than across a wide street, so the hydrant may be on a main that the network lacks
_TOO_FAR = 250.0  # m: more than a block, so the nearest main says nothing of it
_ODD_GROUND = 20.0  # m off the ground at both ends of its main, as an elevation in another unit or a 0 for none is


@dataclass(frozen=True, eq=False)
class _Point:
    """A hydrant as its feature states it, with its spot on the main."""

    id: str
    row: Row
    spot: Spot
    required_flow: float | None
    elevation: float | None


def join_hydrants(
    network: Network,
    given: Path | PointLayer,
    converted: Converted | None,
    findings: Findings,
    fields: Mapping[str, str] | None = None,
) -> JoinedHydrants:
    """Join each point to the nearest open pipe: at a junction at its end, or at a new one. Raises `InputError`.

    `network` has the sizes that are to be analysed, and a pipe that is not built is closed in it. `converted` has its
    drawing, unless it is an EPANET file's. `fields` is the user's mapping of the layer's fields.
    """
    table = open_points(given, converted, findings)
    mains = network.is_pipe & network.initially_open
    mains[[twin for twin, pipe in twins_in(network).items() if mains[pipe]]] = False  # it has no line of its own
    spots = nearest_spots(table, network, converted, mains, findings)
    refuse_elsewhere(table, [spot.gap for spot in spots], _TOO_FAR, network.units.length)
    cells = LayerCells(table, HYDRANTS, fields or {}, findings)
    points = _read(cells, spots, network)
    _judge_distances(points, cells, network)
    junctions, cuts = _junctions(points, network, snapping_distance(converted), cells)
    findings.raise_faults()

    _note_joining(points, cuts, network, findings)
    hydrants = tuple(
        Hydrant(
            point.id,
            junctions[point],
            network.link_ids[point.spot.link],
            point.spot.gap,
            point.required_flow,
            point.row,
        )
        for point in points
    )
    pipe_of = {cut.piece: network.link_ids[link] for link, in_pipe in cuts.items() for cut in in_pipe}
    added = frozenset(cut.junction for in_pipe in cuts.values() for cut in in_pipe)
    return JoinedHydrants(split_pipes(network, cuts), hydrants, pipe_of, added)


def _read(cells: LayerCells, spots: Sequence[Spot], network: Network) -> list[_Point]:
    cells.explain(names_of(HYDRANTS))
    cells.label_by_id()
    points = []
    for name, row, spot in zip(_ids(cells), cells.table.rows, spots):
        flow = cells.number(row, "fire_flow", "flow", network.units.flow) or None  # a shapefile has 0 for none
        if flow is not None and flow < 0:
            cells.fault(row, "fire_flow", tr("The value cannot be negative."))
        points.append(_Point(name, row, spot, flow, cells.number(row, "elevation", "length", network.units.length)))
    if cells.field("fire_flow") and not cells.unit("fire_flow"):
        message = 'Plain numbers in "{field}" of "{layer}" are read as {unit}, the unit of the network\'s flows.'
        values = {"field": cells.field("fire_flow"), "layer": cells.table.name, "unit": network.units.flow.symbol}
        cells.findings.assume(tr(message, **values))
    return points


def _ids(cells: LayerCells) -> list[str]:
    """Read the ids. One that is blank is made from the feature's number, and one that is repeated is a fault."""
    rows = cells.table.rows
    stated = [cells.text(row, "id") for row in rows]
    counts = Counter(stated)
    taken = set(stated)
    ids = []
    for row, name in zip(rows, stated):
        if name and counts[name] > 1:
            cells.fault(row, "id", tr("Several hydrants have this id. Give each its own, or delete the copies."))
        ids.append(name or unused_name(f"H{row.key}", taken))
    made = [name for name, was in zip(ids, stated) if not was]
    if made:
        message = 'Hydrants of "{layer}" that have no id are named by their feature\'s number: {ids}.'
        note = cells.findings.warn if any(stated) else cells.findings.assume
        note(tr(message, layer=cells.table.name, ids=listing(made)))
    return ids


def _judge_distances(points: Sequence[_Point], cells: LayerCells, network: Network) -> None:
    unit = network.units.length
    far = []
    for point in points:
        if point.spot.gap > _TOO_FAR:
            message = "It is more than {most:g} from any open pipe. Move it, add its main, or filter it out."
            cells.fault(point.row, "", tr(message, most=unit.measure(_TOO_FAR)))
        elif point.spot.gap > _FAR:
            gap = shown(point.spot.gap, unit, ".0f")
            far.append(f"{point.id} ({gap}, {network.link_ids[point.spot.link]})")
    if far:
        message = (
            "These hydrants are more than {far:g} from the nearest open pipe, and may give less than it does: {ids}. "
            "Check their places, or add their mains."
        )
        cells.findings.warn(Caveat(tr(message, far=unit.measure(_FAR), ids=listing(far))))
    if unclear := [point.id for point in points if point.spot.rivals and not _is_at_end(point.spot)]:
        message = (
            "These hydrants are equally near to several pipes, and are joined to the first: {ids}. Move each nearer to "
            "its own main."
        )
        cells.findings.warn(Caveat(tr(message, ids=listing(unclear))))


def _is_at_end(spot: Spot) -> bool:
    """Tell whether a spot is where the pipes that meet are all equally near, and the choice among them is idle."""
    return spot.to_end <= snapping_distance(None)


def _junctions(
    points: Sequence[_Point], network: Network, snap: float, cells: LayerCells
) -> tuple[dict[_Point, str], dict[int, list[Cut]]]:
    """Choose each point's junction, and list by link the cuts that make the new ones."""
    node_ids = set(network.node_ids)
    link_ids = set(network.link_ids)
    junctions = {}
    cuts: dict[int, list[Cut]] = {}
    for point in sorted(points, key=lambda point: (point.spot.link, point.spot.station)):
        spot = point.spot
        ends = [(spot.station, network.start[spot.link]), (spot.length - spot.station, network.end[spot.link])]
        near = [node for gap, node in sorted(ends) if gap <= snap and network.has_limits[node]]
        if near:
            junctions[point] = network.node_ids[near[0]]
            continue
        # No fire is drawn at a source or a split point, so a hydrant that stands there gets a junction beside it.
        margin = snap / max(spot.length, 2 * snap)
        share = min(max(spot.station / max(spot.length, snap), margin), 1 - margin)
        in_pipe = cuts.setdefault(spot.link, [])
        if not in_pipe or (share - in_pipe[-1].share) * spot.length > snap:
            piece = unused_name(f"{network.link_ids[spot.link]}.{len(in_pipe) + 2}", link_ids)
            in_pipe.append(Cut(share, _ground(point, share, network, cells), unused_name(point.id, node_ids), piece))
        junctions[point] = in_pipe[-1].junction
    return junctions, cuts


def _ground(point: _Point, share: float, network: Network, cells: LayerCells) -> float:
    """Give a new junction's elevation: the point's own, or one between those of the junctions at its main's ends."""
    ends = (network.start[point.spot.link], network.end[point.spot.link])
    # A reservoir's elevation is its water's surface, and a tank's may be the top of a tower.
    grounds = [float(network.elevation[node]) for node in ends if network.is_junction[node]]
    if point.elevation is not None:
        if grounds and not min(grounds) - _ODD_GROUND <= point.elevation <= max(grounds) + _ODD_GROUND:
            message = (
                "Hydrant {id} has an elevation more than {most:g} from those at the ends of its main. Check it and "
                "its unit, or clear it."
            )
            cells.findings.warn(Caveat(tr(message, id=point.id, most=network.units.length.measure(_ODD_GROUND))))
        return point.elevation
    if not grounds:
        problem = tr("Its main has no junction at either end, so its ground is not known. Give it an elevation.")
        cells.fault(point.row, "elevation", problem)
        return math.nan
    return grounds[0] + share * (grounds[-1] - grounds[0])


def _note_joining(
    points: Sequence[_Point], cuts: Mapping[int, Sequence[Cut]], network: Network, findings: Findings
) -> None:
    message = (
        "Each hydrant draws from the nearest open pipe, with no loss in its branch or its barrel. At a junction it has "
        "that junction's elevation. Elsewhere it has its own, or else one between those of its main's junctions. The "
        "farthest is {gap:.1f} from its main."
    )
    farthest = max(point.spot.gap for point in points)
    findings.assume(tr(message, gap=network.units.length.measure(farthest)))
    if checked := [network.link_ids[link] for link in cuts if network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE]:
        message = "These pipes have a check valve, so the hydrants along them are fed from upstream alone: {ids}."
        findings.assume(tr(message, ids=listing(checked)))
    if controlled := [network.link_ids[link] for link in cuts if network.is_controlled[link]]:
        message = "These pipes have controls, which are taken to act between the start and the first hydrant: {ids}."
        findings.assume(tr(message, ids=listing(controlled)))
