"""What a design scores in the search within funds, and what each single change would do to that.

The score is the shortfall, with a penalty for other limits. Those that the network meets with nothing built are to be
kept, and so are those of each pipe that is bought. Where it misses one already, to miss it by more counts for little.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...hydraulics.shortfall import deficits, demand_shares
from ...hydraulics.supply import unsupplied
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import PipeLimit, PressureLimit
from ...model.decision import Sizes
from ...model.problem import Problem
from ...model.state import State
from ..budget import Budget
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .prediction import FIRM, Predictor, Reading
from .steady import steady_scenarios

_BREACH = 1e3  # metres, for each breach of the builder's rules
_NOISE = 1e-3  # metres, by which two solves of one design may differ. No pipe is to be bought for that.
_MOST_KEPT = 200_000  # links times scenarios, up to which the last design's states are kept for its prediction


class _Misses(NamedTuple):
    """The limits that a state misses, but for those that the shortfall measures."""

    places: Ints
    """Counted through the places of all the scenario's constraints."""
    metres: Floats
    is_new_pipe: Bools


class Shortfalls:
    """Scores the designs of one problem. Each method raises `BudgetSpent` rather than solve past the budget."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.decisions = problem.decisions
        self.budget = budget
        self.cheapest: Sizes = self.decisions.option_cost.argmin(axis=1)
        """It builds nothing that may be left unbuilt."""
        self._problem, self._counts = steady_scenarios(problem)
        self.is_sampled = max(self._counts) > 1
        self._evaluator = Evaluator(self._problem, budget, is_whole=False)
        self.rulebook = self._evaluator.rulebook
        self._predictor = Predictor(self._evaluator)
        self._scores: dict[bytes, float] = {}
        self._missed_today: dict[int, _Misses] = {}
        self._troubled: set[int] = set()
        """The scenarios in which some design has scored. No prediction is made for the others."""
        self._keeps_states = len(self._counts) * len(problem.network.link_ids) <= _MOST_KEPT
        self._latest: tuple[bytes, dict[int, Reading]] = (b"", {})

    def close(self) -> None:
        self._evaluator.close()

    def score(self, sizes: Sizes) -> float:
        """Give the shortfall in metres, with the penalties. A design is solved only once."""
        key = design_key(sizes)
        if key not in self._scores:
            score = _BREACH * self.rulebook.breaches(sizes)
            readings = {}
            for place, reading in self._readings(sizes, range(len(self._counts))):
                part = UNSOLVABLE if reading is None else self._score_of(place, reading, sizes)
                score += part
                if part:
                    self._troubled.add(place)
                if reading is not None and self._keeps_states:
                    readings[place] = reading
            self._scores[key] = score
            self._latest = (key, readings)
        return self._scores[key]

    def predict(self, sizes: Sizes) -> Floats:
        """Estimate the change of the score, for each option of each decision. It is infinite where there is none."""
        self.score(sizes)
        key, kept = self._latest
        places = sorted(self._troubled)
        if key == design_key(sizes) and kept:
            readings: Iterator[tuple[int, Reading | None]] = ((place, kept.get(place)) for place in places)
        else:
            readings = self._readings(sizes, places)
        change = np.zeros(self.decisions.option_cost.shape)
        for place, reading in readings:
            self.budget.check()
            if reading is not None:
                change += self._predictor.change(sizes, reading, self._counts[place], self._excused(place))
        change -= change[np.arange(len(sizes)), sizes, None]
        exists = np.arange(change.shape[1]) < self.decisions.count[:, None]
        return np.where(exists & np.isfinite(change), change, np.inf)

    def _readings(self, sizes: Sizes, places: range | list[int]) -> Iterator[tuple[int, Reading | None]]:
        """Solve the scenarios at these places. The reading is None where EPANET finds no solution."""
        problem = self._problem
        diameter = self.decisions.pipes.diameters(sizes)
        roughness = self.decisions.pipes.roughnesses(sizes)
        index = problem.network.link_index
        for place in places:
            scenario = problem.scenarios[place]
            if scenario.outage and not any(diameter[index[name]] for name in scenario.outage.pipes):
                continue  # a pipe that is not built cannot burst
            state = self._evaluator.solved(scenario, diameter, roughness, whole=True)
            yield place, None if state is None else self._read(place, state, roughness)

    def _read(self, place: int, state: State, roughness: Floats) -> Reading:
        stated = self._problem.constraints[place]
        cut_off, idle = unsupplied(state, stated.excused)
        shares = demand_shares(self._problem.scenarios[place], state) * bool(self._counts[place])
        return Reading(state, roughness, stated.in_force(state, idle), shares, cut_off)

    def _score_of(self, place: int, reading: Reading, sizes: Sizes) -> float:
        short = deficits(reading.constraints.pressure_floor, reading.state.pressure, reading.cut_off)
        score = self._counts[place] * float(reading.shares @ short)
        misses = self._misses(reading, sizes)
        if not len(misses.places):
            return score
        today = self._today(place)
        was_missed = np.isin(misses.places, today.places) & ~misses.is_new_pipe
        before = today.metres[np.searchsorted(today.places, misses.places[was_missed])]
        worse = np.maximum(misses.metres[was_missed] - before - _NOISE, 0.0)
        # A metre worse counts as it would at one junction of the mean.
        return score + FIRM * float(misses.metres[~was_missed].sum()) + float(worse.sum()) / len(short)

    def _misses(self, reading: Reading, sizes: Sizes) -> _Misses:
        state = reading.state
        is_dry = reading.cut_off[state.network.start] | reading.cut_off[state.network.end]
        slacks = []
        is_new_pipe = []
        for constraint in reading.constraints:
            slack = constraint.slacks(state)
            is_new = np.zeros(len(slack), dtype=bool)
            if isinstance(constraint, PressureLimit):
                is_measured = (reading.shares > 0) & constraint.is_minimum
                slack = np.where(is_measured | reading.cut_off, 0.0, slack)
            elif isinstance(constraint, PipeLimit):
                slack = np.where(is_dry, 0.0, slack)
                is_new = self.decisions.pipework(sizes).is_new
            slacks.append(slack)
            is_new_pipe.append(is_new)
        slack = np.concatenate(slacks)
        places = np.flatnonzero(slack < 0)
        return _Misses(places, -slack[places], np.concatenate(is_new_pipe)[places])

    def _today(self, place: int) -> _Misses:
        """Find what the cheapest design misses in a scenario. Most searches never need to know."""
        if place not in self._missed_today:
            misses = _Misses(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0, dtype=bool))
            for _, reading in self._readings(self.cheapest, [place]):
                if reading is not None:
                    misses = self._misses(reading, self.cheapest)
            self._missed_today[place] = misses
        return self._missed_today[place]

    def _excused(self, place: int) -> Ints:
        today = self._missed_today.get(place)
        return np.empty(0, dtype=np.int64) if today is None else today.places
