"""The flows that flow-control valves must go on passing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.opening import ever_opened
from ...hydraulics.simulator import solve_afresh
from ...model.constraints.deliveries import ValveFlow
from ...model.errors import Caveat, Findings
from ...model.network import LinkKind
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...text import listing, tr
from .settling import Check


def with_held_valves(problem: Problem, existing: Sequence[Existing], findings: Findings, check: Check) -> Problem:
    """Hold each flow-control valve to its setting wherever the existing network meets that.

    Otherwise nothing would need the valve's line, and it would shrink to the smallest size. Where heads are open,
    there is an existing network for each end of their ranges.
    """
    network = problem.network
    is_flow_valve = network.link_kind == LinkKind.FCV
    if not is_flow_valve.any():
        return problem
    held: set[int] = set()
    # At rest no valve passes its setting, and in an outage the pressure is the only limit.
    holding = [case for case in problem.scenarios if not (case.load.is_static or case.load.has_outage)]
    valves_in: dict[Scenario, list[int]] = {}
    for at_one_end in existing:
        for scenario, state in zip(holding, solve_afresh(at_one_end.completed, holding)):
            check()
            passing = np.flatnonzero(is_flow_valve & state.is_active & state.converged).tolist()
            valves_in[scenario] = sorted({*valves_in.get(scenario, ()), *passing})
            held.update(passing)
    held -= set(np.flatnonzero(network.is_throttled_inlet).tolist())  # those must pass theirs in any case
    if held:
        message = (
            "The flow-control valves {valves} must pass their setting wherever they do so in the existing network."
        )
        findings.assume(tr(message, valves=listing(network.link_ids[valve] for valve in sorted(held))))
    pairs = zip(problem.scenarios, problem.constraints)
    return problem.constrained(stated.including(ValveFlow.of(valves_in.get(case, []))) for case, stated in pairs)


def warn_of_unheld_valves(problem: Problem, findings: Findings) -> None:
    """Warn of valves that controls set: they may ask more of one at a time at which no scenario falls."""
    network = problem.network
    if valves := network.links_named((network.link_kind == LinkKind.FCV) & ever_opened(network)):
        message = (
            "Controls open or set the flow-control valves {valves}, and their flow at other times is NOT checked. "
            "Give the hours over which the limits must hold, or keep their pipes."
        )
        findings.warn(Caveat(tr(message, valves=listing(valves))))
