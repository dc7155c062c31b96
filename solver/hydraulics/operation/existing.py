"""The network before the design, for all that is measured against it."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ...epanet.inp.write import built_network
from ...model.action import Action
from ...model.arrays import Bools, Floats
from ...model.catalogue import NO_ITEM
from ...model.graph import reached
from ...model.network import Network
from ...model.pipework import Pipework
from ...model.plausible import lacks_diameter
from ...model.problem import Problem
from ..simulator import solve_load
from .pumping import filling

_AMPLE = 1.0  # metres: the diameter of a pipe that has none, where there is no catalogue to give the largest
_USUAL_VELOCITY = 1.5  # m/s
_NARROWEST = 0.05  # metres


class Existing:
    """Pipes that have no size yet are left out, or given one. Each network is made when it is first asked for."""

    def __init__(self, problem: Problem) -> None:
        self._network = network = problem.network
        self._largest = _AMPLE if problem.catalogue is None else problem.catalogue.diameters.max()
        self._optional = problem.pipes_with(Action.OPTIONAL)
        self._unsized = network.is_pipe & lacks_diameter(network.diameter)
        self._to_size = self._unsized & (network.initially_open | network.is_controlled | self._optional)

    @cached_property
    def today(self) -> Network:
        """Without the pipes that have no size."""
        return self._with(np.where(self._unsized, 0.0, self._network.diameter))

    @cached_property
    def unreached(self) -> Bools:
        """The nodes to which no pipe leads today."""
        network = self._network
        there = ~self._unsized & ~(self._optional & ~network.initially_open)
        return ~reached(~network.is_junction, network.start[there], network.end[there])

    @cached_property
    def no_demands(self) -> dict[str, float]:
        """Takes the demands off those nodes."""
        return dict.fromkeys(self._network.nodes_named(self.unreached & self._network.is_junction), 0.0)

    @property
    def is_whole(self) -> bool:
        return not (self._unsized & self._network.initially_open).any() and not self.unreached.any()

    @cached_property
    def completed(self) -> Network:
        """With the largest size for each pipe that has none."""
        diameter = np.where(self._to_size, self._largest, self._network.diameter)
        return self._with(diameter, np.flatnonzero(self._optional & self._to_size).tolist())

    @cached_property
    def likely(self) -> Network:
        """With every optional pipe; and for each that has no size, one that its flow might be given."""
        network = self._network
        diameter = self.completed.diameter
        if network.is_pump.any() and self._to_size.any():
            flow = np.nan_to_num(solve_load(self.completed, filling(self.completed)).flow)
            usual = np.sqrt(4 * np.abs(flow) / (np.pi * _USUAL_VELOCITY))
            diameter = np.where(
                self._to_size, np.minimum(np.maximum(usual, _NARROWEST), self._largest), network.diameter
            )
        elif not self._optional.any():
            return self.completed
        return self._with(diameter, np.flatnonzero(self._optional).tolist())

    def _with(self, diameter: Floats, opened: Collection[int] = ()) -> Network:
        if not opened and np.array_equal(diameter, self._network.diameter):
            return self._network
        nothing = np.zeros(len(diameter))
        pipework = Pipework(diameter, self._network.roughness, np.full(len(diameter), NO_ITEM), nothing, nothing > 0)
        return built_network(self._network, pipework, set(opened))
