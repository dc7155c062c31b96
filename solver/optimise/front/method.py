"""The search for a front: climb at rising prices of resilience, come down from the summit, explore, and fill in."""

from __future__ import annotations

from contextlib import closing, suppress
from copy import copy

import numpy as np
from numpy.random import Generator

from ...formulation.limits.guards import guarded
from ...hydraulics.resilience import indexed_places, lowest_index
from ...model.arrays import Floats, Ints
from ...model.curve import Curve
from ...model.decision import Sizes
from ...model.inputs.choices import FrontRequest
from ...model.inputs.progress import Watcher
from ...model.problem import Problem
from ..budget import Budget, BudgetSpent
from ..evaluator import Evaluator
from .archive import Archive, Design
from .climbing import Climber
from .effects import Lineariser
from .filling import Filler
from .kicks import Kicker
from .layout import Layout
from .rating import Rated, Rater
from .summit import Summit

_MOST_SCENARIOS = 40  # in which every design is solved
_FEW_SCENARIOS = 4  # however large the network
_MOST_WORK = 12_000  # links times scenarios, with which a search tries about a hundred designs a second

# The default budget. Each design takes a forecast's share besides its solves, and Python's time besides its links'.
_DEFAULT_WORK = 800_000  # links times designs, which is some seconds
_OVERHEAD_LINKS = 250
_SOLVES_IN_FORECAST = 2
_LEAST_DESIGNS = 120

# Prices are of a rise of the index by 1, as multiples of what the largest sizes cost.
_LOWEST_PRICE = 0.005
_HIGHEST_PRICE = 50
_SUMMIT_PRICE = 200
_WITHIN_SIGHT = 0.25  # of that cost. With a greatest cost below this, the summit has little to teach.
_RUNGS = 20
_STEPS_ON_RUNG = 2  # few, since the next rung goes on from there
_STEPS_AFTER_KICK = 6

# The most that each stage takes of what is left of the budget. On small networks the first three end far sooner.
_ASCENT_SHARE = 0.3
_SUMMIT_SHARE = 0.25
_DESCENT_SHARE = 0.4
_EXPLORING_SHARES = (0.35, 0.5, 0.6, 0.7, 0.8)
_FILLING_SHARES = (0.4, 1.0, 1.0, 1.0, 1.0)  # each after exploring. The first leaves enough to explore again.

_CHANCE_TO_SLIDE = 0.2
_SLIDE_SPREAD = 0.7  # of the logarithm of the price, about the front's own
_KICK_SPREAD = 0.3
_BREAKTHROUGH = 3e-4  # of merit above the archive's best: such a design has a layout that may be better at other prices
_PRICE_STEP = 1.5
_PATIENCE = 100  # kicks in a row that lead to no new design, as where there are few pipes


