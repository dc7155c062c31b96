"""The whole of `guided` on one core: a start from prices, then kicks and restarts."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ...model.decision import Sizes
from ..conforming.variants import PaletteProblem
from ..evaluator import Evaluator, design_key
from ..local.descent import Descent, Solved
from ..scale import is_small_works
from .kicks import size_kick
from .loops import Loops, Rerouted
from .prices import Pricing
from .rounding import programmed_sizes
from .widths import Widths

# Steps of the prices. More settle better, and each takes a solve of every scenario.
_FIRST_STEPS = 70  # the most, since this is done once
_FIXING_STEPS = 20  # after those, to fix the widths at options
_RESTART_STEPS = 36
_LOOP_STEPS = 14  # the fewest, since only one loop has changed

# Rounds of the local search.
_ROUNDS = 8
_KICK_ROUNDS = 4  # fewer, since a kick changes only a few pipes

# The chance of each kind of kick. The more solves a kind takes, the rarer it is.
_SIZE_KICK_CHANCE = 0.45
_PROGRAMMED_LOOP_CHANCE = 0.25
_PRICED_LOOP_CHANCE = 0.22
_RESTART_CHANCE = 0.08
_CHANCES = (_SIZE_KICK_CHANCE, _PROGRAMMED_LOOP_CHANCE, _PRICED_LOOP_CHANCE, _RESTART_CHANCE)
_CHANCES_IN_A_PALETTE = (0.2, 0.7, 0.07, 0.03)  # with sizes far apart, the flows must be fitted to the sizes

# These are multiples of a decision's mean cost, so that they suit any prices and any size of network.
_TEMPERATURE = 0.3  # how much costlier a design may be, on average, and still be gone on from
_HOPELESS = 3  # how far above the bar a rerouted design is not worth a solve

_LOOP_TRIES = 5  # since a loop may have a pump or a valve in it, or no flow to turn round
_SPREADS = (0.1, 0.4)  # the range of the noise on a restart's widths: about 10 % to 50 % of a diameter
_LEAST_GAIN = 1e-5  # of the cost; less is a stall


class Guided:
    """The search. Each of its steps takes a `bar`: the cost above which its result is of no use."""

    def __init__(self, evaluator: Evaluator, rng: Generator) -> None:
        self._evaluator = evaluator
        self._decisions = evaluator.decisions
        self._rng = rng
        self._widths = Widths(self._decisions)
        self._pricing = Pricing(evaluator, self._widths)
        self._descent = Descent(evaluator)
        self._has_one_scenario = len(evaluator.problem.scenarios) == 1
        """The tree programme holds one set of flows, so it serves only then."""
        self._has_palette = isinstance(evaluator.problem, PaletteProblem)
        self._skips_prices = is_small_works(evaluator.problem) and not self._has_one_scenario
        """Each step of the prices solves the whole town in every scenario. Kicks do more for a few pipes."""
        # The designs from which each has started already. A second time would give little that is new.
        self._descended: set[bytes] = set()
        self._programmed: set[bytes] = set()

    def run(self, start: Sizes, patience: float = math.inf) -> None:
        """Search until the budget is spent, or `patience` evaluations, or as many kicks, have gained nothing."""
        evaluator = self._evaluator
        budget = evaluator.budget
        current = self._first_design(start)
        used_at_gain = budget.used
        cost_at_gain = evaluator.best_cost
        kicks_since_gain = 0  # counted too, since a kick that leads to a known design takes no evaluation
        while max(budget.used - used_at_gain, kicks_since_gain) < patience:
            budget.check()
            current = self._any_design() if current is None else self._next_design(current)
            kicks_since_gain += 1
            if evaluator.best_cost < cost_at_gain * (1 - _LEAST_GAIN):
                used_at_gain = budget.used
                cost_at_gain = evaluator.best_cost
                kicks_since_gain = 0

    def afresh(self, sizes: Sizes, bar: float = math.inf) -> Solved | None:
        """Find another design, which owes little to this one."""
        return self._from_prices(self._scattered(sizes), _RESTART_STEPS, bar)

    def _first_design(self, start: Sizes) -> Solved | None:
        """Improve the start both by prices and by the local search alone, and take the cheaper."""
        if self._has_palette and self._evaluator.best is not None:  # the prices have had their turn, in its heat
            return self._descend(start, _ROUNDS, math.inf)
        if self._skips_prices:
            return self._descend(start, _ROUNDS, math.inf)
        priced = self._from_prices(self._widths.of(start), _FIRST_STEPS, math.inf, fixing=True)
        bar = math.inf if priced is None else priced.cost
        return _cheapest([priced, self._descend(start, _ROUNDS, bar)])

    def _next_design(self, current: Solved) -> Solved:
        """Kick a design, and give the one to go on from. As in annealing, that may be a little costlier."""
        bar = current.cost + self._rng.exponential(_TEMPERATURE * current.cost / len(current.sizes))
        # The prices of several scenarios do not settle in a few steps.
        priced_loop_kick = self._reprice if self._has_one_scenario else self._reroute
        kicks = (self._resize, self._reroute, priced_loop_kick, self._restart)
        kick = kicks[self._rng.choice(len(kicks), p=_CHANCES_IN_A_PALETTE if self._has_palette else _CHANCES)]
        kicked = kick(current, bar)
        return kicked if kicked is not None and kicked.cost < bar else current

    def _any_design(self) -> Solved | None:
        """Look for a design while none meets the limits: kick the closest, or start afresh."""
        closest = self._evaluator.leader.sizes
        if self._rng.random() < _RESTART_CHANCE:
            return self.afresh(closest)
        sizes, frozen = size_kick(self._decisions, closest, self._rng)
        return self._descend(sizes, _KICK_ROUNDS, math.inf, frozen)

    def _resize(self, design: Solved, bar: float) -> Solved | None:
        """Give a few decisions another option, and let the others adapt."""
        sizes, frozen = size_kick(self._decisions, design.sizes, self._rng)
        return self._descend(sizes, _KICK_ROUNDS, bar, frozen)

    def _reroute(self, design: Solved, bar: float) -> Solved | None:
        """Kick a loop, and size the trees about it for the new flows."""
        rerouted = self._loop_kick(design)
        if rerouted is None:
            return None
        sizes = self._widths.nearest(rerouted.width)
        if self._has_one_scenario:
            key = design_key(sizes)
            if key in self._programmed:
                return None
            self._programmed.add(key)
            sizes = programmed_sizes(self._evaluator, sizes, design.states[0], rerouted.flow, near=rerouted.nodes)
            if self._decisions.cost(sizes) > bar + _HOPELESS * design.cost / len(sizes):
                return None
        return self._descend(sizes, _KICK_ROUNDS, bar)

    def _reprice(self, design: Solved, bar: float) -> Solved | None:
        """Kick a loop, and let the prices settle from there."""
        rerouted = self._loop_kick(design)
        return None if rerouted is None else self._from_prices(rerouted.width, _LOOP_STEPS, bar)

    def _restart(self, design: Solved, bar: float) -> Solved | None:
        return self.afresh(design.sizes, bar)

    def _loop_kick(self, design: Solved) -> Rerouted | None:
        state = design.states[self._rng.integers(len(design.states))]
        loops = Loops(self._decisions, self._widths, design.sizes, state)
        for _ in range(_LOOP_TRIES):
            rerouted = loops.kick(self._rng)
            if rerouted is not None:
                return rerouted
        return None

    def _scattered(self, sizes: Sizes) -> Floats:
        """Draw the widths part of the way to their mean, which forgets the design's routes, and then shake them."""
        width = self._widths.of(sizes)
        if not len(width):  # every pipe is kept, so there is no mean
            return width
        pull = self._rng.random() * (width.mean() - width)
        spread = self._rng.uniform(*_SPREADS)
        noise = self._rng.normal(0, spread, len(sizes))
        return self._widths.clipped(width + pull + noise)

    def _from_prices(self, width: Floats, steps: int, bar: float, *, fixing: bool = False) -> Solved | None:
        """Let prices and widths settle, round the widths in up to three ways, and search locally from each."""
        if self._skips_prices:
            return self._descend(self._widths.nearest(width), _ROUNDS, bar)
        relaxed = self._pricing.begin(width)
        if relaxed is None:
            return None
        self._pricing.settle(relaxed, steps)
        nearest = self._widths.rounded(relaxed.width, relaxed.floor)
        found = [self._descend(nearest, _ROUNDS, bar)]
        if self._has_one_scenario:
            (state,) = relaxed.states
            programmed = programmed_sizes(self._evaluator, nearest, state, state.flow, self._pricing.for_tree(relaxed))
            found.append(self._descend(programmed, _ROUNDS, bar))
        if fixing:
            self._pricing.fix(relaxed, _FIXING_STEPS)
            fixed = self._widths.rounded(relaxed.width, relaxed.floor)
            found.append(self._descend(fixed, _ROUNDS, bar))
        return _cheapest(found)

    def _descend(self, sizes: Sizes, rounds: int, bar: float, frozen: Bools | None = None) -> Solved | None:
        """Run the local search, unless it has started from here before."""
        best = self._evaluator.best
        if best is None or not np.array_equal(sizes, best.sizes):  # whose changes of size have proved worth their price
            sizes = self._evaluator.rulebook.conformed(sizes, frozen)
        # The same sizes with other decisions frozen are another start, so a frozen option is written as a negative.
        key = design_key(sizes if frozen is None else np.where(frozen, -1 - sizes, sizes))
        if key in self._descended:
            return None
        self._descended.add(key)
        return self._descent(sizes, rounds, frozen, give_up_at=bar)


def _cheapest(found: Iterable[Solved | None]) -> Solved | None:
    designs = [design for design in found if design is not None]
    return min(designs, key=lambda design: design.cost, default=None)
