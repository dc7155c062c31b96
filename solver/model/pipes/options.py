"""The items on offer for each pipe that is open to choice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..catalogue import NO_ITEM, Catalogue
from ..network import Network
from .action import Action
from .pipework import Pipework
from .rules import PipeRule, equivalent_diameter, permitted, worth_offering

_CLEARLY_MORE = 1 + 1e-6  # an item of the existing size is no replacement, whatever round-off says

# m/s, above any design's. Roughness tells more at speed, so a wider item that carries as much at this always does.
_FASTEST = 10.0


@dataclass(frozen=True, eq=False)
class PipeOptions:
    """Tables with a row for each pipe that is open to choice, and a column for each option of its decision."""

    network: Network
    links: Ints
    decision: Ints
    """The decision that each row follows. The pipes of a group share one, and their rows are next to each other."""
    diameter: Floats
    roughness: Floats
    equivalent: Floats
    """The diameter that carries as much at the roughness of the row's last option. It grows along the row."""
    item: Ints
    cost: Floats

    def diameters(self, sizes: Ints) -> Floats:
        """Give every link's diameter under a design."""
        return self._by_link(self.diameter, sizes, self.network.diameter)

    def roughnesses(self, sizes: Ints) -> Floats:
        return self._by_link(self.roughness, sizes, self.network.roughness)

    def pipework(self, sizes: Ints) -> Pipework:
        link_count = len(self.network.link_ids)
        item = self._by_link(self.item, sizes, np.full(link_count, NO_ITEM, dtype=np.int64))
        cost = self._by_link(self.cost, sizes, np.zeros(link_count))
        return Pipework(self.diameters(sizes), self.roughnesses(sizes), item, cost, item != NO_ITEM)

    def _by_link(self, table: np.ndarray, sizes: Ints, others: np.ndarray) -> np.ndarray:
        """Look a design up in one of the tables. The links that are not open to choice take `others`."""
        values = others.copy()
        values[self.links] = table[self._rows, sizes[self.decision]]
        return values

    @cached_property
    def _rows(self) -> Ints:
        return np.arange(len(self.links))


def pipe_options(
    network: Network,
    catalogue: Catalogue,
    rules: Mapping[str, PipeRule],
    min_diameter: float,
    pressure: Floats,
    offers_all: bool,
) -> tuple[PipeOptions, Ints]:
    """Make the pipes' tables, and count each decision's options.

    `pressure` is the highest in each link. Every pipe that is to be sized must have some item that is permitted.
    Unless it `offers_all`, an item is left out where one of another series beats it.
    """
    rule_of = [rules.get(name, PipeRule()) for name in network.link_ids]
    groups = _groups(network, rule_of)
    links = np.array([link for group in groups for link in group], dtype=np.int64)
    decision = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    row_rules = [rule_of[link] for link in links.tolist()]
    actions = [rule_of[group[0]].action for group in groups]
    may_keep = np.array([action is Action.REPLACE for action in actions], dtype=bool)
    is_free = may_keep | np.array([action is Action.OPTIONAL for action in actions], dtype=bool)

    allowed = permitted(catalogue, row_rules, min_diameter)
    offered, capacity = _offered(network, catalogue, links, decision, allowed, pressure[links], may_keep)
    if not offers_all:
        offered = worth_offering(catalogue, offered, _capacity(network, catalogue, _FASTEST))
    item, count = _ranked(offered, capacity, is_free)
    for row_decision, rule in zip(decision, row_rules):
        if rule.locked is not None:
            item[row_decision] = rule.locked
            count[row_decision] = 1
    item = item[decision]

    is_bought = item != NO_ITEM
    unbought_diameter = np.where(may_keep[decision, None], network.diameter[links, None], 0.0)
    diameter = np.where(is_bought, catalogue.diameters[item], unbought_diameter)
    pipe_roughness = network.roughness[links, None]
    item_roughness = pipe_roughness if catalogue.roughnesses is None else catalogue.roughnesses[item]
    roughness = np.where(is_bought, item_roughness, pipe_roughness)
    equivalent = equivalent_diameter(network.formula, diameter, roughness, roughness[:, -1:])
    priced_length = network.length[links] * np.array([rule.cost_factor for rule in row_rules])
    cost = np.where(is_bought, catalogue.prices[item], 0.0) * priced_length[:, None]
    return PipeOptions(network, links, decision, diameter, roughness, equivalent, item, cost), count


def _groups(network: Network, rule_of: list[PipeRule]) -> list[list[int]]:
    """List the links of each decision. A pipe that is of no group is one by itself."""
    groups: dict[str | int, list[int]] = {}
    for link in np.flatnonzero(network.is_pipe).tolist():
        if rule_of[link].action is not Action.KEEP:
            groups.setdefault(rule_of[link].group or link, []).append(link)
    return list(groups.values())


def _offered(
    network: Network,
    catalogue: Catalogue,
    links: Ints,
    decision: Ints,
    allowed: Bools,
    pressure: Floats,
    may_keep: Bools,
) -> tuple[Bools, Floats]:
    """Mark the items that each decision may have. Also gives each item's diameter at one roughness for all."""
    capacity = _capacity(network, catalogue)
    existing = network.diameter[links]
    if (roughness := catalogue.roughnesses) is not None:
        existing = equivalent_diameter(network.formula, existing, network.roughness[links], roughness[:1])

    def for_whole_group(by_pipe: Bools) -> Bools:
        shared = np.ones((len(may_keep), len(capacity)), dtype=bool)
        np.logical_and.at(shared, decision, by_pipe)
        return shared

    gains_nothing = may_keep[decision, None] & (capacity <= existing[:, None] * _CLEARLY_MORE)
    allowed = for_whole_group(allowed & ~gains_nothing)
    strong = allowed & for_whole_group(catalogue.classes >= pressure[:, None])
    # With no class that holds, the strongest is offered, so that there is a design to show as failing.
    highest_class = np.where(allowed, catalogue.classes, 0).max(axis=1, keepdims=True)
    strongest = allowed & (catalogue.classes == highest_class)
    return np.where((strong.any(axis=1) | may_keep)[:, None], strong, strongest), capacity


def _capacity(network: Network, catalogue: Catalogue, velocity: float = 1.0) -> Floats:
    """Give each item's diameter at the roughness of the first."""
    roughness = catalogue.roughnesses
    if roughness is None:
        return catalogue.diameters
    return equivalent_diameter(network.formula, catalogue.diameters, roughness, roughness[:1], velocity)


def _ranked(offered: Bools, capacity: Floats, is_free: Bools) -> tuple[Ints, Ints]:
    """List each decision's items from the one that carries least, after any free option, and count its options."""
    item_count = offered.sum(axis=1)
    count = item_count + is_free
    by_capacity = np.argsort(np.where(offered, capacity, np.inf), axis=1, kind="stable")
    # The free option has the rank -1, and the columns beyond a row's options repeat its last.
    rank = np.minimum(np.arange(count.max(initial=1)) - is_free[:, None], item_count[:, None] - 1)
    items = np.take_along_axis(by_capacity, np.maximum(rank, 0), axis=1)
    return np.where(rank < 0, NO_ITEM, items), count
