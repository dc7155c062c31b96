"""What each pipe may become: its options as rungs of resistance, and the cheapest way to any point between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...formulation.pipes.splitting import splittable
from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats, Ints
from ...model.catalogue import NO_ITEM
from ...model.graph import NONE
from ...model.network import area
from ...model.results.result import Result
from ...model.units import Formula
from .blend import Blend, picked

_LEAST_VELOCITY = 0.05  # m/s, at which the options of a pipe with still water are compared
_SAME_RESISTANCE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Box:
    """By pipe, the options that are open, and the least and the greatest resistance."""

    is_open: Bools
    low: Floats
    high: Floats

    def copy(self) -> Box:
        return Box(self.is_open.copy(), self.low.copy(), self.high.copy())

    def fix(self, row: int, option: int) -> None:
        """Leave a pipe only this option, however far off that is."""
        self.is_open[row] &= np.arange(self.is_open.shape[1]) == option
        self.low[row] = 0.0
        self.high[row] = np.inf


class Spans(NamedTuple):
    """The stretches of resistance between two options that lie in a box. Each pipe's are listed from its lowest."""

    row: Ints
    left: Ints
    right: Ints
    """The option that resists more."""
    width: Floats
    slope: Floats
    """Of the cost. It rises from each of a pipe's spans to the next, so a programme fills them in order."""


class Ladder:
    """Tables with the rows of `decisions.pipes`. A pipe's resistance is its loss over that in the one-size design."""

    def __init__(self, one_size: Result) -> None:
        problem = one_size.problem
        network = problem.network
        pipes = problem.decisions.pipes
        self.pipes = pipes
        self.length = network.length[pipes.links]
        self.start = Blend.whole((pipes.item == one_size.pipework.item[pipes.links, None]).argmax(axis=1))
        self.is_branch = one_size.patchwork.lines.fed_node[pipes.links] != NONE

        # What is kept or left unbuilt stays so, and what cannot be split keeps its item.
        is_offered = np.arange(pipes.item.shape[1]) < problem.decisions.count[pipes.decision, None]
        is_option = is_offered & (pipes.item != NO_ITEM)
        self.may_change = (one_size.pipework.is_new & splittable(problem))[pipes.links] & (is_option.sum(axis=1) > 1)
        self.is_option = np.where(self.may_change[:, None], is_option, self.start.uses(is_option.shape[1]))

        self._diameter = np.where(pipes.diameter > 0, pipes.diameter, 1.0)  # any width will do that can be divided by
        greatest = np.fmax.reduce([np.abs(case.flow[pipes.links]) for case in one_size.verdict.scenarios])
        self._flow = np.fmax(greatest, _LEAST_VELOCITY * area(picked(self._diameter, self.start.wide)))
        loss = Pipes.of(network, pipes.links).with_options(pipes.roughness).loss(self._flow[:, None], self._diameter)
        self.resistance = loss / picked(loss, self.start.wide)[:, None]

    def cost(self, blend: Blend) -> float:
        return float(blend.mean(self.pipes.cost).sum())

    def box(self, blend: Blend, reach: Floats, is_open: Bools) -> Box:
        """Let each resistance rise or fall by a factor of exp(`reach`), or further if no open option is so near."""
        resistance = blend.mean(self.resistance)
        least, greatest = self._range(is_open)
        low = np.clip(resistance * np.exp(-reach), least, greatest)
        return Box(is_open, low, np.clip(resistance * np.exp(reach), least, greatest))

    def trimmed(self, box: Box) -> Box | None:
        """Bring a box within its open options. None if that leaves some pipe no resistance."""
        least, greatest = self._range(box.is_open)
        low = np.maximum(box.low, least)
        high = np.minimum(box.high, greatest)
        return None if (low > high * _SAME_RESISTANCE).any() else replace(box, low=np.minimum(low, high), high=high)

    def _range(self, is_open: Bools) -> tuple[Floats, Floats]:
        return np.where(is_open, self.resistance, np.inf).min(axis=1), (is_open * self.resistance).max(axis=1)

    def spans(self, box: Box) -> Spans:
        """Walk along the lower hull of each pipe's cost, from the option that resists least to the top of the box."""
        rows = np.arange(len(self.length))
        is_least = box.is_open & (self.resistance <= self._range(box.is_open)[0][:, None] * _SAME_RESISTANCE)
        left = np.where(is_least, self.pipes.cost, np.inf).argmin(axis=1)
        found = []
        while len(rows):
            resistance = self.resistance[rows]
            cost = self.pipes.cost[rows]
            here = picked(resistance, left)[:, None]
            is_further = box.is_open[rows] & (resistance > here * _SAME_RESISTANCE)
            slopes = (cost - picked(cost, left)[:, None]) / np.where(is_further, resistance - here, 1.0)
            right = np.where(is_further.any(axis=1), np.where(is_further, slopes, np.inf).argmin(axis=1), left)
            there = picked(resistance, right)
            is_last = (there >= box.high[rows]) | (right == left)
            width = np.minimum(there, box.high[rows]) - np.maximum(here[:, 0], box.low[rows])
            columns = (rows, left, right, np.maximum(width, 0.0), picked(slopes, right))
            found.append([column[is_last | (width > 0)] for column in columns])
            rows = rows[~is_last]
            left = right[~is_last]
        return Spans(*map(np.concatenate, zip(*found)))

    def blend_at(self, spans: Spans, resistance: Floats) -> Blend:
        """Find the cheapest blend that has these resistances."""
        chosen = np.full(len(resistance), len(spans.row))
        np.minimum.at(chosen, spans.row, np.arange(len(spans.row)))
        is_reached = np.flatnonzero(self.resistance[spans.row, spans.left] <= resistance[spans.row])
        np.maximum.at(chosen, spans.row[is_reached], is_reached)
        left = spans.left[chosen]
        right = spans.right[chosen]
        top = picked(self.resistance, right)
        gap = np.where(left == right, 1.0, top - picked(self.resistance, left))
        return Blend.of(self.pipes, left, right, (top - resistance) / gap)

    @property
    def depends_on_flow(self) -> bool:
        """Whether the one diameter that stands for two pieces is another at each flow."""
        network = self.pipes.network
        return network.formula is Formula.DARCY_WEISBACH or bool(network.minor_loss[self.pipes.links].any())

    def as_one_size(self, blend: Blend, flow: Floats | None = None) -> tuple[Floats, Floats]:
        """Give every link the diameter and the roughness with which it loses as its pieces do, at these flows."""
        pipes = self.pipes
        network = pipes.network
        diameter = network.diameter.copy()
        roughness = network.roughness.copy()
        diameter[pipes.links] = picked(pipes.diameter, blend.wide)
        roughness[pipes.links] = picked(pipes.roughness, blend.wide)
        rows = np.flatnonzero(blend.is_split)
        links = pipes.links[rows]
        carried = self._flow[rows] if flow is None else flow[links]
        wide = Pipes.of(network, links, roughness[links])
        narrow = Pipes.of(network, links, pipes.roughness[rows, blend.narrow[rows]])
        loss = blend.share[rows] * wide.loss(carried, diameter[links])
        loss += (1 - blend.share[rows]) * narrow.loss(carried, pipes.diameter[rows, blend.narrow[rows]])
        diameter[links] = wide.diameter_for(carried, loss)
        return diameter, roughness
