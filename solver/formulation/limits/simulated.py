"""The last step of loading: the scenarios and limits that it takes a simulation to settle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from ...hydraulics.loads import open_in
from ...hydraulics.operation.existing import Existing
from ...hydraulics.simulator import solve_load
from ...model.constraints.deliveries import TankInflow
from ...model.constraints.scenario_constraints import stated_constraints
from ...model.errors import Findings
from ...model.graph import Reach
from ...model.problem import Problem
from ...model.scenario import Load, Scenario
from ...text import listing, tr
from .classes import with_classes
from .extended_period import existing_runs, with_period
from .first_year import in_first_year, with_both_runs, with_first_year
from .no_worse import note_easing, with_no_worse
from .open_heads import RangeEnds, with_pump_flows
from .outside.easing import with_limits_outside
from .refill import refill_scenarios, with_pauses
from .rising_mains import without_static_limit_on_rising_mains
from .settling import Check, settled_or_refused
from .suction import Suction, suction_of
from .throttled_inlets import with_inlet_heads
from .valves import warn_of_unheld_valves, with_held_valves


def with_hydraulic_limits(
    problem: Problem, numbers: Mapping[str, float], designing: bool, findings: Findings, check: Check
) -> Problem:
    """Add all that follows from the existing network: refills, suction sides, valves' flows, easing and classes."""
    network = problem.network
    ends = RangeEnds(problem)
    # Where heads are open, only a comparison with today goes by those that the file has.
    is_compared = "no_worse" in numbers or problem.study_area is not None
    problem, existing = ends.given if is_compared else ends.filling
    if problem.needs_settling:
        problem = replace(problem, scenarios=settled_or_refused(existing.completed, problem.scenarios, check, {}))
    if problem.unmarked_hydrants:
        problem = _without_dry_hydrants(problem, ends.filling.existing, findings)
    if "refill_hours" in numbers and network.is_tank.any():
        problem = _with_refills(problem, ends.filling.existing, numbers["refill_hours"], findings)
    problem = with_pauses(problem, ends.filling.existing, findings)
    problem = with_pump_flows(problem, ends.filling.existing, findings)
    problem = with_first_year(problem, existing, check)
    problem = with_inlet_heads(problem, findings)
    problem = without_static_limit_on_rising_mains(problem, findings)
    suction = suction_of(replace(problem, network=ends.bottom.problem.network), ends.bottom.existing)
    problem = with_suction(problem, suction, findings)
    problem = with_held_valves(problem, list({ends.filling.existing, ends.top.existing}), findings, check)
    if "hours" not in numbers:
        warn_of_unheld_valves(problem, findings)
    problem = _with_easing_and_period(problem, existing, suction, numbers, findings, check)
    problem = replace(problem, network=network)
    if problem.catalogue is not None and np.isfinite(problem.catalogue.classes).any():
        problem = with_classes(problem, ends.given.existing, designing, check)
    return problem


def _with_easing_and_period(
    problem: Problem,
    existing: Existing,
    suction: Suction,
    numbers: Mapping[str, float],
    findings: Findings,
    check: Check,
) -> Problem:
    """Add the extended period, and ease the limits by the existing network: for "no worse" and for a study area."""
    network = problem.network
    stated = problem.constraints
    (general,) = stated_constraints(network, problem.limits, [Scenario()])
    stated_over_time = suction.eased(general)
    slack = numbers.get("no_worse")
    # "No worse" is than at today's demands. Against the design year's, growth would excuse all the harm that it does.
    has_grown = network.demand_growth != 1
    today = type(existing)(in_first_year(problem)) if has_grown else existing
    if slack is not None:
        problem = with_no_worse(problem, today, slack, check)
    runs = {}
    first_year_run = None
    if "hours" in numbers:
        seconds = round(numbers["hours"] * 3600)
        runs = existing_runs(today, seconds, check)
        problem = with_period(problem, today, runs, stated_over_time, slack, seconds, check)
        if has_grown:
            first_year_run = runs[True]
            runs = existing_runs(existing, seconds, check)
            problem = with_both_runs(problem, existing, runs, check)
    if slack is not None:
        over_time = (
            [(stated_over_time, limits.constraints) for limits in problem.period.limits] if problem.period else []
        )
        note_easing(network, chain(zip(stated, problem.constraints), over_time), findings)
    return with_limits_outside(problem, existing, runs, findings, check, first_year_run)


def _without_dry_hydrants(problem: Problem, existing: Existing, findings: Findings) -> Problem:
    """Drop the fires at unmarked junctions that closed links shut in, as between a stopped pump and its valve."""
    network = existing.likely
    dry: dict[Load, frozenset[str]] = {}
    for case in problem.cases:
        if case.series and case.fire:
            state = solve_load(network, case.load)
            # A check valve or a regulator that is closed for want of flow opens for a fire.
            may_open = network.is_one_way & ~network.is_pump & open_in(network, case.load)
            backwards = state.is_open & (~network.is_one_way | (state.flow < 0))  # a valve may be fixed open
            reach = Reach(~network.is_junction, network.start, network.end, state.is_open | may_open, backwards)
            is_dry = ~reach.whole & (state.demand == 0) & state.converged
            dry[case.load] = problem.unmarked_hydrants.intersection(network.nodes_named(is_dry))
    if not any(dry.values()):
        return problem
    message = "Closed links shut in the junctions {nodes}, which draw no water, so no fire is put there."
    findings.warn(tr(message, nodes=listing(sorted(frozenset().union(*dry.values())))))
    scenarios = [case for case in problem.scenarios if dry.get(case.load, frozenset()).isdisjoint(case.fire)]
    return replace(problem, scenarios=tuple(scenarios))


def _with_refills(problem: Problem, existing: Existing, hours: float, findings: Findings) -> Problem:
    added = refill_scenarios(existing.completed, hours, findings, problem.scheme.tanks)
    scenarios = [scenario for scenario, _ in added]
    stated = stated_constraints(problem.network, problem.limits, scenarios)
    refills = [constraints.including(TankInflow.of(inflows)) for constraints, (_, inflows) in zip(stated, added)]
    return problem.constrained(chain(problem.constraints, refills), [*problem.scenarios, *scenarios])


def with_suction(problem: Problem, suction: Suction, findings: Findings) -> Problem:
    """Ease the limits on the suction sides of pumps, and warn of that."""
    if not suction.nodes.any():
        return problem
    message = (
        "The junctions {nodes} are on the suction side of pumps. Where their source is too low for the minimum "
        "pressure they are not held to it, and they do not count for the lowest pressure. Check the pumps' NPSH."
    )
    # Those outside a study area are no concern of the works.
    note = findings.warn if (suction.nodes & problem.in_study_area).any() else findings.assume
    note(tr(message, nodes=listing(problem.network.nodes_named(suction.nodes))))
    nodes = tuple(np.flatnonzero(suction.nodes).tolist())
    return replace(problem, suction_nodes=nodes).constrained(map(suction.eased, problem.constraints))
