"""The limits that follow from the existing network: valves' flows, "no worse" pressures, and the run over time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.opening import ever_opened
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...hydraulics.simulator import solve_afresh
from ...hydraulics.supply import known_pressures, unsupplied
from ...model.arrays import Bools, Floats
from ...model.constraints.deliveries import TankInflow, ValveFlow
from ...model.constraints.scenario_constraints import Constraints, no_constraints
from ...model.errors import Caveat, Findings, InputError
from ...model.extended_period import ExtendedPeriod, PeriodLimits
from ...model.network import LinkKind, Network
from ...model.problem import Problem
from ...model.result import Condition
from ...model.scenario import Scenario
from ...model.scenario_names import case_title, hour_name
from ...model.state import State
from ...model.violation import Breach
from ...text import listing, tr
from ...verification.extended_period import PeriodResult, judge_period

Check = Callable[[], None]
"""Called between solves. It may raise, to stop the run."""

_REFILL_SLACK = 0.02  # of today's inflow


def settled(
    network: Network, cases: Sequence[Scenario], check: Check, demands: dict[str, float]
) -> tuple[Scenario, ...]:
    try:
        return settled_scenarios(network, cases, check, demands)
    except UnreachedError as error:
        message = (
            "With today's sizes, EPANET does not converge at {time}. Correct the model, or ask for an earlier time."
        )
        raise InputError(tr(message, time=case_title(hour_name(error.seconds)))) from error


def with_held_valves(problem: Problem, existing: Existing, findings: Findings, check: Check) -> Problem:
    """Hold each flow-control valve's flow where it is met today, or its line would shrink to nothing."""
    network = problem.network
    is_flow_valve = network.link_kind == LinkKind.FCV
    if not is_flow_valve.any():
        return problem
    constraints = []
    held: set[int] = set()
    for case, stated, state in zip(
        problem.scenarios, problem.constraints, solve_afresh(existing.completed, problem.scenarios)
    ):
        check()
        is_met = is_flow_valve & state.is_active & (state.converged and not case.load.is_static)
        valves = np.flatnonzero(is_met).tolist()
        constraints.append(stated.including(ValveFlow.of(valves)))
        held.update(valves)
    if held:
        message = "The flow-control valves {valves} must pass their setting wherever they do so today."
        findings.assume(tr(message, valves=listing(network.link_ids[valve] for valve in sorted(held))))
    return problem.constrained(constraints)


def warn_of_unheld_valves(problem: Problem, findings: Findings) -> None:
    """A control may ask more of a valve at a time at which no load case falls."""
    network = problem.network
    if valves := network.links_named((network.link_kind == LinkKind.FCV) & ever_opened(network)):
        message = (
            "Controls open or set the flow-control valves {valves}, and their flow at other times is NOT checked. "
            "Give the hours over which the limits must hold, or keep their pipes."
        )
        findings.warn(Caveat(tr(message, valves=listing(valves))))


def no_worse(problem: Problem, existing: Existing, slack: float, check: Check) -> Problem:
    """A node may fall `slack` below today's pressure, even past its limit."""
    today = existing.today
    absent = existing.no_demands
    loads = {case.load: replace(case.load, demands={**case.load.demands, **absent}) for case in problem.scenarios}
    cases = [
        replace(
            case, load=loads[case.load], fire={node: flow for node, flow in case.fire.items() if node not in absent}
        )
        for case in problem.scenarios
    ]
    constraints = []
    for case, stated, state in zip(
        cases, problem.constraints, solve_afresh(today, settled(today, cases, check, absent))
    ):
        check()
        if not state.converged and not case.load.is_static:
            message = 'With today\'s sizes, EPANET does not converge in the load case "{case}". Correct the model.'
            raise InputError(tr(message, case=problem.case_title(case.name)))
        pressure = np.where(existing.unreached, np.nan, known_pressures(state))
        # A junction that draws water has a floor of 0 where it has no limit, and that too is eased.
        is_below_floor = np.isinf(stated.min_pressure) & today.is_junction & (state.demand > 0) & (pressure < slack)
        floored = stated.with_min_pressure(np.where(is_below_floor, 0.0, stated.min_pressure))
        eased = _with_todays_inflows(_eased(floored, pressure, slack), state)
        constraints.append(replace(eased, excused=_excused(unsupplied(state).cut_off, existing)))
    return problem.constrained(_eased_for_refills(cases, constraints))


def _eased_for_refills(cases: Sequence[Scenario], constraints: Sequence[Constraints]) -> tuple[Constraints, ...]:
    """A refill's pumps and full tanks may raise a node that is low by day. It is held to no more than it is then."""
    daily = [
        each.min_pressure for case, each in zip(cases, constraints) if not (case.load.has_fire or case.load.is_static)
    ]
    return tuple(
        each.with_min_pressure(np.min(daily, axis=0)) if case.load.is_daily_mean else each
        for case, each in zip(cases, constraints)
    )


def _excused(cut_off: Bools, existing: Existing) -> tuple[int, ...]:
    """A node that is cut off today can be no worse off. But to reach a new node is the design's very job."""
    return tuple(np.flatnonzero(cut_off & ~existing.unreached).tolist())


