"""The search on cuts: relax the sizes while the flows settle, round them, and repair until every scenario holds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ...model.decision import Sizes
from ..budget import OVERTIME
from ..evaluator import Evaluator, design_key
from ..guided.widths import Widths
from .areas import some_area, without_branch_outages
from .covering import Covering
from .pool import CutPool
from .relaxation import relaxed
from .renewal import Renewal


class _Schedule(NamedTuple):
    """How the sizes are relaxed. A pass renews the cuts of the scenarios that bind, and moves the prices and widths."""

    passes: int
    """The most. Flows shift only a little in each, so more find better routes."""
    blur: float
    """At first, in gaps between two options. The greater, the more freely a width slides past the sizes."""
    solving: float
    """For the passes that solve fires and do not estimate them, in solves times links: some seconds' work."""
    full_at: tuple[float, ...] = ()
    """How far on a pass takes every scenario: at the start, once the routes have formed, and once they have settled."""


_FIRST = _Schedule(passes=50, blur=1.5, solving=4e6, full_at=(0.0, 0.15, 0.6))
_LATER = _Schedule(passes=7, blur=0.6, solving=1.2e6)
_RESTART = _Schedule(passes=16, blur=1.0, solving=1.2e6)
_LAST_BLUR = 0.1  # so little that the flows suit the rounded sizes
_STEPS = 12  # of the prices in a pass
_FULL_STEPS = 60  # more, since new cuts have no price yet

# The passes are fewer where they would take longer than solving every scenario a few times, or than a few minutes.
_MOST_WORK = 1e8  # solves times links
_WORK_PER_SCENARIO = 3
_LEAST_WORK = 1.6  # times a schedule's solving, so that a problem with few scenarios is not hurried
_ESTIMATE = 0.12  # of a solve's time
_OVERHEAD_LINKS = 300  # Python's part in a solve takes as long as so many links do
_SHARE = 0.5  # of what is left of the budget, for relaxing, and again for saving. The rest is for the repairs.

# Metres to spare, below which a scenario is solved again.
_BINDING = 2.0
_NEARLY_BINDING = 3.0  # for sizes from the catalogue, whose steps are greater

# A design for the ordinary load cases has the smallest size in its loops, where the flows would never find them.
_PULL = 0.15  # of the way to the mean width
_WIDER = 0.1
_SPREADS = (0.05, 0.25)  # the range of the noise on a later start's widths
_CHANCE_TO_KEEP_FLOWS = 0.3  # and only to kick the sizes, which is quicker

_HEATS = ((0.0,), (0.4, 0.2, 0.0))
"""For each round of savings, the temperature of each pass of kicks, in steps of cost. The first has rough cuts."""
_REACH = 2  # options by which savings may take a pipe down. A cut leaves out pipes that would lose much beyond that.

_MOST_REPAIRS = 10
_FIRST_MARGIN = 5e-4  # metres, for the error of a cut. It doubles with each repair.


