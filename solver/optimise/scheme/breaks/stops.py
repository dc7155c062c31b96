"""The stops along an edge: the places for a break, and the points of the ground that a limit may bind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....formulation.scheme.breaks import ground_along
from ....model.arrays import Floats
from ....model.problem import Problem
from ....model.scheme.breaks import BreakRules
from .layout import Layout

_STEPS_IN_BAND = 20  # places along a pipe, in each fall that one break can take. So little of its reach is lost.
_SHORT_OF_BAND = 0.1  # metres, so that tanks which are that many steps apart keep the limit in spite of round-off
_MOST_PLACES = 160  # along one pipe
_FEWEST_PLACES = 4  # along a pipe that has any
_CLEAR_OF_END = 1.0  # metres: a place nearer to a junction is that junction


class Stop(NamedTuple):
    """A point of an edge. The limits there hold above any break that stands at it."""

    along: float
    """From the edge's upper end."""
    ground: float
    may_break: bool = False
    must_break: bool = False
    is_surveyed: bool = False
    """Whether the ground there is known, and so held to the limits."""


class Terrain:
    """Lays out the stops of each edge."""

    def __init__(self, problem: Problem, layout: Layout, rules: BreakRules, levels: Floats | None) -> None:
        self._problem = problem
        self._layout = layout
        self._rules = rules
        self._levels = np.full(len(layout.link), np.inf) if levels is None else levels
        self._fixed: dict[str, list[float]] = {}
        for place in rules.fixed:
            self._fixed.setdefault(place.pipe, []).append(place.distance)

    def profile(self, edge: int) -> Floats:
        """Give rows of distance and ground, from the upper end."""
        rows = ground_along(self._problem, int(self._layout.link[edge]))
        if not self._layout.is_reversed[edge]:
            return rows
        return np.column_stack([rows[-1, 0] - rows[::-1, 0], rows[::-1, 1]])

    def fall(self, edge: int) -> float:
        """Compute the most that the ground falls, from any point of an edge to a later one."""
        ground = self.profile(edge)[:, 1]
        return float((np.maximum.accumulate(ground) - ground).max())

    def stops(self, edge: int, is_open: bool, band: float | None) -> list[Stop]:
        """List them from the top. Breaks may stand at the ends of an edge that `is_open`; with a `band`, along it too.

        The `band` is the greatest fall that one break can take.
        """
        network = self._problem.network
        link = self._layout.link[edge]
        if not network.is_pipe[link]:
            return []
        name = network.link_ids[link]
        length = float(network.length[link])
        profile = self.profile(edge)
        stops: dict[float, Stop] = {}

        def mark(along: float, **marks: bool) -> None:
            stop = stops.get(along) or Stop(along, float(np.interp(along, *profile.T)))
            stops[along] = stop._replace(**marks)

        if name in self._rules.ground:
            for along in _critical(profile):
                mark(along, is_surveyed=True)
        if is_open and name not in self._rules.forbidden_pipes:
            for along in self._places(edge, profile, band):
                mark(along, may_break=True)
        for distance in self._fixed.get(name, ()):
            along = length - distance if self._layout.is_reversed[edge] else distance
            mark(min(max(along, 0.0), length), may_break=True, must_break=True)
        return sorted(self._on_junction(edge, stop, length) for stop in stops.values())

    def _places(self, edge: int, profile: Floats, band: float | None) -> Iterator[float]:
        network = self._problem.network
        layout = self._layout
        length = float(network.length[layout.link[edge]])
        for along, node in ((0.0, layout.upper[edge]), (length, layout.lower[edge])):
            if network.is_junction[node] and network.node_ids[node] not in self._rules.forbidden_nodes:
                yield along
        if band is not None:
            stations = _stations(profile, band, self._levels[edge])
            yield from (along for along in stations if _CLEAR_OF_END < along < length - _CLEAR_OF_END)

    def _on_junction(self, edge: int, stop: Stop, length: float) -> Stop:
        """Give a stop at a junction that junction's elevation, which a survey of the pipe may differ from."""
        network = self._problem.network
        node = self._layout.upper[edge] if stop.along == 0 else self._layout.lower[edge]
        is_at_junction = stop.along in (0, length) and network.is_junction[node]
        return stop._replace(ground=float(network.elevation[node])) if is_at_junction else stop


def _critical(profile: Floats) -> list[float]:
    """List the points between the ends that could be the first to lack pressure, or to have too much."""
    along, ground = profile.T
    slope = np.diff(ground) / np.maximum(np.diff(along), 1e-9)
    is_convex = slope[1:] < slope[:-1]  # the grade line is straight, so it cannot first touch a hollow
    is_lowest = (slope[:-1] <= 0) & (slope[1:] > 0)
    return along[1:-1][is_convex | is_lowest].tolist()


def _stations(profile: Floats, band: float, level: float) -> list[float]:
    """List the tops of the hills, and where the ground falls through even contours, or to just below the `level`."""
    along, ground = profile.T
    descent = np.maximum(-np.diff(ground), 0.0).sum()
    if descent <= 0:
        return []
    steps = max(min(_STEPS_IN_BAND, math.floor(_MOST_PLACES * band / descent)), 1)
    step = min(max(band - _SHORT_OF_BAND, _SHORT_OF_BAND) / steps, descent / _FEWEST_PLACES)
    step = max(step, descent / _MOST_PLACES)
    contours = ground[0] + step * np.arange(-math.ceil(np.ptp(ground) / step), math.ceil(np.ptp(ground) / step) + 1)
    contours = np.append(contours, level - _SHORT_OF_BAND)
    stations = []
    for first in np.flatnonzero(np.diff(ground) < 0).tolist():
        passed = contours[(contours <= ground[first]) & (contours > ground[first + 1])]
        stations += np.interp(-passed, -ground[first : first + 2], along[first : first + 2]).tolist()
    is_top = (ground[1:-1] >= ground[:-2]) & (ground[1:-1] > ground[2:])
    tops = along[1:-1][is_top].tolist()
    return sorted({round(station, 2) for station in stations} | set(tops[:_MOST_PLACES]))
