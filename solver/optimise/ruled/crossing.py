"""Improving a design with the parts in which others differ from it. Separate parts hardly affect each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.random import Generator

from ...model.arrays import Ints
from ...model.decision import Decisions, Sizes
from ...model.graph import parts
from ..evaluator import Evaluator, design_key
from ..guided.method import Guided
from ..local.descent import Descent

_ROUNDS = 4  # of the local search
_FRESH_DONORS = 16  # at most, since each takes some fifty solves
_MOST_IN_VAIN = 3  # tries in a row that give no new donor
_HOPELESS = 1.002  # times the best cost: a design that seems unable to get below it is given up


def cross(donors: Sequence[Sizes], rng: Generator, evaluator: Evaluator) -> None:
    """Put each part of each donor into the evaluator's best design, and search locally from there.

    Designs that are made afresh follow as further donors.
    """
    descent = Descent(evaluator)
    for donor in chain(donors, _fresh_donors(evaluator, rng)):
        for part in _differing_parts(evaluator.decisions, evaluator.leader.sizes, donor):
            evaluator.budget.check()
            sizes = evaluator.leader.sizes.copy()
            sizes[part] = donor[part]
            descent(sizes, _ROUNDS, give_up_at=_HOPELESS * evaluator.best_cost)


def _fresh_donors(evaluator: Evaluator, rng: Generator) -> Iterator[Sizes]:
    """Make designs afresh, until they only repeat themselves, as they soon do on a small network."""
    guided = Guided(evaluator, rng)
    seen = {design_key(evaluator.leader.sizes)}
    in_vain = 0
    for _ in range(_FRESH_DONORS):
        design = guided.afresh(evaluator.leader.sizes)
        if design is not None and design_key(design.sizes) not in seen:
            seen.add(design_key(design.sizes))
            in_vain = 0
            yield design.sizes
        elif (in_vain := in_vain + 1) == _MOST_IN_VAIN:
            return


def _differing_parts(decisions: Decisions, one: Sizes, other: Sizes) -> Iterator[Ints]:
    """Yield the decisions of each connected set of pipes that two designs size differently."""
    pipes = decisions.pipes
    network = pipes.network
    rows = np.flatnonzero((one != other)[pipes.decision])
    start = network.start[pipes.links[rows]]
    part = parts(len(network.node_ids), start, network.end[pipes.links[rows]])[start]
    for number in np.unique(part).tolist():
        yield pipes.decision[rows[part == number]]
