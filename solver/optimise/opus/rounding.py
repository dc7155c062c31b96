"""Step 5: from continuous diameters to the catalogue's sizes."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Decisions, Sizes
from .tree import FLOW_EXPONENT


def nearest_sizes(decisions: Decisions, diameter: Floats) -> Sizes:
    """Take for each pipe the size that carries the nearest flow, and for a group the largest of those."""
    gap = np.abs(decisions.pipes.equivalent**FLOW_EXPONENT - diameter[:, None] ** FLOW_EXPONENT)
    return decisions.largest_of_each_group(gap.argmin(axis=1))


def continuous_cost(decisions: Decisions, diameter: Floats) -> float:
    """Price continuous diameters, by reading between the catalogue's prices."""
    offered = decisions.pipes.equivalent
    offered_cost = decisions.pipes.cost
    rows = np.arange(len(diameter))
    narrower_count = (offered < diameter[:, None]).sum(axis=1)
    above = np.minimum(narrower_count, offered.shape[1] - 1)
    below = np.maximum(above - 1, 0)
    narrow = offered[rows, below]
    wide = offered[rows, above]
    share = np.clip((diameter - narrow) / np.maximum(wide - narrow, 1e-12), 0, 1)
    cost = (1 - share) * offered_cost[rows, below] + share * offered_cost[rows, above]
    # Flow beyond the largest size is priced as more pipes of that size.
    pipe_count = np.maximum(diameter / offered[:, -1], 1) ** FLOW_EXPONENT
    return float(cost @ pipe_count)
