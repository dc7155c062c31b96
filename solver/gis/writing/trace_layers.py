"""OPUS's trace as layers, with a feature for each pipe and node in each load case."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.errors import OpusError
from ...model.pipes.renumbering import Renumbering
from ...model.problem import Problem
from ...model.records import Row, Table
from ...model.results.result import Result
from ...model.results.run import Trace
from ...model.units import Units
from ...text import tr
from ..features.pieces import drawn_pieces
from ..reading.convert import Converted
from ..schema import result_fields
from .results import Values, rounded


def trace_tables(result: Result, converted: Converted | None, results: Mapping[str, Table]) -> dict[str, Table]:
    """Make the two layers of the trace, by role. The `results` layers lend their geometry if `converted` is None."""
    if result.run is None or not result.run.traces:
        raise OpusError(tr("There are no working layers to write, since OPUS did not finish."))
    if converted is None:
        points = {str(row.values["id"]): row.drawn for row in results["nodes"].rows}
        lines = {str(row.values["id"]): row.drawn for row in results["pipes"].rows}
    else:
        points = {node.id: node.row.drawn for node in converted.nodes}
        lines = {link.id: link.row.drawn for link in converted.links}
        piece_lines, split_points = drawn_pieces(result.problem.network, converted.links)
        lines.update(piece_lines)
        points.update(split_points)
    units = result.problem.network.units
    return {
        "working_pipes": _table("working_pipes", _pipe_values(result.problem, result.run.traces), lines, units),
        "working_nodes": _table("working_nodes", _node_values(result.run.traces), points, units),
    }


def _pipe_values(problem: Problem, traces: Sequence[Trace]) -> Iterator[Values]:
    network = problem.network
    units = network.units
    pipes = np.flatnonzero(network.is_pipe & ~problem.is_twin).tolist()  # a parallel pipe has no feature
    whole = traces[0].network
    traced = Renumbering.between(whole, network).link_source  # OPUS worked on whole pipes
    for trace in traces:
        for link in pipes:
            share = network.length[link] / whole.length[traced[link]]
            yield {
                "id": network.link_ids[link],
                result_fields.LOAD_CASE: trace.scenario.name,
                result_fields.IN_TREE: int(trace.in_tree[traced[link]]),
                result_fields.DESIGN_FLOW: rounded(trace.design_flow[traced[link]] / units.flow.si),
                result_fields.TARGET_LOSS: rounded(trace.target_loss[traced[link]] * share / units.length.si),
                result_fields.CONTINUOUS_DIAMETER: rounded(trace.continuous_diameter[traced[link]] / units.diameter.si),
            }


def _node_values(traces: Sequence[Trace]) -> Iterator[Values]:
    network = traces[0].network
    for trace in traces:
        for node in np.flatnonzero(~network.is_static_head & ~network.is_in_float_valve).tolist():
            yield {
                "id": network.node_ids[node],
                result_fields.LOAD_CASE: trace.scenario.name,
                result_fields.SUMP: int(trace.is_sump[node]),
                result_fields.TARGET_HEAD: rounded(trace.target_head[node] / network.units.length.si),
                result_fields.SAG: trace.sag,
            }


def _table(role: str, records: Iterable[Values], drawn: Mapping[str, Any], units: Units) -> Table:
    names = [field.name for field in result_fields.RESULT_FIELDS[role](units)]
    rows = [Row(key, values, drawn.get(values["id"])) for key, values in enumerate(records, start=1)]
    return Table(role, names, rows)
