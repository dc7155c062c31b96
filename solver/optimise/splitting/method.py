"""The splitting of a design's pipes, from start to end."""

from __future__ import annotations

from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import replace

import numpy as np

from ...model.constraints.base import WHOLE_MISS
from ...model.constraints.violation import Breach, Violation
from ...model.inputs.settings import Settings
from ...model.pipes.builder_rules import BuilderRules
from ...model.problem import Problem
from ...model.results.result import Result
from ...text import tr
from ..budget import Budget, BudgetSpent
from ..evaluator import Evaluator
from ..exact.method import Solution
from .blend import Blend
from .descent import FIRST_REACH, WORTH_EXPLORING, Descent, Found
from .faults import Site
from .hydraulics import Hydraulics
from .ladder import Ladder
from .laying import judge_blend, judge_shares
from .steady import steady_problem

# Of what a stated budget has left after the first design, for the splitting. Over time, it solves every step.
_SHARE = 0.2
_SHARE_OVER_TIME = 0.4
_SHARE_WITH_RESTARTS = 0.6  # of a time limit. In a small network the search soon stalls, and restarts go on gaining.
_MOST_SHARE = 0.75
_PASSES = 8  # solves of every scenario: about what its own two passes, its rounds and two verdicts come to

# Of its share, for the first split design. The rest is for its repair, which a run over time often needs.
_FIRST_SHARE = 0.95
_FIRST_SHARE_OVER_TIME = 0.5
_WITH_RULES_SHARE = 0.75  # times that, where it must also be found what the rules cost
_VERDICT_TIME = 2  # times that of the one-size design: for the split design's verdict, and for naming its scenarios
_MOST_VERDICTS = 5
_GENERAL_MARGIN = 0.005 * WHOLE_MISS  # half a per cent of a tank's inflow, for each verdict that no pressure explains
_OF_RULES = (Breach.WIDENING, Breach.SHORT_RUN, Breach.TOO_MANY_SIZES)
_SLIVERS = 1e-5  # of a cost: what it may add to leave out the pieces of less than a centimetre

_RESTART_WORK = 1200  # pipes times scenarios times restarts. In a large network, a restart changes too much to gain.
_MOST_RESTARTS = 35
_MANY_RESTARTS = 10
_SCATTER = 1.3  # the greatest standard deviation of the logarithm of a resistance, in a first restart
_SCATTER_GROWTH = 1.05  # times that, after each restart that gains nothing
_WIDEST_SCATTER = 2 * _SCATTER
_TRIES = 40  # areas in one exploration
_EXPLORATION_WORK = 10_000  # pipes times explorations. In a large network, so few areas are too little of the cost.
_MOST_EXPLORATIONS = 5
_WITH_TIME = 4  # times as many restarts or explorations, under a time limit. They take time, but few evaluations.


def leaving_room_to_split(problem: Problem, settings: Settings, budget: Budget) -> AbstractContextManager[None]:
    """Keep back the splitting's share of a stated budget, if pipes may be split."""
    if not (problem.limits.may_split and settings.has_budget):
        return nullcontext()
    spent = budget.fraction
    evaluations_left = budget.used * (1 - spent) / spent if spent else np.inf  # at the pace so far
    needed = _PASSES * len(problem.scenarios) / max(evaluations_left, 1)
    if needed > _MOST_SHARE:  # it could not finish, so the search had better have it all
        return nullcontext()
    return budget.portion(1 - max(needed, _share(problem, settings)))


def _share(problem: Problem, settings: Settings) -> float:
    if _depends_on_run(problem):
        return _SHARE_OVER_TIME
    has_many_restarts = _restart_count(problem, len(problem.scenarios)) >= _MANY_RESTARTS
    if settings.seconds and has_many_restarts and not problem.limits.builder.are_asked:
        return _SHARE_WITH_RESTARTS
    return _SHARE


