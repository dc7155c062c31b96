"""The changes of size that are open from a design, and what each does to the pipes that it changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Linear
from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes
from ...model.network import area
from ...model.state import State
from ..conforming.rulebook import Rulebook

_EXPONENT = 1.852  # of the flow, in a pipe's loss: near enough for every formula over the range of one move
_LEAST_PRICE = 0.01  # of a move's mean cost, so that a move which is free or saves can still be divided by
_NEWTON_STEPS = 3  # a fixed few, since the start is within a factor of two of the answer

# A pipe's law is fitted at its flow, but at no less than these velocities, in m/s.
_LEAST_VELOCITY = 0.01  # still water has no loss to fit the law to
_UNBUILT_VELOCITY = 1.0  # a pipe that is not built has no flow yet, so a usual one is taken


@dataclass(frozen=True, eq=False)
class Moves:
    """Each move gives one decision another option. It has a part for each pipe of that decision."""

    # By move, in the order of the decisions:
    decision: Ints
    option: Ints
    cost: Floats
    """What it adds; negative for a saving."""
    first_part: Ints

    # By part:
    move: Ints
    link: Ints
    diameter: Floats
    """After the move; 0 for a pipe that is then not built."""
    pipes: Pipes

    @property
    def price(self) -> Floats:
        """What a repair weighs its gain against: the cost, but never nothing."""
        return np.maximum(self.cost, _LEAST_PRICE * np.abs(self.cost).mean())

    def by_move(self, parts: Floats) -> Floats:
        """Add up the rows of each move's parts."""
        if len(self.link) == len(self.decision):  # there are no groups, so each move is one part
            return parts
        return np.add.reduceat(parts, self.first_part)


class Parts(Protocol):
    """Changes of single pipes, in arrays that broadcast together: the parts of `Moves`, or a table of all options."""

    @property
    def link(self) -> Ints: ...

    @property
    def diameter(self) -> Floats: ...

    @property
    def pipes(self) -> Pipes: ...


class PipeEffects(NamedTuple):
    """What each part of a move does to the pipe that it changes."""

    held_back: Floats
    """The flow s of `hydraulics.sensitivity`, from which the change of every head and flow follows."""
    new_flow: Floats
    """Without its sign."""


def moves_from(decisions: Decisions, rulebook: Rulebook, sizes: Sizes) -> Moves:
    """List the moves of one decision each from a design. They may break the builder's rules."""
    decision, option = np.nonzero(open_steps(decisions, rulebook, sizes))
    return moves_to(decisions, sizes, decision, option)


def moves_to(decisions: Decisions, sizes: Sizes, decision: Ints, option: Ints) -> Moves:
    """Make the moves that give these decisions these options."""
    cost = decisions.option_cost[decision, option] - decisions.option_cost[decision, sizes[decision]]

    # A decision's pipes are next to each other in the pipes' tables, and so are a move's parts.
    pipes = decisions.pipes
    pipe_count = np.bincount(pipes.decision)
    first_row = np.cumsum(pipe_count) - pipe_count
    part_count = pipe_count[decision]
    first_part = np.cumsum(part_count) - part_count
    move = np.repeat(np.arange(len(part_count)), part_count)
    row = first_row[decision[move]] + np.arange(len(move)) - first_part[move]
    link = pipes.links[row]
    column = option[move]
    return Moves(
        decision=decision,
        option=option,
        cost=cost,
        first_part=first_part,
        move=move,
        link=link,
        diameter=pipes.diameter[row, column],
        pipes=Pipes.of(pipes.network, link, pipes.roughness[row, column]),
    )


def open_steps(decisions: Decisions, rulebook: Rulebook, sizes: Sizes) -> Bools:
    """Mark each decision's options that are one size up or down, and the steps to or from buying nothing."""
    options = np.arange(decisions.option_cost.shape[1])
    step = options - sizes[:, None]
    if rulebook.are_asked:  # items that others beat are then on offer too, and would stand in the way
        below, above = rulebook.offers.next_sizes(sizes)
        is_open = ((options == below[:, None]) | (options == above[:, None])) & (step != 0)
    else:
        is_open = np.abs(step) == 1
    is_open[decisions.has_free_option & (sizes == 0), 1:] = True  # from buying nothing, to any size
    is_open[decisions.has_free_option & (sizes > 0), 0] = True  # and from any size, to buying nothing
    exists = step <= (decisions.largest - sizes)[:, None]
    return is_open & exists


def pipe_effects(moves: Parts, state: State, linear: Linear, is_built: Bools) -> PipeEffects:
    """Estimate what each part of a move does to its pipe. `is_built` is by link, before any move.

    One size changes a pipe's loss severalfold, which is too much to treat as linear. So the pipe keeps its law, a loss
    of k·qⁿ, and only the rest of the network is linear: it offers the pipe a loss of b - R·q.
    """
    link = moves.link
    drop = state.network.across(state.head)[link]
    loss = np.abs(drop)
    flow = np.abs(state.flow[link])
    slope = linear.slope[link]
    loop_share = linear.loop_share[link]

    will_be_built = moves.diameter > 0
    diameter = np.where(will_be_built, moves.diameter, 1.0)  # any width will do that can be divided by
    least_velocity = np.where(is_built[link], _LEAST_VELOCITY, _UNBUILT_VELOCITY)
    typical_flow = np.maximum(flow, least_velocity * area(diameter))
    resistance = moves.pipes.loss(typical_flow, diameter) / typical_flow**_EXPONENT  # k

    rest_slope = slope * (1 - loop_share) / loop_share  # R, which is vast where the water has no other way
    offered_loss = loss + rest_slope * flow + 1e-12  # b
    new_flow = _balancing_flow(resistance, rest_slope, offered_loss)
    new_flow *= will_be_built
    new_loss = np.where(will_be_built, resistance * new_flow**_EXPONENT, offered_loss)

    # By how much the new flow falls short of what the old pipe, made linear, would carry at the new loss.
    held_back = np.sign(drop) * ((new_loss - loss) / slope + flow - new_flow)
    # A pipe that is built and closed stays closed, whatever its size.
    has_effect = state.is_open[link] | ~is_built[link]
    return PipeEffects(held_back * has_effect, new_flow * has_effect)


def _balancing_flow(resistance: Floats, rest_slope: Floats, offered_loss: Floats) -> Floats:
    """Solve k·qⁿ + R·q = b for q, by Newton's method."""
    # Either term alone gives too great a flow. The curve is convex, so from above the steps never overshoot.
    flow = np.minimum(offered_loss / rest_slope, (offered_loss / resistance) ** (1 / _EXPONENT))
    for _ in range(_NEWTON_STEPS):
        loss_per_flow = resistance * flow ** (_EXPONENT - 1)
        error = (loss_per_flow + rest_slope) * flow - offered_loss
        flow -= error / (_EXPONENT * loss_per_flow + rest_slope)
    return flow
