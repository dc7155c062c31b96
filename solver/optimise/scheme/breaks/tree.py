"""All that the choice of breaks goes by: each edge's options, and the limits at each point along it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....formulation.scheme.breaks import breakable
from ....hydraulics.head_loss import ExactPipes
from ....model.arrays import Bools, Floats, Ints
from ....model.catalogue import NO_ITEM
from ....model.constraints.pressure import MaxPressure
from ....model.graph import NONE
from ....model.pipes.options import pipe_options
from ....model.problem import Problem
from ....model.scheme.breaks import ARRIVAL_PRESSURE, BreakRules
from .layout import Layout
from .loads import NO_NEED, Loads
from .stops import Stop, Terrain

_LEAST_SETTING = 5.0  # metres: a real valve does not regulate much below that
_ALL_BUT_ROUND_OFF = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Options:
    """Tables with a row for each edge and a column for each option, in every class. A kept pipe has one option."""

    layout: Layout
    item: Ints
    cost: Floats
    diameter: Floats
    """0 for a pump or a valve."""
    roughness: Floats
    rating: Floats
    is_option: Bools

    @classmethod
    def of(cls, problem: Problem, layout: Layout, loads: Loads) -> Options:
        network = problem.network
        catalogue = problem.catalogue
        if catalogue is None:
            raise ValueError("Only a design has options, and it has a catalogue.")
        no_pressure = np.zeros(len(network.link_ids))
        pipes, count = pipe_options(network, catalogue, problem.rules, problem.limits.min_diameter, no_pressure, True)

        def table(by_option: np.ndarray, of_others: np.ndarray | float) -> np.ndarray:
            by_link = np.empty((len(network.link_ids), by_option.shape[1]), dtype=by_option.dtype)
            by_link[:] = np.reshape(of_others, (-1, 1))
            by_link[pipes.links] = by_option
            return by_link[layout.link]

        columns = np.arange(pipes.item.shape[1])
        # With no pipe in its place, an edge's junction would have no water.
        is_built = (columns < count[pipes.decision, None]) & (pipes.diameter > 0)
        is_option = table(is_built, False)
        is_option[~is_option.any(axis=1), 0] = True
        diameter = table(pipes.diameter, np.where(network.is_pipe, network.diameter, 0.0))
        rating = table(catalogue.classes_of(pipes.item), np.inf)
        roughness = table(pipes.roughness, network.roughness)
        options = cls(
            layout, table(pipes.item, NO_ITEM), table(pipes.cost, 0.0), diameter, roughness, rating, is_option
        )
        return options._within_pipe_limits(loads)

    def loss(self, edges: Ints, options: Ints, flow: Floats) -> Floats:
        """Compute the head lost away from the sources. The three arrays are broadcast against each other."""
        law, diameter = self._law(edges, options)
        with np.errstate(all="ignore"):  # a pump or a valve has no roughness
            return np.where(self.diameter[edges, options] > 0, np.sign(flow) * law.loss(flow, diameter), 0.0)

    def _law(self, edges: Ints, options: Ints) -> tuple[ExactPipes, Floats]:
        diameter = self.diameter[edges, options]
        law = ExactPipes.of(self.layout.network, self.layout.link[edges], self.roughness[edges, options])
        return law, np.where(diameter > 0, diameter, 1.0)

    def _within_pipe_limits(self, loads: Loads) -> Options:
        """Strike out the options that run too fast or lose too much. An edge that has no other keeps its widest."""
        is_option = self.is_option.copy()
        edges, options = np.nonzero(is_option & (self.diameter > 0))
        law, diameter = self._law(edges, options)
        for limit, flow in loads.pipe_limits.items():
            capacity = limit.capacity(law, self.layout.link[edges], diameter)
            is_option[edges, options] &= flow[edges] <= capacity * _ALL_BUT_ROUND_OFF
        overrun = np.flatnonzero(~is_option.any(axis=1))
        is_option[overrun, self.widest[overrun]] = True
        return replace(self, is_option=is_option)

    @cached_property
    def widest(self) -> Ints:
        """By edge, the option that carries most."""
        return _last_of(self.is_option)

    @cached_property
    def sturdiest(self) -> Ints:
        """The same, of those in its strongest class."""
        rating = np.where(self.is_option, self.rating, -np.inf)
        return _last_of(rating == rating.max(axis=1, keepdims=True))


def _last_of(is_marked: Bools) -> Ints:
    return is_marked.shape[1] - 1 - is_marked[:, ::-1].argmax(axis=1)  # the options grow along a row


class Point(NamedTuple):
    """The end of a stretch of an edge, with its limits as heads. An edge's last point is its node."""

    along: float
    ground: float
    share: float
    """Of the edge's loss, that of the stretch."""
    lowest: float
    """The ground that sets the stretch's class; infinite for a stretch of no length."""
    floor: float = NO_NEED
    """Besides a node's, which differs with the scenario."""
    ceiling: float = np.inf
    may_break: bool = False
    must_break: bool = False
    inlet_floor: float = NO_NEED
    inlet_ceiling: float = np.inf
    outlet_floor: float = NO_NEED
    outlet_ceiling: float = np.inf
    """These four hold only if a break stands here."""


