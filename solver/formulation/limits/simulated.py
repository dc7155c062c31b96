"""The last step of loading: the scenarios and limits that it takes a simulation to settle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...model.constraints.deliveries import TankInflow
from ...model.constraints.scenario_constraints import stated_constraints
from ...model.errors import Findings
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...text import listing, tr
from .classes import with_classes
from .extended_period import with_period
from .no_worse import note_easing, with_no_worse
from .refill import refill_scenarios
from .settling import Check, settled_or_refused
from .suction import Suction, suction_of
from .valves import warn_of_unheld_valves, with_held_valves


def with_hydraulic_limits(
    problem: Problem, numbers: Mapping[str, float], designing: bool, findings: Findings, check: Check
) -> Problem:
    """Add all that follows from the existing network: refills, suction sides, valves' flows, easing and classes."""
    network = problem.network
    existing = Existing(problem)
    # Plain pipes with no controls leave nothing to settle.
    if problem.follows_run or network.is_controlled.any() or not network.is_pipe.all():
        problem = replace(problem, scenarios=settled_or_refused(existing.completed, problem.scenarios, check, {}))
    if "refill_hours" in numbers and network.is_tank.any():
        problem = _with_refills(problem, existing, numbers["refill_hours"], findings)
    suction = suction_of(problem, existing)
    problem = _with_suction(problem, suction, findings)
    problem = with_held_valves(problem, existing, findings, check)
    if "hours" not in numbers:
        warn_of_unheld_valves(problem, findings)
    problem = _with_no_worse_and_period(problem, existing, suction, numbers, findings, check)
    if problem.catalogue is not None and np.isfinite(problem.catalogue.classes).any():
        problem = with_classes(problem, existing, designing, check)
    return problem


def _with_no_worse_and_period(
    problem: Problem,
    existing: Existing,
    suction: Suction,
    numbers: Mapping[str, float],
    findings: Findings,
    check: Check,
) -> Problem:
    """Add whichever of the two is asked for. They go together, since the slack eases the period's limits too."""
    network = problem.network
    stated = problem.constraints
    (general,) = stated_constraints(network, problem.limits, [Scenario()])
    stated_over_time = suction.eased(general)
    slack = numbers.get("no_worse")
    if slack is not None:
        problem = with_no_worse(problem, existing, slack, check)
    if "hours" in numbers:
        problem = with_period(problem, existing, stated_over_time, slack, round(numbers["hours"] * 3600), check)
    if slack is not None:
        pairs = list(zip(stated, problem.constraints))
        if problem.period is not None:
            pairs += [(stated_over_time, limits.constraints) for limits in problem.period.limits]
        note_easing(network, pairs, findings)
    return problem


def _with_refills(problem: Problem, existing: Existing, hours: float, findings: Findings) -> Problem:
    added = refill_scenarios(existing.completed, hours, findings)
    scenarios = [scenario for scenario, _ in added]
    stated = stated_constraints(problem.network, problem.limits, scenarios)
    refills = [constraints.including(TankInflow.of(inflows)) for constraints, (_, inflows) in zip(stated, added)]
    return problem.constrained([*problem.constraints, *refills], [*problem.scenarios, *scenarios])


def _with_suction(problem: Problem, suction: Suction, findings: Findings) -> Problem:
    if not suction.nodes.any():
        return problem
    message = (
        "The junctions {nodes} are on the suction side of pumps. Where their source is too low for the minimum "
        "pressure they are not held to it, and they do not count for the lowest pressure. Check the pumps' NPSH."
    )
    findings.warn(tr(message, nodes=listing(problem.network.nodes_named(suction.nodes))))
    nodes = tuple(np.flatnonzero(suction.nodes).tolist())
    return replace(problem, suction_nodes=nodes).constrained(map(suction.eased, problem.constraints))
