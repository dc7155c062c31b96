"""Where a blend breaks the builder's rules. This is `Patchwork` for pipes that have a size at each end."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE, parts
from ...model.pipes.builder_rules import RUN_TOLERANCE, BuilderRules
from ...model.pipes.patchwork import SAME_BORE, Patchwork
from .blend import SHORTEST_PIECE, Blend, picked
from .ladder import Ladder

_ROUND_OFF = 1e-6  # of a piece's length


class Site:
    """How the new pipes meet, by their rows, and the rules that they must keep. No blend changes either."""

    def __init__(self, ladder: Ladder, patchwork: Patchwork, rules: BuilderRules) -> None:
        self.ladder = ladder
        self.rules = rules
        links = ladder.pipes.links
        self.is_new = patchwork.pipework.is_new[links]
        row_of = np.full(len(patchwork.network.link_ids), NONE)
        row_of[links[self.is_new]] = np.flatnonzero(self.is_new)
        self.joints = row_of[patchwork.joints[:, 1:]]
        """The two rows of each."""
        self.is_at_start = patchwork.network.start[patchwork.joints[:, 1:]] == patchwork.joints[:, :1]
        feeder = patchwork.lines.feeder[links]
        self.fed = np.flatnonzero(self.is_new & (feeder != NONE) & (row_of[feeder] != NONE))
        self.feeder = row_of[feeder[self.fed]]
        self.least_share = max(rules.min_run, SHORTEST_PIECE) / ladder.length
        """That a piece may have. Above a half, the pipe cannot be split."""


class Faults:
    """What is amiss with one blend, laid with its wide pieces upstream."""

    def __init__(self, site: Site, blend: Blend, runs_forward: Bools) -> None:
        self.blend = blend
        self._site = site
        diameter = site.ladder.pipes.diameter
        self.wide_bore = picked(diameter, blend.wide)
        self.narrow_bore = picked(diameter, blend.narrow)
        # The wide piece of each pipe has the number of its row, and the narrow one follows after all of those.
        self._bore = np.concatenate([self.wide_bore, self.narrow_bore])
        is_downstream = site.is_at_start != runs_forward[site.joints]
        self._joints = site.joints + len(blend.wide) * is_downstream

    @property
    def are_none(self) -> bool:
        return not (len(self.short_pieces) or len(self.widenings) or len(self.short_runs) or self.item_too_many != NONE)

    @cached_property
    def short_pieces(self) -> Ints:
        shorter = np.minimum(self.blend.share, 1 - self.blend.share)
        return np.flatnonzero(self.blend.is_split & (shorter < self._site.least_share * (1 - _ROUND_OFF)))

    @cached_property
    def widenings(self) -> Ints:
        """A row for each: the feeder, and the pipe that is wider."""
        site = self._site
        is_wider = self.wide_bore[site.fed] > self.narrow_bore[site.feeder] + SAME_BORE
        return np.column_stack([site.feeder, site.fed])[is_wider & site.rules.no_widening]

    @cached_property
    def short_runs(self) -> list[tuple[Ints, Ints]]:
        """For each, its pipes, and those that it meets."""
        min_run = self._site.rules.min_run
        if not min_run:
            return []
        count = len(self.blend.wide)
        pairs, is_change = self._meetings
        run = parts(2 * count, *pairs[~is_change].T)
        wide_length = self.blend.share * self._site.ladder.length
        length = np.bincount(run, np.concatenate([wide_length, self._site.ladder.length - wide_length]))
        changes = np.concatenate([pairs[is_change], pairs[is_change][:, ::-1]])
        ending = run[changes[:, 0]]
        return [
            (np.unique(np.flatnonzero(run == short) % count), changes[ending == short, 1] % count)
            for short in np.unique(ending[length[ending] < min_run - RUN_TOLERANCE])
        ]

    @cached_property
    def laid(self) -> Floats:
        """By item of the catalogue, the metres that are bought."""
        site = self._site
        items = site.ladder.pipes.item
        lengths = np.zeros(items.max() + 1)
        for options, share in ((self.blend.wide, self.blend.share), (self.blend.narrow, 1 - self.blend.share)):
            np.add.at(lengths, picked(items, options)[site.is_new], (share * site.ladder.length)[site.is_new])
        return lengths

    @cached_property
    def item_too_many(self) -> int:
        """Where too many items are bought, that of which least is laid; else `NONE`."""
        most = self._site.rules.max_sizes
        if most is None or np.count_nonzero(self.laid) <= most:
            return NONE
        return int(np.where(self.laid > 0, self.laid, np.inf).argmin())

    @cached_property
    def changes(self) -> Ints:
        """By pipe, the changes of size within it and at its ends."""
        pairs, is_change = self._meetings
        count = len(self.blend.wide)
        return np.bincount(pairs[is_change].ravel() % count, minlength=count) - is_change[:count]

    @cached_property
    def value(self) -> float:
        """What is minimised: the cost, and the price of the changes."""
        return self._site.ladder.cost(self.blend) + self._site.rules.change_cost * int(self._meetings[1].sum())

    @cached_property
    def _meetings(self) -> tuple[Ints, Bools]:
        """The pieces that meet, within each pipe and then at each joint; and whether the size changes there."""
        rows = np.arange(len(self.blend.wide))
        pairs = np.concatenate([np.column_stack([rows, rows + len(rows)]), self._joints])
        return pairs, np.abs(self._bore[pairs[:, 0]] - self._bore[pairs[:, 1]]) > SAME_BORE
