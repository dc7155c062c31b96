"""Branch and bound for what ties the pipes' choices together: groups, and a limit on the number of sizes."""

from __future__ import annotations

import math

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.catalogue import NO_ITEM
from ...model.pipes.builder_rules import BuilderRules
from .palettes import Palettes
from .trees import Outcome, TreeSolver


class TiedSearch:
    """Call `run`. However that ends, the attributes say what is known. Costs include the price of changes."""

    def __init__(self, solver: TreeSolver, is_option: Bools, rules: BuilderRules, to_beat: float = math.inf) -> None:
        self._solver = solver
        self._branches = solver.branches
        self._rules = rules
        shared = np.ones((len(is_option), is_option.shape[1]), dtype=bool)
        np.logical_and.at(shared, self._branches.decision, is_option)
        self._is_option = shared[self._branches.decision]

        self.options: Ints | None = None
        """By pipe, the best design."""
        self.rise = np.zeros(len(is_option))
        """Of each head in that design, in its place among the pipes."""
        self.cost = to_beat
        self.bound = -math.inf
        self.has_seen_all = False
        """Whether every part of the problem has had its sweeps, so that no other search is likely to do better."""
        self._has_left_some = False

    def run(self) -> None:
        """Solve with each pipe choosing for itself, and branch only where that design breaks a tie."""
        most = self._rules.max_sizes
        untied = None
        for untied in self._solver.improving(self._is_option, self._rules, self.cost):
            self.bound = untied.bound
            self.has_seen_all = self._take(untied)
        if untied is None or untied.options is None or self.has_seen_all:
            return
        if most is None:
            bound = self._with_whole_groups(self._is_option)
        elif Palettes.are_few(self._branches.item, self._is_option, most):
            bound = self._with_few_sizes(Palettes(self._branches.item, self._is_option, most))
        elif self._count_sizes(untied.options) <= most:
            bound = self._with_whole_groups(self._is_option)
        else:
            bound = self.bound
            self._has_left_some = True
        self.bound = max(self.bound, min(bound, self.cost))
        self.has_seen_all = self.options is not None and not self._has_left_some

    def _take(self, outcome: Outcome) -> bool:
        """Keep a design as the best, unless it breaks a tie. Returns whether it was kept."""
        options = outcome.options
        if options is None or len(self._in_mixed_groups(options)):
            return False
        if self._count_sizes(options) > (self._rules.max_sizes or math.inf):
            return False
        self.options = options
        self.rise = outcome.rise
        self.cost = outcome.cost
        return True

    def _with_few_sizes(self, palettes: Palettes) -> float:
        """Search the palettes in the order of their bounds. Returns the bound on them all."""
        solver = self._solver
        is_priced = np.zeros(len(palettes.bound), dtype=bool)
        is_open = np.ones(len(palettes.bound), dtype=bool)
        relaxed = solver.relaxed(self._is_option)
        while True:
            if relaxed is not None:
                palettes.raise_bounds(relaxed[1], self.cost)
            palette = int(np.where(is_open, palettes.bound, np.inf).argmin())
            if not is_open[palette] or palettes.bound[palette] >= self.cost:
                break
            if solver.work_left <= 0:
                self._has_left_some = True
                break
            is_option = palettes.options_of(palette)
            if is_priced[palette]:
                relaxed = None
                is_open[palette] = False
                palettes.bound[palette] = max(palettes.bound[palette], self._with_whole_groups(is_option))
            else:  # its own prices may show that another palette comes first
                relaxed = solver.relaxed(is_option)
                is_priced[palette] = True
                if relaxed is None:
                    palettes.bound[palette] = np.inf
        return float(palettes.bound.min())

    def _with_whole_groups(self, is_option: Bools) -> float:
        """Halve the options of a group whose pipes differ, depth first, until none do. Returns the bound."""
        waiting = [(is_option, self.bound)]
        least = math.inf
        while waiting and self._solver.work_left > 0:
            is_option, bound = waiting.pop()
            if bound >= self.cost:
                continue
            mixed = np.empty(0, dtype=np.int64)
            for outcome in self._solver.improving(is_option, self._rules, self.cost):
                bound = max(bound, outcome.bound)
                if not self._take(outcome) and outcome.options is not None:
                    options = outcome.options
                    mixed = self._in_mixed_groups(options)
                    break  # a wider sweep would mostly mix the group too
            if len(mixed):
                waiting += [(half, bound) for half in self._halves(is_option, options, mixed)]
            else:
                least = min(least, bound)
        self._has_left_some |= bool(waiting)
        return min([least, *(bound for _, bound in waiting)])

    def _halves(self, is_option: Bools, options: Ints, mixed: Ints) -> tuple[Bools, Bools]:
        """Part the options of the costliest mixed group at their mean. The half to be tried first comes last."""
        decision = self._branches.decision
        cost = self._branches.cost[mixed, options[mixed]]
        in_group = decision == np.bincount(decision[mixed], cost + 1).argmax()  # 1 more, since all may be free
        is_narrow = np.arange(is_option.shape[1]) <= options[in_group].mean()
        return is_option & ~(in_group[:, None] & ~is_narrow), is_option & ~(in_group[:, None] & is_narrow)

    def _in_mixed_groups(self, options: Ints) -> Ints:
        decision = self._branches.decision
        largest = np.zeros(len(options), dtype=np.int64)
        np.maximum.at(largest, decision, options)
        differs = largest[decision] != options
        return np.flatnonzero(np.isin(decision, decision[differs]))

    def _count_sizes(self, options: Ints) -> int:
        items = self._branches.item[np.arange(len(options)), options]
        return len(np.unique(items[items != NO_ITEM]))
