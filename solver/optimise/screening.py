"""A run's attempts at a problem with a series of fires or outages, or too many scenarios to search on all at once.

A method keeps a state, sensitivities and prices for each scenario: 0.7 MB on 1,000 pipes. But few scenarios bind. So
it works on a few, and its design is then solved in all of them, and repaired on their cuts. Those that failed are taken
in hand for the next time. Only a design that has passed in every scenario counts as found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from ..model.decision import Sizes
from ..model.problem import Problem
from .budget import Budget, BudgetSpent, evaluations_to_finish
from .cuts.method import CutSearch
from .evaluator import UNSOLVABLE, Evaluator
from .guided.method import Guided
from .local.descent import Descent
from .rescue import eased_to_closest, rescue
from .scale import MOST_UNSCREENED, is_slow, sample_of
from .searches import Search
from .trials import Attempt, Trials, TrialsInRounds

_LEAST_ADDED = 8
_GROWTH = 0.5  # of the scenarios in hand, since each round costs a solve of every scenario
_ROOM_IN_HAND = 250_000  # scenarios times links, for the memory that a method takes; and as much for those that fail
_LEAST_ROOM = 16  # scenarios, however large the network
_ROUNDS = 8  # of the local search

_SECOND_OPINION_SHARE = 0.5  # of what is left of the budget, for the local search on a design that cuts have made

_FEW_BINDING = 48  # scenarios. With more, a whole design takes too long for restarts, or for `guided` itself, to pay.
_CUTS_SHARE = 0.5  # of the budget, where `guided` has the rest
_CHANCE_TO_RESTART = 0.4
_PATIENCE = 10  # designs on cuts that gain nothing, after which `guided` takes over, or a default budget ends

# Of what is left of the budget, for one search. The rest is for its repair, and for the next search.
_SHORT_SEARCH = 0.35
_LONG_SEARCH = 0.85
_MOST_SEARCHES = 6
_ALL_IN_HAND = 16  # scenarios: with so few, screening would spare a search little

_VERDICT_TIME = 3  # times that of solving them all in a search: it solves from cold, and reads every figure
_NAMING_TIME = 0.05  # of the time limit, for naming the scenario that sets each size


@dataclass
class InHand:
    """What screening has learnt, for a run that screens one problem after another."""

    names: set[str] = field(default_factory=set)
    """Of the scenarios that bind. None is ever dropped, or the repairs would go round in circles."""
    has_designed: bool = False
    """Whether a design has been made for all scenarios, so that later ones need only a repair."""
    draft: Sizes | None = None
    """OPUS's sizes before their repair, if it has run."""

    def learn_from(self, other: InHand) -> None:
        self.names |= other.names
        self.has_designed |= other.has_designed


