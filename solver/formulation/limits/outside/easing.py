"""Replacing the stated limits outside the study area by limits that follow from today's network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....hydraulics.operation.existing import Existing
from ....hydraulics.supply import known_pressures, unsupplied
from ....model.arrays import Bools, Floats
from ....model.constraints.base import Constraint
from ....model.constraints.head_loss import MaxHeadLoss
from ....model.constraints.pressure import MaxPressure, MinPressure
from ....model.constraints.scenario_constraints import Constraints
from ....model.constraints.study_area import LOSS_TOLERANCE, TANK_TOLERANCE, VELOCITY_TOLERANCE, StudyArea, TodayCase
from ....model.constraints.velocity import MaxVelocity
from ....model.errors import Findings
from ....model.extended_period import PeriodLimits
from ....model.network import Network
from ....model.problem import Problem
from ....model.scenario import Scenario
from ....model.scenario_names import OVER_TIME
from ....model.state import State
from ....text import listing, tr
from ....verification.extended_period import PeriodResult
from ..settling import Check
from .refills import RefillsOutside
from .today import states_today, switched_links

_LEAST_SLACK = 0.001  # metres: two solves of one network may differ by nearly so much, so a slack of 0 means this


class _Figures(NamedTuple):
    """Today's worst of each value that is limited, by node or by link. NaN where it is not known."""

    lowest: Floats
    highest: Floats
    velocity: Floats
    unit_loss: Floats
    draws_water: Bools
    cut_off: Bools


def with_limits_outside(
    problem: Problem,
    today: Existing,
    runs: dict[bool, PeriodResult],
    findings: Findings,
    check: Check,
    first_year_run: PeriodResult | None = None,
) -> Problem:
    """Put in place of each limit outside the study area one that today's network gives.

    `runs` are today's over time, by whether they are tight; none if the problem has no extended period.
    """
    area = problem.study_area
    if area is None or area.nodes.all():
        return problem
    cases: dict[str, TodayCase] = {}
    switched: set[str] = set()
    refills = RefillsOutside(today, area, problem.limits.numbers.get("refill_hours", 24))

    def by_scenario() -> Iterator[Constraints]:
        solved = states_today(problem, today, check)
        for scenario, stated, (load, states) in zip(problem.scenarios, problem.constraints, solved):
            switched.update(switched_links(scenario, load))
            if not states:  # with nothing to compare with, the limits hold in full
                yield stated
                continue
            figures = _figures_of_states(states, today)
            _record(cases, scenario, stated, figures)
            eased = _eased(stated, figures, area, _is_ordinary(scenario), scenario.load.is_static)
            yield refills.eased(eased, scenario.load, states[0])

    problem = problem.constrained(by_scenario())
    if problem.period is not None:
        figures = {is_tight: _figures_of_run(run, today) for is_tight, run in runs.items()}
        cases[OVER_TIME] = TodayCase(figures[True].lowest, problem.period.limits[0].constraints.min_pressure, True)
        first_year = _figures_of_run(first_year_run or runs[True], today)
        limits = tuple(
            _eased_period(run, first_year if run.is_first_year else figures[run.is_tight], area)
            for run in problem.period.limits
        )
        problem = replace(problem, period=replace(problem.period, limits=limits))
    refills.note(findings)
    if switched:
        message = (
            "With the new works the controls have {links} otherwise than today at {time}. So a junction outside the "
            "study area is compared with the worse of today's two states: with those links as today, and as then."
        )
        findings.warn(tr(message, links=listing(sorted(switched)), time=problem.at))
    return replace(problem, study_area=replace(area, today=cases))


def _is_ordinary(scenario: Scenario) -> bool:
    """A refill is no instant of the model, but a test of what its pumps can do, so it is not ordinary either."""
    load = scenario.load
    return not (load.has_fire or load.has_outage or load.is_static or load.is_daily_mean)


