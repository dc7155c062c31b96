"""Keeping a limit on the count of items by offering no others. Palettes of items race for the budget.

In its heat a palette gets one design. The next to run is the most promising of those that differ from the best so far
in one item. A few finalists are then searched for a while, and the winner for as long as the budget lasts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial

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
from .crossing import cross

SearcherMaker = Callable[[Problem, Settings, Budget], Searcher]

# Of what is left of the budget.
_RESCUE_SHARE = 0.7  # for the heats while no palette has a design, when there is little else to spend it on
_HEATS_SHARE = 0.2  # for the other heats
_CROSSING_SHARE = 0.75  # of a final
_MOST_FINALISTS = 3  # since one design tells little of a palette
_FINALS = ((_MOST_FINALISTS, 0.4), (2, 0.65))  # how many palettes go on, and their share

_ALL_BUT_ROUND_OFF = 1 - 1e-12
_FEWEST_HEATS = 3  # with fewer, the palette is little more than a guess
_MOST_HEATS = 100  # reached only where a heat takes a few solves; else their share of the budget ends them
_MOST_RESCUES = 24
_MOST_DONORS = 24  # heats whose designs are crossed however they rank; more would leave a final no time for fresh ones
_MOST_HEATS_IN_ROUNDS = 4  # fewer, since each has every fire solved, or runs through the period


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
        self._designs: list[Sizes] = []
        """The design without the rules, and the best of heats and finals, in the options of the whole problem."""
        self._crossed: dict[Problem, int] = {}
        """With how many of those each finalist has been crossed."""
        self._stalled_at: dict[Problem, float] = {}
        """The cost of each finalist whose search ended for want of gains, and not of budget."""
        self.has_compared = False
        """Whether the budget has lasted for the heats of a few palettes, or of all that were to run."""

    def run(self, free_design: Sizes) -> None:
        """Search from the design that was found without the rules."""
        self._designs.append(free_design)
        self._run_heats(free_design)
        if not self._whole.trials.works_in_rounds:
            for count, share in _FINALS:
                self._run_final(self._finalists[:count], share)
        if self._finalists:
            self._go_on(self._finalists[0], self._settings.options.workers)

    def _run_heats(self, free_design: Sizes) -> None:
        trials = self._whole.trials
        score = trials.rulebook.item_scores(free_design)
        heats = _MOST_HEATS_IN_ROUNDS if trials.works_in_rounds else _MOST_HEATS
        if is_slow(self._whole.problem):
            heats = 1
        self._heat(best_palette(score, trials.rulebook.rules.max_sizes or 0), free_design)
        with self._budget.portion(_RESCUE_SHARE, spare=self._spare):
            while not self._finalists and len(self._costs) < _MOST_RESCUES and (palette := self._next_palette(score)):
                self._heat(palette, free_design)
        with self._budget.portion(_HEATS_SHARE, spare=self._spare):
            while len(self._costs) < heats and (palette := self._next_palette(score)):
                self.has_compared = len(self._costs) >= _FEWEST_HEATS
                self._heat(palette, free_design)
            self.has_compared = True

    def _run_final(self, finalists: list[Searcher], share: float) -> None:
        """Give each an equal part of this share of the budget. So short a search starts no other process."""
        for done, finalist in enumerate(finalists):
            each = share / len(finalists)
            left = 1 - each * done
            with self._budget.portion(each / left, spare=self._spare):
                self._go_on(finalist, workers=None)

    def _next_palette(self, score: Floats) -> Palette | None:
        """Find the most promising untried palette that is one item from the best so far, or else from the next best."""
        for tried in sorted(self._costs, key=self._costs.__getitem__):
            totals = exchanges(score, tried)
            if untried := [palette for palette in totals if palette not in self._costs]:
                return min(untried, key=totals.__getitem__)
        return None

    def _heat(self, palette: Palette, free_design: Sizes) -> None:
        """Make one design from a palette."""
        self._budget.check()
        self._costs[palette] = math.inf
        whole = self._whole
        problem = with_palette(whole.problem, palette)
        if problem is None:
            return
        settings = replace(self._settings, options=replace(self._settings.options, start=None))
        if whole.trials.works_in_rounds:  # only a design from the beginning suits its routes to the fires
            searcher = self._searcher_for(problem, settings, self._budget)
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
        self._run(searcher, partial(self._cross_and_search, searcher))

    def _cross_and_search(self, searcher: Searcher) -> None:
        if not searcher.trials.works_in_rounds:
            whole = self._whole.problem.decisions
            unseen = self._designs[self._crossed.get(searcher.problem, 0) :]
            self._crossed[searcher.problem] = len(self._designs)
            donors = [translated(sizes, whole, searcher.problem.decisions) for sizes in unseen[::-1]]
            with self._budget.portion(_CROSSING_SHARE, spare=self._spare):
                searcher.trials.attempt(partial(cross, donors, self._rng))
        if searcher.trials.best_cost < self._stalled_at.get(searcher.problem, math.inf):
            searcher.start = searcher.trials.leader
            searcher.search()
            self._stalled_at[searcher.problem] = searcher.trials.best_cost

    def _run(self, searcher: Searcher, step: Callable[[], None]) -> None:
        """Take a searcher's step, and keep what it finds, however it ends."""
        is_leading = searcher.trials.best_cost <= self._whole.trials.best_cost < math.inf
        try:
            with closing(searcher), nullcontext() if is_leading else self._budget.unannounced():
                step()
        finally:
            self._take_from(searcher)

    def _take_from(self, searcher: Searcher) -> None:
        """Hand a searcher's better designs to the whole problem's trials, and rank it among the finalists."""
        trials = self._whole.trials
        in_whole = partial(translated, source=searcher.problem.decisions, target=self._whole.problem.decisions)
        for found in searcher.trials.improvements:
            if found.score.cost < trials.best_cost * _ALL_BUT_ROUND_OFF:
                trials.adopt(in_whole(found.sizes))
                # The history tells when it was found, and not when it was handed in.
                trials.improvements[-1] = replace(trials.improvements[-1], evaluations=found.evaluations)
        if searcher.trials.improvements:
            ranked = sorted([*self._finalists, searcher], key=lambda finalist: finalist.trials.best_cost)
            self._finalists = ranked[:_MOST_FINALISTS]
            if len(self._costs) <= _MOST_DONORS or searcher in self._finalists:
                self._designs.append(in_whole(searcher.trials.leader))
