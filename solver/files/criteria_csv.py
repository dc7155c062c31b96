"""The tables of node limits, pipe actions and load cases. Their numbers are metric unless they carry a unit."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from pathlib import Path

from ..errors import Findings
from ..model.choices import Action, PipeRule
from ..model.limits import LoadCase
from ..model.units import METRIC
from ..text import tr
from .csv_table import read_csv
from .table import Cells, Row, simplified

ACTIONS = [action.value for action in Action]

Ids = Collection[str]


def read_node_limits(
    path: Path, junctions: Ids | None, findings: Findings
) -> tuple[dict[str, float], dict[str, float]]:
    """Each junction's own least and greatest pressure. `junctions` is None where the network could not be read."""
    columns = ("min_pressure_m", "max_pressure_m")
    cells = _cells(path, ["id"], columns, findings)
    _require_one_of(cells, columns)
    limits: tuple[dict[str, float], dict[str, float]] = ({}, {})
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        node = _id(cells, row, "id", junctions, tr("junction"))
        _refuse_repeat(cells, row, "id", node, seen)
        for column, values in zip(columns, limits):
            if (pressure := cells.number(row, column, "pressure")) is not None:
                values[node] = pressure
    return limits


def read_pipe_actions(
    path: Path, pipes: Ids | None, before: Mapping[str, PipeRule], findings: Findings
) -> dict[str, PipeRule]:
    """The rules as they were `before`, with all that the table fills in."""
    cells = _cells(path, ["id", "action"], [], findings)
    rules = dict(before)
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        pipe = _id(cells, row, "id", pipes, tr("pipe"))
        _refuse_repeat(cells, row, "id", pipe, seen)
        rule = rules.get(pipe, PipeRule())
        action = Action(cells.keyword(row, "action", ACTIONS) or rule.action)
        rules[pipe] = PipeRule(action, cells.text(row, "group_id") or rule.group)
    return rules


def read_load_cases(path: Path, junctions: Ids | None, findings: Findings) -> tuple[LoadCase, ...]:
    columns = ("demand_lps", "min_pressure_m")
    cells = _cells(path, ["case", "node"], columns, findings)
    _require_one_of(cells, columns)
    if not cells.table.rows:
        findings.fault(tr("There is no load case in this table. Add rows, or leave the table out."), path.name)
    cases: dict[str, tuple[dict[str, float], dict[str, float]]] = {}
    spellings: dict[str, str] = {}
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        name, node = _id(cells, row, "case", None, ""), _id(cells, row, "node", junctions, tr("junction"))
        _refuse_repeat(cells, row, "node", (name, node), seen)
        first = spellings.setdefault(simplified(name) or name, name)
        if first != name:  # taken as two cases, the demands would never act together
            message = '"{name}" is nearly "{first}". Spell one case one way, and name others more differently.'
            cells.fault(row, "case", tr(message, name=name, first=first))
        demands, pressures = cases.setdefault(name, ({}, {}))
        if (demand := cells.number(row, "demand_lps", "flow", METRIC.flow)) is not None:
            demands[node] = demand
        if (pressure := cells.number(row, "min_pressure_m", "pressure")) is not None:
            pressures[node] = pressure
    return tuple(LoadCase(name, demands, pressures) for name, (demands, pressures) in cases.items())


def _cells(path: Path, required: Sequence[str], numeric: Sequence[str], findings: Findings) -> Cells:
    cells = Cells(read_csv(path, [*required, *numeric]), numeric, findings)
    for column in required:
        cells.require(column, tr("Add it to the header line."))
    cells.warn_of_fields_other_than([*required, *numeric, "group_id"])
    return cells


def _require_one_of(cells: Cells, columns: tuple[str, str]) -> None:
    if cells.field(columns[1]) is None:
        cells.require(columns[0], tr('Add it, or "{other}".', other=columns[1]))


def _id(cells: Cells, row: Row, column: str, known: Ids | None, noun: str) -> str:
    name = cells.text(row, column)
    if cells.field(column) is None:
        return f"#{row.key}"
    if not name:
        cells.fault(row, column, tr("The value is missing. Enter it, or delete the row."))
    elif known is not None and name not in known:
        cells.fault(row, column, tr('The network has no {noun} "{id}". Correct the id.', noun=noun, id=name))
    return name


def _refuse_repeat(cells: Cells, row: Row, column: str, key: Hashable, seen: set[Hashable]) -> None:
    if key in seen:
        cells.fault(row, column, tr("An earlier row is for the same id. Keep one of them."))
    seen.add(key)
