"""OPUS's working as layers, with a feature for each pipe and node in each load case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.errors import OpusError
from ...model.records import Row, Table
from ...model.result import Result
from ...text import tr
from ..reading.convert import Converted
from ..schema.result_fields import RESULT_FIELDS
from .results import rounded


def trace_tables(design: Result, converted: Converted | None, results: Mapping[str, Table]) -> dict[str, Table]:
    """`results` are the result layers, which lend their geometry."""
    if design.run is None or not design.run.traces:
        raise OpusError(tr("There is no working to give, since OPUS did not run to its end."))
    network, units = design.problem.network, design.problem.network.units
    nodes: dict[Any, Any]
    pipes: dict[Any, Any]
    if converted is None:
        nodes, pipes = ({row.values["id"]: row.drawn for row in results[role].rows} for role in ("nodes", "pipes"))
    else:
        nodes, pipes = ({each.id: each.row.drawn for each in own} for own in (converted.nodes, converted.links))
    records: dict[str, list[tuple[Any, list[Any]]]] = {"working_pipes": [], "working_nodes": []}
    for case, working in zip(design.problem.scenarios, design.run.traces):
        for link in np.flatnonzero(network.is_pipe & ~design.problem.is_twin).tolist():
            name = network.link_ids[link]
            figures = (
                working.design_flow[link] / units.flow.si,
                working.target_loss[link] / units.length.si,
                working.continuous_diameter[link] / units.diameter.si,
            )
            values = [name, case.name, int(working.in_tree[link]), *map(rounded, figures)]
            records["working_pipes"].append((pipes.get(name), values))
        for node, name in enumerate(network.node_ids):
            head = rounded(working.target_head[node] / units.length.si)
            records["working_nodes"].append(
                (nodes.get(name), [name, case.name, int(working.is_sump[node]), head, working.sag])
            )
    tables = {}
    for role, own in records.items():
        names = [field.name for field in RESULT_FIELDS[role](units)]
        rows = [Row(key, dict(zip(names, values)), drawn) for key, (drawn, values) in enumerate(own, start=1)]
        tables[role] = Table(role, names, rows)
    return tables
