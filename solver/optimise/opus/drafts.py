"""What steps 1 to 5 give, and which of it is worth the simulations of step 6."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Sizes
from ...model.graph import NONE
from ...model.results.run import Trace
from .layout import Layout
from .rounding import continuous_cost
from .tree import Tree

_MOST_REFINED = 4  # for each scenario, since step 6 takes many solves for each


@dataclass(frozen=True, eq=False)
class Draft:
    """The outcome of steps 1 to 5 for one scenario. Losses and diameters are of the pipes open to choice."""

    layout: Layout
    tree: Tree
    sag: float
    is_refined: bool
    head: Floats
    flow: Floats
    loss: Floats
    diameter: Floats
    sizes: Sizes

    @property
    def cost(self) -> float:
        """The cost of the continuous diameters, before their rounding."""
        return continuous_cost(self.layout.problem.decisions, self.diameter)

    def trace(self) -> Trace:
        """Record the steps for the user, with arrays for all links."""
        links = self.layout.problem.decisions.pipes.links
        loss = np.full(len(self.flow), np.nan)
        loss[links] = self.loss
        diameter = np.full(len(self.flow), np.nan)
        diameter[links] = self.diameter
        in_tree = np.isin(np.arange(len(loss)), self.tree.link[self.tree.link != NONE])
        steps = (self.tree.is_sump, self.head, in_tree, self.flow, loss, diameter)
        return Trace(self.layout.scenario, self.sag, *steps, self.layout.problem.network)


class Shortlist(NamedTuple):
    """The drafts of one scenario that go on to step 6."""

    refined: list[Draft]
    """The cheapest first."""
    published: list[Draft]


def shortlist(drafts: Iterable[Draft]) -> Shortlist:
    """Keep the cheapest of the refined drafts whose sizes differ, and all those by the published rules."""
    drafts = list(drafts)
    refined = [draft for draft in drafts if draft.is_refined]
    published = [draft for draft in drafts if not draft.is_refined]
    distinct: dict[bytes, Draft] = {}
    for draft in sorted(refined, key=lambda draft: draft.cost):
        distinct.setdefault(draft.sizes.tobytes(), draft)
    return Shortlist(list(distinct.values())[:_MOST_REFINED], published)


def candidates(shortlists: Sequence[Shortlist]) -> list[Sequence[Draft]]:
    """Put one draft of each scenario together, rank by rank. A scenario that has fewer repeats its cheapest."""
    refined = [drafts.refined for drafts in shortlists]
    ranks = [[draft or drafts[0] for draft, drafts in zip(rank, refined)] for rank in zip_longest(*refined)]
    return [*ranks, *zip(*(drafts.published for drafts in shortlists))]


def largest_of(drafts: Sequence[Draft]) -> Sizes:
    """Give each pipe the largest size that any scenario asks for."""
    return np.max([draft.sizes for draft in drafts], axis=0)
