"""The economic diameters of rising mains whose lift is to be chosen, as a textbook finds them.

The refill fixes the flow, so a metre of lift has one price. Each pipe then takes the item for which its own price and
that of its loss are least together, and the lift follows. Where any other limit binds, the search over heads goes on.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....epanet.inp.write import designed_network
from ....formulation.scheme.economics import prices_of_head
from ....formulation.scheme.heads import with_heads
from ....hydraulics.head_loss import ExactPipes
from ....hydraulics.simulator import solve_load
from ....model.arrays import Floats, Ints
from ....model.catalogue import NO_ITEM
from ....model.decision import Sizes
from ....model.pipes.action import Action
from ....model.pipes.pipework import Pipework
from ....model.pipes.rules import PipeRule
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scenario_names import REFILL
from ....model.scheme.heads import HeadKind
from ....model.state import State
from ....verification.verdict import judge
from ...budget import Budget, evaluations_to_finish
from ..designer import Designer
from .plain_mains import PlainMain, joined_to, plain_mains

_MOST_ROUNDS = 30  # Three mostly do. Valves' losses, the pipes' classes and the top of a range take more.
_DEARER = 1.5  # times the price of a metre, each time that the lift is above its range
_HEAD_STEP = 1e-4  # metres, to which a head is rounded up
_LEAST_DESIGNS = 20  # that a stated budget must allow, or it all goes to the search over heads
_FIRST_SHARE = 0.5  # of a stated budget, where the search over heads may have to follow


@dataclass(frozen=True, eq=False)
class RisingMainDesigner:
    """Sizes each plain rising main with its lift, and has `inner` design the rest."""

    inner: Designer

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        mains = plain_mains(problem)
        sized = _sized(problem, mains) if mains and budget.allows(_LEAST_DESIGNS * len(problem.scenarios)) else None
        if sized is None:
            return self.inner(problem, budget, near, is_final)
        with budget.unannounced(), budget.portion(_FIRST_SHARE if sized.may_be_bettered else 1.0):
            result = self._with_the_rest(sized, budget)
        if result.feasible and result.cost is not None:
            budget.improved(result.cost)
        is_settled = result.feasible and not sized.may_be_bettered
        if is_settled or not budget.allows(2 * evaluations_to_finish(problem)):
            return result
        searched = self.inner(problem, budget, near, is_final)
        is_better = result.feasible and (not searched.feasible or (result.cost or 0) < (searched.cost or 0))
        return _with_record(result, budget) if is_better else searched

    def _with_the_rest(self, sized: _SizedMains, budget: Budget) -> Result:
        """Design the rest with the mains locked, and judge that as a design of the problem itself."""
        problem = sized.problem
        lifted = [main.head for main in sized.mains]
        others = tuple(head for head in problem.scheme.heads if head not in lifted)
        locks = sized.locks()
        locked = replace(problem, rules={**problem.rules, **locks}, scheme=replace(problem.scheme, heads=others))
        with budget.keeping_back(len(problem.scenarios)):
            rest = self.inner(locked, budget)
        rules = {**rest.problem.rules, **{name: problem.rule(problem.network.link_index[name]) for name in locks}}
        budget.used += len(problem.scenarios)
        result = judge(replace(rest.problem, rules=rules, scheme=problem.scheme), rest.pipework, budget.report_if_due)
        return _with_record(replace(result, run=rest.run), budget)


def _with_record(result: Result, budget: Budget) -> Result:
    """Bring the record up to date. Its costs and its bound were those of a problem with the mains locked."""
    if result.run is None:
        return result
    passes = result.feasible and result.cost is not None
    history = ((budget.used, result.cost or 0.0),) if passes else ()
    run = replace(result.run, evaluations=budget.used, seconds=budget.elapsed, history=history)
    return replace(result, run=replace(run, opus_cost=None, lower_bound=None))


@dataclass(frozen=True, eq=False)
class _SizedMains:
    problem: Problem
    """With the lifts that the sizes need."""
    mains: Sequence[PlainMain]
    pipework: Pipework
    is_held_down: bool
    """Whether the top of its range has kept some lift below the economic one."""

    def locks(self) -> dict[str, PipeRule]:
        """Make the rules that hold the mains' pipes at their items."""
        problem = self.problem
        locks = {}
        for link in np.intersect1d(problem.decisions.pipes.links, self._links).tolist():
            item = int(self.pipework.item[link])
            rule = problem.rule(link)
            locked = replace(rule, action=Action.KEEP) if item == NO_ITEM else replace(rule, locked=item)
            locks[problem.network.link_ids[link]] = locked
        return locks

    @property
    def may_be_bettered(self) -> bool:
        """Whether a range binds, or a pipe has more than the weakest class, which a lower lift might save."""
        catalogue = self.problem.catalogue
        if catalogue is None or self.is_held_down:
            return True
        items = self.pipework.item[self._links]
        return bool(np.any(catalogue.classes[items[items != NO_ITEM]] > catalogue.classes.min()))

    @property
    def _links(self) -> Ints:
        return np.concatenate([main.links for main in self.mains])


