"""How much of a patchwork a design is: where its new pipes change size, widen, and need reducers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..catalogue import NO_ITEM, SIZE_TOLERANCE
from ..graph import NONE, parts
from ..network import Network
from .builder_rules import RUN_TOLERANCE
from .lines import Lines
from .pipework import Pipework

SAME_BORE = 1e-7
"""Inner diameters this close, in metres, differ only by the round-off of their units."""


class Runs(NamedTuple):
    """By link, of the run that it lies in. A run is a longest chain of one size through joints."""

    number: Ints
    length: Floats
    ends_in_change: Bools


@dataclass(frozen=True, eq=False)
class Patchwork:
    """Sizes are inner diameters. A joint is a junction at which two new pipes meet, and nothing else does."""

    network: Network
    lines: Lines
    pipework: Pipework

    @cached_property
    def joints(self) -> Ints:
        """A row for each: the junction, and its two pipes."""
        joints = self.lines.joints
        return joints[self.pipework.is_new[joints[:, 1:]].all(axis=1)]

    @cached_property
    def changes(self) -> Ints:
        """The joints between two sizes."""
        return self.joints[self._is_change]

    @cached_property
    def _is_change(self) -> Bools:
        _, one, other = self.joints.T
        return np.abs(self.pipework.diameter[one] - self.pipework.diameter[other]) > SAME_BORE

    @cached_property
    def widenings(self) -> Ints:
        """The new pipes on branches that are wider than the new branch that feeds them, which is `lines.feeder`."""
        feeder = self.lines.feeder
        is_new = self.pipework.is_new
        diameter = self.pipework.diameter
        is_wider = diameter > diameter[feeder] + SAME_BORE
        return np.flatnonzero((feeder != NONE) & is_new & is_new[feeder] & is_wider)

    @cached_property
    def runs(self) -> Runs:
        length = self.network.length
        _, one, other = self.joints[~self._is_change].T
        number = parts(len(length), one, other)
        run_length = np.bincount(number, length).astype(float)
        return Runs(number, run_length[number], np.isin(number, number[self.changes[:, 1:]]))

    def in_runs_below(self, length: float) -> Ints:
        """Find the pipes of the runs that end in a change of size, and are shorter than this."""
        return np.flatnonzero(self.runs.ends_in_change & (self.runs.length < length - RUN_TOLERANCE))

    @cached_property
    def kinds(self) -> Ints:
        """By link, a number for what is bought: its item, or in a check a size that the catalogue lacks; or `NONE`."""
        pipework = self.pipework
        by_size = -np.round(pipework.diameter / SIZE_TOLERANCE)
        bought = np.where(pipework.item == NO_ITEM, by_size, pipework.item)[pipework.is_new]
        kinds = np.full(len(pipework.item), NONE)
        kinds[pipework.is_new] = np.unique(bought, return_inverse=True)[1]
        return kinds

    @property
    def sizes_used(self) -> int:
        return int(self.kinds.max(initial=NONE)) + 1

    @cached_property
    def reducers(self) -> Ints:
        """A row for each: the junction, the widest pipe there, and a narrower one. One of the two at least is new."""
        nodes, links = self.lines.ends
        is_pipe = self.network.is_pipe[links]
        nodes = nodes[is_pipe]
        links = links[is_pipe]
        diameter = self.pipework.diameter
        is_new = self.pipework.is_new
        # Of equally wide pipes an existing one comes first, so that the fittings between existing pipes do not count.
        order = np.lexsort((is_new[links], -diameter[links], nodes))
        widest = links[order][np.searchsorted(nodes, nodes)]
        is_needed = (diameter[links] < diameter[widest] - SAME_BORE) & (is_new[links] | is_new[widest])
        return np.column_stack([nodes, widest, links])[is_needed]
