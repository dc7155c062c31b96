"""A design to the values that features get, in the model's units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.design import Design
from .convert import Converted
from .epanet_model import is_drawn_backward
from .layers import NODE_ROLES

Values = dict[str, Any]


def results_by_feature(design: Design, converted: Converted) -> dict[str, dict[int, Values]]:
    """For each role that gets results, the values of each feature, by its key."""
    network = design.problem.network
    results: dict[str, dict[int, Values]] = {role: {} for role in ("pipes", *NODE_ROLES)}
    for node in converted.nodes:
        results[node.role][node.row.key] = node_values(design, network.node_index[node.id])
    for link in converted.links:
        if link.role == "pipes":
            way = -1 if is_drawn_backward(link) else 1
            results["pipes"][link.row.key] = pipe_values(design, network.link_index[link.id], converted.reading, way)
    return results


def node_values(design: Design, node: int) -> Values:
    """Those of the load case in which the node is nearest to a limit, or lowest if it has none."""
    network = design.problem.network
    units = network.units
    case = min(design.cases, key=lambda case: (case.node_ok[node], case.margin[node], case.pressure[node]))
    return {
        "opus_press": rounded(case.pressure[node] / units.pressure.si),
        "opus_head": rounded(case.head[node] / units.length.si),
        "opus_marg": rounded(case.margin[node] / units.pressure.si),
        "opus_case": case.name if network.is_junction[node] else None,
        "opus_ok": int(case.node_ok[node]),
    }


def pipe_values(design: Design, link: int, reading: str, way: int = 1) -> Values:
    """Those of the load case in which the pipe runs fastest. Flow is positive along the line as it is drawn."""
    units = design.problem.network.units
    case = min(design.cases, key=lambda case: (case.link_ok[link], -case.velocity[link]))
    return {
        "opus_diam": rounded(design.pipework.built_diameter[link] / units.diameter.si),
        "opus_cost": rounded(design.pipework.cost[link]),
        "opus_flow": rounded(way * case.flow[link] / units.flow.si),
        "opus_vel": rounded(case.velocity[link] / units.velocity.si),
        "opus_hloss": rounded(case.head_loss[link] / units.length.si),
        "opus_ok": int(case.link_ok[link]),
        "opus_read": reading,
    }


def rounded(number: float) -> float | None:
    return round(float(number), 6) + 0.0 if np.isfinite(number) else None