def _sized(problem: Problem, mains: Sequence[PlainMain]) -> _SizedMains | None:
    """Size the mains and find their lifts, in turn until they agree. Gives None where no lift in its range does."""
    heads = {main.head.id: main.head.highest for main in mains}
    current = with_heads(problem, heads)
    true_prices = prices_of_head(current)
    prices = dict(true_prices)
    sizes = current.decisions.largest
    for _ in range(_MOST_ROUNDS):
        pipework = current.decisions.pipework(sizes)
        state = solve_load(designed_network(current, pipework), current.scenario_named[REFILL].load)
        if not state.converged or not all(state.is_open[main.links].all() for main in mains):
            return None
        flow = _duty_flows(current, mains, state)
        needed = {main.head.id: _head_needed(main, state, flow) for main in mains}
        too_high = [main.head.id for main in mains if needed[main.head.id] > main.head.highest]
        economic = _economic_sizes(current, mains, flow, prices)
        if not np.array_equal(economic, sizes):
            sizes = economic
        elif too_high:
            prices.update({name: prices[name] * _DEARER for name in too_high})
        elif any(needed[main.head.id] < main.head.lowest for main in mains):
            return None
        elif all(abs(needed[name] - heads[name]) <= 2 * _HEAD_STEP for name in heads):
            return _SizedMains(current, mains, pipework, is_held_down=prices != true_prices)
        else:
            heads = {name: math.ceil(head / _HEAD_STEP) * _HEAD_STEP for name, head in needed.items()}
            current = with_heads(problem, heads)
            sizes = _economic_sizes(current, mains, flow, prices)  # other classes may be on offer
    return None


def _duty_flows(problem: Problem, mains: Sequence[PlainMain], state: State) -> Floats:
    """Compute by link the flow towards the tank, when each main lifts just what is asked of it."""
    network = problem.network
    flow = np.zeros(len(network.link_ids))
    for main in mains:
        towards_tank = state.flow[main.links] * main.direction
        # What junctions on the way draw is the same at any lift, so all the flows change by as much as the first.
        flow[main.links] = towards_tank - towards_tank[0] + (main.head.flow or _flow_of_source(problem, main, state))
    return flow


def _flow_of_source(problem: Problem, main: PlainMain, state: State) -> float:
    """Give the day's demand of all that a pumped source supplies, over the hours of the refill."""
    drawing = problem.network.is_junction & joined_to(problem, main)
    hours = problem.limits.refill_hours or 24
    return float(state.demand[drawing].sum()) * 24 / hours


def _economic_sizes(problem: Problem, mains: Sequence[PlainMain], flow: Floats, prices: Mapping[str, float]) -> Sizes:
    """Choose for each pipe of the mains, of the items that may carry its flow. Other pipes get the largest."""
    decisions = problem.decisions
    pipes = decisions.pipes
    limits = problem.constraints[problem.scenarios.index(problem.scenario_named[REFILL])]
    sizes = decisions.largest.copy()
    for main in mains:
        rows = np.flatnonzero(np.isin(pipes.links, main.links))
        links = np.broadcast_to(pipes.links[rows, None], pipes.item[rows].shape)
        law = ExactPipes.of(problem.network, links, pipes.roughness[rows])
        is_built = pipes.diameter[rows] > 0
        diameter = np.where(is_built, pipes.diameter[rows], 1.0)
        cost = pipes.cost[rows] + prices[main.head.id] * law.loss(flow[links], diameter)
        may_carry = is_built & (limits.capacity(law, links, diameter) >= flow[links])
        by_decision = np.zeros(decisions.option_cost.shape)
        np.add.at(by_decision, pipes.decision[rows], np.where(may_carry, cost, np.inf))
        chosen = np.unique(pipes.decision[rows])
        sizes[chosen] = by_decision[chosen].argmin(axis=1)
    return sizes


def _head_needed(main: PlainMain, state: State, flow: Floats) -> float:
    """Compute the head at which the state's pipes pass the duty flow. A valve is taken to lose what it does now."""
    network = state.network
    is_pipe = network.is_pipe[main.links]
    links = main.links[is_pipe]
    now = (state.flow[main.links] * main.direction)[is_pipe]
    law = ExactPipes.of(network, links)
    diameter = state.diameter[links]
    further_loss = law.loss(flow[links], diameter) - np.sign(now) * law.loss(now, diameter)
    if main.head.kind is HeadKind.PUMP:
        present = -network.across(state.head)[main.lifting_link]
    else:
        present = state.head[network.node_index[main.head.id]]
    return float(present + further_loss.sum())
