"""Opening a layer of any role: its fields, its ids and its kind of geometry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ...model.errors import Findings
from ...model.records import Row
from ...model.units import METRIC, Formula
from ...tables.cells.numbers import Measure
from ...tables.cells.reading import Cells
from ...text import tr
from ..conventions import Conventions
from ..features.elements import Element
from ..features.layer_cells import LayerCells, is_label
from ..features.order import by_id
from ..schema.layers import ID_PREFIX, LINK_ROLES, NODE_ROLES, Layers, names_of
from ..schema.recognition import tool_in_names
from ..tools.detection import tool_of
from ..tools.wntr_values import out_of_si

# The fields whose unit a copy of the layer would lose with their name, and the quantity and unit to restate them in.
_RESTATED = {
    "demand": ("flow", METRIC.flow),
    "diameter": ("diameter", METRIC.diameter),
    "power": ("power", METRIC.power),
}


def read_layer(
    layers: Layers, role: str, conventions: Conventions, findings: Findings
) -> tuple[LayerCells, list[tuple[str, Row]]]:
    """Open a layer for a design. Returns its cells, and its rows with their ids in the order of reading.

    There are no rows if its geometry is of the wrong kind.
    """
    cells = LayerCells(layers.tables[role], role, layers.reading.fields.get(role, {}), findings, conventions.tool)
    cells.explain(names_of(role), roughness_has_unit=conventions.formula is Formula.DARCY_WEISBACH)
    rows = _rows(cells)
    return cells, rows if layers.in_row_order else by_id(rows, cells)


def open_layer(layers: Layers, role: str, findings: Findings) -> tuple[LayerCells, list[tuple[str, Row]]]:
    """Open a layer as `read_layer` does, for a step that writes a copy of it: see `cells_of`."""
    mapping = layers.reading.fields.get(role, {})
    tool = tool_of(layers, Findings())
    cells = _restated(LayerCells(layers.tables[role], role, mapping, findings, tool), names_of(role), mapping)
    return cells, _rows(cells)


def cells_of(layers: Layers, role: str, names: Sequence[str], findings: Findings) -> LayerCells:
    """Recognise the layer's fields, and log what is read as what.

    The cells' table is safe to copy under our names: a value whose field gave its unit is restated with that unit.
    """
    table = layers.tables[role]
    mapping = layers.reading.fields.get(role, {})
    tool = tool_of(layers, Findings())
    if tool == "wntr" and role in LINK_ROLES:
        tool = tool_in_names(table.fields)  # pumps of the user's own are in kW, beside wntr's pipes too
    cells = LayerCells(table, role, mapping, findings, tool)
    if tool == "wntr":
        cells.table = out_of_si(cells, layers.reading.units or METRIC)
    return _restated(cells, names, mapping)


def _restated(cells: LayerCells, names: Sequence[str], mapping: Mapping[str, str]) -> LayerCells:
    """Log the `names` that are read, and copy each value whose field gave its unit to our field, with a unit."""
    table = cells.table
    cells.explain(names, roughness_has_unit=False)
    restated = [name for name in _RESTATED if cells.field(name) and cells.unit(name)]
    if not restated:
        return cells
    if "demand" in restated and cells.is_mapped("demand"):
        message = 'The demands of "{layer}" go to the field "demand". Leave nodes.demand out of later field mappings.'
        cells.findings.warn(tr(message, layer=table.name))
    rows = []
    cells.label_by_id()
    for row in table.rows:
        numbers = {name: cells.in_unit(row, name, *_RESTATED[name]) for name in restated}
        measures = {
            name: None if value is None or math.isnan(value) else Measure(value, _RESTATED[name][1].symbol)
            for name, value in numbers.items()
        }
        rows.append(replace(row, values={**row.values, **measures}))
    # A field that has our name in another case gives way, since few formats can hold both.
    fields = [*(field for field in table.fields if field.lower() not in restated), *restated]
    mapped = {**mapping, **{name: name for name in restated}}
    repeats = Findings()  # all that opening it finds has been reported
    again = LayerCells(replace(table, fields=fields, rows=rows), cells.role, mapped, repeats, cells.tool)
    again.findings = cells.findings
    again.mark = cells.mark
    return again


def _rows(cells: LayerCells) -> list[tuple[str, Row]]:
    if _refuse_wrong_geometry(cells):
        return []
    if cells.field("id") is None and cells.table.rows:
        message = '"{layer}" has no id field, so features go by their numbers.'
        cells.findings.assume(tr(message, layer=cells.table.name))
    return [(_id(cells, row, cells.role), row) for row in cells.table.rows]


def _refuse_wrong_geometry(cells: LayerCells) -> bool:
    """Note a fault if the layer's geometry does not suit its role, and return whether there is one."""
    role = cells.role
    kinds = {row.drawn.geom_type.removeprefix("Multi") for row in cells.table.rows if row.drawn is not None}
    wrong = kinds - {"Point" if role in NODE_ROLES else "LineString"}
    if role in ("pumps", "valves") and wrong == {"Point"}:
        # A point will do where its nodes are known: from its fields, or in QWater from the pipes that name it.
        if cells.tool == "QWater" or (cells.field("from_node") and cells.field("to_node")):
            return False
        message = 'These {role} are points, and must be lines. Run "Build a network", which makes lines of them.'
        cells.findings.fault(tr(message, role=role), cells.table.name)
    elif wrong:
        found = {"Point": tr("points"), "LineString": tr("lines")}.get(min(wrong), tr("areas or mixed shapes"))
        needed = tr("points") if role in NODE_ROLES else tr("lines")
        message = "This layer has {found}, and the {role} must be {needed}. Choose another layer."
        cells.findings.fault(tr(message, found=found, role=role, needed=needed), cells.table.name)
    return bool(wrong)


def _id(cells: Cells, row: Row, role: str) -> str:
    """Return the id that a feature goes by, and set what messages call it."""
    name = cells.text(row, "id")
    noun = {"pipes": tr("pipe"), "pumps": tr("pump"), "valves": tr("valve")}.get(role, tr("node"))
    cells.labels[row.key] = f"{noun} {name}" if name else tr("feature {number}", number=row.key)
    if not name and is_label(cells.field("id") or ""):  # Gusnet's names are optional
        return f"{role}_{row.key}"
    if not name and cells.field("id"):
        cells.fault(row, "id", tr("The id is missing (NULL). Enter one."))
        return f"#{row.key}"
    return name or f"{ID_PREFIX[role]}{row.key}"


def refuse_empty(layers: Layers, findings: Findings) -> None:
    """Note a fault if the pipes or the nodes have no features."""
    for role in ("pipes", "nodes"):
        if not layers.tables[role].rows:
            findings.fault(tr("The layer has no features. Draw some, or clear its filter."), layers.tables[role].name)


def refuse_duplicates(elements: Iterable[Element]) -> None:
    """Note each id that is not unique."""
    with_id: dict[str, list[Element]] = {}
    for element in elements:
        with_id.setdefault(element.id, []).append(element)
    repeated = [sharing for sharing in with_id.values() if len(sharing) > 1]
    for sharing in repeated:
        problem = tr("This id is used more than once ({places}). Give each an id of its own.", places=_places(sharing))
        sharing[0].fault("id", problem)


def _places(elements: Sequence[Element]) -> str:
    message = 'feature {number} of "{layer}"'
    return ", ".join(tr(message, number=element.row.key, layer=element.cells.table.name) for element in elements)
