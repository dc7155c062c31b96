"""The measures by which layers and reports class and rank outages."""

from __future__ import annotations

import numpy as np

from ...model.results.criticality import Criticality, OutageEffect, OutageStatus


def cut_off_shares(result: Criticality) -> dict[OutageEffect, float]:
    """Compute the per cent of all demand that each outage cuts off. Wells are no part of the demand."""
    total = float(np.maximum(result.demands[result.problem.network.is_junction], 0).sum())
    return {effect: 100 * effect.cut_off_demand / total if total else 0.0 for effect in result.outages}


def short_demand(result: Criticality, effect: OutageEffect) -> float | None:
    """Add up what the junctions draw that an outage leaves short. Gives None where that is not known."""
    if effect.short_count is None:
        return None
    return float(np.maximum(result.demands[effect.short.indices], 0).sum()) if effect.short_count else 0.0


def by_harm(result: Criticality) -> list[OutageEffect]:
    """Sort the outages, the worst first: any that were not solved, then by the demand that is cut off or short.

    By what is cut off alone, every dead end would come before a main whose loss leaves the whole town short.
    """

    def harm(effect: OutageEffect) -> tuple[bool, float]:
        return effect.status is OutageStatus.UNSOLVED, effect.cut_off_demand + (short_demand(result, effect) or 0)

    return sorted(result.worst_first, key=harm, reverse=True)  # ties keep their order


def worst_by_pipe(result: Criticality) -> dict[str, OutageEffect]:
    """Give each pipe's outage, by its id. One that lies in two segments has the one that is first `by_harm`."""
    worst = {pipe: effect for effect in reversed(by_harm(result)) for pipe in effect.outage.pipes}
    return {pipe: worst[pipe] for pipe in result.pipes}
