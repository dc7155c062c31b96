"""The stages of a search within the builder's rules.

It first searches without them, which tells what they cost, and gives a start. That design is made to conform, and the
search goes on with moves that keep the rules. Where only a few items may be bought, a `Race` takes its place.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from ...model.catalogue import NO_ITEM
from ...model.decision import Sizes
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ...model.results.result import Result
from ...text import money, tr
from ..budget import OVERTIME, Budget, evaluations_to_finish
from ..conforming.rulebook import Rulebook
from ..conforming.variants import translated, with_any_count_of_sizes, without_rules
from ..evaluator import Evaluator, design_key
from ..local.descent import Descent
from ..rescue import rescue
from ..searcher import Searcher
from .race import Race

_ROUNDS = 8  # of the local search

# Of what is left of the budget.
_FIRST_SHARE = 0.8  # for the first design without the rules, which leaves enough to make it conform
_FREE_SHARE = 0.4  # for the search without the rules
_FREE_SHARE_BEFORE_PALETTES = 0.12  # less, since the race needs most

# Times the default budget.
_FOR_RULES = 1.25
_FOR_PALETTES = 4.5

_CLEARLY_COSTLIER = 1.02  # times the cost without the rules: below that, other sizes could save little


def searcher_for(
    problem: Problem, settings: Settings, budget: Budget, start: Sizes | None = None, tries_existing: bool = False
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
        """The search that is free of the rules."""
        self._rulebook = self.trials.rulebook
        most = problem.limits.builder.max_sizes
        on_offer = np.count_nonzero(np.unique(problem.decisions.pipes.item) != NO_ITEM)
        self._needs_palette = most is not None and most < on_offer
        self._race: Race | None = None
        self._conformed_from = b""
        """The key of the last design without the rules that was made to conform."""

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
        if self._needs_palette and self._has_too_many_sizes():
            self._budget.begin(self._settings.method)
            self._race = Race(self, self._settings, self._budget, searcher_for)
            self._race.run(self._free_design)
            if self.trials.improvements:
                return
        self._search_conformed()

    def rescue(self) -> None:
        """Do nothing, as the search within the rules has looked for any design already."""

    def result(self) -> Result:
        result = self._reconsidered(super().result())
        return result.with_warnings(self._haste_warnings(result))

    def _reconsidered(self, result: Result) -> Result:
        """Judge the design without the rules too, if the verdict has overturned the search, and fall back on it."""
        free = self._free
        found = self.trials.improvements
        chosen = self.final.chosen
        is_overturned = found and (chosen is None or not np.array_equal(chosen, found[-1].sizes))
        if not (is_overturned and free.trials.improvements):
            return result
        # The verdict has seen what the search did not, and so may fail the design without the rules too.
        without = free.result()
        self.cost_without_rules = without.pipe_cost if without.feasible else None
        if result.feasible or free.final.chosen is None:
            return result
        sizes = translated(free.final.chosen, free.problem.decisions, self.problem.decisions)
        return self.final.instead(self._rulebook.kept(sizes), result)

    def _haste_warnings(self, result: Result) -> list[str]:
        """Warn where the cost is that of a guess at which sizes to buy, and so may be blamed on the rules wrongly."""
        without = self.cost_without_rules
        if self._race is None or self._race.has_compared or not result.feasible or without is None:
            return []
        if (result.pipe_cost or 0) <= _CLEARLY_COSTLIER * without:
            return []
        message = (
            "The run was too short to compare choices of which sizes to buy, so a longer one may find a much cheaper "
            "design. Without the builder's rules, one costs {cost}."
        )
        plant = (result.cost or 0) - (result.pipe_cost or 0)
        return [tr(message, cost=money(without + plant, result.problem.currency))]

    def closest(self) -> Sizes:
        """Give a design that keeps the rules if any can, so that the verdict names only what stands in the way."""
        free = self._free
        unruled = free.trials.leader if free.trials.improvements else free.closest()
        unruled = translated(unruled, free.problem.decisions, self.problem.decisions)
        has_own = free.trials.improvements and self.trials.has_tried
        closest = self._rulebook.kept(self.trials.closest() if has_own else unruled)
        most = self._rulebook.rules.max_sizes
        if most is None or len(self._rulebook.items(closest)) <= most:
            return closest
        # No palette serves every pipe. To narrow the others for the sake of one would only add misses of pressure.
        raised = self._rulebook.raised(unruled)
        return raised if (raised >= unruled).all() else Rulebook(with_any_count_of_sizes(self.problem)).kept(unruled)

    @contextmanager
    def _without_rules(self, share: float) -> Iterator[None]:
        # What the evaluators keep back for the verdict is no part of the share.
        with self._budget.unannounced(), self._budget.portion(share, spare=evaluations_to_finish(self.problem)):
            yield

    @property
    def _free_design(self) -> Sizes:
        """The best design without the rules, or the closest, in the options of the problem with them."""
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
            # Only a run with no design yet may go on beyond its time.
            with self._budget.overtime(1 if self.trials.improvements else OVERTIME):
                self.trials.attempt(partial(_repair, raised))

    def _has_too_many_sizes(self) -> bool:
        """Tell whether the limit on sizes may bind: it does not where the design without the rules is within it."""
        if not (self._free.trials.improvements and self.trials.improvements):
            return True
        return len(self._rulebook.items(self._free_design)) > (self._rulebook.rules.max_sizes or 0)

    def _is_beyond_reach(self) -> bool:
        """Tell whether no sizes meet the limits, or none keep the rules."""
        if self.trials.improvements:
            return False
        if not self._free.trials.improvements:
            return self._free.is_hopeful is False
        decisions = self.problem.decisions
        # With pipes that need not be bought, or groups, to conform is no proof.
        is_sure = not decisions.has_free_option.any() and len(decisions.count) == len(decisions.pipes.links)
        rulebook = Rulebook(with_any_count_of_sizes(self.problem))  # nor is it a proof to find no palette
        return is_sure and bool(rulebook.breaches(rulebook.raised(self._free_design)))

    def _search_conformed(self) -> None:
        # In rounds each attempt is tested in full, which is worth its solves only while there is no design.
        if not (self.trials.improvements and self.trials.works_in_rounds):
            self.trials.attempt(self._descend)
        self.start = self.trials.leader
        super().search()

    def _descend(self, evaluator: Evaluator) -> None:
        """Search locally from the design without the rules, made to conform in each of the two ways."""
        sizes = self._free_design
        descent = Descent(evaluator)
        descent(self._rulebook.conformed(sizes), _ROUNDS)
        descent(self._rulebook.raised(sizes), _ROUNDS)
        self.is_hopeful = rescue(evaluator)


def _repair(sizes: Sizes, evaluator: Evaluator) -> None:
    Descent(evaluator).repaired(sizes, _ROUNDS)
