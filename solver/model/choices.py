"""The decisions that make up a design, and the options of each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints
from .catalogue import NO_ITEM, Catalogue
from .network import Network
from .plausible import lacks_diameter

Sizes = Ints
"""A design as the searches see it: the option taken in each decision, 0 being the one that carries least."""


class Action(str, Enum):
    """What the design may do with a pipe."""

    SIZE = "size"
    KEEP = "keep"
    OPTIONAL = "optional"


@dataclass(frozen=True)
class PipeRule:
    action: Action = Action.SIZE
    group: str = ""
    """Pipes of one group get one size."""


@dataclass(frozen=True, eq=False)
class Pipework:
    """What is in the ground under a design, for every link."""

    diameter: Floats
    """0 for a pipe that is not built."""
    roughness: Floats
    item: Ints
    """The catalogue item that is bought, or `NO_ITEM`."""
    cost: Floats

    @cached_property
    def built_diameter(self) -> Floats:
        """Like `diameter`, with 0 also for a closed pipe that never had one."""
        return np.where(lacks_diameter(self.diameter), 0.0, self.diameter)


@dataclass(frozen=True, eq=False)
class Choices:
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
        return Pipework(
            diameter=self.diameters(sizes),
            roughness=self.roughnesses(sizes),
            item=self.by_link(self.item.astype(float), sizes, nothing + NO_ITEM).astype(np.int64),
            cost=self.by_link(self.pipe_cost, sizes, nothing),
        )

    def largest_of_each_group(self, options: Ints) -> Sizes:
        """From an option for each pipe to one for each decision."""
        sizes = np.zeros(len(self.count), dtype=np.int64)
        np.maximum.at(sizes, self.decision, options)
        return np.minimum(sizes, self.largest)


def choices_of(network: Network, catalogue: Catalogue, rules: Mapping[str, PipeRule]) -> Choices:
    rule_of = {int(link): rules.get(network.link_ids[link], PipeRule()) for link in np.flatnonzero(network.is_pipe)}
    members: dict[str | int, list[int]] = {}
    for link, rule in rule_of.items():
        if rule.action is not Action.KEEP:
            members.setdefault(rule.group or link, []).append(link)
    groups = list(members.values())
    links = np.array([link for group in groups for link in group], dtype=np.int64)
    decision = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    optional = np.array([all(rule_of[link].action is Action.OPTIONAL for link in group) for group in groups], bool)

    count = len(catalogue.items) + optional.astype(np.int64)
    columns = np.arange(count.max(initial=1))
    item = np.minimum(columns - optional[decision, None], len(catalogue.items) - 1)
    built = item != NO_ITEM
    return Choices(
        network=network,
        links=links,
        decision=decision,
        count=count,
        diameter=np.where(built, catalogue.diameters[item], 0.0),
        roughness=np.repeat(network.roughness[links, None], len(columns), axis=1),
        item=item,
        pipe_cost=np.where(built, catalogue.prices[item], 0.0) * network.length[links, None],
    )