def _eased(constraints: Constraints, pressure: Floats, slack: float | None) -> Constraints:
    """A node whose pressure today is not known keeps its limit."""
    return (
        constraints
        if slack is None
        else constraints.with_min_pressure(np.fmin(constraints.min_pressure, pressure - slack))
    )


def _with_todays_inflows(constraints: Constraints, state: State) -> Constraints:
    refill = constraints.find(TankInflow)
    if refill is None:
        return constraints
    existing = refill.values(state)
    return constraints.including(
        replace(refill, limit=np.fmin(refill.limit, existing - _REFILL_SLACK * np.abs(existing)))
    )


def with_period(
    problem: Problem, existing: Existing, stated: Constraints, slack: float | None, seconds: int, check: Check
) -> Problem:
    """`stated` are the limits at every instant, before any easing."""
    today = existing.today
    courses = {is_tight: _run_of(today, seconds, is_tight, check, existing.no_demands) for is_tight in (True, False)}
    reference = courses[True] if existing.is_whole else _run_of(existing.completed, seconds, True, check, {})
    ends = np.concatenate([today.start, today.end])
    in_use = np.bincount(ends, np.tile(today.initially_open, 2), len(today.node_ids)) > 0
    standards = []
    for is_tight, course in courses.items():
        lowest = np.where(existing.unreached | course.lowest.is_idle, np.nan, course.lowest.pressure)
        short = {
            alert.link
            for alert in (course if existing.is_whole else reference).lowest.alerts
            if alert.condition is Condition.SHORT_OF_FLOW
        }
        held = tuple(valve for valve in np.flatnonzero(today.link_kind == LinkKind.FCV).tolist() if valve not in short)
        excused = () if slack is None else _excused(np.isnan(course.lowest.pressure) & ~course.lowest.is_idle, existing)
        constraints = replace(_eased(stated, lowest, slack).including(ValveFlow.of(held)), excused=excused)
        standards.append(
            PeriodLimits(is_tight, constraints, np.where(in_use, course.empty_seconds, reference.empty_seconds))
        )
    period = ExtendedPeriod(seconds, tuple(standards), reference.time_steps, reference.highest)
    return replace(problem, period=period).constrained(_eased_for_period(problem, period))


def _run_of(network: Network, seconds: int, is_tight: bool, check: Check, demands: dict[str, float]) -> PeriodResult:
    """The run, held to no limit."""
    unlimited = np.full(len(network.node_ids), np.inf)
    # Where the minimum is infinite, a floor of 0 takes its place.
    anything = no_constraints(network).with_min_pressure(np.full(len(unlimited), -1e99))
    course = judge_period(network, seconds, PeriodLimits(is_tight, anything, unlimited), check, demands)
    for violation in course.lowest.violations:
        if violation.breach is Breach.UNSOLVED:
            message = (
                "With today's sizes, EPANET does not converge at {time}. Correct the model, or ask for fewer hours."
            )
            raise InputError(tr(message, time=case_title(violation.load_case)))
    return course


def _eased_for_period(problem: Problem, period: ExtendedPeriod) -> tuple[Constraints, ...]:
    """A case that is just an instant of the run is held to no more than the others."""
    lowest = np.max([standard.constraints.min_pressure for standard in period.limits], axis=0)
    eased = []
    for case, constraints in zip(problem.scenarios, problem.constraints):
        load = case.load
        has_own_limits = case.node_min_pressure or case.min_pressure is not None
        has_own_load = case.fire or load.demands or load.factor != 1 or load.is_daily_mean
        is_instant = not (has_own_limits or has_own_load or (load.seconds and not case.is_timed))
        eased.append(
            constraints.with_min_pressure(np.minimum(constraints.min_pressure, lowest)) if is_instant else constraints
        )
    return tuple(eased)


def tell_of_easing(network: Network, pairs: Sequence[tuple[Constraints, Constraints]], findings: Findings) -> None:
    """`pairs` are of the limits as they were stated, and as they are now."""
    lowered = np.any([eased.min_pressure < stated.min_pressure for stated, eased in pairs], axis=0)
    if lowered.any():
        message = "These nodes are held to today's pressure less the slack, which is below their limit: {nodes}."
        findings.warn(tr(message, nodes=listing(network.nodes_named(lowered))))
    else:
        findings.assume(tr("No node is short with today's sizes, so every limit stands."))
    if excused := sorted({node for _, eased in pairs for node in eased.excused}):
        message = (
            "The nodes {nodes} are cut off from their supply today, and are allowed to stay so. Check the links on "
            "their way."
        )
        findings.warn(Caveat(tr(message, nodes=listing(network.node_ids[node] for node in excused))))
    tanks = {network.node_ids[tank]: None for stated, eased in pairs for tank in _eased_tanks(stated, eased)}
    if tanks:
        message = "The tanks {tanks} are not refilled in time today, or only just, and are held to no more than that."
        findings.warn(tr(message, tanks=listing(tanks)))


def _eased_tanks(stated: Constraints, eased: Constraints) -> list[int]:
    before = stated.find(TankInflow)
    after = eased.find(TankInflow)
    if before is None or after is None:
        return []
    return [before.element(place) for place in np.flatnonzero(after.limit < before.limit).tolist()]
