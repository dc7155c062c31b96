"""Solving scenarios, to renew their cuts in the pool."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...model.arrays import Floats
from ...model.decision import Sizes
from ...model.scenario import Load, Scenario
from ..evaluator import Evaluator, miss_of
from ..guided.widths import Widths
from ..watching import constraints_to_watch
from .linearise import Lineariser
from .pool import CutPool

# How many of its tightest limits a scenario is cut at.
_CUTS_IN_A_FIRE = 1  # the other nodes mostly have a fire of their own
_CUTS_IN_AN_OUTAGE = 4
_LEAST_CUTS = 20  # in a load case, which has limits that bind all over the network
_NODES_TO_A_CUT = 20

_AMPLE = 8.0  # metres to spare, with which a scenario is not worth the time of making it linear


class Renewal:
    """Renews cuts for one set of pipes."""

    def __init__(
        self, evaluator: Evaluator, widths: Widths, pool: CutPool, width: Floats, sizes: Sizes | None = None
    ) -> None:
        """The pipes are those of `sizes`, if the widths are of a design; or else they are between the sizes."""
        options = evaluator.decisions.pipes
        self._evaluator = evaluator
        self._problem = evaluator.problem
        self._pool = pool
        self._pipes = widths.pipes(width) if sizes is None else (options.diameters(sizes), options.roughnesses(sizes))
        self._lineariser = Lineariser(evaluator.decisions, widths, evaluator.jacobian, width, self._pipes)

    def solve(self, places: Iterable[int], skips_ample: bool = False) -> bool:
        """Solve the scenarios at these places. Returns whether all hold."""
        holding = [self._solve(place, skips_ample) for place in places]
        return all(holding)

    def estimate(self, places: Iterable[int], skips_ample: bool) -> None:
        """Do likewise, but estimate the single fires of each series from one solve."""
        fires: dict[Load, list[int]] = {}
        for place in places:
            scenario = self._problem.scenarios[place]
            if scenario.series and len(scenario.fire) == 1:
                fires.setdefault(scenario.load, []).append(place)
            else:
                self._solve(place, skips_ample)
        for series in fires.values():
            self._estimate(series)

    def _solve(self, place: int, skips_ample: bool) -> bool:
        scenario = self._problem.scenarios[place]
        constraints = self._problem.constraints[place]
        state = self._evaluator.solved(scenario, *self._pipes)
        if state is None:
            return False
        watched = constraints_to_watch(constraints, state)
        may_skip = skips_ample and scenario.series and not watched.pipe_limits
        if not may_skip or (state.pressure - watched.pressure_floor).min() < _AMPLE:
            count = _cut_count(scenario, len(state.head))
            kept = self._pool.priced_places(place)
            # A cut on a flow takes a linear solve for each full pipe, which is too much for each fire.
            self._pool.put(place, self._lineariser.cuts(state, watched, count, kept, on_flows=not scenario.series))
        return not len(miss_of(constraints, state).places)

    def _estimate(self, places: list[int]) -> None:
        problem = self._problem
        calm = self._evaluator.solved(replace(problem.scenarios[places[0]], fire={}), *self._pipes, whole=True)
        if calm is None:
            return
        index = problem.network.node_index
        fires = [(index[node], flow) for place in places for node, flow in problem.scenarios[place].fire.items()]
        constraints = (problem.constraints[place] for place in places)
        for place, cuts in zip(places, self._lineariser.estimated(calm, fires, constraints)):
            self._evaluator.budget.check()
            self._pool.put(place, cuts)


def _cut_count(scenario: Scenario, node_count: int) -> int:
    if not scenario.series:
        return max(_LEAST_CUTS, node_count // _NODES_TO_A_CUT)
    return _CUTS_IN_AN_OUTAGE if scenario.outage else _CUTS_IN_A_FIRE
