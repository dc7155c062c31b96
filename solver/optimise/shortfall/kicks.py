"""Disturbances of a design, from which a descent may reach a better one than any single change does."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_matrix

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes

_LONGEST = 24  # decisions in a line. Each doubling of the length is as likely as the next.
_CHANCE_TO_DROP = 0.4
_CHANCE_AT_WORKS = 0.4  # that a new line starts from the works, which it may then extend or widen
_SHARE_OF_FUNDS = (0.3, 1.5)  # the range of the most that a new line may cost, as far as the funds go
_LEAST_PROMISE = 0.02  # so that a line may pass where no single change would gain


class Kicks:
    """A kick is of a line of pipes, since one wide pipe among narrow ones gains little, and a whole new main much."""

    def __init__(self, decisions: Decisions, allowed: Bools, rng: Generator) -> None:
        self._decisions = decisions
        self._allowed = allowed
        self._rng = rng
        self._cost = np.where(allowed, decisions.option_cost, np.inf)
        self._cheapest = self._cost.argmin(axis=1)
        self._is_open = allowed.sum(axis=1) > 1
        pipes = decisions.pipes
        network = pipes.network
        ends = np.concatenate([network.start[pipes.links], network.end[pipes.links]])
        shape = (len(allowed), len(network.node_ids))
        at_node = csr_matrix((np.ones(len(ends)), (np.tile(pipes.decision, 2), ends)), shape=shape)
        self._meets = at_node @ at_node.T

    def kicked(self, sizes: Sizes, change: Floats, funds: float) -> tuple[Sizes, Bools]:
        """Give up a line of works, or lay one where the predicted `change` promises much.

        Also gives the options that keep a descent from simply undoing that.
        """
        is_works = sizes != self._cheapest
        kicked = sizes.copy()
        if is_works.any() and self._rng.random() < _CHANCE_TO_DROP:
            line = self._line(is_works * 1.0, is_works * 1.0)
            kicked[line] = self._cheapest[line]
        else:
            promise = self._promise(sizes, change)
            is_at_works = is_works.any() and self._rng.random() < _CHANCE_AT_WORKS
            line = self._line(is_works * 1.0 if is_at_works else promise * self._is_open, promise)
            line, options = self._laid(line, sizes[is_works], funds)
            kicked[line] = options
        allowed = self._allowed.copy()
        allowed[line] = False
        allowed[line, kicked[line]] = True
        return kicked, allowed

    def _promise(self, sizes: Sizes, change: Floats) -> Floats:
        """Rank the decisions by the most that they would gain for each unit of money, from near 0 to 1."""
        extra = self._cost - self._cost[np.arange(len(sizes)), sizes, None]
        gain = np.divide(-change, extra, out=np.zeros(change.shape), where=np.isfinite(extra) & (extra > 0))
        rank = gain.max(axis=1).argsort(kind="stable").argsort() / len(sizes)
        return rank**2 + _LEAST_PROMISE

    def _line(self, for_first: Floats, for_next: Floats) -> Ints:
        """Walk from a decision's pipes to others that meet them, with these odds by decision, and never turn back."""
        meets = self._meets
        line = [self._pick(for_first)]
        odds = for_next.copy()
        odds[line] = 0.0
        for _ in range(int(_LONGEST ** self._rng.random()) - 1):
            meeting = meets.indices[meets.indptr[line[-1]] : meets.indptr[line[-1] + 1]]
            if not odds[meeting].any():
                break
            line.append(meeting[self._pick(odds[meeting])])
            odds[meeting] = 0.0
        return np.array(line)

    def _laid(self, line: Ints, in_use: Ints, funds: float) -> tuple[Ints, Ints]:
        """Give a line one option, near one that is in use. Returns as much of it as can be paid for."""
        rng = self._rng
        if len(line) == 1 or not len(in_use):
            option = rng.integers(self._decisions.count[line[0]])
        else:
            option = max(rng.choice(in_use) + rng.integers(-1, 2), 1)
        options = np.minimum(option, self._decisions.largest[line])
        extra = self._cost[line, options] - self._cost[line, self._cheapest[line]]
        may_have = np.isfinite(extra)
        spare = funds - self._decisions.cost(self._cheapest)
        fits = np.cumsum(extra[may_have]) <= spare * min(rng.uniform(*_SHARE_OF_FUNDS), 1.0)
        return line[may_have][fits], options[may_have][fits]

    def _pick(self, odds: Floats) -> int:
        return int(self._rng.choice(len(odds), p=odds / odds.sum()))
