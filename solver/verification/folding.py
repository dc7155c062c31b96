"""Folding two results into one that has the worse of each node and link, as for a series or a run over time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.constraints.listed import tightest_of
from ..model.results.verdict import BY_LINK, BY_NODE, ScenarioResult
from .alerts import worst_alerts


def folded(so_far: ScenarioResult, new: ScenarioResult, nodes: Bools, links: Bools) -> ScenarioResult:
    """Take these nodes and links from the new result. The name, the violations and the obstacles stay as they were."""
    arrays: dict[str, Any] = {}
    for names, is_worse in ((BY_NODE, nodes), (BY_LINK, links)):
        for name in names:
            arrays[name] = np.where(is_worse, getattr(new, name), getattr(so_far, name))
    return replace(
        so_far,
        resilience=float(np.fmin(so_far.resilience, new.resilience)),
        shortfall=float(np.maximum(so_far.shortfall, new.shortfall)),
        tightest=tightest_of([*so_far.tightest, *new.tightest]),
        alerts=worst_alerts([*so_far.alerts, *new.alerts]),
        **arrays,
    )


def worse_links(so_far: ScenarioResult, new: ScenarioResult) -> Bools:
    """Mark the links that are worse off in the new result: failing, or else faster."""
    is_faster = np.abs(new.flow) > np.abs(so_far.flow)  # by its flow, since a pump has no velocity
    return np.where(new.link_ok == so_far.link_ok, is_faster, so_far.link_ok)


def is_less(new: Floats, so_far: Floats) -> Bools:
    """Mark the values that have fallen. One that is no longer known is the worst of all."""
    return (new < so_far) | (np.isnan(new) & ~np.isnan(so_far))


def pressure_in_service(judged: ScenarioResult) -> Floats:
    """Give each node's pressure. That of an idle node is infinite, so that it is never the lowest."""
    return np.where(judged.is_idle, np.inf, judged.pressure)
