"""EPANET's own warnings on pumps and valves, by element, and those of our own on where 2.2 cannot be trusted."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..hydraulics.supply import unsupplied
from ..model.errors import Caveat
from ..model.network import LinkKind
from ..model.problem import Problem
from ..model.results.verdict import Alert, Condition
from ..model.state import LinkStatus, State
from ..model.units import shown
from ..text import tr

_CLEARLY = 1.001  # times the flow at a curve's end: a pump that runs just at the end is not past it

_USUAL_IN_OUTAGES = (Condition.CANNOT_LIFT, Condition.STALLED, Condition.SHORT_OF_FLOW)
"""A pump or a valve whose main is out delivers nothing, which is no news."""


def alerts_in(state: State, scenario: str, is_outage: bool = False, is_fire: bool = False) -> list[Alert]:
    """List what is amiss with the links of a state, which is that of the scenario of this name."""
    found = [(Condition.DISPUTED, link) for link in state.disputed]
    found += [(condition, link) for link in state.status if (condition := _condition(state, link))]
    if is_outage or is_fire:  # in other scenarios the nodes that are shut in have a warning of their own
        found += [(Condition.SHUTS_IN, valve) for valve in _valves_that_shut_in(state)]
    if is_outage:
        found = [(condition, link) for condition, link in found if condition not in _USUAL_IN_OUTAGES]
    return [
        Alert(condition, link, scenario, state.flow_in(link), _rated_flow(state, link)) for condition, link in found
    ]


def _valves_that_shut_in(state: State) -> list[int]:
    """List the PSVs that have closed by themselves, with water before them and only idle nodes behind."""
    network = state.network
    closed = [
        link
        for link, status in state.status.items()
        if status == LinkStatus.CLOSED and network.link_kind[link] == LinkKind.PSV and network.initially_open[link]
    ]
    if not closed:
        return []
    cut_off, idle = unsupplied(state)
    is_shut_in = idle.copy()
    is_shut_in[state.parted] = False
    has_water = ~(cut_off | idle)
    return [valve for valve in closed if has_water[network.start[valve]] and is_shut_in[network.end[valve]]]


def _condition(state: State, link: int) -> Condition | None:
    network = state.network
    status = state.status[link]
    if status == LinkStatus.CANNOT_LIFT:
        return Condition.CANNOT_LIFT
    if status == LinkStatus.SHORT_OF_PRESSURE:
        return Condition.SHORT_OF_PRESSURE
    if status == LinkStatus.SHORT_OF_FLOW:
        return Condition.SHORT_OF_FLOW if state.is_short_of_flow(link) else None
    if network.is_power_pump[link]:
        return Condition.STALLED if status == LinkStatus.CLOSED_FOR_NOW else None
    if network.is_pump[link] and state.flow_in(link) > _CLEARLY * _rated_flow(state, link) > 0:
        return Condition.BEYOND_CURVE
    return None


def _rated_flow(state: State, link: int) -> float:
    """Give a valve's setting, or the flow at which a pump's curve ends at its present speed."""
    network = state.network
    if not network.is_pump[link] or network.is_power_pump[link]:
        return state.setting.get(link, np.nan)
    curve = network.curves[link]
    last_flow = float(state.setting[link] * curve[-1, 0])
    return 2 * last_flow if len(curve) == 1 else last_flow  # EPANET draws a curve of one point to twice its flow


def worst_alerts(alerts: Iterable[Alert]) -> tuple[Alert, ...]:
    """Keep one alert for each link and condition: that whose flow is furthest from the rated one, or else the first."""
    worst: dict[tuple[Condition, int], Alert] = {}
    for alert in alerts:
        known = worst.setdefault((alert.condition, alert.link), alert)
        if alert.condition in (Condition.BEYOND_CURVE, Condition.SHORT_OF_FLOW) and alert.gap > known.gap:
            worst[alert.condition, alert.link] = alert
    return tuple(worst.values())


def describe_alert(alert: Alert, problem: Problem) -> str:
    """Word an alert as a warning. It is a `Caveat` where the figures themselves may be wrong."""
    unit = problem.network.units.flow
    values = {"id": problem.network.link_ids[alert.link], "case": problem.case_title(alert.load_case)}
    if alert.condition in (Condition.BEYOND_CURVE, Condition.SHORT_OF_FLOW):
        values.update(flow=shown(alert.flow, unit), rated=shown(alert.rated_flow, unit))
    if alert.condition is Condition.BEYOND_CURVE:
        message = (
            "Pump {id} runs at {flow}, past the end of its curve at {rated} ({case}). Its head there is a guess. "
            "Give the rest of its curve, or a larger pump."
        )
        return Caveat(tr(message, **values))
    if alert.condition is Condition.CANNOT_LIFT:
        return tr("Pump {id} is on, but cannot lift against the head, and delivers nothing ({case}).", **values)
    if alert.condition is Condition.SHORT_OF_FLOW:
        return tr("Valve {id} is wide open, and passes {flow} of the {rated} that it is set to ({case}).", **values)
    if alert.condition is Condition.SHORT_OF_PRESSURE:
        message = (
            "Valve {id} cannot hold its pressure, and EPANET solves it as open ({case}). Check its setting and its "
            "direction."
        )
        return Caveat(tr(message, **values))
    if alert.condition is Condition.SHUTS_IN:
        message = (
            "Valve {id} closes for want of pressure at its inlet ({case}). The junctions behind it draw no water, and "
            "are then held to NO limit, though EPANET may show them below it. If they serve anyone, give them a demand."
        )
        return Caveat(tr(message, **values))
    if alert.condition is Condition.STALLED:
        message = (
            "Pump {id} has a constant power, and is on but passes no water ({case}). Such a model has no single "
            "solution, and EPANET's versions may differ on it. Give the pump a curve, or close it."
        )
        return Caveat(tr(message, **values))
    message = (
        "{id} is at a tank that is full or empty ({case}). EPANET 2.3 opens or closes it differently, and may give "
        "other pressures from then on. Add a control that acts before the tank is at its limit."
    )
    return Caveat(tr(message, **values))
