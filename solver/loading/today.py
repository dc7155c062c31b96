"""What follows from the network as it is today: static pressures, "no worse" limits, and the run over time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import Findings, InputError
from ..files.inp_write import built_network
from ..hydraulics.over_time import Course, judge_run
from ..hydraulics.power_pumps import stalled_pumps
from ..hydraulics.static import static_pressures
from ..hydraulics.verdict import solve_afresh, without_supply
from ..model.action import Action
from ..model.arrays import Bools, Floats
from ..model.case_names import case_title
from ..model.catalogue import NO_ITEM
from ..model.choices import Pipework
from ..model.design import Breach
from ..model.graph import reached
from ..model.limits import Bounds, Load, LoadCase, bounds_of
from ..model.network import Network
from ..model.period import Period, Standard
from ..model.plausible import lacks_diameter
from ..model.problem import Problem
from ..text import listing, tr

_AMPLE = 1.0  # metres: the diameter of a pipe that has none, where there is no catalogue to give the largest


def with_static_pressures(problem: Problem) -> Problem:
    network = _completed(problem, with_optional=True)
    (state,) = solve_afresh(network, [LoadCase(load=Load(factor=0))])
    if not state.converged:
        message = (
            "EPANET cannot solve the network with no demand, so static pressures and classes cannot be told. "
            "Give each pump a curve, or delete the catalogue's column of pressure classes."
        )
        raise InputError(tr(message))
    if pumps := stalled_pumps(network, state, is_static=True):
        message = (
            "The pumps {pumps} have a constant power, so with no demand their head has no bound, and no pressure "
            "class would do. Give each a curve, such as its one duty point; or use a catalogue with no classes."
        )
        raise InputError(tr(message, pumps=listing(pumps)))
    return replace(problem, static_pressure=static_pressures(network, state))


def with_today(
    problem: Problem, slack: float | None, hours: float | None, findings: Findings, check: Callable[[], None]
) -> Problem:
    """A node may fall `slack` below today's pressure, even past its limit. `check` may raise to stop a long run."""
    today, dry = _today(problem)
    no_demands = {name: 0.0 for name, is_dry in zip(today.node_ids, dry & today.is_junction) if is_dry}
    bounds = list(problem.bounds)
    if slack is not None:
        loads = {
            case.load: replace(case.load, demands={**case.load.demands, **no_demands}) for case in problem.load_cases
        }
        cases = [
            replace(case, load=loads[case.load], fire={n: flow for n, flow in case.fire.items() if n not in no_demands})
            for case in problem.load_cases
        ]
        for place, state in enumerate(solve_afresh(today, cases)):
            if not state.converged:
                message = 'With today\'s sizes, EPANET does not converge in the load case "{case}". Mend the model.'
                raise InputError(tr(message, case=problem.case_title(cases[place].name)))
            pressure = np.where(without_supply(today, state)[0] | dry, np.nan, state.head - today.elevation)
            bounds[place] = _eased(bounds[place], pressure, slack)
    period = None
    if hours is not None:
        period = _period(problem, today, dry, no_demands, slack, round(hours * 3600), check)
        _ease_for_period(problem, period, bounds)
    if slack is not None:
        _tell_of_easing(problem, bounds, period, findings)
    return replace(problem, settled_bounds=tuple(bounds), period=period)


def _today(problem: Problem) -> tuple[Network, Bools]:
    """The network without the pipes that have no size yet, and the nodes that it does not reach."""
    network = problem.network
    missing = network.is_pipe & lacks_diameter(network.diameter)
    there = ~missing & ~(problem.pipes_with(Action.OPTIONAL) & ~network.initially_open)
    dry = ~reached(~network.is_junction, network.start[there], network.end[there])
    return _built(network, np.where(missing, 0.0, network.diameter), ()), dry


