"""The network before the design, for all that is measured against it."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ...epanet.inp.write import built_network
from ...model.arrays import Bools, Floats
from ...model.catalogue import NO_ITEM
from ...model.graph import reached
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.plausible import NO_DIAMETER, lacks_diameter
from ...model.problem import Problem
from ..simulator import solve_load
from .pumping import filling

_AMPLE = 1.0  # metres: the diameter of a pipe that has none, where there is no catalogue to give the largest
# A guess at the size that a design will give a pipe: that which carries its flow at this velocity, but no less than
# the narrowest, since a pipe may carry next to nothing while the tanks fill.
_USUAL_VELOCITY = 1.5  # m/s
_NARROWEST = 0.05  # metres


class Existing:
    """The existing network in three forms, which differ in the pipes that have no size yet.

    Each form is made when it is first asked for.
    """

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self._stated = network
        """As the problem has it, with a mark in place of each diameter that is missing."""
        self._largest = _AMPLE if problem.catalogue is None else problem.catalogue.diameters.max()
        self._optional = problem.pipes_with(Action.OPTIONAL)
        self._unsized = network.is_pipe & lacks_diameter(network.diameter)
        self._to_size = self._unsized & problem.may_be_open

    @cached_property
    def network(self) -> Network:
        """The network without the pipes that have no size."""
        return self._with_diameters(np.where(self._unsized, 0.0, self._stated.diameter))

    @cached_property
    def unreached(self) -> Bools:
        """The nodes to which no existing pipe leads."""
        network = self._stated
        exists = ~self._unsized & ~(self._optional & ~network.initially_open)
        return ~reached(~network.is_junction, network.start[exists], network.end[exists])

    @cached_property
    def no_demands(self) -> dict[str, float]:
        """A demand of 0 for each unreached junction, to put in a `Load`."""
        return dict.fromkeys(self._stated.nodes_named(self.unreached & self._stated.is_junction), 0.0)

    @property
    def is_whole(self) -> bool:
        """Whether every open pipe has a size, and every node is reached."""
        return not (self._unsized & self._stated.initially_open).any() and not self.unreached.any()

    @cached_property
    def completed(self) -> Network:
        """The network with the largest size for each pipe that has none."""
        diameter = np.where(self._to_size, self._largest, self._stated.diameter)
        return self._with_diameters(diameter, np.flatnonzero(self._optional & self._to_size).tolist())

    @cached_property
    def likely(self) -> Network:
        """The network with every optional pipe; and for each that has no size, one that its flow might be given."""
        network = self._stated
        diameter = self.completed.diameter
        # The largest sizes lose next to nothing, and so understate the pressure that pumps will have to give.
        if network.is_pump.any() and self._to_size.any():
            flow = np.nan_to_num(solve_load(self.completed, filling(self.completed)).flow)
            usual = np.sqrt(4 * np.abs(flow) / (np.pi * _USUAL_VELOCITY))
            guess = np.minimum(np.maximum(usual, _NARROWEST), self._largest)
            diameter = np.where(self._to_size, guess, network.diameter)
        elif not self._optional.any():
            return self.completed
        return self._with_diameters(diameter, np.flatnonzero(self._optional).tolist())

    def _with_diameters(self, diameter: Floats, opened: Collection[int] = ()) -> Network:
        if not opened and np.array_equal(diameter, self._stated.diameter):
            return self._stated
        item = np.full(len(diameter), NO_ITEM)
        cost = np.zeros(len(diameter))
        is_new = np.zeros(len(diameter), dtype=bool)
        pipework = Pipework(diameter, self._stated.roughness, item, cost, is_new)
        return built_network(self._stated, pipework, set(opened))


class Today(Existing):
    """The existing network without the new pipes, whatever sizes an earlier design has left in them.

    So a design and a check of it measure against the same network.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._unsized = new_pipes(problem)
        self._to_size = self._unsized & problem.may_be_open

    @cached_property
    def network(self) -> Network:
        """The network without the new pipes, and without any that only they lead to."""
        stated = self._stated
        # Open pipes that closed ones shut in would leave EPANET's equations all but singular.
        is_absent = self._unsized | (stated.is_pipe & self.unreached[stated.start])
        # A control would open a pipe that is merely closed.
        no_pipe = np.where(stated.is_controlled, NO_DIAMETER, 0.0)
        return self._with_diameters(np.where(is_absent, no_pipe, stated.diameter))


def new_pipes(problem: Problem) -> Bools:
    """Mark the pipes that do not exist today. One that may be replaced or doubled does."""
    network = problem.network
    is_bought = problem.pipes_with(Action.SIZE) | problem.pipes_with(Action.OPTIONAL)
    return is_bought | (network.is_pipe & lacks_diameter(network.diameter))