class CutSearch:
    """Its evaluator has every scenario, and keeps the best design that holds in them all."""

    def __init__(self, evaluator: Evaluator) -> None:
        decisions = evaluator.decisions
        self._evaluator = evaluator
        self._budget = evaluator.budget
        self._problem = evaluator.problem
        self._decisions = decisions
        self._widths = Widths(decisions)
        self._pool = CutPool(len(decisions.count))
        self._everywhere = np.ones(len(decisions.count), dtype=bool)
        self._load_cases = [place for place, scenario in enumerate(self._problem.scenarios) if not scenario.series]
        first_steps = np.diff(decisions.option_cost[:, :2], axis=1)
        self._step_cost = float(np.median(first_steps[first_steps > 0])) if (first_steps > 0).any() else 1.0
        """What it usually costs to go up from the first option. It makes the constants suit any currency."""
        self._money = self._step_cost / 30
        """What a price of 1 stands for. Such a step spares some tens of metres in a fire."""

    def learn_from(self, other: CutSearch) -> None:
        """Take the cuts of a search on the same pipes and scenarios. They are by width, and so suit any options."""
        self._pool = other._pool.copy()

    def design(self, sizes: Sizes, routes: Sizes, rng: Generator) -> Sizes:
        """Design for all scenarios, from a design for a few. Returns where the repairs ended, which may not hold.

        The design says which optional pipes are built. `routes` are sizes that show where the mains are to run.
        """
        every = without_branch_outages(self._problem, sizes, self._budget.check)
        width = self._relaxed(self._pulled(routes), self._everywhere, _FIRST, every)
        return self._finished(self._rounded(width, sizes), self._everywhere, rng)

    def restart(self, routes: Sizes, rng: Generator) -> None:
        """Design again for the scenarios that have cuts, with the mains on other routes."""
        with self._on_trial():
            width = self._relaxed(self._pulled(routes), self._everywhere, _RESTART)
            self._finished(self._rounded(width, routes), self._everywhere, rng)

    def redesign(self, sizes: Sizes, rng: Generator) -> None:
        """Shake an area of the best design, so that the water may find other ways, and design that area again."""
        area = some_area(self._decisions, rng)
        with self._on_trial():
            if rng.random() > _CHANCE_TO_KEEP_FLOWS:
                noise = rng.normal(0, rng.uniform(*_SPREADS), len(sizes))
                width = self._relaxed(self._widths.of(sizes) + area * noise, area, _LATER)
                sizes = self._rounded(width, sizes)
            self._finished(sizes, area, rng)

    def repair(self, sizes: Sizes, failing: list[int]) -> Sizes:
        """Enlarge a design until it holds in these scenarios and all others, or is no longer the cheapest."""
        self._renewal(sizes).solve(sorted({*failing, *self._to_solve(sizes, self._everywhere)}))
        return self._repaired(sizes, self._everywhere)

    def binding(self, sizes: Sizes) -> list[int]:
        """List the scenarios that hold this design's sizes up, the costliest first."""
        return self._pool.cuts.by_worth(self._to_solve(sizes, self._everywhere))

    @contextmanager
    def _on_trial(self) -> Iterator[None]:
        """Go back to the cuts of the best design, which have its flows, unless a cheaper one is found."""
        pool = self._pool.copy()
        cost = self._evaluator.best_cost
        try:
            yield
        finally:
            if self._evaluator.best_cost == cost:
                self._pool = pool

    def _pulled(self, sizes: Sizes) -> Floats:
        width = self._widths.of(sizes)
        return width + _PULL * (width.mean() - width) + _WIDER

    def _finished(self, sizes: Sizes, area: Bools, rng: Generator) -> Sizes:
        return self._repaired(self._saved(sizes, area, rng), area)

    def _relaxed(self, width: Floats, area: Bools, schedule: _Schedule, every: Sequence[int] = ()) -> Floats:
        """Take the passes of a schedule. Its progress goes by their count, their work or the budget: the furthest."""
        budget = self._budget
        solve_size = len(self._problem.network.link_ids) + _OVERHEAD_LINKS
        solves_allowed = schedule.solving / solve_size
        work_allowed = min(_WORK_PER_SCENARIO * len(self._problem.scenarios), _MOST_WORK / solve_size)
        work_allowed = max(work_allowed, _LEAST_WORK * solves_allowed)
        full_at = list(schedule.full_at)
        width = self._widths.clipped(width)
        work = 0.0
        with budget.portion(_SHARE):
            spent = budget.fraction
            for done in range(schedule.passes):
                of_budget = (budget.fraction - spent) / max(1 - spent, 1e-9)
                progress = min(max(done / (schedule.passes - 1), work / work_allowed, of_budget), 1)
                is_full = bool(full_at) and progress >= full_at[0]
                places = every if is_full else self._with_load_cases(self._pool.cuts.binding(width, _BINDING, area))
                if is_full and done and len(full_at) > 1:
                    # A scenario that had ample pressure at the start can wait until the routes have settled.
                    places = [place for place in every if place in self._pool]
                renewal = Renewal(self._evaluator, self._widths, self._pool, width)
                used = budget.used
                # An estimate beside a true cut would mislead an area, whose neighbours cannot make up for its error.
                passes_left = max((1 - progress) * schedule.passes, 1)
                if area.all() and len(places) * passes_left > solves_allowed:
                    renewal.estimate(places, skips_ample=is_full)
                else:
                    renewal.solve(places, skips_ample=is_full)
                if is_full:
                    del full_at[0]
                else:
                    solves = budget.used - used
                    work += solves + _ESTIMATE * (len(places) - solves)
                blur = schedule.blur * (_LAST_BLUR / schedule.blur) ** progress
                steps = _FULL_STEPS if is_full else _STEPS
                width = relaxed(self._pool.cuts, self._widths, width, area, self._money, steps, blur)
                if progress == 1:
                    break
        return width

    def _rounded(self, width: Floats, start: Sizes) -> Sizes:
        sizes = self._widths.rounded(width, self._pool.cuts.floor)
        return np.maximum(sizes, self._built(start))

    def _built(self, sizes: Sizes) -> Sizes:
        """Give the least sizes that build the same pipes. To leave one out may cut nodes off, which no cut can show."""
        is_optional = self._decisions.largest_of_each_group(self._decisions.pipes.diameter[:, 0] == 0)
        return np.minimum(is_optional, sizes)

    def _saved(self, sizes: Sizes, area: Bools, rng: Generator) -> Sizes:
        """Meet the cuts at the least cost that kicks can find, solve what then binds, and do so again."""
        smallest = np.maximum(sizes - _REACH, self._built(sizes))
        with self._budget.portion(_SHARE):
            for heats in _HEATS:
                covering = Covering(self._pool.cuts, self._decisions, self._widths, sizes, smallest, _FIRST_MARGIN)
                sizes = covering.sizes
                covering.repair()
                covering.reduce(area)
                for heat in heats:
                    covering.kick_all(area, self._money, heat * self._step_cost, rng, self._budget.check)
                if heats is not _HEATS[-1]:
                    self._renewal(sizes).solve(self._to_solve(sizes, area))
        return sizes

    def _repaired(self, sizes: Sizes, area: Bools) -> Sizes:
        """Enlarge pipes until the design holds: first in the scenarios that bind, and then in all."""
        evaluator = self._evaluator
        seen = set()
        with self._budget.overtime(1 if evaluator.best else OVERTIME):
            for repairs in range(_MOST_REPAIRS):
                margin = _FIRST_MARGIN * 2**repairs
                covering = Covering(self._pool.cuts, self._decisions, self._widths, sizes, sizes, margin)
                covering.repair()
                sizes = evaluator.rulebook.raised(covering.sizes)
                if evaluator.rulebook.cost(sizes) >= evaluator.best_cost or design_key(sizes) in seen:
                    break
                seen.add(design_key(sizes))
                renewal = self._renewal(sizes)
                if renewal.solve(self._to_solve(sizes, area)):
                    failing = evaluator.failing(sizes)
                    if not failing:
                        break
                    renewal.solve(failing)
        self._budget.check()
        return sizes

    def _renewal(self, sizes: Sizes) -> Renewal:
        return Renewal(self._evaluator, self._widths, self._pool, self._widths.of(sizes), sizes)

    def _to_solve(self, sizes: Sizes, area: Bools) -> list[int]:
        return self._with_load_cases(self._pool.cuts.binding(self._widths.of(sizes), _NEARLY_BINDING, area))

    def _with_load_cases(self, places: list[int]) -> list[int]:
        return sorted({*self._load_cases, *places})
