"""The problem of a design with other heads: the same one, on a network that has those heads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...epanet.inp.scheme.heads import network_with_heads
from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...model.problem import Problem
from ...model.scenario import Scenario
from ..limits.classes import with_classes


def with_heads(problem: Problem, heads: Mapping[str, float]) -> Problem:
    """Give the problem these heads, by the ids of `problem.scheme.heads`. The others stay as they are.

    Nodes, links and scenarios keep their numbers, and the limits stay those that the network as given has set. The
    classes on offer are worked out again, so a pipe's options may differ.
    """
    if not heads:
        return problem
    ranges = {chosen.id: chosen for chosen in problem.scheme.heads}
    network = network_with_heads(problem.network, {ranges[name]: head for name, head in heads.items()})
    changed = replace(problem, network=network, settled_constraints=problem.constraints, uncut=problem.as_given)
    existing = Existing(changed)
    changed = replace(changed, scenarios=_settled(changed, existing))
    if problem.catalogue is None or not np.isfinite(problem.catalogue.classes).any():
        return changed
    # The highest pressures of the existing run are those of other heads, and the loads with pumps running stand in.
    classed = with_classes(replace(changed, period=None, class_guard=None), existing, True, lambda: None)
    return replace(changed, class_pressure=classed.class_pressure, class_guard=classed.class_guard)


def _settled(problem: Problem, existing: Existing) -> tuple[Scenario, ...]:
    """Settle the tanks, the controls and the pumps in each scenario, as the loading did for the heads as given."""
    if not problem.needs_settling:
        return problem.scenarios
    try:
        return settled_scenarios(existing.completed, problem.scenarios)
    except UnreachedError:  # other sizes may still do, and the verdict settles them for each design
        return problem.scenarios
