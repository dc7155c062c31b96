"""A plan: the works at a scale, on their sheets, with a place for each label. Coordinates are the map's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .paper import Paper
from .works import Main, PlanMark, PlanPoint, Works

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""

LINE_SPACING = 1.15
"""Of the lines of a label, in ems."""
LEADER_GAP = 4.0
"""A label that is further than this from its feature, in millimetres on A3, has a leader."""


@dataclass(frozen=True)
class MapSheet:
    """One page's part of the map."""

    number: int
    core: Bounds
    """The part that is on no other sheet, which the match lines bound."""
    extent: Bounds
    """The same with the overlap."""
    neighbours: dict[str, int]
    """The numbers of the sheets that the works go on to, by side: west, south, east or north."""

    def match_lines(self) -> list[list[tuple[float, float]]]:
        """List the ends of its match lines to the east and the south. The other two are its neighbours'."""
        west, south, east, north = self.core
        edges = {"east": [(east, south), (east, north)], "south": [(west, south), (east, south)]}
        return [ends for side, ends in edges.items() if side in self.neighbours]


@dataclass(frozen=True)
class Label:
    """A text, with its place."""

    text: str
    kind: str
    """`pipe`, `node`, `existing` or `background`."""
    anchor: tuple[float, float]
    """The point that it labels."""
    centre: tuple[float, float]
    angle: float
    """In degrees, anticlockwise from east."""
    box: Any
    leader: Any
    """The line from the anchor to the box, if they are far apart."""
    is_repeat: bool = False
    """Whether it labels again, on another sheet, a pipe that crosses a match line."""


@dataclass(frozen=True, eq=False)
class WorksPlan:
    """Everything that a plan's maps show."""

    works: Works
    paper: Paper
    scale: int
    map_units_per_mm: float
    """Of paper."""
    sheets: tuple[MapSheet, ...]
    labels: tuple[Label, ...]
    unlabelled: tuple[str, ...]
    """The ids for whose labels there is no room."""
    is_whole: bool
    """Whether it is of the whole network, and not only of the new works."""

    def shown_mains(self) -> list[Main]:
        """List the mains that lie on any sheet."""
        return [main for main in self.works.mains if self._is_on_sheets(main.line)]

    def marks(self) -> list[tuple[PlanMark, PlanPoint]]:
        """List the symbols that lie on any sheet, in the order in which they are drawn."""
        drawn = [place for place in self.works.places if place.is_drawn(self.is_whole)]
        shown = [place for place in drawn if self._is_on_sheets(place.point)]
        return [(mark, place) for mark in PlanMark for place in shown if mark in place.marks]

    def _is_on_sheets(self, shape: Any) -> bool:
        west, south, east, north = shape.bounds
        extents = (sheet.extent for sheet in self.sheets)
        return any(
            west <= right and east >= left and south <= top and north >= low for left, low, right, top in extents
        )
