"""The new works: the pipes that a run buys and the nodes at their ends. Their figures and their rows."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Bools
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...text import tr
from .. import overview
from ..overview import Headline
from ..summary import describe_slow_pipes, warnings_of
from ..table import ReportTable
from ..tables.splits import pipe_count


@dataclass(frozen=True, eq=False)
class NewWorks:
    pipes: Bools
    nodes: Bools
    taps: Bools
    """The junctions at which the works meet an existing link."""


def new_works_of(result: Result) -> NewWorks:
    network = result.problem.network
    is_new = result.pipework.is_new
    nodes = network.ends_of(is_new)
    taps = nodes & network.has_limits & network.ends_of(is_built(result) & ~is_new)
    return NewWorks(is_new, nodes, taps)


def is_built(result: Result) -> Bools:
    """Mark the links that are in the ground once the works are done."""
    return ~result.problem.network.is_pipe | (result.pipework.built_diameter > 0)


def is_ordinary(case: ScenarioResult) -> bool:
    return not (case.is_fire or case.is_outage or case.is_static)


def works_headlines(result: Result, works: NewWorks) -> list[Headline]:
    """Give the cost, the length, and the works' lowest pressure in ordinary service, in a fire and in an outage."""
    network = result.problem.network
    cost, length, *_ = overview.headlines(result)
    pipes = pipe_count(network, np.flatnonzero(works.pipes))
    counts = tr("pipes: {pipes:,}, taps: {taps:,}", pipes=pipes, taps=int(works.taps.sum()))
    kinds: dict[str, Callable[[ScenarioResult], bool]] = {
        tr("Lowest in the works"): is_ordinary,
        tr("The same, in a fire"): lambda case: case.is_fire,
        tr("The same, in an outage"): lambda case: case.is_outage,
    }
    cases = {name: list(filter(is_of_kind, result.verdict.scenarios)) for name, is_of_kind in kinds.items()}
    pressures = [_lowest_pressure(result, works, name, some) for name, some in cases.items() if some]
    return [cost, replace(length, remark=counts), *overview.shortfall_headlines(result), *pressures]


def _lowest_pressure(result: Result, works: NewWorks, name: str, cases: list[ScenarioResult]) -> Headline:
    network = result.problem.network
    unit = network.units.pressure
    lowest = np.where(works.nodes, np.fmin.reduce([result.service_pressures(case) for case in cases]), np.nan)
    if np.isnan(lowest).all():
        return Headline(name, None, 2, unit.symbol)
    node = int(np.nanargmin(lowest))
    return Headline(name, float(lowest[node]) / unit.si, 2, unit.symbol, tr("at node {id}", id=network.node_ids[node]))


def works_warnings(result: Result, works: NewWorks) -> overview.Remarks:
    """List every warning, and of the slow pipes those that are new."""
    return overview.Remarks(tr("Warnings"), warnings_of(result) + describe_slow_pipes(result, works.pipes))


def only_rows(table: ReportTable, names: Collection[str], note: str) -> ReportTable:
    """Keep the rows whose first cell is among these names, and those that fail. The `note` says so, if any go."""
    first_cells = table.columns[0].cells if table.size else ()
    rows = [row for row, name in enumerate(first_cells) if name in names or table.fails(row)]
    if len(rows) == table.size:
        return table
    return replace(
        table,
        possible_columns=[replace(column, cells=[column.cells[row] for row in rows]) for column in table.columns],
        note=f"{note} {table.note}".strip(),
        failing=[table.fails(row) for row in rows],
        urgency=[table.urgency[row] for row in rows] if table.urgency else (),
    )
