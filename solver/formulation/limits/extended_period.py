"""The limits of the extended period, which follow from the existing network's run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...model.constraints.deliveries import ValveFlow
from ...model.constraints.scenario_constraints import Constraints, no_constraints
from ...model.constraints.violation import Breach
from ...model.errors import InputError
from ...model.extended_period import ExtendedPeriod, PeriodLimits
from ...model.network import LinkKind, Network
from ...model.problem import Problem
from ...model.results.verdict import Condition
from ...model.scenario_names import case_title
from ...text import tr
from ...verification.extended_period import PeriodResult, judge_period
from .no_worse import eased_to_pressures, excused_nodes
from .settling import Check

_NO_MINIMUM = -1e99  # metres. It is finite, since a floor of 0 takes the place of a minimum that is infinite.


def existing_runs(existing: Existing, seconds: int, check: Check) -> dict[bool, PeriodResult]:
    """Run the existing network for so many seconds, in both ways. The keys say whether a run is tight."""
    network = existing.network
    return {is_tight: _run(network, seconds, is_tight, check, existing.no_demands) for is_tight in (True, False)}


def reference_run(existing: Existing, runs: dict[bool, PeriodResult], seconds: int, check: Check) -> PeriodResult:
    """Give a run that a design's will be like."""
    # Where some pipes have no size yet, the existing run says nothing of the tanks and valves that they lead to.
    return runs[True] if existing.is_whole else _run(existing.completed, seconds, True, check, {})


def with_period(
    problem: Problem,
    existing: Existing,
    runs: dict[bool, PeriodResult],
    stated: Constraints,
    slack: float | None,
    seconds: int,
    check: Check,
) -> Problem:
    """Add an extended period of so many seconds. `stated` are the limits at every step, before any easing."""
    network = existing.network
    reference = reference_run(existing, runs, seconds, check)
    is_connected = np.zeros(len(network.node_ids), dtype=bool)
    is_connected[network.start[network.initially_open]] = True
    is_connected[network.end[network.initially_open]] = True

    limits = []
    for is_tight, run in runs.items():
        constraints = stated if slack is None else _eased_to_run(stated, run, slack, existing)
        valves = _valves_never_short(network, run if existing.is_whole else reference)
        empty_seconds = np.where(is_connected, run.empty_seconds, reference.empty_seconds)
        limits.append(PeriodLimits(is_tight, constraints.including(ValveFlow.of(valves)), empty_seconds))
    period = ExtendedPeriod(seconds, tuple(limits), reference.time_steps, reference.highest)
    return replace(problem, period=period).constrained(_eased_for_period(problem, period))


def _eased_to_run(stated: Constraints, run: PeriodResult, slack: float, existing: Existing) -> Constraints:
    """Ease the limits to each node's lowest pressure in the existing network's run."""
    lowest = run.lowest
    pressure = np.where(existing.unreached | lowest.is_idle, np.nan, lowest.pressure)
    cut_off = np.isnan(lowest.pressure) & ~lowest.is_idle
    return replace(eased_to_pressures(stated, pressure, slack), excused=excused_nodes(cut_off, existing))


def _valves_never_short(network: Network, run: PeriodResult) -> tuple[int, ...]:
    """List the flow-control valves that pass their setting throughout a run."""
    short = {alert.link for alert in run.lowest.alerts if alert.condition is Condition.SHORT_OF_FLOW}
    valves = np.flatnonzero(network.link_kind == LinkKind.FCV).tolist()
    return tuple(valve for valve in valves if valve not in short)


def _run(network: Network, seconds: int, is_tight: bool, check: Check, demands: dict[str, float]) -> PeriodResult:
    """Run the model, held to no limit. Raises `InputError` if it does not converge."""
    unlimited = np.full(len(network.node_ids), np.inf)
    anything = no_constraints(network).with_min_pressure(np.full(len(unlimited), _NO_MINIMUM))
    run = judge_period(network, seconds, PeriodLimits(is_tight, anything, unlimited), check, demands)
    for violation in run.lowest.violations:
        if violation.breach is Breach.UNSOLVED:
            message = (
                "With the existing sizes, EPANET does not converge at {time}. Correct the model, or ask for fewer "
                "hours."
            )
            raise InputError(tr(message, time=case_title(violation.load_case)))
    return run


def _eased_for_period(problem: Problem, period: ExtendedPeriod) -> Iterator[Constraints]:
    """Hold a scenario that is just one step of the run to no more than the other steps."""
    lowest = np.max([limits.constraints.min_pressure for limits in period.limits], axis=0)
    for scenario, constraints in zip(problem.scenarios, problem.constraints):
        load = scenario.load
        states_limits = scenario.node_min_pressure or scenario.min_pressure is not None
        changes_load = scenario.fire or load.demands or load.factor != 1 or load.is_daily_mean
        states_hour = load.seconds and not scenario.is_timed  # its tanks are then those of the start
        if states_limits or changes_load or states_hour:
            yield constraints
        else:
            yield constraints.with_min_pressure(np.minimum(constraints.min_pressure, lowest))
