"""The minimum and the maximum pressure at junctions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...text import tr
from ..arrays import Bools, Floats
from ..limits import Limits
from ..network import Network
from ..pipes.renumbering import Renumbering
from ..scenario import Scenario
from ..state import State
from .base import PressureLimit, first_stated
from .violation import Breach


@dataclass(frozen=True, eq=False)
class MinPressure(PressureLimit):
    """Every scenario has one: limit or no limit, no tap runs at less than no pressure."""

    is_junction: Bools
    """Those that have a floor of 0 where they draw water and have no limit."""
    asked: Floats | None = None
    """The limits as they were before today's pressures took their place outside a study area, if they did."""

    breach = Breach.LOW_PRESSURE
    is_minimum = True

    @staticmethod
    def title() -> str:
        return tr("Minimum pressure")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("node {id} is {amount} short: it has {value} and needs {limit}", **figures)

    @classmethod
    def stated(cls, network: Network, limits: Limits, scenario: Scenario) -> MinPressure:
        """A node's limit in the scenario comes first, then the node's, then the scenario's, then the general one."""
        general = first_stated(limits.min_pressure, -np.inf)
        lowest = np.full(len(network.node_ids), first_stated(scenario.min_pressure, general))
        if limits.exempt_no_demand:
            demand = network.by_node(scenario.load.demands, others=network.has_demand.astype(float))
            draws = demand + network.by_node(scenario.fire, others=0.0) != 0
            lowest = np.where(draws, lowest, np.minimum(lowest, 0.0))
        lowest = network.by_node(limits.node_min_pressure, others=lowest)
        # A scenario that lowers the minimum, as a fire does, lowers those of single nodes too. So does any outage.
        if scenario.min_pressure is not None and (scenario.min_pressure < general or scenario.load.has_outage):
            lowest = np.minimum(lowest, scenario.min_pressure)
        lowest = network.by_node(scenario.node_min_pressure, others=lowest)
        lowest = np.where(network.has_limits, lowest, -np.inf)
        if not scenario.load.is_static:
            lowest = np.maximum(lowest, network.breaks.least_pressure)
        return cls(lowest, network.has_limits)

    def renumbered(self, numbers: Renumbering) -> MinPressure:
        asked = None if self.asked is None else numbers.by_node(self.asked, -np.inf)
        return MinPressure(numbers.by_node(self.limit, -np.inf), numbers.by_node(self.is_junction, False), asked)

    def in_force(self, state: State, idle: Bools | None) -> MinPressure:
        floored = self
        # Demands take a search as long to read as heads do, so they are read only where they matter.
        if self._unlimited is not None:
            floored = replace(self, limit=np.where(self._unlimited & (state.demand > 0), 0.0, self.limit))
        return floored if idle is None else floored.lifted(idle)

    @cached_property
    def _unlimited(self) -> Bools | None:
        unlimited = self.is_junction & np.isinf(self.limit)
        return unlimited if unlimited.any() else None


class MaxPressure(PressureLimit):
    breach = Breach.HIGH_PRESSURE
    is_minimum = False
    criterion = "max_pressure"

    @staticmethod
    def title() -> str:
        return tr("Maximum pressure")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("node {id} has {amount} too much: {value}, with {limit} allowed", **figures)

    @staticmethod
    def general(limits: Limits, scenario: Scenario) -> float:
        """Give the maximum for a junction that has none of its own; infinite if there is none."""
        return first_stated(scenario.max_pressure, limits.max_pressure, np.inf)

    @classmethod
    def stated(cls, network: Network, limits: Limits, scenario: Scenario) -> MaxPressure:
        """The order of precedence is that of the minimum."""
        general = cls.general(limits, scenario)
        highest = network.by_node({**limits.node_max_pressure, **scenario.node_max_pressure}, others=general)
        # A float valve that has shut bears all the head of its main.
        return cls(np.where(network.has_limits | network.is_float_foot | network.breaks.is_added, highest, np.inf))