def default_evaluations(problem: Problem) -> int:
    """Give the evaluations that the search may spend when the user sets no limit."""
    scenario_count = len(_searched_places(problem))
    work = (len(problem.network.link_ids) + _OVERHEAD_LINKS) * (scenario_count + _SOLVES_IN_FORECAST)
    return scenario_count * max(_DEFAULT_WORK * (1 + _SOLVES_IN_FORECAST) // work, _LEAST_DESIGNS)


def search_front(
    problem: Problem, cheapest: Sizes, request: FrontRequest, budget: Budget, seed: int
) -> tuple[Curve, Ints]:
    """Spend the budget on designs from the `cheapest` upwards. Returns their curve, and a row of sizes for each.

    Each has met the limits in the scenarios that are searched. A long series or a run over time is left to the verdict.
    """
    archive = Archive(_as_design(problem, cheapest, request.index), request.max_cost or np.inf)
    places = _searched_places(problem)
    # What the search does not see has set some of the cheapest design's sizes. So no pipe is then made smaller.
    smallest = np.zeros_like(cheapest) if sees_all(problem) else cheapest
    if problem.decisions.cost(problem.decisions.largest) > 0:
        searched = guarded(problem.only(places))
        with closing(Evaluator(searched, budget, is_whole=False)) as evaluator, suppress(BudgetSpent):
            rng = np.random.default_rng(seed)
            rater = Rater(evaluator, request.index, archive, smallest)
            lineariser = Lineariser(searched, Layout(searched.decisions, smallest))
            _Search(searched, Climber(rater, lineariser, rng), budget, rng).run(cheapest)
    sizes = np.array([design.sizes for design in archive.designs])
    return Curve(request.index, archive.cost, archive.resilience), sizes


def sees_all(problem: Problem) -> bool:
    """Tell whether the search solves each design in every scenario, and there is no run over time."""
    is_steady = problem.period is None and not problem.follows_run
    return is_steady and len(_searched_places(problem)) == len(problem.scenarios)


def _searched_places(problem: Problem) -> list[int]:
    """List all scenarios, if they are few or quick. Otherwise leave the fires and the outages to the verdict.

    They would take nearly all the solves, and a design that has no pipe smaller than the cheapest's seldom fails them.
    """
    scenarios = problem.scenarios
    work = len(scenarios) * (len(problem.network.link_ids) + _OVERHEAD_LINKS)
    is_quick = len(scenarios) <= _FEW_SCENARIOS or work <= _MOST_WORK
    if is_quick and len(scenarios) <= _MOST_SCENARIOS:
        return list(range(len(scenarios)))
    ordinary = [place for place, scenario in enumerate(scenarios) if not (scenario.fire or scenario.outage)]
    return sorted({*indexed_places(problem), *ordinary[:_MOST_SCENARIOS]})


def _as_design(problem: Problem, sizes: Sizes, index: str) -> Design:
    """Rate a design that the verdict has passed, even if the budget is spent."""
    indexed = problem.only(indexed_places(problem))
    with closing(Evaluator(indexed, Budget(None, None, Watcher()))) as evaluator:
        return Design(sizes, problem.decisions.cost(sizes), lowest_index(problem, evaluator.each_state(sizes), index))


class _Search:
    """Every design that any stage solves is offered to the archive."""

    def __init__(self, problem: Problem, climber: Climber, budget: Budget, rng: Generator) -> None:
        self._problem = problem
        self._climber = climber
        self._rater = climber.rater
        self._archive = climber.rater.archive
        self._budget = budget
        self._rng = rng
        self._kicker = Kicker(climber.layout, self._archive, rng)
        self._scale = problem.decisions.cost(problem.decisions.largest)
        self._filler = Filler(climber, rng, self._scale)

    def run(self, cheapest: Sizes) -> None:
        budget = self._budget
        # Below about half the least cost, the limits alone decide the sizes.
        lowest_price = max(self._archive.cost[0] / 2, _LOWEST_PRICE * self._scale)
        ladder = np.geomspace(lowest_price, _HIGHEST_PRICE * self._scale, _RUNGS)
        with budget.portion(_ASCENT_SHARE):
            self._follow(self._rater.rate(cheapest), ladder, self._archive.max_cost)
        if self._archive.max_cost > _WITHIN_SIGHT * self._scale:
            summit = Summit(self._climber, self._problem.constraints[0], _SUMMIT_PRICE * self._scale)
            with budget.portion(_SUMMIT_SHARE):
                summit.search()
            with budget.portion(_DESCENT_SHARE):
                self._follow(summit.best, ladder[::-1])
        for exploring_share, filling_share in zip(_EXPLORING_SHARES, _FILLING_SHARES):
            with budget.portion(exploring_share):
                self._explore()
            with budget.portion(filling_share):
                self._filler.fill()

    def _follow(self, rated: Rated | None, prices: Floats, max_cost: float = np.inf) -> None:
        """Climb at each price in turn, from where the last climb ended. Skip some if the budget would not last."""
        budget = self._budget
        deadlines = np.linspace(budget.fraction, 1, len(prices) + 1)[1:]
        for price, deadline in zip(prices.tolist(), deadlines):
            if rated is None or rated.design.cost > max_cost:
                return
            if budget.fraction <= deadline:
                rated = self._climber.climb(rated, price, _STEPS_ON_RUNG)

    def _explore(self) -> None:
        idle = 0
        while idle < _PATIENCE:
            tried = self._rater.designs_tried
            if self._rng.random() < _CHANCE_TO_SLIDE:
                self._slide()
            else:
                self._kick()
            idle = idle + 1 if self._rater.designs_tried == tried else 0

    def _slide(self) -> None:
        """Climb from a design of the front at another price than its own."""
        design = self._archive.designs[self._kicker.any_place()]
        if rated := self._rater.rate(design.sizes):
            self._climber.climb(rated, self._price_near(design.cost, _SLIDE_SPREAD), _STEPS_AFTER_KICK)

    def _kick(self) -> None:
        """Kick a design of the front, and climb from there."""
        sizes, held = self._kicker()
        kicked = self._rater.rate_new(sizes)
        if kicked is None:
            return
        price = self._price_near(kicked.design.cost, _KICK_SPREAD)
        before = copy(self._archive)  # which keeps the arrays as they are, since the archive replaces them
        recovered = self._climber.recover(kicked, price, _STEPS_AFTER_KICK, held)
        self._filler.try_neighbours(recovered)  # its layout may be the best where the front is hollow
        self._spread(recovered, price, _PRICE_STEP, before)
        self._spread(recovered, price, 1 / _PRICE_STEP, before)

    def _spread(self, rated: Rated, price: float, factor: float, before: Archive) -> None:
        """Climb at one price after another, for as long as that is a breakthrough on the archive as it was."""
        for _ in range(_RUNGS):
            if rated.merit(price) < before.best_merit(price) + _BREAKTHROUGH:
                return
            price *= factor
            rated = self._climber.climb(rated, price, _STEPS_ON_RUNG)

    def _price_near(self, cost: float, spread: float) -> float:
        return (self._archive.price_at(cost) or self._scale) * self._rng.lognormal(0, spread)
