"""Choosing the sizes of all pipes at once.

One wider pipe lowers the uniformity at both its ends, so changes of single pipes stall where a whole district should
grow. Give each node a label, the greatest diameter that may meet it. Its uniformity is then a sum over its pipes, and
each pipe's best size depends only on the labels at its two ends. What is left is a sum of terms in pairs of neighbours,
which min-sum message passing minimises: exactly on a tree, and nearly on loops.

The arrays are in single precision, and the pipes are their last axis, along which numpy is fastest.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Sizes
from .forecast import Forecast

# In each round, news travels one pipe further. A town is about the root of its count of pipes across.
_ROUNDS_PER_ROOT = 1.5
_MOST_ROUNDS = 30
_DAMPED_ROUNDS = 4  # at the end, besides every other one. Undamped, messages swing to and fro on loops.
_BARRED = 1e3  # a loss of merit that nothing makes up for; finite, so that it can be subtracted


def resized(forecast: Forecast, price: float, boldness: float, is_move: Bools, reach: int = 1) -> Sizes:
    """Choose among these moves for the most merit. No node's label changes by more than `reach` sizes."""
    layout = forecast.layout
    is_open = is_move | (layout.changes_from(forecast.design.sizes) == 0)
    own_loss = layout.pipes.cost / price - forecast.joint_gain(boldness)
    own_loss = np.where(is_open[layout.pipes.decision], own_loss, _BARRED).T.astype(np.float32)

    places = layout.bores.searchsorted(forecast.meetings.widest) + np.arange(-reach, reach + 1)[:, None]
    labels = np.maximum(layout.bores.take(places, mode="clip"), layout.kept.widest)
    weight = forecast.worth / np.maximum(forecast.meetings.number, 1)
    at_start, at_end = _uniformity_losses(forecast, labels, weight)
    at_start += own_loss[:, None]

    of_pipes = (at_start[:, :, None] + at_end[:, None]).min(axis=0)
    of_nodes: Any = (-weight * layout.kept.total / labels).astype(np.float32)
    beyond_start, beyond_end = _losses_beyond(of_nodes, of_pipes, layout.ends)
    loss = (at_start + beyond_start).min(axis=1) + (at_end + beyond_end).min(axis=1)
    return np.where(is_open, layout.by_decision(loss.T), np.inf).argmin(axis=1)


def _uniformity_losses(forecast: Forecast, labels: Floats, weight: Floats) -> list[Floats]:
    """Give, for the pipes' starts and for their ends, the merit that is lost there: by option, label and pipe."""
    diameter = forecast.layout.pipes.diameter.T.astype(np.float32, order="C")[:, None]
    uniformity = forecast.meetings.uniformity
    losses = []
    for nodes in forecast.layout.ends:
        ratio = diameter / labels[:, nodes].astype(np.float32)
        # U is the mean of the ratios. So a pipe that is built draws it towards its own, and one that is not leaves it.
        loss = (uniformity[nodes].astype(np.float32) - ratio) * (weight[nodes].astype(np.float32) * (diameter > 0))
        loss[ratio > 1] = _BARRED
        losses.append(loss)
    return losses


def _losses_beyond(of_nodes: Floats, of_pipes: Floats, ends: Ints) -> list[Floats]:
    """Find, for the pipes' starts and for their ends, the least loss in all that lies beyond: by label and pipe.

    `of_nodes` is by label and node. `of_pipes` is by the start's label, the end's label, and pipe.
    """
    label_count, node_count = of_nodes.shape
    # Each pipe carries two messages. Those from the starts to the ends come first.
    senders = ends.ravel()
    receivers = ends[::-1].ravel()
    reverse = np.roll(np.arange(len(senders)), ends.shape[1])
    on_the_way = np.concatenate([of_pipes, of_pipes.transpose(1, 0, 2)], axis=2)
    cells = (np.arange(label_count)[:, None] * node_count + receivers).ravel()

    messages = np.zeros((label_count, len(senders)), dtype=np.float32)
    beyond = of_nodes.take(senders, axis=1)
    rounds = min(int(_ROUNDS_PER_ROOT * np.sqrt(ends.shape[1])) + _DAMPED_ROUNDS, _MOST_ROUNDS)
    for round_ in range(rounds):
        sent = (on_the_way + beyond[:, None]).min(axis=0)
        sent -= sent.min(axis=0)
        is_damped = round_ % 2 or round_ >= rounds - _DAMPED_ROUNDS
        messages = (messages + sent) / 2 if is_damped else sent
        received = np.bincount(cells, messages.ravel(), of_nodes.size).astype(np.float32)
        beliefs = of_nodes + received.reshape(of_nodes.shape)
        beyond = beliefs.take(senders, axis=1) - messages.take(reverse, axis=1)
    return [beyond[:, : ends.shape[1]], beyond[:, ends.shape[1] :]]
