"""The first year of a design for growing demand, in which its limits hold too: pressures are then at their highest."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

import numpy as np

from ...epanet.inp.growth import grown_network
from ...hydraulics.operation.existing import Existing
from ...model.constraints.scenario_constraints import stated_constraints
from ...model.extended_period import PeriodLimits
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scenario_names import first_year_name
from ...verification.extended_period import PeriodResult
from .extended_period import reference_run
from .settling import Check, settled_or_refused


def with_first_year(problem: Problem, existing: Existing, check: Check) -> Problem:
    """Add each load case and refill at today's demands. Fires and outages are worst in the design year."""
    if problem.network.demand_growth == 1:
        return problem
    added = [_twin(scenario) for scenario in problem.scenarios if _is_daily(scenario)]
    settled = settled_or_refused(existing.completed, added, check, {})
    stated = stated_constraints(problem.network, problem.limits, settled)
    return problem.constrained(chain(problem.constraints, stated), [*problem.scenarios, *settled])


def _is_daily(scenario: Scenario) -> bool:
    load = scenario.load
    return not (load.has_fire or load.has_outage or load.is_static)


def _twin(scenario: Scenario) -> Scenario:
    return replace(scenario, name=first_year_name(scenario.name), load=replace(scenario.load, is_first_year=True))


def in_first_year(problem: Problem) -> Problem:
    """Give the problem with today's demands in all its scenarios."""
    return replace(problem, network=grown_network(problem.network, 1.0))


def with_both_runs(problem: Problem, existing: Existing, runs: dict[bool, PeriodResult], check: Check) -> Problem:
    """Hold a run in each year to the period's limits. `runs` are the existing network's in the design year.

    The period comes with the limits that today's demands give, or a tank that growth alone empties would be let off.
    """
    period = problem.period
    if period is None:
        return problem

    def in_design_year(limits: PeriodLimits) -> PeriodLimits:
        """Outside a study area, the works are not to blame for growth."""
        without_works = np.fmax(limits.empty_seconds, runs[limits.is_tight].empty_seconds)
        return replace(limits, empty_seconds=np.where(problem.in_study_area, limits.empty_seconds, without_works))

    tight, loose = period.limits
    limits = (in_design_year(tight), replace(tight, is_first_year=True), in_design_year(loose))
    grown = reference_run(existing, runs, period.seconds, check)
    highest = np.fmax(period.highest, grown.highest)
    return replace(problem, period=replace(period, limits=limits, existing_steps=grown.time_steps, highest=highest))