def _record(cases: dict[str, TodayCase], scenario: Scenario, stated: Constraints, figures: _Figures) -> None:
    """Keep today's pressures for the result. A series has one array, as in the verdict."""
    name = scenario.series or scenario.name
    case = cases.get(name, TodayCase(figures.lowest, stated.min_pressure, _is_ordinary(scenario)))
    cases[name] = replace(case, pressure=np.fmin(case.pressure, figures.lowest))


def _figures_of_states(states: list[State], today: Existing) -> _Figures:
    pressures = [np.where(today.unreached, np.nan, known_pressures(state)) for state in states]
    return _Figures(
        lowest=np.fmin.reduce(pressures),
        highest=np.fmax.reduce(pressures),
        velocity=np.fmax.reduce([state.velocity for state in states]),
        unit_loss=_per_metre(np.fmax.reduce([state.head_loss for state in states]), today.network),
        draws_water=states[0].demand > 0,
        cut_off=np.any([unsupplied(state).cut_off for state in states], axis=0),
    )


def _figures_of_run(run: PeriodResult, today: Existing) -> _Figures:
    worst = run.lowest
    return _Figures(
        lowest=np.where(today.unreached | worst.is_idle, np.nan, worst.pressure),
        highest=run.highest,
        velocity=worst.velocity,
        unit_loss=_per_metre(worst.head_loss, today.network),
        draws_water=today.network.has_demand,
        cut_off=np.isnan(worst.pressure) & ~worst.is_idle,
    )


def _per_metre(loss: Floats, network: Network) -> Floats:
    return loss / np.where(network.is_pipe, network.length, np.inf)


def _eased(stated: Constraints, today: _Figures, area: StudyArea, is_ordinary: bool, is_static: bool) -> Constraints:
    """Make one scenario's constraints: as stated in the area, and by today's figures outside."""
    slack = max(area.slack, _LEAST_SLACK)
    minimum = stated.find(MinPressure)
    constraints = stated
    if minimum is not None and not is_static:  # at rest only the highest pressures mean anything
        constraints = constraints.including(_minimum(minimum, today, area.nodes, slack, is_ordinary))
    allowed: dict[type[Constraint], Floats] = {
        MaxPressure: np.where(area.nodes, np.nan, today.highest + slack),
        MaxVelocity: np.where(area.links, np.nan, today.velocity * (1 + VELOCITY_TOLERANCE)),
        MaxHeadLoss: np.where(area.links, np.nan, today.unit_loss * (1 + LOSS_TOLERANCE)),
    }
    for kind, most in allowed.items():
        if (maximum := stated.find(kind)) is not None:
            constraints = constraints.including(replace(maximum, limit=np.fmax(maximum.limit, most)))
    excused = {*stated.excused, *np.flatnonzero(today.cut_off & ~area.nodes).tolist()}
    return replace(constraints, excused=tuple(sorted(excused)))


def _minimum(stated: MinPressure, today: _Figures, inside: Bools, slack: float, is_ordinary: bool) -> MinPressure:
    """Hold each junction outside to today's pressure less the slack. One that gets no water today can be no worse."""
    least = np.where(np.isnan(today.lowest), -np.inf, today.lowest - slack)
    if not is_ordinary:
        # A junction that draws water has a floor of 0 where no minimum is stated.
        least = np.minimum(least, np.where(np.isinf(stated.limit) & today.draws_water, 0.0, stated.limit))
    outside = stated.is_junction & ~inside
    return MinPressure(np.where(outside, least, stated.limit), stated.is_junction & inside, stated.limit)


def _eased_period(limits: PeriodLimits, today: _Figures, area: StudyArea) -> PeriodLimits:
    """Ease the limits at every step to today's worst in the run. A tank that never empties today still may not."""
    constraints = _eased(limits.constraints, today, area, is_ordinary=True, is_static=False)
    empty_seconds = limits.empty_seconds * np.where(area.nodes, 1.0, 1 + TANK_TOLERANCE)
    return replace(limits, constraints=constraints, empty_seconds=empty_seconds)