def _completed(problem: Problem, with_optional: bool) -> Network:
    """Today's network, with the largest size for each pipe that has none."""
    network = problem.network
    largest = _AMPLE if problem.catalogue is None else problem.catalogue.diameters.max()
    optional = problem.pipes_with(Action.OPTIONAL)
    missing = network.is_pipe & lacks_diameter(network.diameter) & (network.initially_open | optional)
    opened = np.flatnonzero(optional if with_optional else optional & missing).tolist()
    return _built(network, np.where(missing, largest, network.diameter), set(opened))


def _built(network: Network, diameter: Floats, opened: set[int] | tuple[()]) -> Network:
    nothing = np.zeros(len(diameter))
    pipework = Pipework(diameter, network.roughness, np.full(len(diameter), NO_ITEM), nothing, nothing > 0)
    return built_network(network, pipework, opened)


def _eased(bounds: Bounds, pressure: Floats, slack: float | None) -> Bounds:
    """A node whose pressure today is not known keeps its limit."""
    return bounds if slack is None else replace(bounds, min_pressure=np.fmin(bounds.min_pressure, pressure - slack))


def _period(
    problem: Problem,
    today: Network,
    dry: Bools,
    no_demands: dict[str, float],
    slack: float | None,
    seconds: int,
    check: Callable[[], None],
) -> Period:
    network = problem.network
    bounds = bounds_of(network, problem.limits, LoadCase())
    nodes, links = np.full(len(network.node_ids), np.inf), np.full(len(network.link_ids), np.inf)

    def run(pipes: Network, is_tight: bool, demands: dict[str, float]) -> Course:
        anything = Standard(is_tight, Bounds(np.full(len(nodes), -1e99), nodes, links, links), nodes)
        course = judge_run(pipes, seconds, anything, check, demands)
        for violation in course.lowest.violations:
            if violation.breach is Breach.UNSOLVED:
                message = (
                    "With today's sizes, EPANET does not converge at {time}. Mend the model, or ask for fewer hours."
                )
                raise InputError(tr(message, time=case_title(violation.load_case)))
        return course

    is_whole = not (network.is_pipe & lacks_diameter(network.diameter) & network.initially_open).any() and not dry.any()
    courses = {is_tight: run(today, is_tight, no_demands) for is_tight in (True, False)}
    reference = courses[True] if is_whole else run(_completed(problem, with_optional=False), True, {})
    used = np.bincount(np.concatenate([today.start, today.end]), np.tile(today.initially_open, 2), len(nodes)) > 0
    standards = tuple(
        Standard(
            is_tight,
            _eased(bounds, np.where(dry, np.nan, course.lowest.pressure), slack),
            np.where(used, course.empty_seconds, reference.empty_seconds),
        )
        for is_tight, course in courses.items()
    )
    return Period(seconds, standards, reference.moments)


def _ease_for_period(problem: Problem, period: Period, bounds: list[Bounds]) -> None:
    """The model's own start is an instant of the period, and is held to no more than the others."""
    for place, case in enumerate(problem.load_cases):
        own = case.fire or case.node_min_pressure or case.min_pressure is not None
        if not (own or case.load.demands or case.load.factor != 1 or case.load.seconds):
            lowest = np.max([standard.bounds.min_pressure for standard in period.standards], axis=0)
            bounds[place] = replace(bounds[place], min_pressure=np.minimum(bounds[place].min_pressure, lowest))


def _tell_of_easing(problem: Problem, bounds: list[Bounds], period: Period | None, findings: Findings) -> None:
    pairs = list(zip(bounds, problem.bounds))
    if period is not None:
        pairs += [(own.bounds, bounds_of(problem.network, problem.limits, LoadCase())) for own in period.standards]
    eased = np.any([own.min_pressure < stated.min_pressure for own, stated in pairs], axis=0)
    if eased.any():
        message = "These nodes are held to today's pressure less the slack, which is below their limit: {nodes}."
        findings.warn(tr(message, nodes=listing(np.array(problem.network.node_ids)[eased])))
    else:
        findings.assume(tr("No node is short with today's sizes, so every limit stands."))
