"""Places of pressure breaks that are points: the junction that each is on, or else its place along a pipe."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.errors import Findings
from ...model.inputs.points import PointLayer
from ...model.network import Network
from ...model.pipes.twins import twins_in
from ...model.units import shown
from ...tables.cells.reading import Cells
from ...tables.layouts import BREAK_PLACES
from ...tables.scheme.break_places import StatedPlace, is_fixed
from ...text import tr
from .opening import open_points
from .pipe_map import Spot, nearest_spots, refuse_elsewhere, snapping_distance
from .valves import REACH

if TYPE_CHECKING:
    from ..reading.convert import Converted

_ON_JUNCTION = 1.0  # metres along a pipe, within which a point that was set by eye is meant for the junction


def join_break_places(
    given: Path | PointLayer, network: Network, converted: Converted | None, findings: Findings
) -> list[StatedPlace]:
    """Join each point to the network. Its field `place` says what is asked there. Raises `InputError`."""
    table = open_points(given, converted, findings)
    named = [field for field in table.fields if (BREAK_PLACES.recognise(field) or ("",))[0] == "place"]
    cells = Cells(table, (), findings, {"place": named[0]} if named else {})
    cells.label_by_id()
    if not cells.require("place", tr("Add it, with fix or forbid for each point.")):
        return []
    pipes = network.is_pipe & ~np.isin(np.arange(len(network.link_ids)), list(twins_in(network)))
    spots = nearest_spots(table, network, converted, pipes, findings)
    unit = network.units.length
    refuse_elsewhere(table, [spot.gap for spot in spots], REACH, unit)
    snap = max(snapping_distance(converted), _ON_JUNCTION)
    places = []
    for row, spot in zip(table.rows, spots):
        place = StatedPlace(is_fixed(cells, row), partial(cells.fault, row, ""))
        if spot.gap > REACH:
            place.refuse(tr("It is {gap} from the nearest pipe. Move it onto one.", gap=shown(spot.gap, unit, ",.0f")))
        elif spot.rivals and spot.to_end > snap:
            place.refuse(tr("It is as near to one pipe as to another. Move it along the one that is meant."))
        else:
            places.append(_at(place, network, spot, snap))
    return places


def _at(place: StatedPlace, network: Network, spot: Spot, snap: float) -> StatedPlace:
    node = (network.start if spot.is_nearer_start else network.end)[spot.link]
    if spot.to_end <= snap and network.has_limits[node]:
        return place._replace(node=network.node_ids[node])
    first = network.breaks.first_piece.get(spot.link, spot.link)
    distance = network.breaks.offset(spot.link, network.length) + network.length[spot.link] * spot.station / spot.length
    return place._replace(pipe=network.link_ids[first], distance=float(distance) if place.is_fixed else None)
