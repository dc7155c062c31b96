"""Which scenarios are looked at for each pipe, in what order, and which of them is named."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.sensitivity import Jacobian
from ...model.arrays import Bools, Ints
from ...model.catalogue import NO_ITEM
from ...model.results.result import Result
from ...model.results.verdict import SeriesResult
from ...text import tr
from .allowance import COLUMN, LINEARISING, REBUILDING, TIME_STEP, Allowance
from .estimate import Estimator
from .reductions import Reductions
from .trial import Trial

_LEAST_SHARE = 0.5  # of what a limit has to spare. No move that missed a limit has seemed to use less than 0.6.
_MOST_LEADS = 4  # for each pipe: those with the greatest misses
# The share of the allowance for estimates. The rest is for EPANET to confirm them, and to choose between rivals.
_FOR_ESTIMATES = 0.7
_FOR_ESTIMATES_OF_ONE = 0.95
_LEAST_COLUMNS = 16  # in a scenario of a series, to find a worse miss for pipes that have a name already
_LEAST_WAITING = 2  # pipes that lead to a node. For fewer, their own solves cost as little and tell more.
_CELLS = 250_000  # in the arrays of one batch of estimates, which then stay in the processor's cache


def with_sized_by(result: Result, cancelled: Callable[[], bool], seconds: float | None = None) -> Result:
    """Add to a design that passes the scenario that sets each pipe's size. `seconds` is the run's time limit."""
    if not result.feasible or (result.pipework.item == NO_ITEM).all() or cancelled():
        return result
    allowance = Allowance(result, cancelled, seconds)
    reductions = Reductions(result.problem, result.pipework)
    if not len(reductions):
        return result
    names: dict[int, str] = {}
    with allowance.portion(1):
        allowance.spend(REBUILDING)
        with closing(Trial(result.problem, result.pipework, allowance.spend)) as trial:
            names = _Naming(result, reductions, trial, allowance).names()
    sized_by = {link: name for move, name in names.items() for link in reductions.links(move).tolist()}
    result = replace(result, sized_by=sized_by)
    blank = len(reductions.moves.link) - len(sized_by)
    if not (allowance.has_run_out and blank):
        return result
    message = (
        'To save time, not every load case was tried with every pipe one size smaller. Each name in "opus_why" is '
        "true, but some of the pipes that have none ({count:,}) may need their size too."
    )
    return result.with_warnings([tr(message, count=blank)])


@dataclass
class _Lead:
    """A scenario that may fail after a move."""

    place: int
    miss: float
    share: float
    is_true: bool
    """Whether it is known to fail, by a clear estimate or by EPANET."""


class _Naming:
    """The search for the names of one design. Moves are those of `Reductions`."""

    def __init__(self, result: Result, reductions: Reductions, trial: Trial, allowance: Allowance) -> None:
        self._result = result
        self._scenarios = result.problem.scenarios
        self._reductions = reductions
        self._trial = trial
        self._allowance = allowance
        self._jacobian = Jacobian(trial.network)
        self._batch = max(_CELLS // len(trial.network.link_ids), 4)
        self._names: dict[int, str] = {}
        self._leads: dict[int, list[_Lead]] = defaultdict(list)
        self._known_miss = np.zeros(len(reductions))
        """By move, the greatest of a lead that is true; infinite once it has its name."""

    def names(self) -> dict[int, str]:
        """Name the moves by the ordinary load cases, then by the run over time, and last by fires and outages."""
        places = self._trial.places
        emergencies = [place for place in places if self._scenarios[place].fire or self._scenarios[place].outage]
        ordinary = sorted(set(places) - set(emergencies))
        has_period = self._result.problem.period is not None
        with self._allowance.portion(1 / (1 + has_period + bool(emergencies))):
            self._name_by(ordinary)
        with self._allowance.portion(1 / (1 + bool(emergencies))):
            self._name_by_run()
        self._name_by(emergencies)
        return self._names

    def _name_by(self, places: list[int]) -> None:
        with self._allowance.portion(_FOR_ESTIMATES if len(places) > 1 else _FOR_ESTIMATES_OF_ONE):
            # Half of what the solves leave is shared out. The tightest scenarios take the rest.
            columns = (self._allowance.left / max(len(places), 1) - LINEARISING) / COLUMN / 2
            for place in self._in_turn(places):
                self._estimate(place, max(int(columns), _LEAST_COLUMNS))
        with self._allowance.portion(1):
            self._confirm()
        for move, leads in self._leads.items():
            if true := [lead for lead in leads if lead.is_true]:
                self._name(move, self._scenarios[max(true, key=lambda lead: lead.miss).place].name)
        self._leads.clear()

    def _name(self, move: int, name: str) -> None:
        self._names[move] = name
        self._known_miss[move] = np.inf

    def _name_by_run(self) -> None:
        """Run the model with each pipe smaller that has no name yet, from the one that would save most."""
        period = self._result.problem.period
        if period is None:
            return
        for move in self._unnamed().tolist():
            self._allowance.spend(REBUILDING + TIME_STEP * len(period.existing_steps))
            if hour := self._trial.failing_hour(self._reductions.pipework(move)):
                self._name(move, hour)

    def _unnamed(self) -> Ints:
        by_saving = np.argsort(self._reductions.moves.cost, kind="stable")
        return by_saving[np.isfinite(self._known_miss[by_saving])]

    def _in_turn(self, places: list[int]) -> Iterator[int]:
        """Yield the single scenarios, and then those of the series from the tightest.

        One of a series is put off unless it is the worst for some pipe that still has no true lead.
        """
        place_of = {self._scenarios[place].name: place for place in places}
        yield from (place for place in places if not self._scenarios[place].series)
        turns = [
            (turn.spare, place_of[turn.scenario.name], case.series, number)
            for case in self._result.verdict.scenarios
            if case.series is not None
            for number, turn in enumerate(case.series.turns)
            if turn.scenario.name in place_of
        ]
        put_off = []
        for _, place, series, number in sorted(turns, key=lambda turn: turn[:2]):
            if (self._known_miss[self._reductions.moves.move[self._is_worst_in(series, number)]] == 0).any():
                yield place
            else:
                put_off.append(place)
        yield from put_off

    def _is_worst_in(self, series: SeriesResult, turn: int) -> Bools:
        """Mark the parts of the moves whose pipe runs fastest in this turn, or ends at a node that is lowest in it."""
        network = self._trial.network
        links = self._reductions.moves.link
        is_lowest = series.node_turn == turn
        return (series.link_turn[links] == turn) | is_lowest[network.start[links]] | is_lowest[network.end[links]]

    def _estimate(self, place: int, extra: int) -> None:
        """Note the leads of one scenario. In a series, only the moves that it may name are tried, and `extra` more."""
        moves = self._unnamed()
        if not len(moves):
            return
        self._allowance.spend(LINEARISING)
        solved = self._trial.solved(place)
        if solved is None:
            return
        estimator = Estimator(self._jacobian, *solved, self._result.pipework.roughness)
        if len(moves) > extra and self._scenarios[place].series:
            promise = estimator.promise(self._reductions.moves)[moves]
            known = self._known_miss[moves]
            # First come those that may fail worse than is known, and among them those with no true lead yet.
            order = np.lexsort((-promise, known > 0, promise <= known))
            moves = moves[order[: extra + np.count_nonzero((promise > 0) & (known == 0))]]
        is_smooth = self._trial.is_smooth(place)
        if len(moves) * COLUMN > self._allowance.left / 2 and is_smooth and not estimator.may_switch:
            moves = self._unsettled_by_nodes(place, estimator, moves)
        for first in range(0, len(moves), self._batch):
            chosen = moves[first : first + self._batch]
            subset = self._reductions.subset(chosen)
            self._allowance.spend(COLUMN * len(subset.link))
            miss, share, is_clear = estimator.estimates(subset)
            for row in np.flatnonzero(share > _LEAST_SHARE).tolist():
                self._add(int(chosen[row]), _Lead(place, miss[row], share[row], is_smooth and is_clear[row]))

    def _unsettled_by_nodes(self, place: int, estimator: Estimator, moves: Ints) -> Ints:
        """Note the leads that are clear at the tightest nodes, and return the other moves.

        In a city there is no time for a solve for each pipe, and one for a node settles all the pipes that lead to it.
        """
        subset = self._reductions.subset(moves)
        links = subset.link[subset.first_part]
        held_back = estimator.least_held_back(subset)[subset.first_part]
        node_of = estimator.tightest_downstream()[links]
        is_open = np.ones(len(moves), dtype=bool)
        is_tried = np.zeros(len(self._trial.network.node_ids), dtype=bool)
        while True:
            waiting = np.bincount(node_of[is_open], minlength=len(is_tried)) * ~is_tried
            nodes = np.argpartition(-waiting, min(self._batch, len(waiting) - 1))[: self._batch]
            if waiting[nodes].max() < _LEAST_WAITING:
                return moves[is_open]
            self._allowance.spend(COLUMN * len(nodes))
            is_tried[nodes] = True
            rows = np.flatnonzero(is_open)
            misses = estimator.clear_misses(links[rows], held_back[rows], nodes)
            for row, miss in zip(rows[misses > 0].tolist(), misses[misses > 0].tolist()):
                self._add(int(moves[row]), _Lead(place, miss, np.inf, is_true=True))
                is_open[row] = False

    def _add(self, move: int, lead: _Lead) -> None:
        leads = self._leads[move]
        leads.append(lead)
        leads.sort(key=lambda lead: -lead.miss)
        if lead.is_true:
            self._known_miss[move] = max(self._known_miss[move], lead.miss)
        leads[_MOST_LEADS:] = [lead for lead in leads[_MOST_LEADS:] if lead.miss == self._known_miss[move]][:1]

    def _confirm(self) -> None:
        """Have EPANET try the leads: first to give each move a name, from the likeliest, and then to find the worst."""
        tried = set()
        for rank in range(_MOST_LEADS):
            doubtful = [move for move, leads in self._leads.items() if len(leads) > rank and not self._known_miss[move]]
            for move in sorted(doubtful, key=lambda move: -self._leads[move][rank].share):
                self._try(move, self._leads[move][rank])
                tried.add((move, rank))
        # A clear lead that has no rival is confirmed only if there is room for all of them.
        has_room = self._allowance.left > sum(map(len, self._leads.values()))
        has_run_out = self._allowance.has_run_out
        with self._allowance.portion(1):
            for move, leads in self._leads.items():
                for rank, lead in enumerate(leads):
                    if (move, rank) not in tried and (has_room or len(leads) > 1):
                        self._try(move, lead)
        self._allowance.has_run_out = has_run_out  # that step leaves no pipe without a name

    def _try(self, move: int, lead: _Lead) -> None:
        steps = self._scenarios[lead.place].load.seconds / 3600  # about one an hour
        self._allowance.spend(2 * REBUILDING + TIME_STEP * steps if self._trial.needs_run(lead.place) else 1)
        lead.miss = self._trial.miss(lead.place, self._reductions.pipework(move))
        lead.is_true = lead.miss > 0
        self._known_miss[move] = max(self._known_miss[move], lead.miss)
