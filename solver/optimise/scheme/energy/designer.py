"""The stage that weighs energy against pipe. The pipes' own searches see only prices, so it hands them other prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....epanet.inp.write import designed_network
from ....model.decision import Sizes
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scheme.economics import Economics
from ....verification.scheme.pump_layout import PumpLayout, lifters_of
from ....verification.scheme.pumps import Pumping
from ....verification.verdict import judge
from ...budget import Budget, evaluations_to_finish
from ...exact.branches import Branches
from ..designer import Designer
from ..warm_start import sizes_near
from .descent import descend
from .loss_prices import LossPrices, at_true_prices, with_surcharges

# Of what is left of a stated budget, the share of the design that ignores energy, and of each later step.
_FIRST_SHARE = 0.4
_ROUND_SHARE = 0.15
_DESCENT_SHARE = 0.4  # which it seldom needs
_LAST_SHARE = 0.8
_MOST_ROUNDS = 4  # of pricing the losses anew. They mostly settle in two.
_DESCENT_DESIGNS = 400
_TRIAL_DESCENT_DESIGNS = 12
_MOST_VERDICTS = 3  # on the designs of one descent, which sees no run over time


@dataclass(frozen=True, eq=False)
class EnergyDesigner:
    """Gives the cheapest pipes, pumps and energy together. It never does worse than the design that ignores energy."""

    inner: Designer

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        economics = problem.scheme.economics
        if economics is None or not _may_save_energy(problem):
            return self.inner(problem, budget, near, is_final)
        search = _Search(self.inner, problem, economics, budget)
        prices = search.prices_at(problem.decisions.largest if near is None else sizes_near(near, problem))
        if not prices.bear_on_choices:
            return self.inner(problem, budget, near, is_final)
        if is_final:
            search.design(near)
        else:
            search.try_briefly(near, prices)
        return search.result()


def _may_save_energy(problem: Problem) -> bool:
    """Tell whether there are pumps, and sizes that change flows. At a fixed flow a pump's curve fixes its head."""
    has_pumps = bool(lifters_of(problem.network, problem.scheme.heads))
    return has_pumps and len(problem.decisions.count) > 0 and not Branches(problem).have_fixed_flows


class _Search:
    """The designs of one problem, and the best of them."""

    def __init__(self, inner: Designer, problem: Problem, economics: Economics, budget: Budget) -> None:
        self._inner = inner
        self._problem = problem
        self._economics = economics
        self._budget = budget
        self._results: list[Result] = []
        """The first, and then each that is better than those before it."""
        self._history: list[tuple[int, float]] = []
        self._announces = False

    def design(self, near: Result | None) -> None:
        """Design with no regard to energy, and then at the surcharges of the best so far, until they settle."""
        self._announces = True
        self._offer(self._designed(self._problem, near, _FIRST_SHARE, is_final=True))
        for _ in range(_MOST_ROUNDS):
            has_gained = self._reprice(_ROUND_SHARE, is_final=False)
            has_gained |= self._descend(_DESCENT_SHARE, _DESCENT_DESIGNS)
            if not has_gained:
                break
        if self._reprice(_LAST_SHARE, is_final=True):
            self._descend(1.0, _DESCENT_DESIGNS)

    def try_briefly(self, near: Result | None, prices: LossPrices) -> None:
        """Design once at these prices. If that fails, the options that they drop may be needed."""
        self._offer(self._designed(with_surcharges(self._problem, prices.surcharges()), near, 1.0, is_final=False))
        if not self._best.feasible and self._may_go_on:
            self._offer(self._designed(self._problem, near, 1.0, is_final=False))
        self._descend(1.0, _TRIAL_DESCENT_DESIGNS)

    def result(self) -> Result:
        """Give the best design, with the record of them all. A bound on the pipes alone is none on the whole."""
        run = next((result.run for result in reversed(self._results) if result.run), None)
        if run is None:
            return self._best
        budget = self._budget
        run = replace(
            run,
            evaluations=budget.used,
            seconds=budget.elapsed,
            cancelled=budget.cancelled,
            history=tuple(self._history),
            opus_cost=None,
            lower_bound=None,
            cost_without_rules=None,
            is_proved_without_rules=False,
        )
        first = self._results[0].run or run
        run = replace(run, settings=first.settings, seed=first.seed, traces=first.traces)
        return replace(self._best, run=replace(run, opus_finished=first.opus_finished))

    def prices_at(self, sizes: Sizes) -> LossPrices:
        return LossPrices(Pumping(self._layout_at(sizes)), self._economics)

    def _layout_at(self, sizes: Sizes) -> PumpLayout:
        problem = self._problem
        return PumpLayout(problem, designed_network(problem, problem.decisions.pipework(sizes)))

    @property
    def _best(self) -> Result:
        return self._results[-1]

    @property
    def _may_go_on(self) -> bool:
        # A step tries a start and a design, and gives the verdict on each.
        return self._budget.allows(4 * evaluations_to_finish(self._problem))

    def _reprice(self, share: float, is_final: bool) -> bool:
        """Design again from the best, at its surcharges. Tells whether that gained."""
        if not (self._best.feasible and self._may_go_on):
            return False
        surcharges = self.prices_at(sizes_near(self._best, self._problem)).surcharges()
        if not surcharges:
            return False
        return self._offer(self._designed(with_surcharges(self._problem, surcharges), self._best, share, is_final))

    def _descend(self, share: float, most_designs: int) -> bool:
        """Search from the best by the true cost. Tells whether that gained."""
        if not (self._best.feasible and self._may_go_on):
            return False
        problem = self._problem
        sizes = sizes_near(self._best, problem)
        layout = self._layout_at(sizes)
        charges = LossPrices(Pumping(layout), self._economics).by_option()
        found = []
        with self._budget.portion(share, spare=2 * evaluations_to_finish(problem)):
            found = descend(layout, sizes, charges, self._budget, most_designs)
        for sizes in found[::-1][:_MOST_VERDICTS]:
            self._budget.used += len(problem.scenarios)
            result = judge(problem, problem.decisions.pipework(sizes), self._budget.report_if_due)
            if result.feasible or not self._may_go_on:
                return self._offer(result)
        return False

    def _designed(self, problem: Problem, near: Result | None, share: float, is_final: bool) -> Result:
        """Have the pipes of the problem, with or without surcharges, designed in a share of the budget."""
        budget = self._budget
        with budget.unannounced(), budget.portion(share, spare=2 * evaluations_to_finish(problem)):
            result = self._inner(problem, budget, near, is_final)
        return at_true_prices(result, self._problem) if problem.surcharges else result

    def _offer(self, result: Result) -> bool:
        """Keep a design if it is the first, or the best. Tells whether it was kept."""
        if self._results and not _weight(result) < _weight(self._best):
            return False
        self._results.append(result)
        if result.feasible and result.cost is not None:
            self._history.append((self._budget.used, result.cost))
            if self._announces:
                self._budget.improved(result.cost)
        return True


def _weight(result: Result) -> float:
    """Give what the search minimises: the whole cost, and the price of any changes of size."""
    if not result.feasible or result.cost is None:
        return np.inf
    change_cost = result.problem.limits.builder.change_cost
    return result.cost + (change_cost * result.size_changes if change_cost else 0.0)
