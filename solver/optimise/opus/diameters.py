"""Step 4: the diameter, of any size at all, at which each pipe loses its share of head."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from .layout import Layout

_LEAST_LOSS = 1e-6  # metres: with no loss at all, any flow would need an infinite diameter


def target_losses(layout: Layout, head: Floats) -> Floats:
    """Compute the loss that the target heads leave to each pipe that is open to choice."""
    network = layout.problem.network
    links = layout.problem.decisions.pipes.links
    loss = np.abs(head[network.start[links]] - head[network.end[links]])
    return np.maximum(np.nan_to_num(loss), _LEAST_LOSS)  # a node that no source reaches has NaN for its head


def continuous_diameters(layout: Layout, loss: Floats, flow: Floats) -> Floats:
    """Size each pipe that is open to choice for its loss, or wider where a limit asks for it; 0 with no flow."""
    links = layout.problem.decisions.pipes.links
    flow = np.abs(flow[links])
    for_loss = layout.sized_pipes.diameter_for(flow, loss)
    for_limits = layout.constraints.least_diameter(layout.sized_pipes, links, flow)
    return np.where(flow > 0, np.maximum(for_loss, for_limits), 0.0)
