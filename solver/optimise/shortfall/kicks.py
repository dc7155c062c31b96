"""Disturbances of a design, from which a descent may reach a better one than any single change does."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_matrix

from ...model.arrays import Bools, Ints
from ...model.decision import Decisions, Sizes

_MEAN_LENGTH = 4  # pipes
_CHANCE_TO_DROP = 0.4
_CHANCE_AT_WORKS = 0.6  # that a new line starts from the works, which it may then extend or widen
_MOST_SHARE = 0.6  # of the funds, for a new line. The descent needs the rest to make it of use.


class Kicks:
    """A kick is of a line of pipes, since one wide pipe among narrow ones gains little, and a whole new main much."""

    def __init__(self, decisions: Decisions, allowed: Bools, rng: Generator) -> None:
        self._decisions = decisions
        self._allowed = allowed
        self._rng = rng
        self._allowed_cost = np.where(allowed, decisions.option_cost, np.inf)
        self._cheapest = self._allowed_cost.argmin(axis=1)
        self._open = np.flatnonzero(allowed.sum(axis=1) > 1)
        pipes = decisions.pipes
        network = pipes.network
        ends = np.concatenate([network.start[pipes.links], network.end[pipes.links]])
        at_node = (
            csr_matrix((np.ones(len(ends)), (np.tile(pipes.decision, 2), ends))) if len(ends) else csr_matrix((1, 1))
        )
        self._meets = at_node @ at_node.T

    def kicked(self, sizes: Sizes, funds: float) -> tuple[Sizes, Bools]:
        """Give up a line of works, or lay one. Also gives the options that keep a descent from simply undoing that."""
        rng = self._rng
        is_works = sizes != self._cheapest
        works = np.flatnonzero(is_works)
        kicked = sizes.copy()
        if len(works) and rng.random() < _CHANCE_TO_DROP:
            line = self._line(rng.choice(works), is_works)
            kicked[line] = self._cheapest[line]
        else:
            first = rng.choice(works if len(works) and rng.random() < _CHANCE_AT_WORKS else self._open)
            line = self._line(first, np.ones(len(sizes), dtype=bool))
            like = sizes[rng.choice(works)] if len(works) else 1
            option = np.maximum(like + rng.integers(-2, 2), self._cheapest[line] + 1)
            if len(line) == 1:
                option = rng.integers(self._decisions.count[line])
            option = np.minimum(option, self._decisions.largest[line])
            extra = self._allowed_cost[line, option] - self._allowed_cost[line, self._cheapest[line]]
            spare = funds - self._decisions.cost(self._cheapest)
            fits = np.cumsum(extra) <= spare * min(rng.uniform(_MOST_SHARE, 1.4), 1)
            line = line[fits]
            kicked[line] = option[fits]
        allowed = self._allowed.copy()
        allowed[line] = False
        allowed[line, kicked[line]] = True
        return kicked, allowed

    def _line(self, first: int, may_join: Bools) -> Ints:
        """Walk at random from a decision's pipes to others that meet them, and never turn back."""
        line = [first]
        passed = np.zeros(len(may_join), dtype=bool)
        passed[first] = True
        for _ in range(self._rng.geometric(1 / _MEAN_LENGTH) - 1):
            meeting = self._meets.indices[self._meets.indptr[line[-1]] : self._meets.indptr[line[-1] + 1]]
            onward = meeting[may_join[meeting] & ~passed[meeting]]
            if not len(onward):
                break
            passed[meeting] = True
            line.append(self._rng.choice(onward))
        return np.array(line)
