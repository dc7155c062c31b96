"""What each option of each pipe would do to the flows, for changes as large as a new main beside an old one.

The pipes that join the same two nodes form a corridor, which carries q = K·h^(1/n) at a loss of h. Its conveyance K is
the sum of its pipes'. The corridor keeps that law, and only the rest of the network is linear, with a conductance of G
between the two nodes. So after a change, K·h^(1/n) + G·h is what it was before.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Linear
from ...model.arrays import Floats, Ints
from ...model.decision import Decisions, Sizes
from ...model.network import area
from ...model.state import State

_EXPONENT = 1.852  # n: near enough for every formula
_NEWTON_STEPS = 3  # a fixed few, since the start is within a factor of two of the answer
_TINY = 1e-12  # stands for no conveyance, conductance or loss, since each is divided by
_PROBES = 48  # solves for G. With more corridors than this it is sampled, to about 30 %.


class Effects(NamedTuple):
    """Tables with a row for each pipe that is open to choice, and a column for each option."""

    held_back: Floats
    """The flow s of `hydraulics.sensitivity`, from which the change of every head follows."""
    flow: Floats
    """In the pipe itself, without its sign."""


class Corridors:
    """The corridors of one problem's network."""

    def __init__(self, decisions: Decisions) -> None:
        pipes = decisions.pipes
        network = pipes.network
        self._pipes = pipes
        ends = np.sort([network.start, network.end], axis=0)
        pair = ends[0] * len(network.node_ids) + ends[1]
        _, self._first_link, self._of_link = np.unique(pair, return_index=True, return_inverse=True)
        self._of_row = self._of_link[pipes.links]
        self._options = _conveyance(Pipes.of(network, pipes.links).with_options(pipes.roughness), pipes.diameter)
        kept = np.flatnonzero(network.is_pipe)
        self._existing = np.zeros(len(pair))
        self._existing[kept] = _conveyance(Pipes.of(network, kept), network.diameter[kept])
        count = len(self._first_link)
        rng = np.random.default_rng(0)  # seeded, so that runs repeat
        self._probes = np.eye(count) if count <= _PROBES else rng.choice([-1.0, 1.0], (count, _PROBES))

    def effects(self, sizes: Sizes, state: State, linear: Linear) -> Effects:
        """Estimate what each option would do, if it were the only change to this design."""
        pipes = self._pipes
        links = pipes.links
        is_running = state.network.is_pipe & state.is_open
        conveyance = self._existing.copy()
        conveyance[links] = self._options[np.arange(len(links)), sizes[pipes.decision]]
        # A pipe that is built and closed stays closed, whatever its size.
        may_run = is_running[links] | (conveyance[links] == 0)
        own = self._options * may_run[:, None]
        conveyance *= is_running
        before = self._summed(conveyance)[self._of_row]
        after = (before - conveyance[links])[:, None] + own

        conductance = self._summed(1 / linear.slope)
        through_pipes = self._summed(is_running / linear.slope)[self._of_row]
        whole = (conductance + self._conductance_around(state, linear, conductance))[self._of_row]
        rest = np.maximum(whole - through_pipes, _TINY)

        drop = state.network.across(state.head)[links]
        loss = np.abs(drop) + _TINY
        total = before * loss ** (1 / _EXPONENT) + rest * loss
        root = _balancing_root(after + _TINY, rest[:, None], total[:, None])
        held_back = (root**_EXPONENT - loss[:, None]) * (np.sign(drop) * whole)[:, None]
        return Effects(held_back, own * root)

    def _summed(self, by_link: Floats) -> Floats:
        return np.bincount(self._of_link, by_link).astype(float)

    def _conductance_around(self, state: State, linear: Linear, conductance: Floats) -> Floats:
        """Compute G for each corridor, from how much of some probing flows only circles, as `loop_share` does."""
        network = state.network
        first: Ints = self._first_link
        root = np.sqrt(conductance)[:, None]
        held_back = np.zeros((len(linear.slope), self._probes.shape[1]))
        held_back[first] = self._probes * root
        heads = linear.heads(held_back)
        across = heads[network.start[first]] - heads[network.end[first]]
        circling = self._probes - root * across
        return (circling**2).sum(axis=1) / ((across**2).sum(axis=1) + _TINY)


def _conveyance(pipes: Pipes, diameter: Floats) -> Floats:
    """Compute K at 1 m/s. A pipe that is not built has none."""
    is_built = diameter > 0
    diameter = np.where(is_built, diameter, 1.0)  # any width will do that can be divided by
    flow = area(diameter)
    return is_built * flow / pipes.loss(flow, diameter) ** (1 / _EXPONENT)


def _balancing_root(conveyance: Floats, rest: Floats, total: Floats) -> Floats:
    """Solve K·y + G·yⁿ = total for y, which is h^(1/n), by Newton's method."""
    # Either term alone gives too great a root. The curve is convex, so from above the steps never overshoot.
    root = np.minimum(total / conveyance, (total / rest) ** (1 / _EXPONENT))
    for _ in range(_NEWTON_STEPS):
        around = rest * root ** (_EXPONENT - 1)
        root -= ((conveyance + around) * root - total) / (conveyance + _EXPONENT * around)
    return root
