"""Changes that the local search would never make."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes
from ...model.graph import NONE
from ..local.descent import Solved
from .forest import Forest
from .widths import Widths

_WIDTH_PER_FLOW = 0.42  # a well-sized pipe's diameter goes as its flow to this power
_MOST_KICKED = 3


@dataclass(frozen=True, eq=False)
class Rerouted:
    width: Floats
    flow: Floats
    nodes: list[int]
    """Those of the loop."""


def size_kick(decisions: Decisions, sizes: Sizes, rng: Generator) -> tuple[Sizes, Bools]:
    """Change one to three decisions. Also gives which they are.

    Where most pipes have the smallest size, most have no use for a larger one, and those are seldom chosen.
    """
    sizes, kicked = sizes.copy(), np.zeros(len(sizes), dtype=bool)
    is_smallest = (sizes == 0) & ~decisions.has_free_option
    chance = (decisions.count > 1) * np.where(is_smallest, min((1 - is_smallest.mean()) ** 2 + 0.05, 1), 1)
    count = min(int(rng.geometric(0.5)), _MOST_KICKED, int(np.count_nonzero(chance)))
    for decision in rng.choice(len(sizes), count, replace=False, p=chance / chance.sum()).tolist():
        now, largest = sizes[decision], decisions.largest[decision]
        step = rng.geometric(0.6 if now else 0.3) * (1 if rng.random() < 0.45 else -1)
        if decisions.has_free_option[decision] and (now == 0 or rng.random() < 0.4):
            sizes[decision] = 0 if now else rng.integers(1, largest + 1)
        else:
            sizes[decision] = np.clip(now + (step if 0 <= now + np.sign(step) <= largest else -step), 0, largest)
        kicked[decision] = True
    return sizes, kicked


class Loops:
    """The loops of a design in one load case. A way from one source to another counts as one."""

    def __init__(self, decisions: Decisions, widths: Widths, design: Solved, case: int) -> None:
        self._decisions, self._widths, self._state = decisions, widths, design.states[case]
        self._width, network = widths.of(design.sizes), decisions.pipes.network
        self._forest = Forest(network, self._state, self._state.flow)
        self._decision = np.full(len(network.link_ids), NONE)
        self._decision[decisions.pipes.links] = decisions.pipes.decision
        is_chord = network.is_pipe & (
            self._state.is_open | (self._decision != NONE) & (decisions.pipes.diameters(design.sizes) == 0)
        )
        is_chord[self._forest.link[self._forest.order]] = False
        self._chords = np.flatnonzero(is_chord)
        flow = np.abs(self._state.flow[decisions.pipes.links])
        telling = (design.sizes > 0)[decisions.pipes.decision] & (flow > 0)
        law = self._width[decisions.pipes.decision] - _WIDTH_PER_FLOW * np.log(np.maximum(flow, 1e-9))
        self._usual = float(np.median(law[telling] if telling.any() else law))

    def kick(self, rng: Generator) -> Rerouted | None:
        """Push water round one loop until another pipe carries none, and size the pipes for their new flows."""
        if not len(self._chords):
            return None
        links, way, nodes = self._loop(int(rng.choice(self._chords)))
        way = way * rng.choice((-1, 1))
        flow = self._state.flow.copy()
        against = np.sort(-(way * flow[links])[1:][(way * flow[links] < -1e-9)[1:]])
        if not len(against) or not self._decisions.pipes.network.is_pipe[links].all():
            return None
        flow[links] += way * against[min(rng.geometric(0.4), len(against)) - 1]

        links = links[self._decision[links] != NONE]
        decision, widths = self._decision[links], self._widths
        before, after = (_WIDTH_PER_FLOW * np.log(np.maximum(np.abs(q[links]), 1e-9)) for q in (self._state.flow, flow))
        law = self._width[decision] - before
        # The smallest size says little of what its flow needs.
        law = np.where(self._width[decision] > widths.least[decision], law, np.minimum(law, self._usual))
        width = self._width.copy()
        width[decision] = law + after
        return Rerouted(np.clip(width, widths.least, widths.most), flow, nodes)

    def _loop(self, chord: int) -> tuple[Ints, Floats, list[int]]:
        """Its links, the chord first; 1 for each that is drawn along it, and else -1; and its nodes."""
        network, forest = self._decisions.pipes.network, self._forest
        down, up = forest.way_up(int(network.start[chord])), forest.way_up(int(network.end[chord]))
        while down and up and down[-1] == up[-1]:
            down.pop()
            up.pop()
        links = np.concatenate([[chord], forest.link[down + up]]).astype(np.int64)
        return links, np.concatenate([[1], forest.sign[down], -forest.sign[up]]), down + up
