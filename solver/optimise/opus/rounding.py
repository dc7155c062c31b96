"""Step 5: from continuous diameters to the catalogue's sizes."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Decisions, Sizes
from .tree import FLOW_EXPONENT


def nearest_sizes(decisions: Decisions, diameter: Floats) -> Sizes:
    """For each pipe, the size that carries the nearest flow."""
    gap = np.abs(decisions.pipes.equivalent**FLOW_EXPONENT - diameter[:, None] ** FLOW_EXPONENT)
    return decisions.largest_of_each_group(gap.argmin(axis=1))


def continuous_cost(decisions: Decisions, diameter: Floats) -> float:
    """The cost at prices read between the catalogue's. Flow beyond the largest size is priced as more pipes."""
    rows = np.arange(len(diameter))
    above = np.minimum(
        (decisions.pipes.equivalent < diameter[:, None]).sum(axis=1), decisions.pipes.equivalent.shape[1] - 1
    )
    below = np.maximum(above - 1, 0)
    narrow, wide = decisions.pipes.equivalent[rows, below], decisions.pipes.equivalent[rows, above]
    share = np.clip((diameter - narrow) / np.maximum(wide - narrow, 1e-12), 0, 1)
    cost = (1 - share) * decisions.pipes.cost[rows, below] + share * decisions.pipes.cost[rows, above]
    return float(cost @ np.maximum(diameter / decisions.pipes.equivalent[:, -1], 1) ** FLOW_EXPONENT)
