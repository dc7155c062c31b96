"""The decisions that make up a design, and the options of each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .action import Action
from .arrays import Bools, Floats, Ints
from .catalogue import NO_ITEM, Catalogue
from .network import Network
from .plausible import lacks_diameter
from .rules import PipeRule, equivalent_diameter, permitted, worth_offering

Sizes = Ints
"""A design as the searches see it: the option taken in each decision, 0 being the one that carries least."""


@dataclass(frozen=True, eq=False)
class Pipework:
    """What is in the ground under a design, for every link."""

    diameter: Floats
    """0 for a pipe that is not built."""
    roughness: Floats
    item: Ints
    """The catalogue item that is bought, or `NO_ITEM`."""
    cost: Floats
    is_new: Bools
    """The pipes that are bought. In a check, the catalogue may lack their item."""

    @cached_property
    def built_diameter(self) -> Floats:
        """Like `diameter`, with 0 also for a closed pipe that never had one."""
        return np.where(lacks_diameter(self.diameter), 0.0, self.diameter)


@dataclass(frozen=True, eq=False)
class PipeDecisions:
    """Tables with a row for each pipe that is open to choice and a column for each option.

    A row with fewer options than the table has columns repeats its last.
    """

    network: Network
    links: Ints
    decision: Ints
    """The decision that each row follows. The pipes of a group share one."""
    count: Ints
    """How many options each decision has."""
    diameter: Floats
    roughness: Floats
    equivalent: Floats
    """The diameter that carries as much at the roughness of the row's last option. It grows along the row."""
    item: Ints
    pipe_cost: Floats

    @property
    def largest(self) -> Sizes:
        return self.count - 1

    @cached_property
    def option_cost(self) -> Floats:
        """The cost of each option of each decision."""
        total = np.zeros((len(self.count), self.pipe_cost.shape[1]))
        np.add.at(total, self.decision, self.pipe_cost)
        return total

    @cached_property
    def has_free_option(self) -> Bools:
        """The decisions whose first option is to buy nothing. From there, any size is as near as any other."""
        free = np.zeros(len(self.count), dtype=bool)
        free[self.decision] = self.item[:, 0] == NO_ITEM
        return free

    def cost(self, sizes: Sizes) -> float:
        return float(self.option_cost[np.arange(len(sizes)), sizes].sum())

    def by_link(self, table: Floats, sizes: Sizes, others: Floats) -> Floats:
        """Look a design up in one of the tables; links that are not open to choice take `others`."""
        values = others.copy()
        values[self.links] = table[np.arange(len(self.links)), sizes[self.decision]]
        return values

    def diameters(self, sizes: Sizes) -> Floats:
        return self.by_link(self.diameter, sizes, self.network.diameter)

    def roughnesses(self, sizes: Sizes) -> Floats:
        return self.by_link(self.roughness, sizes, self.network.roughness)

    def pipework(self, sizes: Sizes) -> Pipework:
        nothing = np.zeros(len(self.network.link_ids))
        item = self.by_link(self.item.astype(float), sizes, nothing + NO_ITEM).astype(np.int64)
        cost = self.by_link(self.pipe_cost, sizes, nothing)
        return Pipework(self.diameters(sizes), self.roughnesses(sizes), item, cost, item != NO_ITEM)

    def largest_of_each_group(self, options: Ints) -> Sizes:
        """From an option for each pipe to one for each decision."""
        sizes = np.zeros(len(self.count), dtype=np.int64)
        np.maximum.at(sizes, self.decision, options)
        return np.minimum(sizes, self.largest)


def pipe_decisions(
    network: Network, catalogue: Catalogue, rules: Mapping[str, PipeRule], min_diameter: float, pressure: Floats
) -> PipeDecisions:
    """`pressure` is the highest in each link. Every pipe that is to be sized must have some item that is permitted."""
    members: dict[str | int, list[int]] = {}
    rule_of = [rules.get(name, PipeRule()) for name in network.link_ids]
    for link in np.flatnonzero(network.is_pipe).tolist():
        if rule_of[link].action is not Action.KEEP:
            members.setdefault(rule_of[link].group or link, []).append(link)
    links = np.array([link for group in members.values() for link in group], dtype=np.int64)
    decision = np.repeat(np.arange(len(members)), [len(group) for group in members.values()])
    own_rules = [rule_of[link] for link in links.tolist()]
    may_keep, is_free = (
        np.array([rule_of[group[0]].action in actions for group in members.values()], dtype=bool)
        for actions in ((Action.REPLACE,), (Action.REPLACE, Action.OPTIONAL))
    )

    allowed = permitted(catalogue, own_rules, min_diameter)
    item, count = _options(network, catalogue, links, decision, allowed, pressure[links], may_keep, is_free)
    for own_decision, rule in zip(decision, own_rules):
        if rule.locked is not None:
            item[own_decision], count[own_decision] = rule.locked, 1
    item = item[decision]
    bought, present, own = item != NO_ITEM, network.diameter[links, None], network.roughness[links, None]
    diameter = np.where(bought, catalogue.diameters[item], present * may_keep[decision, None])
    roughness = np.where(bought, own if catalogue.roughnesses is None else catalogue.roughnesses[item], own)
    metres = network.length[links] * np.array([rule.cost_factor for rule in own_rules])
    return PipeDecisions(
        network=network,
        links=links,
        decision=decision,
        count=count,
        diameter=diameter,
        roughness=roughness,
        equivalent=equivalent_diameter(network.formula, diameter, roughness, roughness[:, -1:]),
        item=item,
        pipe_cost=np.where(bought, catalogue.prices[item], 0.0) * metres[:, None],
    )


def _options(
    network: Network,
    catalogue: Catalogue,
    links: Ints,
    decision: Ints,
    allowed: Bools,
    pressure: Floats,
    may_keep: Bools,
    is_free: Bools,
) -> tuple[Ints, Ints]:
    """Each decision's items, from the one that carries least, and how many options it has."""
    capacity, present = catalogue.diameters, network.diameter[links]
    if (roughness := catalogue.roughnesses) is not None:
        capacity = equivalent_diameter(network.formula, capacity, roughness, roughness[:1])
        present = equivalent_diameter(network.formula, present, network.roughness[links], roughness[:1])

    def for_all(by_pipe: Bools) -> Bools:
        shared = np.ones((len(is_free), len(capacity)), dtype=bool)
        np.logical_and.at(shared, decision, by_pipe)
        return shared

    allowed = for_all(allowed & ~(may_keep[decision, None] & (capacity <= present[:, None] * (1 + 1e-6))))
    strong = allowed & for_all(catalogue.classes >= pressure[:, None])
    # With no class that holds, the strongest is offered, so that there is a design to show as failing.
    strongest = allowed & (catalogue.classes == np.where(allowed, catalogue.classes, 0).max(axis=1, keepdims=True))
    allowed = np.where((strong.any(axis=1) | may_keep)[:, None], strong, strongest)
    allowed = worth_offering(catalogue, allowed, capacity)

    items = allowed.sum(axis=1)
    ranked = np.argsort(np.where(allowed, capacity, np.inf), axis=1, kind="stable")
    place = np.minimum(np.arange((items + is_free).max(initial=1)) - is_free[:, None], items[:, None] - 1)
    return np.where(place < 0, NO_ITEM, np.take_along_axis(ranked, np.maximum(place, 0), axis=1)), items + is_free
