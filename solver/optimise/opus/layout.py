"""One scenario as OPUS sees it: pipes that lead from sources of known head to demands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.scenario_constraints import Constraints
from ...model.graph import reached
from ...model.network import LinkKind
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.state import State
from ..evaluator import Evaluator

_KEPT_LENGTH = 0.01
"""A link that is already there counts this share of its length: the tree should use it, and it needs no head."""

_LEAST_LENGTH = 1e-3  # metres, since a valve has none, and lengths are divided by


class Arcs(NamedTuple):
    """The ways in which water can run. Most links have two, one in each direction."""

    link: Ints
    upstream: Ints
    downstream: Ints

    def rows(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.link.tolist(), self.upstream.tolist(), self.downstream.tolist())


@dataclass(frozen=True, eq=False)
class Layout:
    """What steps 1 to 5 need to know of a scenario. Arrays are by node or by link, as in the network."""

    problem: Problem
    scenario: Scenario
    constraints: Constraints
    source_head: Floats
    """NaN at all but the sources."""
    least_head: Floats
    demand: Floats
    length: Floats
    usable: Bools
    """The links that may carry water from a source: not pumps, regulating valves or closed pipes."""

    def demand_of_at_least(self, share: float) -> Floats:
        """Give the demands, each raised to this share of their mean. They are above 0 even where nothing is drawn."""
        return np.maximum(self.demand, share * np.abs(self.demand).mean() + 1e-12)

    @cached_property
    def is_source(self) -> Bools:
        return ~np.isnan(self.source_head)

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each node, the links by which it can feed another node that is no source, and that node."""
        neighbours: list[list[tuple[int, int]]] = [[] for _ in self.demand]
        for link, upstream, downstream in self.arcs.rows():
            neighbours[upstream].append((link, downstream))
        return neighbours

    @cached_property
    def arcs(self) -> Arcs:
        """Each way in which a usable link can feed a node that is no source."""
        network = self.problem.network
        forward = np.flatnonzero(self.usable)
        backward = forward[network.link_kind[forward] != LinkKind.CHECK_VALVE_PIPE]
        links = np.concatenate([forward, backward])
        upstream = np.concatenate([network.start[forward], network.end[backward]])
        downstream = np.concatenate([network.end[forward], network.start[backward]])
        feeds = ~self.is_source[downstream]
        return Arcs(links[feeds], upstream[feeds], downstream[feeds])

    @cached_property
    def sized_pipes(self) -> Pipes:
        """The pipes that are open to choice, row by row as in `PipeOptions`, at the roughness of their last option."""
        pipes = self.problem.decisions.pipes
        return Pipes.of(self.problem.network, pipes.links, pipes.roughness[:, -1])


def layouts_of(evaluator: Evaluator) -> list[Layout]:
    """Lay out each scenario. Gives none if there is nothing to size, or if the largest sizes cannot be solved."""
    problem = evaluator.problem
    _, states = evaluator.states(problem.decisions.largest)
    if not all(state.converged for state in states) or not len(problem.decisions.count):
        return []
    watched = evaluator.watched_constraints(states)
    return [_layout_of(problem, *parts) for parts in zip(problem.scenarios, watched, states)]


def _layout_of(problem: Problem, scenario: Scenario, constraints: Constraints, largest: State) -> Layout:
    """Lay out a scenario from its state with the `largest` sizes, which shows what its pumps and valves do.

    A station is a pump or a regulating valve. The network is cut there: its outlet is a source, and its inlet a demand.
    """
    network = problem.network
    link_count = len(network.link_ids)
    holds_flow = largest.is_active & np.isin(np.arange(link_count), constraints.held_valves)
    regulates = largest.is_reducing | holds_flow
    is_station = (network.is_pump | regulates) & largest.is_open
    usable = largest.is_open & ~is_station
    is_kept = np.ones(link_count, dtype=bool)
    is_kept[problem.decisions.pipes.links] = False

    gives_head = ~network.is_junction
    gives_head[network.end[is_station]] = True
    # No size is chosen on the way to a node that kept links join to a source, so it counts as a source too.
    is_source = reached(gives_head, network.start[usable & is_kept], network.end[usable & is_kept])

    demand = np.where(network.is_junction, largest.demand, 0.0)
    np.add.at(demand, network.start[is_station], largest.flow[is_station])

    # A node with no least pressure is kept at the ground, since a grade line needs an end.
    floor = constraints.pressure_floor
    least_head = network.elevation + np.where(np.isfinite(floor), floor, 0.0)
    # A valve can regulate only while its inlet is no lower than its outlet.
    np.maximum.at(least_head, network.start[regulates], largest.head[network.end[regulates]])
    return Layout(
        problem=problem,
        scenario=scenario,
        constraints=constraints,
        source_head=np.where(is_source, largest.head, np.nan),
        least_head=least_head,
        demand=demand,
        length=np.maximum(network.length * np.where(is_kept, _KEPT_LENGTH, 1.0), _LEAST_LENGTH),
        usable=usable,
    )
