"""The limits of a problem whose heads are open.

The head that the file has is then a mere start, and may be one at which no water reaches a tank. So the limits that it
takes a simulation to state are found at the ends of the ranges. A design and a check of it then have the same limits.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...epanet.inp.scheme.heads import network_with_heads
from ...hydraulics.loads import open_in
from ...hydraulics.operation.existing import Existing, Today
from ...hydraulics.operation.zones import refilling
from ...model.constraints.heads import PumpFlow
from ...model.constraints.scenario_constraints import stated_constraints
from ...model.errors import Findings
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Load, Scenario
from ...model.scenario_names import REFILL
from ...model.scheme.heads import HeadKind
from ...model.units import shown
from ...text import listing, tr
from ...verification.scheme.lifted_water import fed_from


class AtHeads(NamedTuple):
    """A problem on a network with certain heads, and its existing network."""

    problem: Problem
    existing: Existing


class RangeEnds:
    """A problem with its heads as given, and at the ends of their ranges. With no open head, all are the same."""

    def __init__(self, problem: Problem) -> None:
        self._existing_of = Existing if problem.study_area is None else Today
        self.given = AtHeads(problem, self._existing_of(problem))
        self.bottom = self._with_top(())
        self.top = self._with_top(tuple(HeadKind))
        self.filling = self._with_top((HeadKind.RESERVOIR, HeadKind.PUMP))
        """With the towers low and all else high, which fills the tanks most readily."""

    def _with_top(self, kinds: Collection[HeadKind]) -> AtHeads:
        """Put the heads of these kinds at the top of their ranges, and the others at the bottom."""
        problem = self.given.problem
        heads = {chosen: chosen.highest if chosen.kind in kinds else chosen.lowest for chosen in problem.scheme.heads}
        if not heads:
            return self.given
        changed = replace(problem, network=network_with_heads(problem.network, heads))
        return AtHeads(changed, self._existing_of(changed))


def with_pump_flows(problem: Problem, existing: Existing, findings: Findings) -> Problem:
    """Hold each pump that lifts to a tank or a reservoir to the duty flow that is stated for it, in the refill.

    Otherwise nothing might need its water, and the cheapest lift would be one at which it gives none.
    """
    stated = [chosen for chosen in problem.scheme.heads if chosen.is_flow_stated]
    if not stated:
        return problem
    network = problem.network
    load = refilling(existing.completed)
    flows = {network.link_index[chosen.id]: chosen.flow for chosen in stated}
    flows = {pump: flow for pump, flow in flows.items() if _lifts_to_store(existing.completed, load, pump)}
    if not flows:
        return problem
    named = (f"{network.link_ids[pump]} ({shown(flow, network.units.flow)})" for pump, flow in flows.items())
    message = "With the pumps on and the mean demand, these pumps must give their duty flow: {pumps}."
    findings.assume(tr(message, pumps=listing(named)))
    if REFILL not in problem.scenario_named:
        added = [Scenario(REFILL, load)]
        constraints = chain(problem.constraints, stated_constraints(network, problem.limits, added))
        problem = problem.constrained(constraints, [*problem.scenarios, *added])
    pairs = zip(problem.scenarios, problem.constraints)
    limit = PumpFlow.of(flows)
    return problem.constrained(limits.including(limit) if case.name == REFILL else limits for case, limits in pairs)


def _lifts_to_store(network: Network, load: Load, pump: int) -> bool:
    """Tell whether a pump runs, and its water can go on to a tank or a reservoir, but not back round to its inlet."""
    is_open = open_in(network, load)
    outlet = int(network.end[pump])
    if not is_open[pump] or not network.is_junction[outlet]:
        return bool(is_open[pump])
    fed = fed_from(network, outlet, is_open & ~network.is_pump)
    return bool(np.any(fed & ~network.is_junction) and not fed[network.start[pump]])
