"""Rising mains, which no pressure break can relieve: it would take off the head that the pump has given."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.arrays import Bools
from ...model.constraints.pressure import MaxPressure
from ...model.constraints.scenario_constraints import Constraints
from ...model.errors import Caveat, Findings
from ...model.graph import junction_parts
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...text import listing, tr


def without_static_limit_on_rising_mains(problem: Problem, findings: Findings) -> Problem:
    """Where breaks are asked for, leave the mains that serve no one between a pump and its tanks to their classes."""
    breaks = problem.scheme.breaks
    if breaks is None or "max_static_pressure" not in problem.limits.numbers:
        return problem
    network = problem.network
    is_rising = _on_rising_mains(network)
    if not is_rising.any():
        return problem
    pumps = listing(network.links_named(network.is_pump & is_rising[network.end]))
    if problem.catalogue is not None and np.isfinite(problem.catalogue.classes).all():
        message = "The rising mains of {pumps} serve no one. Their classes hold them, and not the static limit."
        findings.assume(tr(message, pumps=pumps))
    else:
        message = "The static limit does NOT apply to the rising mains of {pumps}. Give a catalogue with classes."
        findings.warn(Caveat(tr(message, pumps=pumps)))
    has_own_limit = np.isfinite(network.by_node(problem.limits.node_max_pressure, others=np.inf))

    def eased(scenario: Scenario, constraints: Constraints) -> Constraints:
        ceiling = constraints.find(MaxPressure)
        if ceiling is None or not scenario.load.is_static:
            return constraints
        return constraints.including(ceiling.lifted(is_rising & ~has_own_limit))

    mains = network.links_named(network.is_pipe & (is_rising[network.start] | is_rising[network.end]))
    breaks = replace(breaks, forbidden_pipes=breaks.forbidden_pipes.union(mains))
    problem = replace(problem, scheme=replace(problem.scheme, breaks=breaks))
    return problem.constrained(map(eased, problem.scenarios, problem.constraints))


def _on_rising_mains(network: Network) -> Bools:
    """Mark the junctions that a pump feeds and that lead to a tank, where none of them draws water."""
    pipes = ~network.is_pump
    part = junction_parts(network.is_junction, network.start[pipes], network.end[pipes])
    beside_tank = network.ends_of(pipes & (network.is_tank[network.start] | network.is_tank[network.end]))
    is_pumped = np.isin(part, part[network.end[network.is_pump]])
    fills_tank = np.isin(part, part[beside_tank])
    serves = np.isin(part, part[network.has_demand])
    return network.is_junction & is_pumped & fills_tank & ~serves
