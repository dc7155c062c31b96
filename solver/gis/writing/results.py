"""A design to the values that features get, in the model's units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.action import Work
from ...model.result import Result
from ..features.drawing import is_drawn_backward
from ..reading.convert import Converted
from ..schema import result_fields
from ..schema.layers import NODE_ROLES

Values = dict[str, Any]


def results_by_feature(design: Result, converted: Converted) -> dict[str, dict[int, Values]]:
    """For each role that gets results, the values of each feature, by its key."""
    network = design.problem.network
    results: dict[str, dict[int, Values]] = {role: {} for role in ("pipes", *NODE_ROLES)}
    for node in converted.nodes:
        if node.role in NODE_ROLES:  # the others are the sides of a pump or a valve
            results[node.role][node.row.key] = node_values(design, network.node_index[node.id])
    for link in converted.links:
        if link.role == "pipes":
            way = -1 if is_drawn_backward(link) else 1
            values = pipe_values(design, network.link_index[link.id], converted.reading, way)
            values[result_fields.EXISTING_DIAMETER] = (
                rounded(link.diameter / network.units.diameter.si) if link.diameter else None
            )
            results["pipes"][link.row.key] = values
    return results


def node_values(design: Result, node: int) -> Values:
    """Those of the load case in which the node is nearest to a limit, or lowest if it has none."""
    network = design.problem.network
    units = network.units
    case = min(
        design.verdict.scenarios,
        key=lambda case: (case.node_ok[node], case.margin[node], case.is_idle[node], case.pressure[node]),
    )
    return {
        result_fields.PRESSURE: rounded(case.pressure[node] / units.pressure.si),
        result_fields.HEAD: rounded(case.head[node] / units.length.si),
        result_fields.MARGIN: rounded(case.margin[node] / units.pressure.si),
        result_fields.LOAD_CASE: case.name_at(node) if network.is_junction[node] else None,
        result_fields.MEETS_LIMITS: int(case.node_ok[node]),
    }


def pipe_values(design: Result, link: int, reading: str, way: int = 1) -> Values:
    """Those of the load case in which the pipe runs fastest. Flow is positive along the line as it is drawn.

    A parallel pipe has no feature of its own, and counts with the one that it lies beside.
    """
    network, pipework = design.problem.network, design.pipework
    units, work = network.units, design.work_on(link)
    both = [link, design.problem.twins[link]] if work is Work.PARALLEL else [link]
    new = both[-1]
    case = min(design.verdict.scenarios, key=lambda case: (case.link_ok[both].all(), -case.velocity[both].max()))
    roughness = pipework.roughness[new] / units.roughness(network.formula).si
    return {
        result_fields.DIAMETER: rounded(pipework.built_diameter[link] / units.diameter.si),
        result_fields.WORK: work.value,
        result_fields.ITEM: design.item_name(new) or None,
        result_fields.PARALLEL_DIAMETER: rounded(pipework.diameter[new] / units.diameter.si)
        if work is Work.PARALLEL
        else None,
        result_fields.ROUGHNESS: float(f"{roughness:.10g}") if pipework.is_new[new] else None,
        result_fields.COST: rounded(pipework.cost[both].sum()),
        result_fields.FLOW: rounded(way * case.flow[both].sum() / units.flow.si),
        result_fields.VELOCITY: rounded(case.velocity[both].max() / units.velocity.si),
        result_fields.HEAD_LOSS: rounded(case.head_loss[link] / units.length.si),
        result_fields.MEETS_LIMITS: int(
            case.link_ok[both].all() and not any(network.link_ids[own] in design.verdict.misfit_ids for own in both)
        ),
        result_fields.READING: reading,
    }


def rounded(number: float) -> float | None:
    return round(float(number), 6) + 0.0 if np.isfinite(number) else None
