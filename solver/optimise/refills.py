"""The least inflows that are asked of a tank which runs empty, so that a search on steady states keeps it filled.

They are taken from the existing network's run: at typical time steps, the tank must get nearly as much as it does
there, and give little more.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from functools import cached_property

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.extended_period import PeriodSimulator
from ..model.arrays import Bools, Floats
from ..model.constraints.deliveries import TankInflow
from ..model.constraints.scenario_constraints import Constraints, no_constraints
from ..model.extended_period import TimeStep
from ..model.problem import Problem
from ..model.scenario import Load, Scenario
from ..model.scenario_names import hour_name
from .start import at_least_existing_sizes

_SHARES = (0.6, 0.8, 0.9, 0.96, 1.0, 1.05, 1.15, 1.3)
"""Of the existing flow into a tank, each time that it fails again. The least that will do allows the cheapest pipes."""

FAILURES_TO_ASK_MORE = _SHARES.index(1.0) + 2
"""From so many failures on, a tank is asked for more than it gets in the existing network."""

_TYPICAL = (0.2, 0.5, 0.8)  # of the volume, with the steps in order of flow: where the typical begin, centre and end
_CLEARLY_LOWER = 0.01  # of a tank's range of levels


class Refills:
    """The scenarios in which tanks have a least inflow."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.constraints: dict[Scenario, Constraints] = {}

    def ask(self, tank: int, failures: int) -> None:
        """Limit a tank's flow at one step in which it fills, and at one in which it drains. Failures tighten both."""
        share = _SHARES[min(failures, len(_SHARES)) - 1]
        inflow = np.array([step.inflow[tank] for step in self._existing_steps])
        for sign in (1, -1):
            step = self._typical_step(inflow, is_wanted=sign * inflow > 0)
            if step is None:
                continue
            # An outflow is divided by the share, so that a share below 1 eases both.
            least_inflow = inflow[step] * share**sign
            scenario = self._existing_scenarios[step]
            constraints = self.constraints.get(scenario, no_constraints(self._problem.network))
            earlier = constraints.find(TankInflow)
            inflows = dict(earlier.inflows) if earlier else {}
            inflows[(tank,)] = least_inflow
            self.constraints[scenario] = constraints.including(TankInflow.of(inflows))

    def lower_than_ever(self, load: Load) -> Bools:
        """Mark the tanks that are lower under this load than at any time in the existing network."""
        network = self._problem.network
        is_lower = np.zeros(len(network.node_ids), dtype=bool)
        for name, level in load.tank_levels.items():
            tank = network.node_index[name]
            lowest = min(step.load.tank_levels[name] for step in self._existing_steps)
            level_range = network.max_level[tank] - network.min_level[tank]
            is_lower[tank] = level < lowest - _CLEARLY_LOWER * level_range
        return is_lower

    def _typical_step(self, inflow: Floats, is_wanted: Bools) -> int | None:
        """Choose, of the wanted steps, one with a middling flow. Returns None if none is wanted."""
        steps = np.flatnonzero(is_wanted)
        if not len(steps):
            return None
        steps = steps[np.argsort(inflow[steps], kind="stable")]
        duration = np.array([step.duration for step in self._existing_steps])
        volume = np.cumsum(np.abs(inflow[steps]) * duration[steps])
        first, middle, last = np.searchsorted(volume, volume[-1] * np.array(_TYPICAL))
        # Each scenario slows the search, so one that is asked for already is taken where it will do.
        for step in steps[first : last + 1].tolist():
            if self._existing_scenarios[step] in self.constraints:
                return step
        return int(steps[middle])

    @cached_property
    def _existing_steps(self) -> Sequence[TimeStep]:
        problem = self._problem
        if problem.period is not None:
            return problem.period.existing_steps
        # With only a time of day, the existing sizes are run up to the latest scenario.
        network = designed_network(problem, problem.decisions.pipework(at_least_existing_sizes(problem)))
        seconds = max(scenario.load.seconds for scenario in problem.scenarios)
        with closing(PeriodSimulator(network, seconds, is_tight=True)) as run:
            return [step for step, _ in run.time_steps()]

    @cached_property
    def _existing_scenarios(self) -> list[Scenario]:
        return [scenario_of(step) for step in self._existing_steps]


def scenario_of(step: TimeStep) -> Scenario:
    """Make a steady state of a time step, with its demands, tank levels and pump states."""
    return Scenario(hour_name(step.load.seconds, step.load.is_first_year), step.load)
