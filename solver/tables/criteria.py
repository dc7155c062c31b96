"""The tables of node limits, pipe actions and design codes. Their numbers are metric unless they carry a unit."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Hashable

from ..model.errors import Findings
from ..model.records import Row
from ..model.units import METRIC, ONE
from ..text import listing, tr
from .cells.numbers import is_bare
from .cells.reading import simplified
from .cells.rules import Stated, node_rule, pipe_rule
from .cells.unit_words import unit_named, units_of
from .headers.columns import recognise
from .layouts import CODE, NODE_LIMITS, PIPE_ACTIONS, SETTINGS
from .opening import TableSource, open_table
from .table_cells import TableCells

Ids = Collection[str]

_MOST_HINTS = 5  # each is a search through all the ids


def read_node_limits(source: TableSource, junctions: Ids | None, findings: Findings) -> dict[str, Stated]:
    """Read the limits by junction id. `junctions` is None where the network could not be read."""
    cells = open_table(source, NODE_LIMITS, findings, junctions or ())
    rows = _rows_by_id(cells, junctions, tr("junction"))
    rules = {name: node_rule(cells, row, NODE_LIMITS.values, METRIC) for name, row in rows}
    if blank := [name for name, rule in rules.items() if not rule]:
        message = 'In "{name}", the rows of these junctions set no limit: {ids}. Fill them in, or delete them.'
        findings.warn(tr(message, name=cells.table.name, ids=listing(blank)))
    return rules


def read_pipe_actions(source: TableSource, pipes: Ids | None, findings: Findings) -> dict[str, Stated]:
    """Read the actions by pipe id. `pipes` is None where the network could not be read."""
    cells = open_table(source, PIPE_ACTIONS, findings, pipes or ())
    rows = _rows_by_id(cells, pipes, tr("pipe"))
    return {name: pipe_rule(cells, row, PIPE_ACTIONS.values, METRIC) for name, row in rows}


def read_code(source: TableSource, findings: Findings) -> tuple[str, dict[str, tuple[str, float]]]:
    """Read a design code's name, and each setting that is filled in: as it is written, and in SI units."""
    cells = open_table(source, CODE, findings)
    title = cells.table.name
    values = {}
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        written = id_in(cells, row, "setting", None, "")
        name, unit = recognise(written, SETTINGS) or ("", "")
        refuse_repeat(cells, row, "setting", name or written, seen)
        if written and cells.field("setting") and not name:
            cells.refuse_unknown(row, "setting", written, SETTINGS)
        elif name == "source":
            title = cells.text(row, "value") or title
        elif name and cells.text(row, "value"):
            values[name] = _setting(cells, row, SETTINGS[name].quantity, cells.text(row, "unit") or unit)
    if not cells.table.rows:
        findings.fault(tr("There is no setting in this table. Add rows, or leave the table out."), cells.table.name)
    return title, values


def _setting(cells: TableCells, row: Row, quantity: str, unit: str) -> tuple[str, float]:
    """Read a setting as text and in SI units. A unit in its cell outranks `unit`, which stands beside it."""
    text = cells.text(row, "value")
    known = units_of(quantity)
    if not (unit and known and is_bare(text)):
        metric = METRIC.of(quantity)
        written = f"{text} {metric.symbol}".strip() if is_bare(text) else text  # it may have been meant as psi
        return written, cells.needed(row, "value", quantity, metric)
    if (name := unit_named(unit, quantity)) is None:
        cells.refuse_unknown(row, "unit", unit, known)
        return text, math.nan
    return f"{text} {unit}", cells.needed(row, "value", quantity, ONE) * known[name]


def _rows_by_id(cells: TableCells, known: Ids | None, noun: str) -> list[tuple[str, Row]]:
    rows = [(id_in(cells, row, "id", known, noun), row) for row in cells.table.rows]
    if not rows:
        cells.findings.warn(tr('"{name}" has no rows, so it has no effect.', name=cells.table.name))
    seen: set[Hashable] = set()
    for name, row in rows:
        refuse_repeat(cells, row, "id", name, seen)
    return rows


def id_in(cells: TableCells, row: Row, column: str, known: Ids | None, noun: str) -> str:
    """Read an id as the network has it, and note a fault if it is not `known`. `noun` says what it should name."""
    name = cells.text(row, column)
    if cells.field(column) is None:
        return f"#{row.key}"  # the missing column has its fault, and the rows must not count as repeats
    if not name:
        cells.fault(row, column, tr("The value is missing. Enter it, or delete the row."))
    elif known is not None and name not in known:
        if meant := next((form for form in _forms(name) if form in known), None):
            return meant
        message = 'The network has no {noun} "{id}". Correct the id.'
        searched = known if len(cells.findings.faults) < _MOST_HINTS else ()
        like = min((other for other in searched if _loosely(other) == _loosely(name)), default="")
        if like:
            message = 'The network has no {noun} "{id}", but has "{like}". Correct the id, and store it as text.'
        problem = tr(message, noun=noun, id=name, like=like)
        cells.fault(row, column, problem if name.isascii() else cells.with_encoding_guess(problem))
    return name


def _forms(name: str) -> list[str]:
    """List what an id was before a program made 12.0 of it, marked it as text, or changed its spaces or accents."""
    whole = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name)
    accented = (unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return [whole, name.removeprefix("'"), name.replace("\xa0", " "), *accented]


def _loosely(name: str) -> str:
    """Strip an id of what a spreadsheet or a typist may change: case, accents, punctuation and leading zeros."""
    return simplified(name).lstrip("0")


def refuse_repeat(cells: TableCells, row: Row, column: str, key: Hashable, seen: set[Hashable]) -> None:
    """Note a fault if an earlier row had this key, and add it to those `seen`."""
    if key in seen:
        cells.fault(row, column, tr("An earlier row is for the same id. Keep one of them."))
    seen.add(key)