def _restart_count(problem: Problem, scenario_count: int) -> int:
    work = len(problem.decisions.pipes.links) * scenario_count
    return min(_RESTART_WORK // max(work, 1), _MOST_RESTARTS)


def with_splits(one_size: Result, settings: Settings, budget: Budget, exact: Solution | None = None) -> Result:
    """Split pipes, if they may be, where that saves money and the verdict passes it. Else the design stays as it is."""
    if not (one_size.problem.limits.may_split and one_size.feasible):
        return one_size
    ladder = Ladder(one_size)
    if not (ladder.may_change.any() and one_size.pipe_cost):
        message = "No pipe is split: each that is bought is locked, parallel or of a group, or has one size on offer."
        return one_size.with_warnings([tr(message)])
    splitting = _Splitting(one_size, ladder, settings, budget)
    if exact is not None and splitting.take(exact):
        return splitting.result()
    budget.begin("splitting")
    with suppress(BudgetSpent), budget.keeping_back(0, _VERDICT_TIME * one_size.verdict.seconds):
        steady = steady_problem(one_size, budget.check)
        with closing(Evaluator(steady, budget, is_whole=False)) as evaluator:
            splitting.run(Hydraulics(evaluator, ladder, one_size.patchwork.lines.fed_node))
    return splitting.result()


class _Splitting:
    """What one run has come to so far."""

    def __init__(self, one_size: Result, ladder: Ladder, settings: Settings, budget: Budget) -> None:
        self._one_size = one_size
        self._ladder = ladder
        self._settings = settings
        self._budget = budget
        self._rng = np.random.default_rng(settings.seed)
        self._best = one_size
        self._found: tuple[tuple[int, float], ...] = ()
        """The entry of the split design for the run's history."""
        self._has_failed = False
        self._has_settled = False
        self._cost_without_rules: float | None = None

    def take(self, exact: Solution) -> bool:
        """Take the cheapest of all mixtures, if it can be built and passes. Returns whether nothing is left to gain."""
        problem = self._one_size.problem
        rules = problem.limits.builder
        budget = self._budget
        for mixture in exact.mixtures():
            least = float((mixture.share * problem.decisions.pipes.cost).sum())
            if budget.evaluations is not None and budget.used + len(problem.scenarios) > budget.evaluations:
                return False
            budget.used += len(problem.scenarios)
            result = judge_shares(problem, mixture.share, mixture.direction, budget.report_if_due)
            if result.pipe_cost is None or result.pipe_cost > least * (1 + _SLIVERS):
                return False  # it has mixed what cannot be split
            if rules.are_asked:
                self._cost_without_rules = least
            # It keeps the rules only by luck, and a change may have a higher price than it saves.
            if result.verdict.misfits or rules.change_cost or _shortest_piece(result) < rules.min_run:
                return False
            if result.feasible:
                self._has_settled = True
                self._keep(result)
                return True
        return False

    def run(self, hydraulics: Hydraulics) -> None:
        """Choose the splits and have them judged. May raise `BudgetSpent`."""
        rules = self._one_size.problem.limits.builder
        hydraulics.miss(self._ladder.start, hydraulics.places)
        wants_cost_of_rules = self._one_size.run is not None and self._one_size.run.cost_without_rules is not None
        wants_cost_of_rules &= self._cost_without_rules is None
        descent = self._descent(hydraulics, rules)
        share = _FIRST_SHARE_OVER_TIME if _depends_on_run(self._one_size.problem) else _FIRST_SHARE
        share *= _WITH_RULES_SHARE if wants_cost_of_rules else 1.0
        with self._budget.portion(share, spare=2 * len(hydraulics.places)):  # which the evaluator keeps back
            descent.settle(self._ladder.start)
            self._look_further(descent, rules, len(hydraulics.places))
        self._has_settled = descent.has_settled
        passed = self._passed(descent, hydraulics, rules)
        self._has_failed = passed is None and bool(descent.found)
        if passed is not None:
            self._keep(passed)
        if wants_cost_of_rules:
            self._cost_without_rules = self._cost_of_free_splits(hydraulics, descent.best)

    def _keep(self, result: Result) -> None:
        if result.cost is not None and result.cost < (self._one_size.cost or 0):
            self._best = result
            self._found = ((self._budget.used, result.pipe_cost or 0.0),)
            self._budget.improved(result.cost)

    def _cost_of_free_splits(self, hydraulics: Hydraulics, start: Blend) -> float | None:
        """Find what a split design costs without the builder's rules, if the budget allows."""
        rules = BuilderRules()
        free = self._descent(hydraulics, rules)
        self._budget.begin("splitting")
        with suppress(BudgetSpent):
            free.settle(start)
            if not _depends_on_run(self._one_size.problem):  # where the budget may be needed for a repair
                self._look_further(free, rules, len(hydraulics.places))
        if not free.has_settled:
            return None
        if not (free.found and _depends_on_run(self._one_size.problem)):
            return free.best_value
        # The steady states have the tanks of another design, so only a run shows whether this one holds.
        passed = self._passed(free, hydraulics, rules)
        return None if passed is None else passed.pipe_cost

    def result(self) -> Result:
        """Give the best design that has passed, with the record of the whole run."""
        self._budget.begin("verdict")
        best = self._best
        run = self._one_size.run
        if run is not None and best.pipe_cost is not None:
            budget = self._budget
            without_rules = self._cost_without_rules
            if without_rules is not None and run.cost_without_rules is not None:
                without_rules = min(without_rules, run.cost_without_rules, best.pipe_cost)
            run = replace(run, evaluations=budget.used, seconds=budget.elapsed, cancelled=budget.cancelled)
            run = replace(run, history=run.history + self._found, cost_without_rules=without_rules)
        return replace(best, run=run).with_warnings(self._warnings())

    def _descent(self, hydraulics: Hydraulics, rules: BuilderRules, farthest: float = np.inf) -> Descent:
        return Descent(Site(self._ladder, self._one_size.patchwork, rules), hydraulics, self._budget, farthest)

    def _look_further(self, descent: Descent, rules: BuilderRules, scenario_count: int) -> None:
        """Try other places for the changes of size where there are rules, and else other flows on the loops."""
        ladder = self._ladder
        effort = _WITH_TIME if self._settings.seconds else 1
        if rules.are_asked:
            fruitless = 0
            for _ in range(min(effort * _EXPLORATION_WORK // len(ladder.length), effort * _MOST_EXPLORATIONS)):
                value = descent.best_value
                descent.explore(self._rng, _TRIES)
                fruitless = 0 if descent.best_value < value * (1 - WORTH_EXPLORING) else fruitless + 1
                if fruitless > effort:
                    break
            if rules.change_cost:
                descent.prune(self._rng)
        elif (ladder.may_change & ~ladder.is_branch).any():
            self._restart(descent, effort * _restart_count(self._one_size.problem, scenario_count))

    def _restart(self, descent: Descent, count: int) -> None:
        """Scatter the best design and settle it again. While that only leads back to it, scatter it further."""
        scatter = _SCATTER
        for _ in range(count):
            value = descent.best_value
            descent.settle(self._scattered(descent.best, scatter))
            has_gained = descent.best_value < value * (1 - WORTH_EXPLORING)
            scatter = _SCATTER if has_gained else min(scatter * _SCATTER_GROWTH, _WIDEST_SCATTER)

    def _scattered(self, blend: Blend, scatter: float) -> Blend:
        """Give the pipes on loops other sizes by chance, so that the water takes other ways."""
        ladder = self._ladder
        noise = self._rng.normal(0, scatter * self._rng.uniform(0.3, 1), len(ladder.length)) * ~ladder.is_branch
        box = ladder.box(blend, np.abs(noise), ladder.is_option)
        return ladder.blend_at(ladder.spans(box), np.where(noise < 0, box.low, box.high))

    def _passed(self, descent: Descent, hydraulics: Hydraulics, rules: BuilderRules) -> Result | None:
        """Judge the best design. Where it fails, ask more to spare there, and stay nearer to the one-size design."""
        farthest = 12 * FIRST_REACH
        earlier = descent.found[:-1]
        for verdicts_left in reversed(range(_MOST_VERDICTS)):
            if not descent.found:
                break
            result = self._judged(descent.found[-1])
            violations = _violations(result, rules)
            if not violations:
                return result
            if not verdicts_left:
                break
            self._budget.begin("splitting")
            # What would help a tank that runs empty, say, is only guessed. So then the step back is longer.
            farthest /= 2 if _add_margins(hydraulics, self._one_size.problem, result.problem, violations) else 6
            start = self._ladder.start if rules.are_asked else descent.best
            descent = self._descent(hydraulics, rules, farthest)
            with suppress(BudgetSpent):
                descent.settle(start)
        # With no repair, step back half way, and again.
        while earlier and self._budget.allows(len(self._one_size.problem.scenarios)):
            result = self._judged(earlier[len(earlier) // 2])
            if not _violations(result, rules):
                return result
            earlier = earlier[: len(earlier) // 2]
        return None

    def _judged(self, found: Found) -> Result:
        problem = self._one_size.problem
        self._budget.begin("verdict")
        self._budget.used += len(problem.scenarios)
        return judge_blend(problem, found.blend, found.runs_forward, self._budget.report_if_due)

    def _warnings(self) -> list[str]:
        if self._best is not self._one_size:
            return []
        ladder = self._ladder
        min_run = self._one_size.problem.limits.builder.min_run
        if (ladder.length[ladder.may_change] < 2 * min_run).all():
            return [tr("No pipe is split, since none is long enough for two pieces of the minimum run.")]
        if self._has_failed:
            return [tr("No design with split pipes was found that passes the verdict, so each pipe has one size.")]
        if not self._has_settled:
            return [tr("The run ended before any pipe was split, so each has one size. A longer run may save more.")]
        return []


def _depends_on_run(problem: Problem) -> bool:
    return problem.period is not None or problem.follows_run


def _violations(result: Result, rules: BuilderRules) -> list[Violation]:
    """List what a design misses. The problem's rules count only if these `rules` are asked."""
    return [violation for violation in result.violations if rules.are_asked or violation.breach not in _OF_RULES]


def _shortest_piece(result: Result) -> float:
    pieces = result.problem.pieces
    return result.problem.network.length[[*pieces, *pieces.values()]].min(initial=np.inf)


def _add_margins(hydraulics: Hydraulics, problem: Problem, split: Problem, violations: list[Violation]) -> bool:
    """Ask for twice what each pressure or pipe has missed by. Returns whether the design failed in nothing else."""
    network = problem.network
    ids = split.network.link_ids
    links = {ids[second]: network.link_index[ids[first]] for first, second in split.pieces.items()} | network.link_index
    node_miss = np.zeros(len(network.node_ids))
    link_miss = np.zeros(len(network.link_ids))
    is_all = True
    for violation in violations:
        if violation.breach in (Breach.LOW_PRESSURE, Breach.HIGH_PRESSURE):
            node = network.node_index[violation.element]
            node_miss[node] = max(node_miss[node], violation.amount)
        elif violation.breach in (Breach.HIGH_VELOCITY, Breach.HIGH_LOSS):
            link = links[violation.element]
            link_miss[link] = max(link_miss[link], WHOLE_MISS * violation.amount / violation.value)
        else:
            is_all = False
    hydraulics.node_margin += 2 * node_miss
    hydraulics.link_margin += 2 * link_miss
    hydraulics.general_margin += 0.0 if is_all else _GENERAL_MARGIN
    return is_all
