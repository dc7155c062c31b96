"""The moves that make one pipe that is bought, or one group, one option smaller."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Ints
from ...model.catalogue import NO_ITEM
from ...model.decision import Decisions
from ...model.pipes.pipework import Pipework
from ...model.problem import Problem
from ..conforming.offers import Offers
from ..local.moves import Moves, moves_to


class Reductions:
    """One move for each decision that has a smaller option than the one that is bought."""

    def __init__(self, problem: Problem, pipework: Pipework) -> None:
        decisions = problem.decisions
        self._network = problem.network
        self._pipework = pipework
        sizes = _options_taken(decisions, pipework)
        # A design offers a locked pipe no other option, but a check does.
        locked = [self._network.link_index[name] for name, as_built in problem.as_built.items() if as_built.is_locked]
        sizes[decisions.pipes.decision[np.isin(decisions.pipes.links, locked)]] = 0
        # Under the builder's rules, the next option may be only another class of the same size, and cost more.
        smaller, _ = Offers(problem, decisions).next_sizes(sizes)
        reduced = np.flatnonzero(smaller < sizes)
        self.moves = moves_to(decisions, sizes, reduced, smaller[reduced])

    def __len__(self) -> int:
        return len(self.moves.decision)

    def parts(self, move: int) -> slice:
        return slice(*np.searchsorted(self.moves.move, [move, move + 1]))

    def links(self, move: int) -> Ints:
        return self.moves.link[self.parts(move)]

    def subset(self, chosen: Ints) -> Moves:
        """Take these moves, in this order."""
        moves = self.moves
        part_count = np.searchsorted(moves.move, chosen, side="right") - moves.first_part[chosen]
        first_part = np.cumsum(part_count) - part_count
        move = np.repeat(np.arange(len(chosen)), part_count)
        part = (moves.first_part[chosen] - first_part)[move] + np.arange(len(move))
        return Moves(
            decision=moves.decision[chosen],
            option=moves.option[chosen],
            cost=moves.cost[chosen],
            first_part=first_part,
            move=move,
            link=moves.link[part],
            diameter=moves.diameter[part],
            pipes=Pipes.of(self._network, moves.link[part], moves.pipes.roughness[part]),
        )

    def pipework(self, move: int) -> Pipework:
        """Give the pipes after one move. Only their diameters and roughnesses are changed."""
        parts = self.parts(move)
        diameter = self._pipework.diameter.copy()
        diameter[self.moves.link[parts]] = self.moves.diameter[parts]
        roughness = self._pipework.roughness.copy()
        roughness[self.moves.link[parts]] = self.moves.pipes.roughness[parts]
        return replace(self._pipework, diameter=diameter, roughness=roughness)


def _options_taken(decisions: Decisions, pipework: Pipework) -> Ints:
    """Find the option of each decision. It is 0 where nothing is bought, or where a check has an item not on offer."""
    pipes = decisions.pipes
    item = pipework.item[pipes.links, None]
    by_pipe = ((pipes.item == item) & (item != NO_ITEM)).argmax(axis=1)
    sizes = np.maximum(decisions.largest, 0)
    np.minimum.at(sizes, pipes.decision, by_pipe)
    return sizes
