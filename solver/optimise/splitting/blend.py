"""A design in which a pipe may have two sizes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.pipes.options import PipeOptions

SHORTEST_PIECE = 0.01
"""In metres, where no minimum run asks for more: lengths are shown to the centimetre."""

_NO_SHARE = 1e-7  # less is the round-off of a linear programme


@dataclass(frozen=True, eq=False)
class Blend:
    """Two options for each row of `decisions.pipes`. A pipe that is not split has the same one twice."""

    wide: Ints
    narrow: Ints
    share: Floats
    """Of the length, in the wide option; 1 in a pipe that is not split."""

    @classmethod
    def whole(cls, options: Ints) -> Blend:
        return cls(options, options, np.ones(len(options)))

    @classmethod
    def of(cls, pipes: PipeOptions, one: Ints, other: Ints, share: Floats) -> Blend:
        """Blend `share` of one option with the other, whichever is the wider."""
        one = np.where(share < _NO_SHARE, other, one)
        other = np.where(share > 1 - _NO_SHARE, one, other)
        is_wider = picked(pipes.diameter, one) >= picked(pipes.diameter, other)
        wide_share = np.where(one == other, 1.0, np.where(is_wider, share, 1 - share))
        return cls(np.where(is_wider, one, other), np.where(is_wider, other, one), wide_share)

    @property
    def is_split(self) -> Bools:
        return self.wide != self.narrow

    def joined(self, row: int, option: int) -> Blend:
        """Give one pipe this option throughout."""
        is_row = np.arange(len(self.wide)) == row
        wide = np.where(is_row, option, self.wide)
        return Blend(wide, np.where(is_row, option, self.narrow), np.where(is_row, 1.0, self.share))

    def mean(self, table: Floats) -> Floats:
        """Weigh a table by pipe and option, such as that of costs, by the shares."""
        return self.share * picked(table, self.wide) + (1 - self.share) * picked(table, self.narrow)

    def uses(self, option_count: int) -> Bools:
        """Mark each pipe's one or two options."""
        options = np.arange(option_count)
        return (options == self.wide[:, None]) | (options == self.narrow[:, None])


def picked(table: np.ndarray, options: Ints) -> np.ndarray:
    """Take one option's value from each row."""
    return table[np.arange(len(options)), options]
