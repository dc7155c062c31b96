"""The least size of the mains that feed hydrants."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...hydraulics.routes import route_lengths, routes_from
from ...model.errors import Caveat, Findings
from ...model.pipes.action import Action
from ...model.problem import Problem
from ...model.units import shown
from ...text import listing, tr

_SAME_SIZE = 0.98  # DN 150 counts as 6 in, which is 152.4 mm
_BORE = 0.75  # of its nominal size: the least inner diameter that a pipe of thick wall has
_USUAL_BORE = 0.85  # likewise, of any but the thickest
_NARROW_PENALTY = 1e3  # times its length, for a pipe that is too narrow as it is


def with_hydrant_mains(problem: Problem, hydrants: Collection[str], size: float, findings: Findings) -> Problem:
    """Give a least size to the pipes on the shortest way to each hydrant, by wide enough pipes where it can go."""
    network = problem.network
    if not hydrants:
        findings.assume(tr("No hydrant is marked, so the minimum size of a hydrant's main applies to no pipe."))
        return problem
    diameter = network.diameter.copy()
    for name, as_built in problem.as_built.items():
        if as_built.diameter is not None:
            diameter[network.link_index[name]] = as_built.diameter
    is_narrow = network.is_pipe & (diameter < _BORE * size)
    is_kept = problem.pipes_with(Action.KEEP)
    length = np.where(problem.pipes_with(Action.OPTIONAL), network.length, route_lengths(network))
    # A narrow pipe that is kept counts twice over, since the design cannot widen it.
    length = length * np.where(is_narrow, _NARROW_PENALTY, 1) * np.where(is_narrow & is_kept, _NARROW_PENALTY, 1)
    routes = routes_from(network, ~network.is_junction, length)
    is_main = np.zeros(len(length), dtype=bool)
    for name in hydrants:
        is_main[routes.links_to(network.node_index[name])] = True
    is_main &= network.is_pipe

    rules = dict(problem.rules)
    for name in network.links_named(is_main & ~is_kept):
        rules[name] = replace(rules[name], min_size=max(rules[name].min_size, _SAME_SIZE * size))
    values = {"size": shown(size, network.units.diameter)}
    message = "These pipes feed hydrants, and if new are at least {size}: {pipes}."
    findings.assume(tr(message, pipes=listing(network.links_named(is_main)), **values))
    may_stay = is_kept | problem.pipes_with(Action.REPLACE) | problem.pipes_with(Action.PARALLEL)
    if narrow := network.links_named(is_main & may_stay & (diameter < _USUAL_BORE * size)):
        message = (
            "The existing pipes {pipes} feed hydrants, and are below {size}. To renew them, give them the action "
            '"size".'
        )
        findings.warn(Caveat(tr(message, pipes=listing(narrow), **values)))
    return replace(problem, rules=rules)
