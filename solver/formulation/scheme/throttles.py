"""Throttled inlets: each float valve passes just the flow that refills its tank, and the tanks beyond, in time.

A main between two tanks otherwise takes whatever its size allows, and starves the consumers on its way. Throttled, it
has a fixed flow, as a branch has. So a chain of tanks is designed as so many trees.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...epanet.inp.scheme.throttles import with_throttles
from ...hydraulics.operation.zones import Zones
from ...hydraulics.tanks.supply import filling_of
from ...model.arrays import Floats
from ...model.errors import Findings
from ...model.graph import NONE
from ...model.network import Network
from ...model.problem import Problem
from ...model.units import Unit, shown
from ...text import listing, tr
from ..limits.open_heads import RangeEnds
from ..limits.refill import inflow_hours

_DIGITS = 3  # of a setting: no valve is set more finely
_NO_FLOW = 1e-8  # m³/s: less is only the trace that EPANET is given in place of no demand


def validate_throttling(problem: Problem, findings: Findings) -> None:
    """Note a fault for each thing that throttled inlets lack, or cannot go with."""
    numbers = problem.limits.numbers
    if not problem.network.float_valves:
        findings.fault(tr('No tank has a float valve to throttle. Enter "float" in the field "inlet" of the tanks.'))
    if "refill_hours" not in numbers:
        findings.fault(tr("The hours of the refill set the flow of throttled inlets. Give them."))
    if "no_worse" in numbers or problem.study_area is not None:
        message = 'Throttled inlets change today\'s network, so they cannot go with "no worse" or with a study area.'
        findings.fault(tr(message))


def with_throttled_inlets(problem: Problem, findings: Findings) -> Problem:
    """Set the flow of each float valve that a source can fill. Nodes and links keep their numbers."""
    network = problem.network
    completed = RangeEnds(problem).filling.existing.completed
    sizing = problem.scheme.tanks
    hours = inflow_hours(network, problem.limits.numbers["refill_hours"], sizing)
    inflows = _inflows(network, filling_of(completed, sizing).zones, hours)
    flows = {tank: flow for tank, flow in inflows.items() if tank in network.float_valves}
    _note_flows(network, flows, findings)
    return replace(problem, network=with_throttles(network, flows))


def _inflows(network: Network, zones: Zones, hours: Floats) -> dict[int, float]:
    """Compute what each tank must take in: its zone's day of demand, and what it passes on to other tanks."""
    tanks = np.flatnonzero(zones.is_filled).tolist()
    inflows = {tank: float(zones.demand[tank] * 24 / hours[tank]) for tank in tanks}
    # From the far end of each chain, so that a tank gets the rounded flows of those that it feeds.
    for tank in sorted(tanks, key=lambda tank: -zones.supply.distance[tank]):
        inflows[tank] = _rounded_up(inflows[tank], network.units.flow)
        feeder = zones.feeder(tank)
        if feeder != NONE:
            inflows[feeder] += float(inflows[tank] * hours[tank] / hours[feeder])
    return inflows


def _rounded_up(flow: float, unit: Unit) -> float:
    if flow < _NO_FLOW:
        return 0.0
    step = unit.si * 10 ** (math.floor(math.log10(flow / unit.si)) + 1 - _DIGITS)
    return step * math.ceil(round(flow / step, 4))  # a flow that is round but for EPANET's noise stays as it is


def _note_flows(network: Network, flows: Mapping[int, float], findings: Findings) -> None:
    settings = [f"{network.node_ids[tank]} ({shown(flow, network.units.flow)})" for tank, flow in flows.items()]
    if settings:
        findings.assume(tr("The tanks' inlets are throttled to these flows: {flows}.", flows=listing(settings)))
    if idle := [network.node_ids[tank] for tank, flow in flows.items() if not flow]:
        message = "Nothing is drawn from the tanks {tanks}, so their inlets are shut and their mains carry no flow."
        findings.warn(tr(message, tanks=listing(idle)))
