"""The existing sizes, as the catalogue can match them: the start of a search, and a design to fall back on."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Bools
from ..model.decision import Sizes
from ..model.errors import InputError, pipe_fault
from ..model.pipes.rules import equivalent_diameter
from ..model.plausible import lacks_diameter
from ..model.problem import Problem
from ..text import tr

_TIE_BREAK = 1e-9  # metres: of two items with the same diameter, that of the pipe's roughness is the nearer
_ALL_BUT_ROUND_OFF = 1 - 1e-6  # an item of the existing size carries as much, whatever round-off says


def existing_sizes(problem: Problem) -> Sizes:
    """Give the nearest sizes on offer, as the start that the user asked for. Only optional pipes may lack a size."""
    network = problem.network
    pipes = problem.decisions.pipes
    is_missing = lacks_diameter(network.diameter[pipes.links]) & (pipes.diameter[:, 0] > 0)
    message = tr("A search from the existing sizes needs a diameter here. Enter one, or start from opus.")
    faults = [
        pipe_fault(message, network.name, network.link_ids[link], "diameter")
        for link in pipes.links[is_missing].tolist()
    ]
    if faults:
        raise InputError(faults)
    return _nearest_sizes(problem)


def existing_designs(problem: Problem) -> list[Sizes]:
    """List the designs that stand for the existing sizes, the cheapest first. There are none if no pipe has a size."""
    decisions = problem.decisions
    if lacks_diameter(problem.network.diameter[decisions.pipes.links]).all():
        return []
    nearest = _nearest_sizes(problem)
    ample = at_least_existing_sizes(problem)
    if np.array_equal(nearest, ample):
        return [nearest]
    return sorted([nearest, ample], key=decisions.cost)


def at_least_existing_sizes(problem: Problem) -> Sizes:
    """Give each pipe the first option that carries as much as the existing pipe, and one with no size the largest."""
    network = problem.network
    pipes = problem.decisions.pipes
    diameter = network.diameter[pipes.links, None]
    roughness = network.roughness[pipes.links, None]
    existing = equivalent_diameter(network.formula, diameter, roughness, pipes.roughness[:, -1:])
    existing = np.where(lacks_diameter(diameter), np.inf, existing)
    option = (pipes.equivalent < existing * _ALL_BUT_ROUND_OFF).sum(axis=1)
    is_unbuilt = _is_optional(problem) & ~network.initially_open[pipes.links]
    return problem.decisions.largest_of_each_group(np.where(is_unbuilt, 0, option))


def _nearest_sizes(problem: Problem) -> Sizes:
    """Give each pipe the option nearest to its diameter.

    A pipe that is optional, and closed or without a size, is unbuilt. Any other without a size gets the largest.
    """
    network = problem.network
    pipes = problem.decisions.pipes
    diameter = network.diameter[pipes.links]
    is_missing = lacks_diameter(diameter)
    is_unbuilt = _is_optional(problem) & (is_missing | ~network.initially_open[pipes.links])
    diameter = np.select([is_unbuilt, is_missing], [0.0, pipes.diameter[:, -1]], diameter)
    gap = np.abs(pipes.diameter - diameter[:, None])
    has_other_roughness = pipes.roughness != network.roughness[pipes.links, None]
    gap[has_other_roughness] += _TIE_BREAK
    return problem.decisions.largest_of_each_group(gap.argmin(axis=1))


def _is_optional(problem: Problem) -> Bools:
    """Mark the pipes, of those open to choice, whose first option is no pipe at all."""
    return problem.decisions.pipes.diameter[:, 0] == 0
