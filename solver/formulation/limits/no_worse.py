"""Easing the limits that the existing network misses already, so that a design need only be no worse."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.simulator import solve_afresh
from ...hydraulics.supply import known_pressures, unsupplied
from ...model.arrays import Bools, Floats
from ...model.constraints.deliveries import TankInflow
from ...model.constraints.scenario_constraints import Constraints, shared
from ...model.errors import Caveat, Findings, InputError
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.state import State
from ...text import listing, tr
from .settling import Check, settled_or_refused

_REFILL_SLACK = 0.02  # of a tank's existing inflow. The user's slack is in metres, and so cannot serve for a flow.


def with_no_worse(problem: Problem, existing: Existing, slack: float, check: Check) -> Problem:
    """Let each node fall `slack` metres below its existing pressure, even where that is past its limit."""
    scenarios = without_nodes(problem.scenarios, existing.no_demands)
    settled = settled_or_refused(existing.network, scenarios, check, existing.no_demands)

    def eased() -> Iterator[Constraints]:
        for scenario, stated, state in zip(scenarios, problem.constraints, solve_afresh(existing.network, settled)):
            check()
            if not state.converged and not (scenario.load.is_static or scenario.outage):
                message = (
                    'With the existing sizes, EPANET does not converge in the load case "{case}". Correct the model.'
                )
                raise InputError(tr(message, case=problem.case_title(scenario.name)))
            yield _eased_to_state(stated, state, slack, existing)

    return problem.constrained(_eased_for_refills(scenarios, shared(eased())))


def without_nodes(scenarios: Sequence[Scenario], no_demands: dict[str, float]) -> list[Scenario]:
    """Take the demands and the fires off the nodes that the existing network does not reach."""
    # Scenarios that share a load must go on sharing one, and with it an EPANET project.
    loads = {scenario.load for scenario in scenarios}
    lighter = {load: replace(load, demands={**load.demands, **no_demands}) for load in loads}
    changed = []
    for scenario in scenarios:
        fire = {node: flow for node, flow in scenario.fire.items() if node not in no_demands}
        changed.append(replace(scenario, load=lighter[scenario.load], fire=fire))
    return changed


def _eased_to_state(stated: Constraints, state: State, slack: float, existing: Existing) -> Constraints:
    """Ease one scenario's constraints to what the existing network achieves in it."""
    pressure = np.where(existing.unreached, np.nan, known_pressures(state))
    # A junction that draws water has a floor of 0 where it has no limit, and that too is eased.
    draws_water = state.network.is_junction & (state.demand > 0)
    is_below_floor = np.isinf(stated.min_pressure) & draws_water & (pressure < slack)
    constraints = stated.with_min_pressure(np.where(is_below_floor, 0.0, stated.min_pressure))
    constraints = eased_to_pressures(constraints, pressure, slack)
    constraints = _eased_to_inflows(constraints, state)
    return replace(constraints, excused=excused_nodes(unsupplied(state).cut_off, existing))


def _eased_for_refills(scenarios: Sequence[Scenario], by_scenario: Sequence[Constraints]) -> Iterator[Constraints]:
    """Hold each node in a refill to no more than its lowest limit by day.

    A refill's pumps and full tanks may raise a node that is low by day, and the design need not keep that up.
    """
    by_day = [
        by_scenario[place].min_pressure
        for place, scenario in enumerate(scenarios)
        if not (scenario.load.has_fire or scenario.load.has_outage or scenario.load.is_static)
    ]
    for scenario, constraints in zip(scenarios, by_scenario):
        yield constraints.with_min_pressure(np.min(by_day, axis=0)) if scenario.load.is_daily_mean else constraints


def excused_nodes(cut_off: Bools, existing: Existing) -> tuple[int, ...]:
    """List the nodes that may stay cut off: they can be no worse off. But to reach a new node is the design's job."""
    return tuple(np.flatnonzero(cut_off & ~existing.unreached).tolist())


def eased_to_pressures(constraints: Constraints, pressure: Floats, slack: float) -> Constraints:
    """Lower each minimum to `slack` below the existing pressure. A node where that is NaN keeps its limit."""
    return constraints.with_min_pressure(np.fmin(constraints.min_pressure, pressure - slack))


def _eased_to_inflows(constraints: Constraints, state: State) -> Constraints:
    """Ask no tank to take in more than it does in the existing network."""
    refill = constraints.find(TankInflow)
    if refill is None:
        return constraints
    inflow = refill.values(state)
    limit = np.fmin(refill.limit, inflow - _REFILL_SLACK * np.abs(inflow))  # a tank that drains has a negative one
    return constraints.including(replace(refill, limit=limit))


def note_easing(network: Network, pairs: Iterable[tuple[Constraints, Constraints]], findings: Findings) -> None:
    """Tell the user which limits were eased. `pairs` are of the constraints as stated, and as they are now."""
    lowered = np.zeros(len(network.node_ids), dtype=bool)
    excused: set[int] = set()
    tanks: dict[str, None] = {}
    for stated, eased in pairs:
        lowered |= eased.min_pressure < stated.min_pressure
        excused.update(eased.excused)
        tanks.update(dict.fromkeys(network.node_ids[tank] for tank in _eased_tanks(stated, eased)))
    if lowered.any():
        message = (
            "These nodes are held to their existing pressure less the allowed drop, which is below their limit: "
            "{nodes}."
        )
        findings.warn(tr(message, nodes=listing(network.nodes_named(lowered))))
    else:
        findings.assume(tr("No node is short of pressure with the existing sizes, so no limit is lowered."))
    if excused:
        message = (
            "The nodes {nodes} are cut off from their supply in the existing network, and are allowed to stay so. "
            "Check the links on their way."
        )
        findings.warn(Caveat(tr(message, nodes=listing(network.node_ids[node] for node in sorted(excused)))))
    if tanks:
        message = (
            "In the existing network the tanks {tanks} are not refilled in time, or only just. No more than that is "
            "required of them."
        )
        findings.warn(tr(message, tanks=listing(tanks)))


def _eased_tanks(stated: Constraints, eased: Constraints) -> list[int]:
    before = stated.find(TankInflow)
    after = eased.find(TankInflow)
    if before is None or after is None:
        return []
    return [before.element(place) for place in np.flatnonzero(after.limit < before.limit).tolist()]