@dataclass(frozen=True, eq=False)
class Tree:
    """The problem as the dynamic programme sees it."""

    layout: Layout
    loads: Loads
    options: Options
    points: list[list[Point]]
    """For each edge, from the top."""
    rules: BreakRules

    def is_tank_at_junction(self, spot: tuple[int, int]) -> bool:
        """Tell whether a break at this edge and point is an outlet of a tank, which the edges beside it can share."""
        edge, place = spot
        point = self.points[edge][place]
        return self.rules.are_tanks and point.may_break and point.along == 0 and self.layout.parent[edge] != NONE

    @cached_property
    def level(self) -> Floats:
        """The static level at the end of each edge, with no new break."""
        loads = self.loads
        level = loads.source_level.copy()
        for edge, parent in enumerate(self.layout.parent.tolist()):
            above = level[edge] if parent == NONE else level[parent]
            level[edge] = min(above + loads.rise[edge], loads.held[edge])
        return level

    @cached_property
    def level_above(self) -> Floats:
        """The same at its beginning."""
        return self.layout.above(self.level, self.loads.source_level)

    @cached_property
    def may_be_lowered(self) -> Bools:
        """The edges above which a break may stand."""
        has_place = np.array([any(point.may_break for point in points) for points in self.points], dtype=float)
        return self.layout.order.down_to(has_place) > has_place

    @cached_property
    def places_along(self) -> list[list[Point]]:
        """For each edge, the points between its ends at which a break may be put, and need not be."""
        return [[point for point in points if _is_free_along(point, points[-1])] for points in self.points]


def _is_free_along(point: Point, end: Point) -> bool:
    return 0 < point.along < end.along and point.may_break and not point.must_break


class TreeMaker:
    """Makes the tree of one problem, for more or for fewer limits and places."""

    def __init__(self, problem: Problem, rules: BreakRules, layout: Layout, loads: Loads, in_service: bool) -> None:
        """With `in_service`, the maximum pressures of the scenarios with demand are held at rest too."""
        self._problem = problem
        self._rules = rules
        self._layout = layout
        self._loads = loads
        self._options = Options.of(problem, layout, loads)
        self._ceiling = np.minimum(loads.static_ceiling, loads.service_ceiling) if in_service else loads.static_ceiling
        self._general = min(_general_ceilings(problem, in_service), default=np.inf)
        self.is_open = _open_to_breaks(problem, layout, loads)
        """The edges that a break can stand in."""

    def tree(self, anywhere: Bools | None = None, heeds_forbidden: bool = True, levels: Floats | None = None) -> Tree:
        """Let breaks stand at junctions, and along the pipes that fall too far; and along any marked `anywhere`.

        `levels` gives each of those a further place, where its ground falls just below that level.
        """
        rules = self._rules
        if not heeds_forbidden:
            rules = replace(rules, forbidden_nodes=frozenset(), forbidden_pipes=frozenset())
        terrain = Terrain(self._problem, self._layout, rules, levels)
        weakest = np.where(self._options.is_option, self._options.rating, np.inf).min(axis=1)
        bands = np.minimum(weakest, np.minimum(self._ceiling, self._general))
        # What a node needs is taken from the fall that a break at the pipe's head can serve.
        needed = self._loads.floor.max(axis=0) - self._problem.network.elevation[self._layout.lower]
        points = []
        for edge, band in enumerate(bands.tolist()):
            is_open = bool(self.is_open[edge])
            is_steep = is_open and terrain.fall(edge) > band - max(needed[edge], 0.0)
            is_wanted = anywhere is not None and anywhere[edge]
            stops = terrain.stops(edge, is_open, band if (is_steep or is_wanted) and np.isfinite(band) else None)
            points.append(list(self._points(edge, stops)))
        return Tree(self._layout, self._loads, self._options, points, rules)

    def _points(self, edge: int, stops: list[Stop]) -> Iterator[Point]:
        layout = self._layout
        network = layout.network
        length = float(network.length[layout.link[edge]]) or 1.0  # a pump or a valve has none
        # The ground between two junctions may have as much as either, since a valley may have a limit of its own.
        parent = layout.parent[edge]
        upper_ceiling = self._general if parent == NONE else self._ceiling[parent]
        on_ground = max(self._general, upper_ceiling, self._ceiling[edge] if not layout.is_inlet[edge] else 0.0)
        arrival = ARRIVAL_PRESSURE if self._rules.are_tanks else 0.0
        last = Stop(0.0, float(network.elevation[layout.upper[edge]]))
        end = Stop(length, float(network.elevation[layout.lower[edge]]))
        for stop in (*stops, end):
            share = (stop.along - last.along) / length
            point = Point(stop.along, stop.ground, share, min(last.ground, stop.ground) if share else np.inf)
            if stop is end:
                point = point._replace(ceiling=stop.ground + self._ceiling[edge])
            if stop.is_surveyed:
                point = point._replace(floor=stop.ground, ceiling=stop.ground + on_ground)
            if stop.may_break:
                # At an end of the pipe, one side of the break is the junction, which has its own maximum.
                point = point._replace(
                    may_break=True,
                    must_break=stop.must_break,
                    inlet_floor=stop.ground + arrival,
                    inlet_ceiling=np.inf if stop.along == 0 and parent != NONE else stop.ground + self._general,
                    outlet_floor=stop.ground + (0.0 if self._rules.are_tanks or stop.must_break else _LEAST_SETTING),
                    outlet_ceiling=np.inf if stop.along == length else stop.ground + self._general,
                )
            yield point
            last = stop


def _open_to_breaks(problem: Problem, layout: Layout, loads: Loads) -> Bools:
    network = problem.network
    runs_one_way = (loads.flow >= 0).all(axis=0)  # a break would shut against water that runs towards the sources
    # There it would shave the pump's head at no flow, and so save a class, but starve the pump.
    feeds_pump = problem.is_suction[layout.lower] | np.isin(layout.lower, network.start[network.is_pump])
    return breakable(problem)[layout.link] & layout.is_branch & runs_one_way & ~feeds_pump


def _general_ceilings(problem: Problem, in_service: bool) -> Iterator[float]:
    """Yield each load case's maximum pressure for a junction that has none of its own."""
    for case in problem.cases:
        if case.outage is None and (in_service or case.load.is_static):
            yield MaxPressure.general(problem.limits, case)
