"""What a design breaks of the builder's rules, what it weighs, and the nearest design that conforms."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.catalogue import NO_ITEM
from ...model.decision import Sizes
from ...model.graph import NONE
from ...model.problem import Problem
from .chains import Chains
from .offers import Offers, least_by
from .palettes import Palette, best_palette, exchanges
from .programme import best_bores

# A score is what it is worth to take another option than a design has. These are multiples of the costliest design.
_UNWANTED = 10.0
_NOT_ON_OFFER = 1e5  # finite, so that rules which cannot be kept are broken only where they must be

_LEAST_SCORE = 0.02  # of the difference in cost: an option that seems as good is still a change, which may not hold
_REMEMBERED_LINKS = 100_000  # over all the layouts that are kept
_GROUP_PASSES = 6  # in which the pipes of each group are brought to agree
_PALETTE_TRIES = 30  # where the best palette cannot keep the other rules


class Rulebook:
    """Where no rule is asked, every design conforms, and weighs what it costs."""

    def __init__(self, problem: Problem) -> None:
        self.rules = problem.limits.builder
        self.are_asked = self.rules.are_asked
        self._problem = problem
        self._decisions = problem.decisions
        self._rows = np.arange(len(self._decisions.count))
        self._last_chains: dict[bytes, Chains] = {}

    @cached_property
    def offers(self) -> Offers:
        return Offers(self._problem, self._decisions)

    def chains(self, sizes: Sizes) -> Chains:
        """Lay out the pipes that a design buys. A search mostly buys the same ones again."""
        key = np.packbits(self._decisions.has_free_option & (sizes == 0)).tobytes()
        if key not in self._last_chains:
            if len(self._last_chains) * len(self._problem.network.link_ids) > _REMEMBERED_LINKS:
                del self._last_chains[next(iter(self._last_chains))]
            patchwork = self._problem.patchwork(self._decisions.pipework(sizes))
            self._last_chains[key] = Chains(patchwork, self._decisions.pipes, self.rules)
        return self._last_chains[key]

    def bores(self, sizes: Sizes) -> Ints:
        """Give the bore at each place of a design's chains."""
        return self.offers.bore[self._rows, sizes][self.chains(sizes).decision]

    def items(self, sizes: Sizes) -> Palette:
        return frozenset(self.offers.item[self._rows, sizes].tolist()) - {NO_ITEM}

    def cost(self, sizes: Sizes) -> float:
        """Give what a search minimises: the cost of a design, and the price of its changes of size."""
        cost = self._decisions.cost(sizes)
        if not self.rules.change_cost:
            return cost
        return cost + self.rules.change_cost * int(self.chains(sizes).flaws(self.bores(sizes)).is_change.sum())

    def breaches(self, sizes: Sizes) -> int:
        """Count the pipes that break a rule, and the items that are too many."""
        if not self.are_asked:
            return 0
        too_many = 0 if self.rules.max_sizes is None else max(len(self.items(sizes)) - self.rules.max_sizes, 0)
        return too_many + int(self.chains(sizes).flaws(self.bores(sizes)).is_broken.sum())

    def kept(self, sizes: Sizes) -> Sizes:
        """Give a design as it is if it keeps the rules, and else `raised`."""
        return self.raised(sizes) if self.breaches(sizes) else sizes

    def raised(self, sizes: Sizes) -> Sizes:
        """Conform at the least cost with no pipe carrying less, if that can be. What held then mostly holds still."""
        if not self.are_asked:
            return sizes
        extra_cost = self.offers.extra_cost(sizes)
        steps_down = np.maximum(sizes[:, None] - np.arange(extra_cost.shape[1]), 0)
        score = self._scores(sizes, extra_cost) + steps_down * _UNWANTED * self._scale
        return self._nearest(sizes, score, np.ones(len(sizes), dtype=bool))

    def conformed(self, sizes: Sizes, frozen: Bools | None = None) -> Sizes:
        """Conform by weighing cost against head loss, so that some pipes widen and some narrow.

        Any `frozen` decisions stay if they can, and changes of size are then weighed only along their lines.
        """
        if not self.are_asked:
            return sizes
        score = self._balanced_scores(sizes)
        if frozen is None:
            return self._nearest(sizes, score, np.ones(len(sizes), dtype=bool))
        return self._nearest(sizes, self._pinned(score, sizes, frozen), frozen)

    def item_scores(self, sizes: Sizes) -> Floats:
        """Score each item for each pipe that a design buys, as `palettes` needs it."""
        return self._by_item(self._balanced_scores(sizes), sizes)

    @cached_property
    def _scale(self) -> float:
        changes = self.rules.change_cost * len(self._decisions.pipes.links)
        return float(self._decisions.option_cost.max(axis=1).sum() + changes) or 1.0

    def _balanced_scores(self, sizes: Sizes) -> Floats:
        score = self.offers.extra_cost(sizes) + self.offers.extra_loss(sizes)
        return self._scores(sizes, np.minimum(score, self._scale))

    def _scores(self, sizes: Sizes, score: Floats) -> Floats:
        """Make a design's own options the best, and rule out those that do not exist."""
        score = np.maximum(score, _LEAST_SCORE * np.abs(self.offers.extra_cost(sizes)) + 1e-9 * self._scale)
        score[self._rows, sizes] = 0
        return np.where(self.offers.exists, score, np.inf)

    def _pinned(self, score: Floats, sizes: Sizes, is_pinned: Bools) -> Floats:
        is_other = np.arange(score.shape[1]) != sizes[:, None]
        return score + (is_other & is_pinned[:, None]) * _UNWANTED * self._scale

    def _by_item(self, score: Floats, sizes: Sizes) -> Floats:
        is_bought = self.offers.item[self._rows, sizes] != NO_ITEM
        return np.minimum(least_by(self.offers.item, score)[0][is_bought], _NOT_ON_OFFER * self._scale)

    def _nearest(self, sizes: Sizes, score: Floats, is_weighed: Bools) -> Sizes:
        """Find the conforming design of least score that buys the same pipes; or else one that breaks little."""
        nearest = self._along_lines(sizes, score, is_weighed)
        most = self.rules.max_sizes
        if most is None or len(self.items(nearest)) <= most:
            return nearest
        by_item = self._by_item(score, sizes)
        best = best_palette(by_item, most)
        others = exchanges(by_item, best)
        designs = []
        for palette in [best, *sorted(others, key=others.__getitem__)[:_PALETTE_TRIES]]:
            is_excluded = ~np.isin(self.offers.item, list(palette))
            # A pipe that can have no item of the palette keeps its own, which the verdict will name.
            is_excluded[(is_excluded | ~self.offers.exists).all(axis=1)] = False
            designs.append(self._along_lines(sizes, np.where(is_excluded, np.inf, score), is_weighed))
            if not self.breaches(designs[-1]):
                break
        return min(designs, key=self.breaches)

    def _along_lines(self, sizes: Sizes, score: Floats, is_weighed: Bools) -> Sizes:
        """Keep the rules on runs and widening. The programme chooses pipe by pipe, so a group may take some passes."""
        chains = self.chains(sizes)
        decision = chains.decision
        if not len(decision):
            return sizes
        pipe_count = np.bincount(decision, minlength=len(sizes))
        line = np.cumsum(~chains.is_joined) - ~chains.is_joined
        change_cost = np.where(np.isin(line, line[is_weighed[decision]]), self.rules.change_cost, 0.0)
        chosen = sizes
        pinned = score
        for _ in range(_GROUP_PASSES):
            by_bore, option = least_by(self.offers.bore, pinned)
            by_place = np.minimum(by_bore[decision] / pipe_count[decision, None], _NOT_ON_OFFER * self._scale)
            flaws = chains.flaws(by_place.argmin(axis=1))
            is_flawed = flaws.is_broken | (flaws.is_change & (change_cost > 0))
            bore = best_bores(chains, by_place, change_cost, np.isin(chains.tree, chains.tree[is_flawed]))
            wanted = option[decision, bore]
            wanted = np.where(wanted == NONE, pinned.argmin(axis=1)[decision], wanted)

            # A group follows those of its pipes that had to change, and the widest if they differ.
            has_changed = wanted != chosen[decision]
            chosen = chosen.copy()
            chosen[decision[has_changed]] = 0
            np.maximum.at(chosen, decision[has_changed], wanted[has_changed])
            if (chosen[decision] == wanted).all():
                break
            pinned = self._pinned(pinned, chosen, pipe_count > 1)
        return chosen
