"""Todini's resilience index (Urban Water 2, 2000), and the network resilience of Prasad and Park (2004)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.inputs.choices import TODINI
from ..model.network import Network
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..model.scenario_names import REFILL, TANKS_ALONE
from ..model.state import State


class Meetings(NamedTuple):
    """By node, the diameters of the pipes that meet there."""

    number: Floats
    total: Floats
    widest: Floats

    @staticmethod
    def of(network: Network, diameter: Floats) -> Meetings:
        """Gather the pipes that have a diameter, which is given by link."""
        pipes = np.flatnonzero(network.is_pipe & (diameter > 0))
        nothing = Meetings(*np.zeros((3, len(network.node_ids))))
        return nothing.with_pipes(np.array([network.start[pipes], network.end[pipes]]), diameter[pipes])

    def with_pipes(self, ends: Ints, diameter: Floats) -> Meetings:
        """Add some pipes. `ends` has a row for their starts, and one for their ends; and so may `diameter`."""
        nodes = ends.ravel()
        at_node = (diameter + np.zeros(ends.shape)).ravel()
        widest = self.widest.copy()
        np.maximum.at(widest, nodes, at_node)
        number = self.number + np.bincount(nodes, at_node > 0, len(widest))
        return Meetings(number, self.total + np.bincount(nodes, at_node, len(widest)), widest)

    @property
    def uniformity(self) -> Floats:
        """U = Σ D / (n·max D), over the n pipes that meet at a node; 1 with none."""
        if_uniform = self.number * self.widest
        return np.divide(self.total, if_uniform, out=np.ones_like(self.total), where=if_uniform > 0)


def todini(state: State, min_pressure: Floats) -> float:
    """Compute the surplus power that reaches the junctions, as a share of the most that could."""
    return resilience(state, min_pressure, TODINI)


def resilience(state: State, min_pressure: Floats, index: str) -> float:
    """Compute one of the `INDEXES`; NaN where nothing is drawn, or no power is to spare.

    I = Σ U·q·(H - H*) / (power put in - Σ q·H*), where H* is a junction's least head. In Todini's index U is 1.
    """
    network = state.network
    junctions = network.is_junction
    available = available_power(state, min_pressure)
    if not (state.demand[junctions] > 0).any() or not available > 0:  # written so that NaN counts as none available
        return float("nan")
    uniformity = 1.0 if index == TODINI else Meetings.of(network, _open_diameters(state)).uniformity
    weight = state.demand * uniformity
    surplus = state.head - _least_head(network, min_pressure)
    return float(weight[junctions] @ surplus[junctions] / available)


def available_power(state: State, min_pressure: Floats) -> float:
    """Compute the power that is put in beyond what the junctions need, as a flow times a head.

    Reservoirs and pumps put power in, and so does a tank while it supplies. A tank that is filling takes power, as a
    reservoir does.
    """
    network = state.network
    junctions = network.is_junction
    pumps = network.is_pump
    lift = state.head[network.end[pumps]] - state.head[network.start[pumps]]
    supplied = -state.demand[~junctions] @ state.head[~junctions] + state.flow[pumps] @ np.abs(lift)
    return float(supplied - state.demand[junctions] @ _least_head(network, min_pressure)[junctions])


def indexed_places(problem: Problem) -> list[int]:
    """List the places of the scenarios of which a front takes the lowest index.

    They are the ordinary load cases, since the index measures what is in reserve for a fire or a burst. Where the user
    gives only fires, the first stands in.
    """
    drawing = [place for place, case in enumerate(problem.scenarios) if not (case.load.is_static or case.outage)]
    ordinary = [place for place in drawing if _is_ordinary(problem.scenarios[place])]
    return ordinary or drawing[:1]


def lowest_index(problem: Problem, states: Iterable[State], index: str) -> float:
    """Give a design's index on a front, from its states in the scenarios at the `indexed_places`."""
    floors = (problem.constraints[place].needed_pressure for place in indexed_places(problem))
    return float(np.fmin.reduce([resilience(state, floor, index) for state, floor in zip(states, floors)]))


def _is_ordinary(scenario: Scenario) -> bool:
    load = scenario.load
    return not (load.has_fire or load.is_first_year or scenario.name.startswith((REFILL, TANKS_ALONE)))


def _open_diameters(state: State) -> Floats:
    """Leave out the pipes that are closed, and so are no other way for water. A shut check valve may still open."""
    network = state.network
    return np.where(state.is_open | network.initially_open, state.diameter, 0.0)


def _least_head(network: Network, min_pressure: Floats) -> Floats:
    return network.elevation + np.where(np.isfinite(min_pressure), min_pressure, 0)
