"""The measure by which layers and reports class the outages that cut off demand."""

from __future__ import annotations

import numpy as np

from ...model.results.criticality import Criticality, OutageEffect


def cut_off_shares(result: Criticality) -> dict[OutageEffect, float]:
    """Compute the per cent of all demand that each outage cuts off. Wells are no part of the demand."""
    total = float(np.maximum(result.demands[result.problem.network.is_junction], 0).sum())
    return {effect: 100 * effect.cut_off_demand / total if total else 0.0 for effect in result.outages}
