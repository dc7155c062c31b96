"""One load case as OPUS sees it: pipes that lead from sources of known head to demands."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True, eq=False)
class Layout:
    """Arrays are by node or by link, as in the network."""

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

    @cached_property
    def is_source(self) -> Bools:
        return ~np.isnan(self.source_head)

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each node, the links by which it can feed another node that is no source, and that node."""
        neighbours: list[list[tuple[int, int]]] = [[] for _ in self.demand]
        for link, upstream, downstream in zip(*(column.tolist() for column in self.arcs)):
            neighbours[upstream].append((link, downstream))
        return neighbours

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Each way in which a usable link can run: the link, the upstream node and the downstream one."""
        network = self.problem.network
        forward = np.flatnonzero(self.usable)
        backward = forward[network.link_kind[forward] != LinkKind.CHECK_VALVE_PIPE]
        links = np.concatenate([forward, backward])
        upstream = np.concatenate([network.start[forward], network.end[backward]])
        downstream = np.concatenate([network.end[forward], network.start[backward]])
        feeds = ~self.is_source[downstream]
        return links[feeds], upstream[feeds], downstream[feeds]

    @cached_property
    def sized_pipes(self) -> Pipes:
        """The pipes that are open to choice, in the order of `Choices.links`."""
        decisions = self.problem.decisions
        return Pipes.of(self.problem.network, decisions.pipes.links, decisions.pipes.roughness[:, -1])


def layouts_of(evaluator: Evaluator) -> list[Layout]:
    """Lay out each scenario. Gives none if there is nothing to size, or if the largest sizes cannot be solved."""
    problem = evaluator.problem
    _, states = evaluator.states(problem.decisions.largest)
    if not all(state.converged for state in states) or not len(problem.decisions.count):
        return []
    watched = evaluator.watched_constraints(states)
    return [_layout_of(problem, *parts) for parts in zip(problem.scenarios, watched, states)]


def _layout_of(problem: Problem, scenario: Scenario, constraints: Constraints, largest: State) -> Layout:
    """`largest` is the load case solved with the largest size everywhere, which shows what pumps and valves do."""
    network = problem.network
    is_pump = network.is_pump
    reduces = largest.is_reducing
    holds_flow = largest.is_active & np.isin(np.arange(len(is_pump)), constraints.held_valves)
    stations = (is_pump | reduces | holds_flow) & largest.is_open
    usable = largest.is_open & ~stations
    kept = np.ones(len(usable), dtype=bool)
    kept[problem.decisions.pipes.links] = False

    gives_head = ~network.is_junction
    gives_head[network.end[stations]] = True
    is_source = reached(gives_head, network.start[usable & kept], network.end[usable & kept])

    demand = np.where(network.is_junction, largest.demand, 0.0)
    np.add.at(demand, network.start[stations], largest.flow[stations])
    least_head = network.elevation + np.where(np.isfinite(constraints.pressure_floor), constraints.pressure_floor, 0.0)
    regulates = reduces | holds_flow
    np.maximum.at(least_head, network.start[regulates], largest.head[network.end[regulates]])
    return Layout(
        problem=problem,
        scenario=scenario,
        constraints=constraints,
        source_head=np.where(is_source, largest.head, np.nan),
        least_head=least_head,
        demand=demand,
        length=np.maximum(network.length * np.where(kept, _KEPT_LENGTH, 1.0), 1e-3),
        usable=usable,
    )
