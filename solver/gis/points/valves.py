"""Isolation valves that are points: the pipe that each is on, and its place along it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Bools
from ...model.errors import Caveat, Findings
from ...model.inputs.points import PointLayer
from ...model.network import Network
from ...model.pipes.segments import AT_END, AT_START, IsolationValve
from ...model.pipes.twins import twins_in
from ...model.records import Table
from ...model.units import Unit, shown
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..schema.recognition import recognise
from .opening import open_points
from .pipe_map import Spot, nearest_spots, refuse_elsewhere, snapping_distance

if TYPE_CHECKING:
    from ..reading.convert import Converted

REACH = 5.0
"""In metres. A valve that is farther from every pipe is taken to be on one that the network lacks."""
_BESIDE = 0.5  # m: farther than a valve that was snapped to its main, and as near as one on a hydrant's branch
_ON_NODE = 0.02  # m: a point that was snapped to a node may move so far when its degrees are rounded to 7 decimals


def valve_spots(points: Table, network: Network, converted: Converted | None, findings: Findings) -> list[Spot]:
    """Find each point's nearest pipe. A closed one counts, or its valve would be given to a neighbour."""
    return nearest_spots(points, network, converted, network.is_pipe & _is_no_twin(network), findings)


def join_valves(
    given: PointLayer, network: Network, converted: Converted | None, findings: Findings
) -> list[IsolationValve]:
    """Put each valve on its pipe. One whose pipe is in doubt is left out, with a warning. Raises `InputError`."""
    table = open_points(given, converted, findings)
    table = replace(table, rows=[row for row in table.rows if row.key not in given.elsewhere])
    if not table.rows:
        return []
    spots = valve_spots(table, network, converted, findings)
    unit = network.units.length
    refuse_elsewhere(table, [spot.gap for spot in spots], REACH, unit)

    links_at = _links_by_node(network)
    snap = snapping_distance(converted)
    valves = []
    far = []
    beside = []
    unclear = []
    for name, spot in zip(valve_names(table), spots):
        node = (network.start if spot.is_nearer_start else network.end)[spot.link]
        is_on_node = spot.to_end <= _ON_NODE
        rivals = links_at[node] if is_on_node else [spot.link, *spot.rivals]
        if spot.gap > REACH:
            far.append(f"{name} ({shown(spot.gap, unit, '.0f')})")
        elif is_on_node and not network.is_junction[node]:
            continue  # a tank or a reservoir bounds a segment anyway
        elif len(rivals) > (2 if is_on_node else 1):
            unclear.append(f"{name} ({', '.join(network.link_ids[link] for link in rivals)})")
        else:
            valves.append(_on_junction(network, node, rivals) if is_on_node else _on_pipe(network, spot, snap))
            if spot.gap > max(_BESIDE, snap):
                beside.append(f"{name} ({shown(spot.gap, unit, '.1f')}, {network.link_ids[spot.link]})")
    if far:
        findings.warn(describe_far(table.name, far, unit))
    _warn(table.name, beside, unclear, findings)
    message = (
        'Each valve of "{layer}" is on its nearest pipe, and at that pipe\'s end if it is within {snap:g} of it. One '
        "on a junction of two pipes is on the first of them."
    )
    findings.assume(tr(message, layer=table.name, snap=unit.measure(snap)))
    return _without_copies(valves, network, snap)


def valve_names(points: Table) -> list[str]:
    """Name each point by its id, or else by its feature's number."""
    field = recognise("valves", points.fields).fields.get("id", "")
    return [as_text(row.values.get(field)) or tr("feature {number}", number=row.key) for row in points.rows]


def _is_no_twin(network: Network) -> Bools:
    return ~np.isin(np.arange(len(network.link_ids)), list(twins_in(network)))


def _links_by_node(network: Network) -> list[list[int]]:
    links: list[list[int]] = [[] for _ in network.node_ids]
    for link in np.flatnonzero(_is_no_twin(network)).tolist():
        links[network.start[link]].append(link)
        links[network.end[link]].append(link)
    return links


def _on_junction(network: Network, node: int, links: Sequence[int]) -> IsolationValve:
    """Put a valve between two links. It parts them whichever it is on, and only the junction's side is a choice."""
    pipe = next(link for link in links if network.is_pipe[link])
    return IsolationValve(network.link_ids[pipe], AT_START if network.start[pipe] == node else AT_END)


def _on_pipe(network: Network, spot: Spot, snap: float) -> IsolationValve:
    if spot.to_end <= snap:
        return IsolationValve(network.link_ids[spot.link], AT_START if spot.is_nearer_start else AT_END)
    return IsolationValve(network.link_ids[spot.link], spot.station / spot.length)


def _without_copies(valves: Sequence[IsolationValve], network: Network, snap: float) -> list[IsolationValve]:
    """Keep one of the valves that are drawn at one place, which would seem to have a segment between them."""
    kept: list[IsolationValve] = []
    for valve in sorted(valves, key=lambda valve: (valve.pipe, valve.share)):
        is_midway = AT_START < valve.share < AT_END
        follows_midway = bool(kept) and kept[-1].pipe == valve.pipe and kept[-1].share > AT_START
        length = network.length[network.link_index[valve.pipe]]
        if not (is_midway and follows_midway and (valve.share - kept[-1].share) * length <= snap):
            kept.append(valve)
    return kept


def _warn(layer: str, beside: Sequence[str], unclear: Sequence[str], findings: Findings) -> None:
    if beside:
        message = (
            'These valves of "{layer}" lie beside a pipe, and are taken to shut it: {ids}. Snap them to it; or, if '
            "they are on a branch to a hydrant or a house, filter them out."
        )
        findings.warn(Caveat(tr(message, layer=layer, ids=listing(beside))))
    if unclear:
        message = (
            'These valves of "{layer}" could be on any of several pipes, and are NOT used, so their segments are '
            "larger: {ids}. Move each a little way along the pipe that it shuts."
        )
        findings.warn(Caveat(tr(message, layer=layer, ids=listing(unclear))))


def describe_far(layer: str, names: Sequence[str], unit: Unit) -> Caveat:
    message = (
        'These valves of "{layer}" are more than {reach:g} from every pipe, and are NOT used: {ids}. Move them onto '
        "their pipes, or filter them out."
    )
    return Caveat(tr(message, layer=layer, reach=unit.measure(REACH), ids=listing(names)))
