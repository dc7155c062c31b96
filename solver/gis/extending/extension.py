"""An extension as a value: the edits that make it, and the whole model that they give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.records import Table
from ...model.units import Units, shown
from ...text import tr
from ..conventions import Conventions
from ..editing.edits import Repair
from ..features.elements import Element
from ..schema import result_fields
from ..schema.layers import Layers, WholeModel


@dataclass(frozen=True)
class Extension(Repair):
    """The edits that add the new works to a model's layers. Its `notes` say what they do."""

    new_fields: Mapping[str, Mapping[str, type]]
    """By role, the fields that the layers need first, with the type of their values."""
    warnings: Sequence[str]
    conventions: Conventions
    elements: Sequence[Element]
    """All those of the extended model."""
    pipes: Sequence[str]
    junctions: Sequence[str]
    taps: Sequence[str]
    hydrants: Sequence[str]
    """These four are ids. A tap is an existing node or a new one."""
    length: float
    demand: float
    """These two are of the new pipes and junctions, in SI units."""
    keeps_existing: bool
    """Whether a design is to leave any existing pipe as it is."""

    @property
    def units(self) -> Units:
        return self.conventions.units

    @property
    def summary(self) -> str:
        """Count what is added, in one line."""
        return tr(
            "New pipes: {pipes}, of {length}. New junctions: {junctions}, which draw {demand}. Taps: {taps}. "
            "Hydrants: {hydrants}.",
            pipes=len(self.pipes),
            length=shown(self.length, self.units.length, ",.0f"),
            junctions=len(self.junctions),
            demand=shown(self.demand, self.units.flow),
            taps=len(self.taps),
            hydrants=len(self.hydrants),
        )

    def edited(self, tables: Mapping[str, Table]) -> dict[str, Table]:
        """Return copies of the tables with the new fields and the edits."""
        edited = super().edited(tables)
        return {role: _with_fields(table, [*self.new_fields.get(role, ())]) for role, table in edited.items()}

    def whole_model(self, layers: Layers) -> WholeModel:
        """Copy the extended layers, with the fields and tables that a new file needs in order to be read alike."""
        conventions = self.conventions
        tables = {role: self._with_ids(role, table) for role, table in self.edited(layers.tables).items()}
        if conventions.imported:
            return WholeModel(tables, conventions.model)
        if devices := [role for role in ("pumps", "valves") if role in tables and tables[role].rows]:
            tables["pipes"] = _with_value(tables["pipes"], result_fields.NEEDED_LAYERS, " ".join(devices))
        if layers.reading.units is not None and not conventions.tool:
            tables["nodes"] = _with_value(tables["nodes"], result_fields.UNITS, self.units.flow_name)
        is_drawn = conventions.model is not None and conventions.model.is_drawn
        return WholeModel(tables, conventions.model if is_drawn else None)

    def _with_ids(self, role: str, table: Table) -> Table:
        """Write down the ids of a layer whose features go by their numbers, since a new file numbers them afresh."""
        elements = [element for element in self.elements if element.role == role]
        if not elements or elements[0].cells.field("id") or "id" in map(str.lower, table.fields):
            return table
        ids = {element.row.key: element.id for element in elements}
        rows = [replace(row, values={**row.values, "id": ids.get(row.key)}) for row in table.rows]
        return replace(table, fields=["id", *table.fields], rows=rows)


def _with_fields(table: Table, names: Sequence[str]) -> Table:
    blank = dict.fromkeys(names)
    rows = [replace(row, values={**blank, **row.values}) for row in table.rows]
    return replace(table, fields=[*table.fields, *names], rows=rows)


def _with_value(table: Table, name: str, value: str) -> Table:
    rows = [replace(row, values={**row.values, name: value}) for row in table.rows]
    return replace(table, fields=list(dict.fromkeys([*table.fields, name])), rows=rows)
