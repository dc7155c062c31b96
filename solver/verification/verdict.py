"""The verdict on a design: write its EPANET file, and judge that very file."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..epanet.inp.write import designed_network, file_of
from ..hydraulics.operation.pumping import pumping_loads
from ..hydraulics.operation.settling import UnreachedError, settled_scenarios
from ..hydraulics.operation.static import in_links, may_exceed_static, static_pressures
from ..hydraulics.simulator import solve_afresh, solve_load
from ..hydraulics.supply import known_pressures
from ..model.action import Action
from ..model.arrays import Bools, Floats
from ..model.errors import Caveat
from ..model.network import Network
from ..model.pipework import Pipework
from ..model.problem import Problem
from ..model.result import Result, ScenarioResult, Verdict
from ..model.scenario_names import hour_name
from ..model.violation import Breach, Violation
from ..text import listing, tr
from . import warnings as cautions
from .extended_period import PeriodResult, judge_period
from .misfits import misfits
from .steady_state import judge_state


def judge(problem: Problem, pipework: Pipework, check: Callable[[], None] = lambda: None) -> Result:
    """`check` is called between solves, and may raise to stop."""
    started = time.monotonic()
    network = designed_network(problem, pipework)
    cases, warnings = _judge_cases(problem, network, _stranded(problem, pipework), check)
    courses = []
    if problem.period is not None:
        courses = [judge_period(network, problem.period.seconds, standard, check) for standard in problem.period.limits]
        # Figures are those of the tight run; the other is shown only where it fails.
        cases += [courses[0].lowest, courses[0].tightest]
        cases += [course.lowest for course in courses[1:] if course.lowest.violations]
        warnings += cautions.of_tanks(problem, problem.period, courses[0])
    pressure, unchecked = _class_pressures(problem, network, cases, courses)
    warnings += unchecked
    warnings += cautions.of_results(problem, pipework, cases) + cautions.of_starved_mains(problem, network)
    inp = file_of(problem, pipework, network)
    seconds = time.monotonic() - started
    wrong = misfits(problem, pipework, pressure)
    return Result(problem, pipework, Verdict(tuple(cases), wrong, tuple(warnings), pressure, inp, seconds))


def _judge_cases(
    problem: Problem, network: Network, stranded: Bools, check: Callable[[], None]
) -> tuple[list[ScenarioResult], list[str]]:
    """The result of each load case, and the warnings that it takes their states to find."""
    unreached: tuple[Violation, ...] = ()
    try:
        cases = settled_scenarios(network, problem.scenarios, check)
    except UnreachedError as error:
        cases = problem.scenarios
        unreached = (Violation(Breach.UNSOLVED, hour_name(error.seconds)),)
    results = []
    warnings: list[str] = []
    loads_tried = set()
    for case, constraints, state in zip(cases, problem.constraints, solve_afresh(network, cases)):
        check()
        result = judge_state(case, constraints, state, stranded)
        results.append(replace(result, violations=unreached) if unreached and case.follows_run else result)
        if not warnings and case.load not in loads_tried:
            loads_tried.add(case.load)
            warnings = cautions.of_other_solutions(problem, network, case, state)
    return results, warnings + cautions.of_earlier_hours(problem, cases)


def _stranded(problem: Problem, pipework: Pipework) -> Bools:
    """The nodes to which every way leads through an optional pipe that is not built."""
    return ~problem.network.supplied(~problem.pipes_with(Action.OPTIONAL) | (pipework.diameter > 0))


def _class_pressures(
    problem: Problem, network: Network, cases: Sequence[ScenarioResult], courses: Sequence[PeriodResult]
) -> tuple[Floats | None, list[str]]:
    """By link, the highest at rest, with each pump running, in each load case and over time. Also any warning."""
    if problem.class_pressure is None or not may_exceed_static(network, problem.scenarios):
        return problem.class_pressure, []  # the static one, which no size changes
    in_service = [np.where(case.is_idle, np.nan, case.pressure) for case in cases]
    in_service += [course.highest for course in courses]
    pumping = [solve_load(network, load) for load in pumping_loads(network)]
    in_service += [known_pressures(state) for state in pumping]
    highest = np.fmax(static_pressures(network), in_links(network, np.fmax.reduce(in_service)))
    if all(state.converged for state in pumping):
        return highest, []
    message = (
        "EPANET does not converge with each of the pumps {pumps} running, so the classes are NOT checked for all that."
    )
    return highest, [Caveat(tr(message, pumps=listing(network.links_named(network.is_pump))))]
