"""The bores with the least sum of scores that keep the rules on runs and widening, by dynamic programming."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE
from .chains import Chains


def best_bores(chains: Chains, score: Floats, change_cost: Floats, is_open: Bools) -> Ints:
    """Choose each place's bore. `score` has a row for each place, and a column for each bore, and is finite.

    `change_cost` is by place, and the same along a line. A tree that is not `is_open` only gets each place's best.
    """
    bore = score.argmin(axis=1)
    starts = chains.line_starts
    is_open = is_open[starts[:-1]]
    fed: dict[int, Floats | float] = defaultdict(float)
    lines = []
    for first, end in zip(starts[:-1][is_open].tolist(), starts[1:][is_open].tolist()):
        line = _Line(chains, first, end, score[first:end], fed.pop(first, 0.0), change_cost[first])
        lines.append(line)
        if line.feeder != NONE:
            fed[line.feeder] += np.minimum.accumulate(line.total)
    for line in reversed(lines):
        line.choose(bore)
    return bore


class _Line:
    """The tables of one line. A row is for a joint, counted from the line's first place, and a column for a bore."""

    def __init__(self, chains: Chains, first: int, end: int, score: Floats, fed: Floats | float, change: float) -> None:
        """`fed` is the least score of the lines that it feeds, for each bore of its first pipe."""
        self._first = first
        self._count = end - first
        self.feeder = int(chains.feeder[end - 1])
        if self._count == 1:  # as most are, in a town
            self.total = score[0] + fed
            return
        self._may_narrow = chains.feeder[first] == NONE
        chainage = chains.chainage[first : end + 1]
        latest = chainage.searchsorted(chainage - chains.least_run, "right") - 1
        self._latest_start = np.minimum(latest, np.arange(len(latest)) - 1).tolist()
        """By joint, the last at which a run may start that ends there; -1 if there is none."""
        self._latest_start[-1] = max(self._latest_start[-1], 0)  # a line of one size may be as short as it is
        summed = np.concatenate([np.zeros((1, score.shape[1])), score.cumsum(axis=0) + fed])

        self._ending = np.full(summed.shape, np.inf)
        """The least score up to a joint at which a run ends."""
        self._starting = np.full(summed.shape, np.inf)
        """The least score up to a joint at which a run starts, less the run's own scores up to there."""
        self._starting[0] = 0
        best_start = [self._starting[0]]
        for joint, latest_start in enumerate(self._latest_start[1:], 1):
            if latest_start < 0:
                best_start.append(best_start[-1])
                continue
            ending = summed[joint] + best_start[latest_start]
            before = ending.min() if self._may_narrow else np.minimum.accumulate(ending)
            self._ending[joint] = ending
            self._starting[joint] = before + change - summed[joint]
            best_start.append(np.minimum(best_start[-1], self._starting[joint]))
        self.total = self._ending[-1]
        """The least score of the line and all that it feeds, for each bore of its last pipe."""

    def choose(self, bore: Ints) -> None:
        """Write the line's bores, once its feeder has one."""
        chosen = int(self.total[: None if self.feeder == NONE else bore[self.feeder] + 1].argmin())
        end = self._count
        while end > 1 and (start := int(self._starting[: self._latest_start[end] + 1, chosen].argmin())):
            bore[self._first + start : self._first + end] = chosen
            chosen = int(self._ending[start, : None if self._may_narrow else chosen + 1].argmin())
            end = start
        bore[self._first : self._first + end] = chosen
