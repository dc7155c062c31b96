"""The present sizes as the start of a search."""

from __future__ import annotations

import numpy as np

from ..model.decision import Sizes
from ..model.errors import InputError, pipe_fault
from ..model.plausible import lacks_diameter
from ..model.problem import Problem
from ..model.rules import equivalent_diameter
from ..text import tr


def present_sizes(problem: Problem) -> Sizes:
    """The nearest sizes on offer, as the start that the user asked for. Each pipe that is not optional needs one."""
    network = problem.network
    decisions = problem.decisions
    missing = lacks_diameter(network.diameter[decisions.pipes.links]) & (decisions.pipes.diameter[:, 0] > 0)
    message = tr("A search from the present sizes needs a diameter here. Enter one, or start from opus.")
    faults = [
        pipe_fault(message, network.name, network.link_ids[link], "diameter")
        for link in decisions.pipes.links[missing].tolist()
    ]
    if faults:
        raise InputError(faults)
    return _nearest_sizes(problem)


def existing_designs(problem: Problem) -> list[Sizes]:
    """The existing sizes as the catalogue can match them, the cheapest first. None where no pipe has a size."""
    decisions = problem.decisions
    if lacks_diameter(problem.network.diameter[decisions.pipes.links]).all():
        return []
    nearest = _nearest_sizes(problem)
    ample = at_least_present_sizes(problem)
    return sorted([nearest] if np.array_equal(nearest, ample) else [nearest, ample], key=decisions.cost)


def _nearest_sizes(problem: Problem) -> Sizes:
    """A pipe that is optional, and closed or without a size, is unbuilt. Any other without a size gets the largest."""
    network = problem.network
    decisions = problem.decisions
    diameter = network.diameter[decisions.pipes.links]
    missing = lacks_diameter(diameter)
    unbuilt = (decisions.pipes.diameter[:, 0] == 0) & (missing | ~network.initially_open[decisions.pipes.links])
    diameter = np.select([unbuilt, missing], [0.0, decisions.pipes.diameter[:, -1]], diameter)
    gap = np.abs(decisions.pipes.diameter - diameter[:, None])
    gap += 1e-9 * (
        decisions.pipes.roughness != network.roughness[decisions.pipes.links, None]
    )  # settles a tie between materials
    return decisions.largest_of_each_group(gap.argmin(axis=1))


def at_least_present_sizes(problem: Problem) -> Sizes:
    """Each pipe gets the first option that carries as much as it does today; one with no size, the largest."""
    network = problem.network
    decisions = problem.decisions
    diameter, roughness = network.diameter[decisions.pipes.links, None], network.roughness[decisions.pipes.links, None]
    present = equivalent_diameter(network.formula, diameter, roughness, decisions.pipes.roughness[:, -1:])
    present = np.where(lacks_diameter(diameter), np.inf, present)
    is_absent = (decisions.pipes.diameter[:, 0] == 0) & ~network.initially_open[decisions.pipes.links]
    return decisions.largest_of_each_group((decisions.pipes.equivalent < present * (1 - 1e-6)).sum(axis=1) * ~is_absent)
