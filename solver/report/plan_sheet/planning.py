"""Choosing a plan's scale: the one at which it takes the fewest sheets and its labels can be read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import shapely

from ...model.drawings.paper import Paper, round_scales, scale_name
from ...model.drawings.plan import Label, MapSheet, WorksPlan
from ...model.drawings.works import PlanMark, Stroke, Works
from ...model.errors import InputError
from ...text import tr
from .labels import wanted_labels
from .placing import LabelRequest, Measure, Placer
from .sheets import sheets_for

MOST_SHEETS = 60
_LEADER_SHARE = 0.15
"""A plan counts as legible if no more of its labels than this, or than `_FEW_LEADERS`, need a leader."""
_FEW_LEADERS = 3
_SHORTEST_LABEL = 12.0  # mm on A3
# Where a few labels are shut in by their neighbours', the placing starts again, and those choose first.
_ROUNDS = 3
_RETRIED_SHARE = 0.05

# How far labels keep from the middle of a line or a symbol, in millimetres on A3.
_LINE_CLEARANCE = {Stroke.PARALLEL: 1.7}
_USUAL_LINE_CLEARANCE = 0.6
_MARK_CLEARANCE = {PlanMark.JUNCTION: 1.0, PlanMark.TAP: 2.5}
_USUAL_MARK_CLEARANCE = 2.0


@dataclass(frozen=True, eq=False)
class Planner:
    """Lays out the works on a size of paper."""

    works: Works
    paper: Paper
    metres_per_unit: float
    """Of the map's coordinates, on the ground."""
    is_whole: bool
    measure: Measure

    def plan(self, scale: int | None = None) -> WorksPlan:
        """Make the plan at this scale, or at the best of the round ones. Raises `InputError`."""
        if not self._framed():
            raise InputError(tr("The design buys no pipe, so there are no new works to draw. Draw the whole network."))
        scales = [scale] if scale else round_scales(self.works.units)
        options = {scale: sheets for scale in scales if (sheets := self._sheets(scale))}
        if not options:
            message = "At {scale} the plan would take over {most} sheets. Choose a wider scale or larger paper."
            raise InputError(tr(message, scale=scale_name(scales[-1], self.works.units), most=MOST_SHEETS))
        # Of the scales that take equally many sheets, only the closest is worth trying.
        closest = {len(sheets): scale for scale, sheets in sorted(options.items(), reverse=True)}
        *wider, last = (closest[count] for count in sorted(closest))
        plans = []
        for tried in (*(scale for scale in wider if not self._is_hopeless(scale)), last):
            plans.append(self._plan(tried, options[tried], ()))
            if _is_legible(plans[-1]):
                return plans[-1]
        return min(plans, key=lambda plan: len(plan.unlabelled))

    def _is_hopeless(self, scale: int) -> bool:
        """Tell, with no placing, that too many pipes are too short for a label to lie along them."""
        shortest = _SHORTEST_LABEL * self.paper.zoom * self._map_units_per_mm(scale)
        lines = [main.line for main in self.works.mains if main.size and (main.is_new or self.is_whole)]
        return sum(line.length < shortest for line in lines) > max(_FEW_LEADERS, 2 * _LEADER_SHARE * len(lines))

    def with_names(self, plan: WorksPlan, names: Sequence[tuple[str, Any]]) -> WorksPlan:
        """Add the names of streets or lots, each with its line or point, where the plan's own labels leave room."""
        return self._plan(plan.scale, plan.sheets, names) if names else plan

    def _framed(self) -> list[Any]:
        lines = [main.line for main in self.works.mains if main.is_new or self.is_whole]
        return lines + [place.point for place in self.works.places if place.is_new or self.is_whole]

    def _map_units_per_mm(self, scale: int) -> float:
        return scale / 1000 / self.metres_per_unit

    def _sheets(self, scale: int) -> tuple[MapSheet, ...] | None:
        sheets = sheets_for(self._framed(), self.paper, self._map_units_per_mm(scale))
        return sheets if sheets and len(sheets) <= MOST_SHEETS else None

    def _plan(self, scale: int, sheets: tuple[MapSheet, ...], names: Sequence[tuple[str, Any]]) -> WorksPlan:
        per_mm = self._map_units_per_mm(scale)
        unit = per_mm * self.paper.zoom
        obstacles = self._obstacles(sheets, unit)
        wanted = wanted_labels(self.works, sheets, self.is_whole, names)
        required = [label for label in wanted if label.is_required]
        first: list[LabelRequest] = []
        for _ in range(_ROUNDS):
            placer = Placer(obstacles, unit, self.measure)
            placed = _place(required, first, placer)
            left_out = [label for label, place in placed.items() if place is None]
            if not 0 < len(left_out) <= max(_FEW_LEADERS, _RETRIED_SHARE * len(required)):
                break
            first = list(dict.fromkeys([*left_out, *first]))
        placed.update({label: placer.beside(label) for label in wanted if not label.is_required})
        unlabelled = tuple(label.id for label in left_out)
        labels = tuple(filter(None, placed.values()))
        return WorksPlan(self.works, self.paper, scale, per_mm, sheets, labels, unlabelled, self.is_whole)

    def _obstacles(self, sheets: Sequence[MapSheet], unit: float) -> list[Any]:
        """Outline the lines and the symbols as they are drawn."""
        mains = self.works.mains
        places = [place for place in self.works.places if place.is_drawn(self.is_whole)]
        shapes = [main.line for main in mains] + [place.point for place in places]
        clearances = [_LINE_CLEARANCE.get(main.stroke, _USUAL_LINE_CLEARANCE) for main in mains]
        clearances += [_MARK_CLEARANCE.get(place.marks[0], _USUAL_MARK_CLEARANCE) for place in places]
        match_lines = [shapely.LineString(ends) for sheet in sheets for ends in sheet.match_lines()]
        shapes += match_lines
        clearances += [_USUAL_LINE_CLEARANCE] * len(match_lines)
        return shapely.buffer(shapes, [clearance * unit for clearance in clearances], quad_segs=3).tolist()


def _place(
    labels: Sequence[LabelRequest], first: Sequence[LabelRequest], placer: Placer
) -> dict[LabelRequest, Label | None]:
    """Place the `first`, then the labels that fit beside their features, and then the rest on leaders."""
    placed = {label: placer.beside(label) or placer.on_leader(label) for label in first}
    placed.update({label: placer.beside(label) for label in labels if label not in placed})
    placed.update({label: placer.on_leader(label) for label, place in placed.items() if place is None})
    return placed


def _is_legible(plan: WorksPlan) -> bool:
    leaders = sum(label.leader is not None for label in plan.labels)
    return not plan.unlabelled and leaders <= max(_FEW_LEADERS, _LEADER_SHARE * len(plan.labels))
