"""Keeping a limit on the count of items by offering no others. Palettes of items race for the budget.

In its heat a palette gets one design. The next to run is the most promising of those that differ from the best so far
in one item. A few finalists are then searched for a while, and the winner for as long as the budget lasts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Sizes
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ..budget import Budget, evaluations_to_finish
from ..conforming.palettes import Palette, best_palette, exchanges
from ..conforming.variants import translated, with_palette
from ..guided.method import Guided
from ..scale import is_slow
from ..searcher import Searcher, drafted

SearcherMaker = Callable[[Problem, Settings, Budget, None, bool], Searcher]

# Of what is left of the budget.
_HEATS_SHARE = 0.35
_FINALS_SHARE = 0.45

_MOST_HEATS = 24
_MOST_HEATS_IN_ROUNDS = 4  # fewer, since each has every fire solved, or runs through the period
_FINALISTS = 3


class Race:
    """Hands each design that it finds to the trials of `whole`, the searcher whose problem has every item."""

    def __init__(self, whole: Searcher, settings: Settings, budget: Budget, searcher_for: SearcherMaker) -> None:
        self._whole = whole
        self._settings = settings
        self._budget = budget
        self._searcher_for = searcher_for
        self._spare = evaluations_to_finish(whole.guarded)
        self._rng = np.random.default_rng(settings.seed)
        self._costs: dict[Palette, float] = {}
        """Of each palette that has had its heat; infinite if it has no design."""
        self._finalists: list[Searcher] = []
        """The best first. They are closed, and only tell what they have found."""

    def run(self, free_design: Sizes) -> None:
        """Search from the design that was found without the rules."""
        budget = self._budget
        rulebook = self._whole.trials.rulebook
        most = rulebook.rules.max_sizes or 0
        score = rulebook.item_scores(free_design)
        heats = _MOST_HEATS_IN_ROUNDS if self._whole.trials.works_in_rounds else _MOST_HEATS
        if is_slow(self._whole.problem):
            heats = 1
        self._heat(best_palette(score, most), free_design)
        with budget.portion(_HEATS_SHARE, spare=self._spare):
            # While no palette has a design, there is nothing else to spend the budget on.
            while len(self._costs) < heats or not self._finalists:
                budget.check()
                palette = self._next_palette(score)
                if palette is None or len(self._costs) >= _MOST_HEATS:
                    break
                self._heat(palette, free_design)

        finalists = [] if self._whole.trials.works_in_rounds else self._finalists[:]
        for done, finalist in enumerate(finalists):
            # So all get as much. A short search has no time to start other processes.
            with budget.portion(_FINALS_SHARE / (len(finalists) - _FINALS_SHARE * done), spare=self._spare):
                self._go_on(finalist, workers=None)
        if self._finalists:
            self._go_on(self._finalists[0], self._settings.options.workers)

    def _next_palette(self, score: Floats) -> Palette | None:
        others = exchanges(score, min(self._costs, key=self._costs.__getitem__))
        return min((other for other in others if other not in self._costs), key=others.__getitem__, default=None)

    def _heat(self, palette: Palette, free_design: Sizes) -> None:
        self._costs[palette] = math.inf
        whole = self._whole
        problem = with_palette(whole.problem, palette)
        if problem is None:
            return
        settings = replace(self._settings, options=replace(self._settings.options, start=None))
        if whole.trials.works_in_rounds:  # only a design from the beginning suits its routes to the fires
            searcher = self._searcher_for(problem, settings, self._budget, None, False)
            self._run(searcher, searcher.find_first_design)
        else:
            start = translated(free_design, whole.problem.decisions, problem.decisions)
            if whole.traces:  # the prices settle better from sizes that no search has fitted to other items
                start = drafted(problem.decisions, whole.traces)
            searcher = Searcher(problem, settings, self._budget, start, tries_existing=False)
            attempt = searcher.trials.attempt
            self._run(searcher, lambda: attempt(lambda evaluator: Guided(evaluator, self._rng).run(start, patience=0)))
        self._costs[palette] = searcher.trials.best_cost

    def _go_on(self, finalist: Searcher, workers: int | None) -> None:
        """Search from a finalist's design, with a seed that has not been tried."""
        options = replace(self._settings.options, workers=workers)
        settings = replace(self._settings, seed=int(self._rng.integers(2**31)), options=options)
        start = finalist.trials.leader
        searcher = Searcher(finalist.problem, settings, self._budget, start, tries_existing=False)
        searcher.trials.learn_from(finalist.trials)
        with self._budget.unannounced():
            searcher.trials.adopt(start)
        self._finalists.remove(finalist)
        self._run(searcher, searcher.search)

    def _run(self, searcher: Searcher, step: Callable[[], None]) -> None:
        """Take a searcher's step, and keep what it finds, however it ends."""
        is_leading = searcher.trials.best_cost <= self._whole.trials.best_cost < math.inf
        try:
            with closing(searcher), nullcontext() if is_leading else self._budget.unannounced():
                step()
        finally:
            self._take_from(searcher)

    def _take_from(self, searcher: Searcher) -> None:
        trials = self._whole.trials
        for found in searcher.trials.improvements:
            if found.score.cost < trials.best_cost * (1 - 1e-12):  # less is round-off
                trials.adopt(translated(found.sizes, searcher.problem.decisions, self._whole.problem.decisions))
                trials.improvements[-1] = replace(trials.improvements[-1], evaluations=found.evaluations)
        if searcher.trials.improvements:
            ranked = sorted([*self._finalists, searcher], key=lambda finalist: finalist.trials.best_cost)
            self._finalists = ranked[:_FINALISTS]
