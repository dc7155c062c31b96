"""The changes of size that are open from a design, and what each does to its own pipes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Linear
from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes
from ...model.network import area
from ...model.state import State

_EXPONENT = 1.852  # of the flow, in a pipe's loss: near enough for every formula over the range of one move


@dataclass(frozen=True, eq=False)
class Moves:
    """Each move gives one decision another option. It has a part for each pipe of that decision."""

    decision: Ints
    option: Ints
    cost: Floats
    """What it adds; negative for a saving."""
    first_part: Ints
    # By part:
    move: Ints
    link: Ints
    diameter: Floats
    pipes: Pipes

    @property
    def price(self) -> Floats:
        """What a repair weighs its gain against: the cost, but never nothing."""
        return np.maximum(self.cost, 0.01 * np.abs(self.cost).mean())

    def by_move(self, parts: Floats) -> Floats:
        """Add up the rows of each move's parts."""
        return parts if len(self.link) == len(self.decision) else np.add.reduceat(parts, self.first_part)


def moves_from(decisions: Decisions, sizes: Sizes) -> Moves:
    """One size up or down; and to or from buying nothing."""
    step = np.arange(decisions.option_cost.shape[1]) - sizes[:, None]
    is_open = np.abs(step) == 1
    is_open[decisions.has_free_option & (sizes == 0), 1:] = True
    is_open[decisions.has_free_option & (sizes > 0), 0] = True
    decision, option = np.nonzero(is_open & (step <= (decisions.largest - sizes)[:, None]))
    cost = decisions.option_cost[decision, option] - decisions.option_cost[decision, sizes[decision]]

    members = np.bincount(decisions.pipes.decision)
    first_row, parts = np.cumsum(members) - members, members[decision]
    first_part, move = np.cumsum(parts) - parts, np.repeat(np.arange(len(parts)), parts)
    row = first_row[decision[move]] + np.arange(len(move)) - first_part[move]
    link = decisions.pipes.links[row]
    pipes = Pipes.of(decisions.pipes.network, link, decisions.pipes.roughness[row, option[move]])
    return Moves(decision, option, cost, first_part, move, link, decisions.pipes.diameter[row, option[move]], pipes)


def own_effects(moves: Moves, state: State, linear: Linear, drop: Floats, is_built: Bools) -> tuple[Floats, Floats]:
    """For each part, the flow s that it holds back and the size of its new flow. `drop` is each link's loss.

    The pipe's own law is kept, k·qⁿ, and the rest of the network is linear: it offers a loss of b - R·q.
    """
    link, built = moves.link, moves.diameter > 0
    flow, loss = np.abs(state.flow[link]), np.abs(drop[link])
    slope, share = linear.slope[link], linear.loop_share[link]
    diameter = np.where(built, moves.diameter, 1.0)
    typical = np.maximum(flow, np.where(is_built[link], 0.01, 1.0) * area(diameter))
    k = moves.pipes.loss(typical, diameter) / typical**_EXPONENT
    rest = slope * (1 - share) / share
    offered = loss + rest * flow + 1e-12
    new_flow = np.minimum(offered / rest, (offered / k) ** (1 / _EXPONENT))
    for _ in range(3):
        per_flow = k * new_flow ** (_EXPONENT - 1)
        new_flow -= ((per_flow + rest) * new_flow - offered) / (_EXPONENT * per_flow + rest)
    new_flow *= built
    new_loss = np.where(built, k * new_flow**_EXPONENT, offered)
    held_back = np.sign(drop[link]) * ((new_loss - loss) / slope + flow - new_flow)
    counts = state.is_open[link] | ~is_built[link]
    return held_back * counts, new_flow * counts
