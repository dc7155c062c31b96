"""The duty flow of a pump whose lift is to be chosen: the flow that the demand beyond it fixes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...epanet.codes import Time
from ...epanet.project import Epanet
from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.opening import ever_opened
from ...hydraulics.simulator import solve_afresh, solve_load
from ...model.arrays import Bools
from ...model.errors import Findings, InputError
from ...model.graph import junction_parts, reached
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Load, Scenario
from ...model.scheme.heads import HeadKind
from ...text import listing, tr
from ..limits.refill import inflow_hours

_LEAST_FLOW = 1e-7  # m³/s: less is only the trace that EPANET is given in place of no demand


def with_duty_flows(problem: Problem, findings: Findings) -> Problem:
    """Give each pump whose lift is open its duty flow, unless that is stated. Raises `InputError` with every fault."""
    if not problem.scheme.heads:
        return problem
    ranges = []
    for chosen in problem.scheme.heads:
        with findings.collecting():
            is_lacking = chosen.kind is HeadKind.PUMP and not chosen.is_flow_stated
            flow = duty_flow(problem, problem.network.link_index[chosen.id]) if is_lacking else chosen.flow
            ranges.append(replace(chosen, flow=flow))
    findings.raise_faults()
    return replace(problem, scheme=replace(problem.scheme, heads=tuple(ranges)))


def duty_flow(problem: Problem, pump: int) -> float:
    """Find the flow for which a pump is chosen. It depends on no size and no head.

    With tanks beyond the pump it is the day's demand of all that lies beyond, over the hours of the refill. Otherwise
    it is the most that is drawn beyond it in an ordinary load case, or in the extended period. Raises `InputError`,
    with the reason and the remedy, where the demand does not fix it.
    """
    network = Existing(problem).completed
    beyond = _beyond(problem, pump)
    numbers = problem.limits.numbers
    if reason := _why_not_fixed(network, pump, beyond, "refill_hours" in numbers):
        raise InputError(reason)
    drawing = beyond & network.is_junction
    if (beyond & network.is_tank).any():
        sizing = problem.scheme.tanks
        day = Load(factor=sizing.day_factor if sizing else 1.0, is_daily_mean=True)
        hours = inflow_hours(network, numbers["refill_hours"], sizing)[_first_tanks(network, pump, beyond)].min()
        flow = solve_load(network, day).demand[drawing].sum() * 24 / hours
    else:
        states = solve_afresh(network, _ordinary_cases(problem))
        flow = max((state.demand[drawing].sum() for state in states), default=0.0)
    if not flow > _LEAST_FLOW:
        message = "Nothing is drawn beyond the pump {id} in an ordinary load case. {remedy}"
        raise InputError(tr(message, id=network.link_ids[pump], remedy=_remedy()))
    return float(flow)


def _first_tanks(network: Network, pump: int, beyond: Bools) -> Bools:
    """Mark the tanks beyond a pump that its water comes to before any other."""
    part = junction_parts(network.is_junction, network.start, network.end)
    on_main = part == part[network.end[pump]]
    touches_main = on_main[network.start] | on_main[network.end]
    return beyond & network.is_tank & network.ends_of(touches_main)


def _beyond(problem: Problem, pump: int) -> Bools:
    """Mark the nodes that are joined to a pump's outlet otherwise than through it. What is never open joins nothing."""
    network = problem.network
    joins = np.where(network.is_pipe, problem.may_be_open, network.initially_open | ever_opened(network))
    joins[pump] = False
    outlet = np.arange(len(network.node_ids)) == network.end[pump]
    return reached(outlet, network.start[joins], network.end[joins])


def _why_not_fixed(network: Network, pump: int, beyond: Bools, has_refill: bool) -> str:
    """Say why the demand does not fix a pump's flow; or give "" if it does."""
    name = network.link_ids[pump]
    if beyond[network.start[pump]]:
        message = "Water has another way round the pump {id}, so the demand does not fix its flow. {remedy}"
        return tr(message, remedy=_remedy(), id=name)
    if reservoirs := [network.source_id(node) for node in np.flatnonzero(beyond & network.is_reservoir).tolist()]:
        message = "The sources {nodes} lie beyond the pump {id}, so the demand does not fix its flow. {remedy}"
        return tr(message, remedy=_remedy(), id=name, nodes=listing(reservoirs))
    if emitters := network.nodes_named(beyond & (network.emitter > 0)):
        message = "The emitters at {nodes} make the flow of the pump {id} depend on its lift. {remedy}"
        return tr(message, remedy=_remedy(), id=name, nodes=listing(emitters))
    tanks = network.nodes_named(beyond & network.is_tank)
    if tanks and not has_refill:
        message = (
            "The pump {id} fills the tanks {nodes}. Give the hours in which to refill them; or give its "
            'duty flow, in the column "flow_lps" or the field "duty_flow".'
        )
        return tr(message, id=name, nodes=listing(tanks))
    return ""


def _remedy() -> str:
    return tr('Give its duty flow, in the column "flow_lps" or the field "duty_flow".')


def _ordinary_cases(problem: Problem) -> Sequence[Scenario]:
    """List the load cases with no fire and no outage, and one for each period of the patterns in any run over time."""
    cases = [case for case in problem.cases if not (case.fire or case.outage or case.load.is_static)]
    hours = problem.limits.numbers.get("hours")
    if hours is None:
        return cases
    with Epanet(problem.network.inp) as project:
        step = project.time(Time.PATTERN_STEP)
    return [*cases, *(Scenario(load=Load(seconds=seconds)) for seconds in range(0, round(hours * 3600) + 1, step))]
