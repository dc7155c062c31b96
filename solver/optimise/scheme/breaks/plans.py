"""The cheapest breaks and pipes for a tree, or the closest where none keep its limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.arrays import Bools, Floats
from ....model.decision import Sizes
from ....model.graph import NONE
from ....model.problem import Problem
from ....model.scheme.breaks import Break, BreakPlace
from ....model.scheme.impasses import Impasse
from ...budget import Budget, BudgetSpent
from .descent import Arrival, descend, losses, shortfalls
from .fronts import Sieve
from .impasses import impasses_of
from .reaches import Reaches
from .sweep import Sweep, Swept
from .tree import Tree, TreeMaker
from .utmost import Utmost

# Work is counted in designs of fronts, and not in seconds, so that runs repeat.
_FIRST_LENGTH = 60  # of the fronts in the sweeps that find a design, and the limits that bind
_WORK = 3_000_000  # fronts times their length, in the sweep that follows: some seconds
_TRIAL_WORK = 50_000
_LONGEST = 8_000  # for the memory of a table by level and design
_OPTIONS_IN_FRONT = 8  # an edge's own front is made from about so many times its length
_SHARE_OF_TIME = 0.5  # the rest is for the pipes
_MISSED = 1e-5  # metres; less is round-off


@dataclass(frozen=True, eq=False)
class Plan:
    """A design of a tree."""

    tree: Tree
    swept: Swept
    is_cheapest: bool
    """Whether the tree has none cheaper."""
    is_eased: bool = False
    """Whether some of its limits had to give way."""
    impasses: tuple[Impasse, ...] = ()

    @property
    def cost(self) -> float:
        options = self.swept.options
        pipes = self.tree.options.cost[np.arange(len(options)), options].sum()
        return float(pipes + self.cost_of_breaks)

    @property
    def cost_of_breaks(self) -> float:
        """The branches that leave one junction share its tank."""
        tree = self.tree
        sites = {tree.layout.parent[spot[0]] if tree.is_tank_at_junction(spot) else spot for spot in self.swept.outlets}
        return tree.rules.price * len(sites)

    @cached_property
    def arrivals(self) -> list[Arrival]:
        return list(descend(self.tree, self.swept.options, lambda spot, *_: self.swept.outlets.get(spot)))

    @cached_property
    def breaks(self) -> tuple[Break, ...]:
        layout = self.tree.layout
        breaks = []
        for (edge, _), point, _, level, outlet in self.arrivals:
            if outlet is not None:
                link = layout.link[edge]
                is_reversed = bool(layout.is_reversed[edge])
                distance = layout.network.length[link] - point.along if is_reversed else point.along
                place = BreakPlace(layout.network.link_ids[link], float(distance))
                # Only a fixed valve can be set above the level that reaches it, and that would only mislead.
                setting = max(min(outlet, level) - point.ground, 0.0)
                breaks.append(Break(place, point.ground, round(float(setting), 6), is_reversed))
        return tuple(breaks)

    def sizes(self, changed: Problem) -> Sizes:
        """Give its pipes as a design of the problem that has its breaks. One that is no edge gets its largest size."""
        layout = self.tree.layout
        network = changed.network
        options = self.tree.options
        edge_of = {layout.network.link_ids[link]: edge for edge, link in enumerate(layout.link.tolist())}
        pipes = changed.decisions.pipes
        firsts = (network.breaks.first_piece.get(link, link) for link in pipes.links.tolist())
        edge = np.array([edge_of.get(network.link_ids[first], NONE) for first in firsts], dtype=np.int64)
        option = self.swept.options[edge]
        is_same = pipes.item == options.item[edge, option, None]
        # An item that another beats is not on offer there, and the first that is as wide will do.
        as_wide = (pipes.diameter < options.diameter[edge, option, None]).sum(axis=1)
        nearest = np.where(is_same.any(axis=1), is_same.argmax(axis=1), as_wide)
        return changed.decisions.largest_of_each_group(np.where(edge == NONE, pipes.item.shape[1], nearest))


def best_plan(maker: TreeMaker, budget: Budget, is_final: bool) -> Plan | None:
    """Put breaks at junctions and along steep pipes; if that will not do, along any pipe; and else ease the limits."""
    tree = maker.tree()
    plan = _cheapest(tree, budget, is_final)
    if plan is not None:
        return plan
    utmost = Utmost(tree)
    if utmost.excesses:
        tree = maker.tree(utmost.above_excesses)
        wider = Utmost(tree)
        if wider.excesses and tree.rules.are_tanks:
            # The ground that is low enough for a valley and high enough for a hill may lie between two places.
            tree = maker.tree(utmost.above_excesses, levels=wider.lowest_allowed)
            wider = Utmost(tree)
        if wider.total_excess < utmost.total_excess - _MISSED:
            plan = _cheapest(tree, budget, is_final)
            utmost = wider
    if plan is not None:
        return plan
    plan = _cheapest(utmost.eased(), budget, is_final=False)
    return plan and replace(plan, is_eased=True, impasses=impasses_of(utmost, maker))


def _cheapest(tree: Tree, budget: Budget, is_final: bool) -> Plan | None:
    """Sweep with short fronts, which no time limit stops, and then if need be with long ones. A trial has one."""

    def stop_if_cancelled() -> None:
        if budget.is_over and budget.cancelled:
            raise BudgetSpent

    in_hand = _first_in_hand(tree)
    length = min((_WORK if is_final else _TRIAL_WORK) // _count_of_fronts(tree), _LONGEST)
    if not is_final:
        return _keeping_all(tree, in_hand, max(length, _FIRST_LENGTH), stop_if_cancelled)
    first = _keeping_all(tree, in_hand, _FIRST_LENGTH, stop_if_cancelled)
    if first is None or first.is_cheapest or length <= _FIRST_LENGTH:
        return first
    with budget.portion(_SHARE_OF_TIME):
        second = _keeping_all(tree, in_hand, length, budget.check)
        if second is not None and (second.is_cheapest or second.cost < first.cost):
            return second
    return first


def _count_of_fronts(tree: Tree) -> int:
    """Count one for each edge; and for each place along a pipe, one for each of its options."""
    along = np.array([len(points) for points in tree.places_along])
    return len(along) + int(along @ tree.options.is_option.sum(axis=1)) // _OPTIONS_IN_FRONT


def _keeping_all(tree: Tree, in_hand: Bools, length: int, check: Callable[[], None]) -> Plan | None:
    """Sweep until the design misses no minimum pressure. Those that one misses are marked `in_hand`."""
    while True:
        sieve = Sieve(length)
        swept = Sweep(tree, Reaches.of(tree, in_hand), sieve).run(check)
        if swept is None:
            return None
        plan = Plan(tree, swept, is_cheapest=not sieve.has_thinned)
        short = shortfalls(tree, iter(plan.arrivals))
        is_missed = _worst_of_each_edge(short) & (short > _MISSED) & ~in_hand
        if not is_missed.any():
            return plan
        in_hand |= is_missed


def _first_in_hand(tree: Tree) -> Bools:
    """Mark for each edge the scenario in which it has least head to spare, with the narrowest pipes."""
    loads = tree.loads
    lost = tree.layout.order.down_to(losses(tree, tree.options.is_option.argmax(axis=1)) + loads.drop)
    return _worst_of_each_edge(loads.floor + lost - loads.supply)


def _worst_of_each_edge(short: Floats) -> Bools:
    return np.arange(len(short))[:, None] == short.argmax(axis=0)