class ScreenedTrials(TrialsInRounds):
    """Its own evaluator has every scenario, and only scores designs, for which it keeps no state."""

    def __init__(self, problem: Problem, budget: Budget, is_whole: bool = True, in_hand: InHand | None = None) -> None:
        super().__init__(problem, budget, is_whole)
        ordinary = [place for place, scenario in enumerate(problem.scenarios) if not (scenario.fire or scenario.outage)]
        self._ordinary = ordinary[:_LEAST_ADDED] if len(ordinary) > MOST_UNSCREENED else ordinary or [0]
        self._in_hand = in_hand or InHand()
        self._in_hand.names.update(problem.scenarios[place].name for place in self._ordinary)
        self._room = max(_ROOM_IN_HAND // len(problem.network.link_ids), _LEAST_ROOM) + len(self._ordinary)

    @cached_property
    def _cuts(self) -> CutSearch:
        return CutSearch(self._evaluator)

    @property
    def leader(self) -> Sizes:
        return self._evaluator.leader.sizes if self._evaluator.has_solved else self._problem.decisions.largest

    def learn_from(self, other: Trials) -> None:
        if isinstance(other, ScreenedTrials):
            self._in_hand.learn_from(other._in_hand)
            self._cuts.learn_from(other._cuts)

    def attempt(self, work: Attempt) -> None:
        self._make_hold(self._on_those_in_hand(work))

    def note_draft(self, sizes: Sizes) -> None:
        self._in_hand.draft = sizes

    def repair(self, sizes: Sizes) -> None:
        self.attempt(lambda evaluator: Descent(evaluator).repaired(sizes, _ROUNDS))

    def search_on_cuts(self, rng: Generator, stalls: bool) -> bool:
        if not (self.improvements and self._in_hand.has_designed):
            return False
        self._budget.check(needed=len(self._problem.scenarios) + evaluations_to_finish(self._problem))
        has_many = len(self._cuts.binding(self.leader)) > _FEW_BINDING
        ordinary = closing(Evaluator(self._problem.only(self._ordinary), self._budget, is_whole=False))
        with ordinary as evaluator, self._leaving_time(), self._budget.portion(1.0 if has_many else _CUTS_SHARE):
            guided = None if has_many else Guided(evaluator, rng)
            since_gain = 0
            used = -1
            # What is kept back for the verdict may leave a design no evaluation, though the budget is not spent.
            while self._budget.used > used and (since_gain < _PATIENCE or (has_many and not stalls)):
                used = self._budget.used
                cost = self.best_cost
                self._try_another(guided, rng)
                since_gain = 0 if self.best_cost < cost else since_gain + 1
        self._take(self._cuts.binding(self.leader), self._room)
        return has_many

    def search(self, search: Search, start: Sizes | None) -> None:
        if len(self._problem.scenarios) <= _ALL_IN_HAND:
            self._take(range(len(self._problem.scenarios)), _ALL_IN_HAND)
        share = _SHORT_SEARCH
        with self._leaving_time():
            for _ in range(_MOST_SEARCHES):
                start = self.leader if self._in_hand.has_designed and self.improvements else start
                count = len(self._in_hand.names)
                self.attempt(partial(self._search_within, share, search, start))
                # A search that lacks a scenario which binds is led astray. So they are short until none is added.
                if len(self._in_hand.names) == count:
                    if share == _LONG_SEARCH:
                        return
                    share = _LONG_SEARCH

    def closest(self) -> Sizes:
        """Give the largest sizes, or a design that came closer; and where there is time, trim it by screening."""
        evaluator = self._evaluator
        largest = self.rulebook.kept(self._problem.decisions.largest)
        if is_slow(self._problem):
            return largest  # the verdict will show what is beyond them
        closest = largest
        with suppress(BudgetSpent):
            evaluator.score(largest)
            closest = self.leader
            # Where very many scenarios fail, all would bind.
            if evaluator.leader.score.violation < UNSOLVABLE and 0 < len(evaluator.failing(closest)) <= MOST_UNSCREENED:
                eased = eased_to_closest(evaluator)
                with closing(ScreenedTrials(eased, self._budget, is_whole=False)) as trials, suppress(BudgetSpent):
                    trials.adopt(closest)
                    trials._take(evaluator.failing(closest), self._room)
                    trials.attempt(partial(_redesign, closest))
                closest = trials.leader
        return closest

    def _try_another(self, guided: Guided | None, rng: Generator) -> None:
        """Design an area again; or the whole, from a new design for the ordinary load cases, which moves the mains."""
        if guided is not None and rng.random() < _CHANCE_TO_RESTART:
            with self._budget.keeping_back(evaluations_to_finish(self._problem)):
                other = guided.afresh(self.leader)
            if other is not None:
                self._cuts.restart(other.sizes, rng)
                return
        self._cuts.redesign(self.leader, rng)

    def _leaving_time(self) -> AbstractContextManager[None]:
        """Keep back the time that the verdict and the naming will take."""
        seconds = _VERDICT_TIME * self._evaluator.seconds_for_all + _NAMING_TIME * (self._budget.seconds or 0)
        return self._budget.keeping_back(0, seconds)

    def _make_hold(self, sizes: Sizes | None) -> None:
        """Turn a design that holds in the scenarios in hand into one that holds in all, if that can be the cheapest."""
        evaluator = self._evaluator
        if sizes is None or not self._is_cheaper(sizes):
            return
        is_first = not self._in_hand.has_designed
        # A first design mostly fails far and wide, which a few scenarios show as well as all do.
        fails_sample = is_first and not evaluator.holds_in(sample_of(self._problem), sizes)
        holds = not (fails_sample or evaluator.failing(sizes))
        if not len(sizes) or (holds and not (is_first and self._is_last_resort(sizes))):
            return
        start = sizes
        if is_first:
            self._in_hand.has_designed = True
            routes = sizes if self._in_hand.draft is None else self._in_hand.draft
            sizes = self._cuts.design(sizes, routes, np.random.default_rng(0))  # as OPUS, the same whatever the seed
            self._take(self._cuts.binding(sizes), self._room)
        else:
            self._add_failing(sizes)
            sizes = self._cuts.repair(sizes, evaluator.failing(sizes))
        # Cuts only widen pipes that are built. The local search can do more, on the scenarios in hand.
        if self._is_cheaper(sizes):
            self._add_failing(sizes)
        if self._is_cheaper(sizes):
            self._search_locally(_redesign, sizes)
        elif is_first and _may_mislead_cuts(self._problem) and not is_slow(self._problem):
            with self._budget.portion(_SECOND_OPINION_SHARE):
                self._search_locally(_descend, sizes)
                self._search_locally(_descend, start)

    def _is_last_resort(self, sizes: Sizes) -> bool:
        """Tell whether OPUS has found nothing better than the largest sizes, where there was a choice."""
        is_largest = np.array_equal(sizes, self._problem.decisions.largest)
        return self._in_hand.draft is not None and is_largest and bool(sizes.any())

    def _search_locally(self, step: Callable[[Sizes, Evaluator], object], sizes: Sizes) -> None:
        """Take this step on the scenarios in hand, and again with those that then fail, while its design may win."""
        while True:
            redesigned = self._on_those_in_hand(partial(step, sizes))
            if redesigned is None or not (self._is_cheaper(redesigned) and self._add_failing(redesigned)):
                return
            sizes = redesigned

    def _on_those_in_hand(self, work: Attempt) -> Sizes | None:
        """Do some work on the scenarios in hand, and give its best design. With none, its closest is only noted."""
        problem = self._problem
        places = [place for place, scenario in enumerate(problem.scenarios) if scenario.name in self._in_hand.names]
        # Its evaluator knows only of these scenarios, and would not leave enough for the verdict on them all.
        kept_back = self._budget.keeping_back(evaluations_to_finish(problem))
        with kept_back, closing(Evaluator(problem.only(places), self._budget, is_whole=False)) as evaluator:
            work(evaluator)
            leader = evaluator.leader
        if leader.score.feasible:
            return leader.sizes
        if not is_slow(problem):
            self._evaluator.score(leader.sizes)
        return None

    def _add_failing(self, sizes: Sizes) -> bool:
        """Solve every scenario, and take the worst that fail in hand. Returns whether any was added."""
        misses = self._evaluator.misses(sizes)
        worst_first = np.argsort([-miss.metres.sum() for miss in misses], kind="stable").tolist()
        most = max(_LEAST_ADDED, int(_GROWTH * len(self._in_hand.names)))
        added: list[int] = []
        covered: set[int] = set()
        for place in worst_first:
            miss = misses[place]
            if not len(miss.places) or len(added) == most:
                break
            # Fires that fail at the same place mostly have the same cure, so one of them will do for now.
            is_new = self._problem.scenarios[place].name not in self._in_hand.names
            if is_new and miss.places[miss.metres.argmax()] not in covered:
                added.append(place)
                covered.update(miss.places.tolist())
        return self._take(added, 2 * self._room)

    def _take(self, places: Iterable[int], room: int) -> bool:
        """Take these scenarios in hand, until there are so many. Returns whether any was new."""
        names = self._in_hand.names
        count = len(names)
        for place in places:
            if len(names) < room:
                names.add(self._problem.scenarios[place].name)
        return len(names) > count


def _may_mislead_cuts(problem: Problem) -> bool:
    """Tell whether there is what no cut shows: a pump or a valve that may stop or open, or a pipe to leave unbuilt."""
    return not problem.network.is_pipe.all() or not problem.decisions.pipes.diameter[:, 0].all()


def _descend(sizes: Sizes, evaluator: Evaluator) -> bool:
    """Repair a design and save what that allows. Returns whether it could be repaired."""
    return Descent(evaluator)(sizes, _ROUNDS) is not None


def _redesign(sizes: Sizes, evaluator: Evaluator) -> None:
    """Descend from a design. Where it cannot be repaired, look for any other."""
    if not _descend(sizes, evaluator):
        rescue(evaluator)
