"""The loop kick: water is sent another way round a loop, and the pipes are sized for their new flows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...model.arrays import Floats, Ints
from ...model.decision import Decisions, Sizes
from ...model.graph import NONE
from ...model.state import State
from .forest import Forest
from .widths import Widths

_WIDTH_PER_FLOW = 0.42  # a well-sized pipe's diameter goes as its flow to this power
_NO_FLOW = 1e-9  # m³/s; it stands for 0, which has no logarithm
_CHANCE_OF_LEAST_FLOW = 0.4  # that the pipe to be emptied is the one that carries least; else the next, and so on


@dataclass(frozen=True, eq=False)
class Rerouted:
    """The outcome of a loop kick."""

    width: Floats
    """By decision."""
    flow: Floats
    """By link."""
    nodes: list[int]
    """Those of the loop."""


class _Loop(NamedTuple):
    links: Ints
    """The chord first."""
    sign: Floats
    """1 for each link that is drawn along the loop, and else -1."""
    nodes: list[int]


class Loops:
    """The loops of a design in one scenario. A way from one source to another counts as one.

    Each is closed by a chord: a pipe that is not in the forest. A pipe's girth is its width less what its flow accounts
    for, log(D / Q^0.42), and a kick keeps it.
    """

    def __init__(self, decisions: Decisions, widths: Widths, sizes: Sizes, state: State) -> None:
        pipes = decisions.pipes
        network = pipes.network
        self._network = network
        self._widths = widths
        self._flow = state.flow
        self._width = widths.of(sizes)
        self._forest = Forest(network, state, state.flow)
        self._decision_of_link = np.full(len(network.link_ids), NONE)
        self._decision_of_link[pipes.links] = pipes.decision

        may_be_built = (self._decision_of_link != NONE) & (pipes.diameters(sizes) == 0)
        is_chord = network.is_pipe & (state.is_open | may_be_built)
        is_chord[self._forest.link[self._forest.order]] = False
        self._chords = np.flatnonzero(is_chord)

        flow = state.flow[pipes.links]
        girth = self._width[pipes.decision] - _width_for(flow)
        is_sized_for_flow = (sizes > 0)[pipes.decision] & (np.abs(flow) > 0)
        self._usual_girth = float(np.median(girth[is_sized_for_flow] if is_sized_for_flow.any() else girth))

    def kick(self, rng: Generator) -> Rerouted | None:
        """Push water round one loop until another pipe carries none. Returns None if that loop does not allow it."""
        if not len(self._chords):
            return None
        loop = self._loop(int(rng.choice(self._chords)))
        direction = loop.sign * rng.choice((-1, 1))
        along = (direction * self._flow[loop.links])[1:]  # in the links of the forest
        opposing = np.sort(-along[along < -_NO_FLOW])
        # Only a pipe's flow can be steered by its size.
        if not len(opposing) or not self._network.is_pipe[loop.links].all():
            return None
        emptied = min(rng.geometric(_CHANCE_OF_LEAST_FLOW), len(opposing)) - 1
        flow = self._flow.copy()
        flow[loop.links] += direction * opposing[emptied]
        return Rerouted(self._widths_for(flow, loop.links), flow, loop.nodes)

    def _widths_for(self, flow: Floats, changed: Ints) -> Floats:
        """Size the `changed` links for their new flows."""
        links = changed[self._decision_of_link[changed] != NONE]
        decision = self._decision_of_link[links]
        girth = self._width[decision] - _width_for(self._flow[links])
        # The smallest size says little of what its flow needs.
        is_above_smallest = self._width[decision] > self._widths.least[decision]
        girth = np.where(is_above_smallest, girth, np.minimum(girth, self._usual_girth))
        width = self._width.copy()
        width[decision] = girth + _width_for(flow[links])
        return self._widths.clipped(width)

    def _loop(self, chord: int) -> _Loop:
        """Follow the forest up from both ends of a chord, to where the ways meet or reach their roots."""
        forest = self._forest
        to_start = forest.way_up(int(self._network.start[chord]))
        to_end = forest.way_up(int(self._network.end[chord]))
        while to_start and to_end and to_start[-1] == to_end[-1]:
            to_start.pop()
            to_end.pop()
        nodes = to_start + to_end
        links = np.concatenate([[chord], forest.link[nodes]]).astype(np.int64)
        # The loop runs down the forest to the chord's start, along the chord, and up again from its end.
        sign = np.concatenate([[1], forest.sign[to_start], -forest.sign[to_end]])
        return _Loop(links, sign, nodes)


def _width_for(flow: Floats) -> Floats:
    """Compute the part of a well-sized pipe's width that its flow accounts for."""
    return _WIDTH_PER_FLOW * np.log(np.maximum(np.abs(flow), _NO_FLOW))
