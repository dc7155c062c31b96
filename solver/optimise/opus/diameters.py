"""Step 4: the diameter, of any size at all, at which each pipe loses its share of head."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from .layout import Layout

_LEAST_LOSS = 1e-6  # metres


def target_losses(layout: Layout, head: Floats) -> Floats:
    """For the pipes that are open to choice."""
    network, links = layout.problem.network, layout.problem.decisions.pipes.links
    return np.maximum(np.nan_to_num(np.abs(head[network.start[links]] - head[network.end[links]])), _LEAST_LOSS)


def continuous_diameters(layout: Layout, loss: Floats, flow: Floats) -> Floats:
    """For the pipes that are open to choice; wider where a limit on the pipe asks for it, 0 with no flow."""
    links = layout.problem.decisions.pipes.links
    flow = np.abs(flow[links])
    for_loss = layout.sized_pipes.diameter_for(flow, loss)
    for_limits = layout.constraints.least_diameter(layout.sized_pipes, links, flow)
    return np.where(flow > 0, np.maximum(for_loss, for_limits), 0.0)
