"""The stages of a search within the builder's rules.

It first searches without them, which tells what they cost, and gives a start. That design is made to conform, and the
search goes on with moves that keep the rules. A limit on the count of items is kept by offering no others: several
palettes get a short search each, and the best gets the rest of the budget.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.decision import Sizes
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ..budget import OVERTIME, Budget, evaluations_to_finish
from ..conforming.palettes import Palette, best_palette, exchanges
from ..evaluator import Evaluator, design_key
from ..local.descent import Descent
from ..rescue import rescue
from ..scale import is_slow
from ..searcher import Searcher
from .variants import translated, with_palette, without_rules

_ROUNDS = 8  # of the local search

# Of what is left of the budget.
_FIRST_SHARE = 0.8  # for the first design without the rules, which leaves enough to make it conform
_FREE_SHARE = 0.35  # for the search without the rules
_FREE_SHARE_BEFORE_PALETTES = 0.2
_RACE_SHARE = 0.65  # for all the short searches

_MOST_PALETTES = 12
_PALETTES_IN_ROUNDS = 3  # fewer, since each needs fires solved, or runs through the period

# Times the default budget.
_FOR_RULES = 1.5
_FOR_PALETTES = 3.0


def searcher_for(
    problem: Problem, settings: Settings, budget: Budget, start: Sizes | None, tries_existing: bool
) -> Searcher:
    kind = RuledSearcher if problem.limits.builder.are_asked else Searcher
    return kind(problem, settings, budget, start, tries_existing)


class RuledSearcher(Searcher):
    """Its trials keep the rules. OPUS runs without them, and its cost and traces are of that design."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, start: Sizes | None, tries_existing: bool
    ) -> None:
        super().__init__(problem, settings, budget, start, tries_existing)
        free = without_rules(problem)
        start = None if start is None else translated(start, problem.decisions, free.decisions)
        self._free = Searcher(free, settings, budget, start, tries_existing)
        self._rulebook = self.trials.rulebook
        most = problem.limits.builder.max_sizes
        self._needs_palette = most is not None and most < np.count_nonzero(np.unique(problem.decisions.pipes.item) >= 0)
        self._conformed_from = b""

    def close(self) -> None:
        self._free.close()
        super().close()

    @property
    def default_budget(self) -> int:
        return int(super().default_budget * (_FOR_PALETTES if self._needs_palette else _FOR_RULES))

    def find_first_design(self) -> None:
        free = self._free
        with self._without_rules(_FIRST_SHARE):
            free.find_first_design()
        self.traces = free.traces
        self.opus_cost = free.opus_cost
        self.is_opus_finished = free.is_opus_finished
        self._conform()

    def search(self) -> None:
        free = self._free
        with self._without_rules(_FREE_SHARE_BEFORE_PALETTES if self._needs_palette else _FREE_SHARE):
            free.search()
        free.rescue()
        self._conform()
        if self._is_beyond_reach():
            self.is_hopeful = False
            return
        if self._needs_palette:
            self._search_palettes()
        if not (self._needs_palette and self.trials.improvements):
            self._search_conformed()

    def rescue(self) -> None:
        """Do nothing, as the search within the rules has looked for any design already."""

    def closest(self) -> Sizes:
        """Give a design that keeps the rules if any can, so that the verdict names only what stands in the way."""
        free = self._free
        if free.trials.improvements and self.trials.has_tried:
            return self._rulebook.kept(self.trials.closest())
        sizes = free.trials.leader if free.trials.improvements else free.closest()
        return self._rulebook.kept(translated(sizes, free.problem.decisions, self.problem.decisions))

    @contextmanager
    def _without_rules(self, share: float) -> Iterator[None]:
        # What the evaluators keep back for the verdict is no part of the share.
        with self._budget.unannounced(), self._budget.portion(share, spare=evaluations_to_finish(self.problem)):
            yield

    @property
    def _free_design(self) -> Sizes:
        free = self._free
        sizes = free.trials.leader if free.trials.has_tried else free.problem.decisions.largest
        return translated(sizes, free.problem.decisions, self.problem.decisions)

    def _conform(self) -> None:
        """Enlarge the best design without the rules until it keeps them, and repair what that upsets."""
        sizes = self._free_design
        if not self._free.trials.improvements or design_key(sizes) == self._conformed_from:
            return
        self._conformed_from = design_key(sizes)
        self.cost_without_rules = self._free.trials.best_cost
        self.trials.learn_from(self._free.trials)
        raised = self._rulebook.raised(sizes)
        if self._rulebook.cost(raised) < self.trials.best_cost and not self._rulebook.breaches(raised):
            with self._budget.overtime(1 if self.trials.improvements else OVERTIME):
                self.trials.attempt(partial(_repair, raised))

    def _is_beyond_reach(self) -> bool:
        """Tell whether no sizes meet the limits, or none keep the rules."""
        if self.trials.improvements:
            return False
        if not self._free.trials.improvements:
            return self._free.is_hopeful is False
        decisions = self.problem.decisions
        # With pipes that need not be bought, or groups, to conform is no proof.
        is_sure = not decisions.has_free_option.any() and len(decisions.count) == len(decisions.pipes.links)
        return is_sure and not self._needs_palette and bool(self._rulebook.breaches(self.closest_by_rules))

    @property
    def closest_by_rules(self) -> Sizes:
        return self._rulebook.raised(self._free_design)

    def _search_conformed(self) -> None:
        if not self.trials.improvements or not self.trials.works_in_rounds:
            self.trials.attempt(self._descend)
        self._start = self.trials.leader
        super().search()

    def _descend(self, evaluator: Evaluator) -> None:
        sizes = self._free_design
        descent = Descent(evaluator)
        descent(self._rulebook.conformed(sizes), _ROUNDS)
        descent(self._rulebook.raised(sizes), _ROUNDS)
        self.is_hopeful = rescue(evaluator)

    def _search_palettes(self) -> None:
        """Race palettes, each an exchange away from the best so far, and go on with the winner."""
        sizes = self._free_design
        most = self._rulebook.rules.max_sizes or 0
        score = self._rulebook.item_scores(sizes)
        palette = best_palette(score, most)
        count = _PALETTES_IN_ROUNDS if self.trials.works_in_rounds else _MOST_PALETTES
        if is_slow(self.problem) or len(self._rulebook.items(self._free_design)) < most:
            count = 1
        # A short search has no time to start other processes.
        settings = replace(self._settings, options=replace(self._settings.options, start=None, workers=None))
        costs: dict[Palette, float] = {}
        with ExitStack() as stack:
            winner = None
            for done in range(count):
                costs[palette] = math.inf
                problem = with_palette(self.problem, palette)
                if problem is not None:
                    share = _RACE_SHARE / (count - _RACE_SHARE * done)  # so that all get as much
                    with closing(searcher_for(problem, settings, self._budget, None, False)) as searcher:
                        with self._without_rules(share):
                            searcher.find_first_design()
                            searcher.search()
                        self._take_from(searcher)
                    costs[palette] = searcher.trials.best_cost
                    if costs[palette] < math.inf and costs[palette] <= min(costs.values()):
                        winner = searcher
                others = exchanges(score, min(costs, key=costs.__getitem__))
                untried = [other for other in others if other not in costs]
                if not untried or self._budget.is_over:
                    break
                palette = min(untried, key=others.__getitem__)
            if winner is not None:
                last = Searcher(winner.problem, self._settings, self._budget, winner.trials.leader, False)
                stack.callback(last.close)
                stack.callback(self._take_from, last)
                last.trials.learn_from(winner.trials)
                with self._budget.unannounced():
                    last.trials.adopt(winner.trials.leader)
                last.search()

    def _take_from(self, other: Searcher) -> None:
        for found in other.trials.improvements:
            if found.score.cost < self.trials.best_cost:
                self.trials.adopt(translated(found.sizes, other.problem.decisions, self.problem.decisions))
                self.trials.improvements[-1] = replace(self.trials.improvements[-1], evaluations=found.evaluations)


def _repair(sizes: Sizes, evaluator: Evaluator) -> None:
    Descent(evaluator).repaired(sizes, _ROUNDS)
