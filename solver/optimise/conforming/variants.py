"""The same problem without the builder's rules, or with only a palette of items on offer."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Bools
from ...model.catalogue import NO_ITEM
from ...model.decision import Decisions, Sizes
from ...model.pipes.builder_rules import BuilderRules
from ...model.pipes.rules import equivalent_diameter
from ...model.problem import Problem
from .offers import Offers
from .palettes import Palette

_ALL_BUT_ROUND_OFF = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class PaletteProblem(Problem):
    """A problem in which only some of the options are on offer."""

    offered: tuple[Decisions, Bools] = field(default=None)  # type: ignore[assignment]
    """All the options, and a mark on each that is on offer."""

    @cached_property
    def decisions(self) -> Decisions:
        every, is_offered = self.offered
        if not self.limits.builder.are_asked:
            is_offered = Offers(self, every).unbeaten_among(is_offered)
        return _narrowed(every, is_offered)


def without_rules(problem: Problem) -> Problem:
    return _with_rules(problem, BuilderRules())


def with_any_count_of_sizes(problem: Problem) -> Problem:
    return _with_rules(problem, replace(problem.limits.builder, max_sizes=None))


def with_palette(problem: Problem, palette: Palette) -> Problem | None:
    """Offer only these items, so that their count needs no rule. Gives None if some pipe can have none of them."""
    offers = Offers(problem, problem.decisions)
    is_offered = offers.exists & np.isin(offers.item, [NO_ITEM, *palette])
    if not is_offered.any(axis=1).all():
        return None
    problem_fields = {stated.name: getattr(problem, stated.name) for stated in fields(Problem)}
    narrowed = PaletteProblem(**problem_fields, offered=(problem.decisions, is_offered))
    return with_any_count_of_sizes(narrowed)


def translated(sizes: Sizes, source: Decisions, target: Decisions) -> Sizes:
    """Give a design in the options of another variant. An item not on offer becomes one that carries as much."""
    pipes = target.pipes
    cells = (np.arange(len(pipes.links)), sizes[pipes.decision])
    diameter = source.pipes.diameter[cells][:, None]
    roughness = source.pipes.roughness[cells][:, None]
    needed = equivalent_diameter(pipes.network.formula, diameter, roughness, pipes.roughness[:, -1:])
    first_ample = (pipes.equivalent < needed * _ALL_BUT_ROUND_OFF).sum(axis=1)
    is_same = pipes.item == source.pipes.item[cells][:, None]
    return target.largest_of_each_group(np.where(is_same.any(axis=1), is_same.argmax(axis=1), first_ample))


def _with_rules(problem: Problem, rules: BuilderRules) -> Problem:
    return replace(problem, limits=replace(problem.limits, builder=rules))


def _narrowed(decisions: Decisions, is_offered: Bools) -> Decisions:
    """Keep the options that are marked, in their order."""
    count = is_offered.sum(axis=1)
    rank = np.minimum(np.arange(count.max(initial=1)), count[:, None] - 1)
    pipes = decisions.pipes
    option = np.take_along_axis(np.argsort(~is_offered, axis=1, kind="stable"), rank, axis=1)[pipes.decision]
    cells = (np.arange(len(option))[:, None], option)
    diameter = pipes.diameter[cells]
    roughness = pipes.roughness[cells]
    equivalent = equivalent_diameter(pipes.network.formula, diameter, roughness, roughness[:, -1:])
    pipes = replace(pipes, diameter=diameter, roughness=roughness, equivalent=equivalent)
    return Decisions.of_pipes(replace(pipes, item=pipes.item[cells], cost=pipes.cost[cells]), count)
