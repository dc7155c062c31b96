"""What each pump serves, and under which loads its duty is found. No size bears on that."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...hydraulics.loads import open_in
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...hydraulics.operation.zones import refilling
from ...model.arrays import Bools, Floats
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scenario_names import REFILL
from ...model.scheme.heads import HeadKind, HeadRange
from ...model.state import State
from .lifted_water import fed_from

STILL = 1e-7  # m³/s: less is what EPANET lets through a closed link


@dataclass(frozen=True)
class Lifter:
    """A pump of the network, or a source all of whose water is lifted."""

    id: str
    outlet: int
    link: int | None = None
    """None for a source."""
    foot: float = 0.0
    """Of a source, the level from which its water is lifted."""

    def outflows(self, network: Network) -> Floats:
        """Weigh the links, so that the sum of their flows is its own."""
        if self.link is None:
            return (network.start == self.outlet) * 1.0 - (network.end == self.outlet)
        return (np.arange(len(network.link_ids)) == self.link) * 1.0

    def flow(self, state: State) -> float:
        flow = -state.demand[self.outlet] if self.link is None else state.flow[self.link]
        return float(flow) if state.converged and flow > STILL else 0.0

    def lift(self, state: State) -> float:
        suction = self.foot if self.link is None else state.head[state.network.start[self.link]]
        return float(np.fmax(state.head[self.outlet] - suction, 0.0))


def lifters_of(network: Network, heads: Sequence[HeadRange]) -> list[Lifter]:
    """List the pumped sources, and then the pumps."""
    pumped = [head for head in heads if head.is_pumped and head.kind is not HeadKind.PUMP]
    sources = [Lifter(head.id, network.node_index[head.id], foot=head.foot) for head in pumped]
    links = np.flatnonzero(network.is_pump).tolist()
    return sources + [Lifter(network.link_ids[link], int(network.end[link]), link) for link in links]


class PumpLayout:
    """The pumps of a problem, in a network that has a size for every pipe."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self.problem = problem
        self.network = network
        self.lifters = lifters_of(network, problem.scheme.heads)

    def fills_tanks(self, lifter: Lifter) -> bool:
        return bool(self._stores[lifter].any())

    @cached_property
    def refill(self) -> Scenario:
        """The mean demand, with the pumps on and the tanks at least half full."""
        return Scenario(REFILL, refilling(self.network))

    @cached_property
    def daily_cases(self) -> tuple[Scenario, ...]:
        """The load cases of an ordinary day, or for want of any that of the model itself."""
        cases = tuple(filter(_is_daily, self.problem.cases)) or (Scenario(),)
        with suppress(UnreachedError):  # the verdict fails for that
            cases = settled_scenarios(self.network, cases)
        return cases

    @cached_property
    def is_open(self) -> Bools:
        """The links that may pass water while the tanks fill."""
        return open_in(self.network, self.refill.load)

    @cached_property
    def stores(self) -> Bools:
        """The tanks and reservoirs that some pump fills."""
        return np.any(list(self._stores.values()), axis=0)

    @cached_property
    def beyond(self) -> dict[Lifter, Bools]:
        """By pump, the nodes to which its water can run, through however many tanks."""
        network = self.network
        return {lifter: fed_from(network, lifter.outlet, self.is_open, through_stores=True) for lifter in self.lifters}

    @cached_property
    def _stores(self) -> dict[Lifter, Bools]:
        network = self.network
        if np.count_nonzero(~network.is_junction) == 1:  # the only source is filled by nothing
            return dict.fromkeys(self.lifters, np.zeros(len(network.node_ids), dtype=bool))
        return {lifter: self._stores_of(lifter) for lifter in self.lifters}

    def _stores_of(self, lifter: Lifter) -> Bools:
        """Mark what a pump fills: tanks, and reservoirs at the end of a bare main.

        A reservoir that shares consumers with the pump is another source, and so is a pumped source.
        """
        network = self.network
        if lifter.link is not None and not network.is_junction[lifter.outlet]:
            return np.arange(len(network.node_ids)) == lifter.outlet
        fed = fed_from(network, lifter.outlet, self.is_open)
        sources = [other.outlet for other in self.lifters if other.link is None]
        fed[sources] &= network.is_tank[sources]
        fed[lifter.outlet] = False
        has_consumers = (fed & network.has_demand).any()
        return fed & (network.is_tank if has_consumers else ~network.is_junction)


def _is_daily(case: Scenario) -> bool:
    load = case.load
    return not (load.has_fire or load.has_outage or load.is_static or load.is_daily_mean or load.is_first_year)
