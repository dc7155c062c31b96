"""The pressure breaks of the file that is judged, with their prices and what each must stand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...hydraulics.operation.static import static_heads
from ...model.network import Network
from ...model.problem import Problem
from ...model.results.verdict import ScenarioResult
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
            cost=0.0 if rules is None else rules.price,
            passes=all(case.node_ok[[inlet, outlet]].all() for case in scenarios),
        )
        breaks.append(built)
    return tuple(breaks)
