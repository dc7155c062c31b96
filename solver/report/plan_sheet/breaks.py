"""The pressure breaks of a plan: those in the fields of pipes, and those that are marked valves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...epanet.inp.break_marks import BREAK, BREAK_TANK
from ...epanet.inp.cutting import numbered
from ...epanet.inp.scheme.breaks import suffix_of
from ...gis.features.break_pieces import point_on
from ...gis.features.elements import Element, Link
from ...gis.scheme.stored_breaks import stored_breaks
from ...model.drawings.works import PlanMark, PlanPoint
from ...model.units import Units


def is_of_break(element: Element) -> bool:
    """Tell whether a feature is the valve of a break, or a junction that was added for one."""
    return BREAK in element.cells.text(element.row, "comment")


def places_in_pipes(pipes: Sequence[Link], units: Units) -> list[PlanPoint]:
    """Place the breaks that the pipes' fields hold, under the ids that the EPANET file gives them."""
    places = []
    for pipe in pipes:
        breaks = sorted(stored_breaks(pipe, units), key=lambda one: one.place)
        for number, one in enumerate(breaks, start=1):
            name = pipe.id + numbered(suffix_of(one), number)
            point = point_on(pipe, one.place.distance / pipe.length)
            places.append(_place(name, bool(one.is_tank), point, one.elevation, one.setting))
    return places


def place_of_valve(valve: Link, point: Any, units: Units) -> PlanPoint:
    is_tank = BREAK_TANK in valve.cells.text(valve.row, "comment") and not valve.setting
    elevation = valve.end.elevation if valve.end else None
    return _place(valve.id, is_tank, point, elevation, valve.setting * units.pressure.si)


def _place(name: str, is_tank: bool, point: Any, elevation: float | None, setting: float) -> PlanPoint:
    mark = PlanMark.BREAK_TANK if is_tank else PlanMark.BREAK_VALVE
    return PlanPoint(name, (mark,), point, is_new=True, elevation=elevation, setting=None if is_tank else setting)
