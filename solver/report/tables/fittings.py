"""The tables of how easy a design is to build: its changes of size, widenings and reducers."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...model.results.result import Result
from ...text import tr
from ..buildability import describe_rule_costs, in_shortest_run, widening_rows
from ..table import Cell, ReportTable, diameter_column, facts_table, number_column, text_column
from .bill import size_name
from .quantities import rounded_diameter

_PAGE_ROWS = 40  # about one printed page


class _Meeting(NamedTuple):
    """Two pipes of different sizes at one junction."""

    node: int
    wider: int
    narrower: int


def buildability_table(result: Result) -> ReportTable:
    """Give the counts, and what the builder's rules cost. It is empty if no pipe is new."""
    title = tr("Buildability")
    if not result.pipework.is_new.any():
        return ReportTable(title, [])
    network = result.problem.network
    patchwork = result.patchwork
    pairs: list[tuple[str, Cell]] = [
        (tr("Changes of size"), result.size_changes),
        (tr("Widenings"), result.widenings),
        (tr("Reducers"), len(patchwork.reducers)),
        (tr("Sizes used"), result.sizes_used),
    ]
    if network.pieces:
        pairs.append((tr("Split pipes"), len(network.pieces)))
    if (link := in_shortest_run(patchwork)) is not None:
        unit = network.units.length
        length = round(float(patchwork.runs.length[link]) / unit.si, 2)
        pairs.append((tr("Shortest run ({unit})", unit=unit.symbol), length))
    if costs := describe_rule_costs(result):
        pairs.append((tr("What the rules cost"), " ".join(costs)))
    meanings = tr(
        "A change of size is where two new pipes of different bores meet, and nothing else does. A run is a stretch "
        "of one size that ends in such a change. A widening is a new pipe on a branch that is wider than the new pipe "
        "that feeds it."
    )
    return facts_table(title, pairs, meanings)


def meeting_table(result: Result) -> ReportTable:
    """List where sizes differ: what breaks a rule, then widenings, changes from the shortest run on, and reducers."""
    network = result.problem.network
    units = network.units
    rules = result.problem.limits.builder
    patchwork = result.patchwork
    diameter = result.pipework.diameter
    widenings = set(map(_Meeting._make, widening_rows(patchwork).tolist()))
    reducers = set(map(_Meeting._make, patchwork.reducers.tolist()))
    joints = set(patchwork.changes[:, 0].tolist())
    run = {row: patchwork.runs.length[[row.wider, row.narrower]].min() for row in reducers if row.node in joints}
    too_short = set(patchwork.in_runs_below(rules.min_run).tolist())

    def fails(row: _Meeting) -> bool:
        ends_short_run = row in run and bool(too_short & {row.wider, row.narrower})
        return ends_short_run or (rules.no_widening and row in widenings)

    def kinds(row: _Meeting) -> str:
        named = {tr("widening"): widenings, tr("change of size"): run, tr("reducer"): reducers}
        names = [name for name, members in named.items() if row in members]
        return ", ".join([tr("split point"), *names] if network.is_split_point[row.node] else names)

    rows = sorted(
        widenings | reducers, key=lambda row: (not fails(row), row not in widenings, run.get(row, np.inf), row)
    )
    failing = [fails(row) for row in rows]
    columns = [
        text_column(tr("Node"), (network.node_ids[row.node] for row in rows)),
        text_column(tr("Kind"), map(kinds, rows)),
        text_column(tr("Wider pipe"), (network.link_ids[row.wider] for row in rows)),
        diameter_column(tr("Wider bore"), [diameter[row.wider] for row in rows], units),
        text_column(tr("Narrower pipe"), (network.link_ids[row.narrower] for row in rows)),
        diameter_column(tr("Narrower bore"), [diameter[row.narrower] for row in rows], units),
        number_column(tr("Shorter run"), [run.get(row) for row in rows], units.length),
        text_column(tr("Result"), (tr("FAILS") if row_fails else "" for row_fails in failing)),
    ]
    note = tr("Widenings come first, and then the changes of size, from the shortest run on.") if rows else ""
    if any(failing):
        note = tr("What breaks a builder's rule comes first.")
    return ReportTable(tr("Where sizes change"), columns, note, failing, page_rows=_PAGE_ROWS)


def reducer_table(result: Result) -> ReportTable:
    """Count the reducers by pair of sizes, from the narrowest pair to the widest."""
    units = result.problem.network.units

    def size(link: int) -> tuple[float, str]:
        diameter = rounded_diameter(result.pipework.diameter[link])
        return diameter, result.item_name(link) or size_name(diameter, units)

    count_of = Counter((size(wider), size(narrower)) for _, wider, narrower in result.patchwork.reducers.tolist())
    title = tr("Reducers")
    if not count_of:
        return ReportTable(title, [])
    pairs = sorted(count_of)
    columns = [
        text_column(tr("Wider size"), (name for (_, name), _ in pairs), tr("Total")),
        text_column(tr("Narrower size"), (name for _, (_, name) in pairs)),
        diameter_column(tr("Wider bore"), [diameter for (diameter, _), _ in pairs], units),
        diameter_column(tr("Narrower bore"), [diameter for _, (diameter, _) in pairs], units),
        number_column(tr("Reducers"), [count_of[pair] for pair in pairs], decimals=0, is_summed=True),
    ]
    note = tr(
        "One for each pipe that is narrower than the widest at its junction, where either of the two is new. They are "
        "not in the cost."
    )
    return ReportTable(title, columns, note)
