"""What the layers of every role share: their fields, ids and kind of geometry."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..errors import Findings
from ..files.table import Cells, Row, Table
from ..text import tr
from .elements import Element
from .layers import FIELDS, NODE_ROLES, TEXT_FIELDS, Layers

_ID_PREFIX = {"nodes": "", "sources": "R", "tanks": "T", "pipes": "", "pumps": "PU", "valves": "V"}


def open_layer(layers: Layers, role: str, findings: Findings) -> tuple[Cells, list[tuple[str, Row]]]:
    """The layer's cells, and its rows with their ids. There are no rows if its geometry is of the wrong kind."""
    table = layers.tables[role]
    cells = cells_of(table, FIELDS[role], layers.reading.fields.get(role, {}), findings)
    if _has_wrong_geometry(cells, role):
        return cells, []
    if cells.field("id") is None:
        findings.assume(tr('"{layer}" has no id field, so features go by their numbers.', layer=table.name))
    return cells, [(_id(cells, row, role), row) for row in table.rows]


def cells_of(table: Table, names: Sequence[str], mapping: Mapping[str, str], findings: Findings) -> Cells:
    """Tells the user which of these fields the layer has, and under what names."""
    cells = Cells(table, [name for name in names if name not in TEXT_FIELDS], findings, mapping)
    read = ", ".join(
        name if field == name else tr('"{field}" as {name}', field=field, name=name)
        for name in names
        if (field := cells.field(name))
    )
    findings.assume(tr('Read from "{layer}": {names}.', layer=table.name, names=read or tr("the geometry alone")))
    return cells


def _has_wrong_geometry(cells: Cells, role: str) -> bool:
    kinds = {row.drawn.geom_type.removeprefix("Multi") for row in cells.table.rows if row.drawn is not None}
    wrong = kinds - {"Point" if role in NODE_ROLES else "LineString"}
    if wrong:
        found = {"Point": tr("points"), "LineString": tr("lines")}.get(min(wrong), tr("areas or mixed shapes"))
        needed = tr("points") if role in NODE_ROLES else tr("lines")
        message = "This layer has {found}, and the {role} must be {needed}. Choose another layer."
        cells.findings.fault(tr(message, found=found, role=role, needed=needed), cells.table.name)
    return bool(wrong)


def _id(cells: Cells, row: Row, role: str) -> str:
    name = cells.text(row, "id")
    noun = {"pipes": tr("pipe"), "pumps": tr("pump"), "valves": tr("valve")}.get(role, tr("node"))
    cells.labels[row.key] = f"{noun} {name}" if name else tr("feature {number}", number=row.key)
    if not name and cells.field("id"):
        cells.fault(row, "id", tr("The id is missing (NULL). Enter one."))
        return f"#{row.key}"
    return name or f"{_ID_PREFIX[role]}{row.key}"


def refuse_duplicates(elements: Iterable[Element]) -> bool:
    """Note each id that is not unique. Returns whether there was one."""
    by_id: dict[str, list[Element]] = {}
    for element in elements:
        by_id.setdefault(element.id, []).append(element)
    repeated = [sharing for sharing in by_id.values() if len(sharing) > 1]
    for sharing in repeated:
        problem = tr("This id is used more than once ({places}). Give each an id of its own.", places=_places(sharing))
        sharing[0].fault("id", problem)
    return bool(repeated)


def _places(elements: Sequence[Element]) -> str:
    return ", ".join(tr('feature {number} of "{layer}"', number=e.row.key, layer=e.cells.table.name) for e in elements)


def named_in_model(cells: Cells, row: Row, field: str, section: str, known: set[str]) -> str:
    """The name of a pattern or a curve."""
    name = cells.text(row, field)
    if name and name not in known:
        message = '"{name}" is not in the table {table} beside the pipes. Clear the value, or use the imported layers.'
        cells.fault(row, field, tr(message, name=name, table=f"model_{section.lower()}"))
    return name
