"""Judging one solved scenario against its constraints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..hydraulics.resilience import todini
from ..hydraulics.shortfall import shortfall
from ..hydraulics.supply import behind_closed_pipes, unsupplied
from ..model.arrays import Bools
from ..model.constraints.scenario_constraints import Constraints
from ..model.constraints.violation import Breach, Violation
from ..model.results.verdict import ScenarioResult
from ..model.scenario import Scenario
from ..model.state import State
from .alerts import alerts_in
from .obstacles import obstacles


def judge_state(
    scenario: Scenario, constraints: Constraints, state: State, stranded: Bools | None = None, only_worst: bool = False
) -> ScenarioResult:
    """Judge a state. `stranded` nodes are left with no pipe by the design: they fail, though they draw nothing.

    With `only_worst` it lists one violation of each kind. All that fail are marked even so.
    """
    network = state.network
    cut_off, idle = unsupplied(state, constraints.excused)
    out = () if scenario.outage is None else scenario.outage.links
    blocking = obstacles(state, cut_off, out) if state.converged else []
    if stranded is not None:
        cut_off = cut_off | stranded
        idle = idle & ~stranded
    known = _without_guesses(scenario, state, cut_off, idle)
    stated = constraints
    constraints = stated.in_force(known, idle)

    dry = [network.node_ids[node] for node in np.flatnonzero(cut_off)[: 1 if only_worst else None].tolist()]
    violations = [Violation(Breach.CUT_OFF, scenario.name, name) for name in dry]
    tightest = []
    node_ok = ~cut_off
    link_ok = np.ones(len(known.flow), dtype=bool)
    for constraint in constraints:
        judgement = constraint.judge(known, scenario.name, only_worst)
        violations += judgement.violations
        tightest += judgement.tightest
        is_ok = node_ok if constraint.is_at_nodes else link_ok
        is_ok[judgement.failing] = False

    pressure = known.pressure
    margin = np.minimum(pressure - constraints.pressure_floor, constraints.pressure_ceiling - pressure)
    margin[idle] = np.inf
    is_static = scenario.load.is_static
    is_outage = scenario.outage is not None
    is_fire = bool(scenario.fire)
    # The index needs every head, and water that is drawn. It is what the whole network has in reserve for an outage.
    has_resilience = not (cut_off.any() or is_static or is_outage)
    # A miss that the verdict lets pass is no shortfall.
    is_short = any(violation.breach in (Breach.CUT_OFF, Breach.LOW_PRESSURE) for violation in violations)
    metres_short = shortfall(scenario, stated, state) if is_short else 0.0
    return ScenarioResult(
        name=scenario.name,
        head=known.head,
        pressure=pressure,
        margin=margin,
        pressure_floor=constraints.pressure_floor,
        pressure_ceiling=constraints.pressure_ceiling,
        demand=state.demand,
        flow=known.flow,
        velocity=known.velocity,
        head_loss=np.where(idle[network.start], 0.0, known.head_loss),
        node_ok=node_ok & ~np.isnan(margin),
        link_ok=link_ok & ~np.isnan(known.flow),
        resilience=todini(state, constraints.needed_pressure) if has_resilience else np.nan,
        violations=tuple(violations) if state.converged else (Violation(Breach.UNSOLVED, scenario.name),),
        tightest=tuple(tightest) if state.converged else (),
        is_idle=idle & state.converged,
        shortfall=metres_short if state.converged else np.nan,
        obstacles=tuple(blocking),
        # At rest no pump delivers and no valve passes its setting, which is no news.
        alerts=tuple(alerts_in(state, scenario.name, is_outage, is_fire)) if state.converged and not is_static else (),
        is_fire=is_fire,
        is_static=is_static,
        is_outage=is_outage,
        is_first_year=scenario.load.is_first_year,
    )


def _without_guesses(scenario: Scenario, state: State, cut_off: Bools, idle: Bools) -> State:
    """Put NaN in place of the heads and flows that mean nothing, so that no limit is judged by them."""
    network = state.network
    unknown_head = cut_off
    if idle.any():
        # Where anything is drawn through closed links, as a trace is at rest, not even EPANET's guess is worth giving.
        is_drawn = scenario.load.is_static | unsupplied(state).cut_off
        unknown_head = cut_off | (idle & (is_drawn | behind_closed_pipes(state)))
        unknown_head[state.parted] = True
    touches_cut_off = cut_off[network.start] | cut_off[network.end]
    unknown_flow = (touches_cut_off & state.is_open) | (not state.converged)
    head = np.where(unknown_head, np.nan, state.head)
    flow = np.where(unknown_flow, np.nan, state.flow)
    return replace(state, head=head, flow=flow)
