"""From the programme's solution to one that can be built, by narrowing the box at each fault and solving again."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE
from ...model.pipes.patchwork import SAME_BORE
from .blend import picked
from .faults import Faults, Site
from .ladder import Box
from .programme import Programme, Proposal

IN_REACH = 1e-4
"""Metres by which a programme may miss a row: it asks some to spare even where no size can give it."""

LEAST_GAIN = 2e-7
"""Of the cost."""

_MOST_SOLVES = 40
_MOST_SOLVES_BY_CHANCE = 10  # a longer dive seldom ends in a gain
_BOLD_SOLVES = 6  # after so many, a pipe at fault goes back to what it was, which is sure to end
_SAME_RESISTANCE = 1 + 1e-9
# A pipe that saves money takes head, which others must buy back. These are guesses at the share that is left.
_NET_SAVINGS = (0.15, 0.4, 1.0)


class Dived(NamedTuple):
    """A design with no fault, and the metres by which it seems to miss a limit."""

    design: Faults
    miss: float


@dataclass(frozen=True, eq=False)
class Dive:
    """Dives from one design, which is `before`."""

    site: Site
    programme: Programme
    before: Faults
    runs_forward: Bools

    def each_way(self, box: Box) -> list[Dived]:
        """Dive in each of the ways that can differ under the rules. No one of them is mostly the best."""
        rules = self.site.rules
        dives = [self._run(box, saving) for saving in _NET_SAVINGS[: None if rules.change_cost else 1]]
        if rules.min_run:
            of_long_pipes = self.only_in(box, self.site.least_share <= 0.5)
            dives += [self._run(of_long_pipes, _NET_SAVINGS[0], bold_solves=count) for count in (0, _BOLD_SOLVES)]
        return [dived for dived in dives if dived is not None]

    def by_chance(self, box: Box, rng: Generator) -> Faults | None:
        """Put each fault right by chance, and give the design if that is better."""
        dived = self._run(box, _NET_SAVINGS[1] * rng.lognormal(0, 1, len(box.low)), rng)
        return dived.design if dived and dived.design.value < self.before.value * (1 - LEAST_GAIN) else None

    def _run(
        self, box: Box, net_saving: Floats | float, rng: Generator | None = None, bold_solves: int = _BOLD_SOLVES
    ) -> Dived | None:
        """Without `rng`, each fault is put right in the nearer way."""
        box = box.copy()
        self._keep_to_palette(box)
        for solves in range(_MOST_SOLVES if rng is None else _MOST_SOLVES_BY_CHANCE):
            proposal = self.programme.solve(box)
            if proposal is None or (rng is not None and self._is_hopeless(proposal)):
                return None
            faults = Faults(self.site, proposal.blend, self.runs_forward)
            is_bold = solves < bold_solves
            unpaid = self._unpaid(faults, net_saving)
            if faults.are_none and not len(unpaid):
                return Dived(faults, proposal.miss)
            self._hold(box, unpaid)
            if faults.item_too_many != NONE:
                self._drop_item(box, faults)
            self._part_widenings(box, faults, rng, is_bold)
            pieces = np.setdiff1d(faults.short_pieces, [*unpaid, *faults.widenings.ravel()])
            if is_bold or not self.site.rules.min_run:
                self._round_pieces(box, faults, pieces, rng)
            else:
                self._hold(box, pieces)
            if not (len(faults.short_pieces) or len(faults.widenings)):
                self._undo_short_runs(box, faults)
        return None

    def after(self, design: Faults | None) -> Dive:
        """Go on from this design, if there is one."""
        return self if design is None else replace(self, before=design)

    def only_in(self, box: Box, area: Bools) -> Box:
        """Narrow a box so that outside an area splits can only slide."""
        narrowed = box.copy()
        self._hold(narrowed, np.flatnonzero(~area))
        return narrowed

    def _hold(self, box: Box, rows: Ints) -> None:
        """Keep these pipes to the options that they had. A split may still slide, as far as leaves both pieces."""
        ladder = self.site.ladder
        blend = self.before.blend
        box.is_open[rows] = blend.uses(box.is_open.shape[1])[rows]
        ends = np.sort([picked(ladder.resistance, blend.wide)[rows], picked(ladder.resistance, blend.narrow)[rows]], 0)
        piece = np.minimum(self.site.least_share[rows], 0.5) * (ends[1] - ends[0])
        resistance = blend.mean(ladder.resistance)[rows]
        box.low[rows] = np.minimum(np.maximum(box.low[rows], ends[0] + piece), resistance)
        box.high[rows] = np.maximum(np.minimum(box.high[rows], ends[1] - piece), resistance)

    def _is_hopeless(self, proposal: Proposal) -> bool:
        """Tell whether a solution misses a limit or gains nothing. No narrower box would do better."""
        ladder = self.site.ladder
        return proposal.miss > IN_REACH or ladder.cost(proposal.blend) > self.before.value * (1 - LEAST_GAIN)

    def _has_changed(self, faults: Faults) -> Bools:
        return (faults.blend.wide != self.before.blend.wide) | (faults.blend.narrow != self.before.blend.narrow)

    def _unpaid(self, faults: Faults, net_saving: Floats | float) -> Ints:
        """Find the pipes that add changes of size, and seem to save less than those cost."""
        price = self.site.rules.change_cost
        if not price:
            return np.empty(0, dtype=np.int64)
        cost = self.site.ladder.pipes.cost
        saving = net_saving * np.abs(faults.blend.mean(cost) - self.before.blend.mean(cost))
        return np.flatnonzero(self._has_changed(faults) & (saving < price * (faults.changes - self.before.changes)))

    def _keep_to_palette(self, box: Box) -> None:
        if np.count_nonzero(self.before.laid) == self.site.rules.max_sizes:
            is_bought = self.before.laid[self.site.ladder.pipes.item] > 0
            box.is_open[...] &= is_bought | ~self.site.is_new[:, None]

    def _drop_item(self, box: Box, faults: Faults) -> None:
        """Do without the newly bought item of which least is laid."""
        item = np.where((faults.laid > 0) & (self.before.laid == 0), faults.laid, np.inf).argmin()
        box.is_open[...] &= self.site.ladder.pipes.item != item

    def _part_widenings(self, box: Box, faults: Faults, rng: Generator | None, is_bold: bool) -> None:
        """Choose a bore for each junction that widens. Its feeder must have that at least, and its branches at most."""
        feeder, fed = faults.widenings.T
        blend = faults.blend
        narrow_share = np.where(blend.is_split, 1 - blend.share, 1.0)[feeder]
        odds = 0.5 if rng is None else rng.random(len(fed))
        feeder_gives_way = blend.share[fed] / (blend.share[fed] + narrow_share) >= odds
        bore = np.where(feeder_gives_way, faults.wide_bore[fed], faults.narrow_bore[feeder])
        if rng is None or not is_bold:  # the design before must stay in the box
            bore = np.clip(bore, self.before.wide_bore[fed], self.before.narrow_bore[feeder])
        diameter = self.site.ladder.pipes.diameter
        np.logical_and.at(box.is_open, feeder, diameter[feeder] >= bore[:, None] - SAME_BORE)
        box.is_open[fed] &= diameter[fed] <= bore[:, None] + SAME_BORE

    def _round_pieces(self, box: Box, faults: Faults, rows: Ints, rng: Generator | None) -> None:
        """Shut out the gap in which each of these pipes has too short a piece, and all on one side of it."""
        table = self.site.ladder.resistance
        blend = faults.blend
        low, high = np.sort([picked(table, blend.wide)[rows], picked(table, blend.narrow)[rows]], axis=0)
        resistance = blend.mean(table)[rows]
        least = self.site.least_share[rows]
        piece = np.where(least > 0.5, 1.0, least) * (high - low)
        is_near_low = resistance - low < high - resistance
        below = np.where(is_near_low, low, high - piece)
        above = np.where(is_near_low, low + piece, high)
        rises = (resistance - below) / (above - below) > (0.5 if rng is None else rng.random(len(rows)))
        may_rise = above <= box.high[rows] * _SAME_RESISTANCE
        may_fall = below * _SAME_RESISTANCE >= box.low[rows]
        rises = may_rise & (rises | ~may_fall)
        box.low[rows] = np.where(rises, above, np.minimum(box.low[rows], below))
        box.high[rows] = np.where(rises, np.maximum(box.high[rows], above), below)
        self._hold(box, rows[~may_rise & ~may_fall])

    def _undo_short_runs(self, box: Box, faults: Faults) -> None:
        """Put back the pipes that have changed in each short run; or if none has, those that it meets."""
        has_changed = self._has_changed(faults)
        for inside, beside in faults.short_runs:
            self._hold(box, inside[has_changed[inside]] if has_changed[inside].any() else beside)
