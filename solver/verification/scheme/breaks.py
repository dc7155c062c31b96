"""The pressure breaks of the file that is judged, with their prices and what each must stand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...hydraulics.operation.static import static_heads
from ...model.network import Network
from ...model.problem import Problem
from ...model.results.verdict import ScenarioResult
from ...model.scheme.break_valves import is_stub
from ...model.scheme.breaks import BuiltBreak


def built_breaks(problem: Problem, network: Network, scenarios: Sequence[ScenarioResult]) -> tuple[BuiltBreak, ...]:
    """Read the breaks off the designed `network`. With no price among the criteria they cost nothing."""
    layout = network.breaks
    if not layout.valves:
        return ()
    rules = problem.scheme.breaks
    static = static_heads(network) - network.elevation
    working = [case for case in scenarios if not (case.is_static or case.is_outage)] or scenarios
    lowest = np.fmin.reduce([case.lowest_pressure for case in working])
    greatest_flow = np.fmax.reduce([np.abs(case.flow) for case in working])
    first_outlets = _first_outlets(network)
    breaks = []
    for valve, place in zip(layout.valves, network.break_places):
        inlet = network.start[valve.link]
        outlet = network.end[valve.link]
        junctions = [network.node_ids[node] for node in (outlet, inlet) if not layout.is_added[node]]
        built = BuiltBreak(
            id=network.link_ids[valve.link],
            place=place,
            elevation=float(network.elevation[outlet]),
            setting=valve.setting,
            is_reversed=valve.is_reversed,
            is_tank=valve.is_tank,
            node=junctions[0] if junctions else "",
            static_pressure=float(static[inlet]),
            working_pressure=float(lowest[inlet]),
            flow=float(greatest_flow[valve.link]),
            diameter=float(network.diameter[valve.pipe]),
            cost=0.0 if rules is None or valve.link in first_outlets else rules.price,
            passes=all(case.node_ok[[inlet, outlet]].all() for case in scenarios),
            outlet_of=first_outlets.get(valve.link, ""),
        )
        breaks.append(built)
    return tuple(breaks)


def _first_outlets(network: Network) -> dict[int, str]:
    """Give for each further outlet of a tank the id of its first. The tanks that one junction feeds are one tank."""
    outlets: dict[int, list[int]] = {}
    for valve in network.breaks.valves:
        if valve.is_tank:
            outlets.setdefault(_feeding_junction(network, valve.link), []).append(valve.link)
    return {link: network.link_ids[first] for first, *further in outlets.values() for link in further}


def _feeding_junction(network: Network, valve: int) -> int:
    """Find a valve's inlet; or the junction that it would stand at, if EPANET did not need a stub between them."""
    inlet = int(network.start[valve])
    if not network.breaks.is_added[inlet]:
        return inlet
    for pipe in np.flatnonzero(network.is_pipe & ((network.start == inlet) | (network.end == inlet))):
        other_end = int(network.end[pipe] if network.start[pipe] == inlet else network.start[pipe])
        if is_stub(network.length[pipe]) and network.is_junction[other_end]:
            return other_end
    return inlet
