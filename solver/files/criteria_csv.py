"""The tables of node limits, pipe actions and design codes. Their numbers are metric unless they carry a unit."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from pathlib import Path

from ..errors import Findings
from ..model.units import METRIC
from ..text import tr
from .csv_table import read_csv
from .rule_cells import NODE_COLUMNS, PIPE_COLUMNS, Stated, node_rule, pipe_rule
from .table import Cells, Row, simplified

Ids = Collection[str]


def read_node_limits(path: Path, junctions: Ids | None, findings: Findings) -> dict[str, Stated]:
    """`junctions` is None where the network could not be read."""
    cells = open_table(path, ["id"], NODE_COLUMNS, ["hydrant"], findings)
    return {name: node_rule(cells, row, NODE_COLUMNS, METRIC) for name, row in _rows(cells, junctions, tr("junction"))}


def read_pipe_actions(path: Path, pipes: Ids | None, findings: Findings) -> dict[str, Stated]:
    cells = open_table(path, ["id"], PIPE_COLUMNS, PIPE_COLUMNS[:3], findings)
    return {name: pipe_rule(cells, row, PIPE_COLUMNS, METRIC) for name, row in _rows(cells, pipes, tr("pipe"))}


def read_code(path: Path, settings: Collection[str], findings: Findings) -> dict[str, str]:
    """The value of each setting that is filled in, as it is written. The setting `source` names the code."""
    cells = open_table(path, ["setting", "value"], ["value", "note"], ["note"], findings)
    values = {}
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        name = simplified(id_in(cells, row, "setting", None, ""))
        refuse_repeat(cells, row, "setting", name, seen)
        if name and cells.field("setting") and name not in (*settings, "source"):
            message = '"{value}" is not known. Use one of: {known}.'
            cells.fault(row, "setting", tr(message, value=cells.text(row, "setting"), known=", ".join(settings)))
        elif value := cells.text(row, "value"):
            values[name] = value
    if not cells.table.rows:
        findings.fault(tr("There is no setting in this table. Add rows, or leave the table out."), path.name)
    return values


def _rows(cells: Cells, known: Ids | None, noun: str) -> list[tuple[str, Row]]:
    rows = [(id_in(cells, row, "id", known, noun), row) for row in cells.table.rows]
    if not rows:
        cells.findings.warn(tr('"{name}" has no rows, so it asks for nothing.', name=cells.table.name))
    seen: set[Hashable] = set()
    for name, row in rows:
        refuse_repeat(cells, row, "id", name, seen)
    return rows


def open_table(
    path: Path, required: Sequence[str], others: Sequence[str], texts: Collection[str], findings: Findings
) -> Cells:
    """It must have one of the `others` at least, of which all but the `texts` hold numbers."""
    cells = Cells(read_csv(path, [*required, *others]), [name for name in others if name not in texts], findings)
    for column in required:
        cells.require(column, tr("Add it to the header line."))
    if not any(map(cells.field, others)):
        cells.require(others[0], tr("Add it, or one of: {names}.", names=", ".join(others[1:])))
    cells.warn_of_fields_other_than([*required, *others])
    return cells


def id_in(cells: Cells, row: Row, column: str, known: Ids | None, noun: str) -> str:
    name = cells.text(row, column)
    if cells.field(column) is None:
        return f"#{row.key}"
    if not name:
        cells.fault(row, column, tr("The value is missing. Enter it, or delete the row."))
    elif known is not None and name not in known:
        cells.fault(row, column, tr('The network has no {noun} "{id}". Correct the id.', noun=noun, id=name))
    return name


def refuse_repeat(cells: Cells, row: Row, column: str, key: Hashable, seen: set[Hashable]) -> None:
    if key in seen:
        cells.fault(row, column, tr("An earlier row is for the same id. Keep one of them."))
    seen.add(key)
