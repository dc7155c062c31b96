"""From a network's layers to its operation, and from an edited operation to the model's tables."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace

from ...model.errors import Findings, InputError
from ...model.inputs.operation import Equipment, Operation
from ...model.units import Units
from ...text import tr
from ..conventions import Conventions, conventions_of
from ..reading.links import read_links
from ..reading.nodes import read_nodes
from ..schema.layers import Layers
from ..schema.model_tables import ModelTables
from .checks import id_problem, problems_of
from .equipment import equipment_of
from .levels import read_levels, write_levels
from .section import Section
from .series import (
    read_curves,
    read_default_pattern,
    read_patterns,
    write_curves,
    write_default_pattern,
    write_patterns,
)
from .times import read_times, write_times

_EDITED_SECTIONS = ("PATTERNS", "CURVES", "CONTROLS", "OPTIONS", "TIMES")


@dataclass(frozen=True)
class OperatedModel:
    """A network's operation, with all that an edit of it needs."""

    operation: Operation
    equipment: Equipment
    units: Units
    stored: ModelTables | None
    """The model's tables as they were read. Layers that were drawn by hand have none until the first edit."""
    model: ModelTables
    """The tables that an edit starts from."""

    id_problem = staticmethod(id_problem)

    def with_operation(self, edited: Operation) -> ModelTables:
        """Give the model's tables with this operation, and all else as written. Raises `InputError`."""
        findings = Findings()
        for problem in problems_of(edited, self.operation, self.equipment, self.units):
            findings.fault(problem)
        findings.raise_faults()
        sections = {name: Section(self.model, name) for name in _EDITED_SECTIONS}
        write_patterns(sections["PATTERNS"], edited.patterns)
        write_default_pattern(sections["OPTIONS"], edited.default_pattern, edited.patterns)
        write_curves(sections["CURVES"], edited.curves)
        write_levels(sections["CONTROLS"], edited.levels, self.equipment.pumps, self.equipment.tanks)
        write_times(sections["TIMES"], edited.times)
        lines = {**self.model.sections, **{name: section.lines() for name, section in sections.items()}}
        return replace(self.model, sections={name: kept for name, kept in lines.items() if kept})


def read_operation(layers: Layers) -> OperatedModel:
    """Read the operation of a network, which need not be finished. Raises `InputError` if it cannot be edited."""
    findings = Findings()
    conventions = conventions_of(layers.without_design(), findings)
    findings.raise_faults()
    stored = next((model for model in layers.models if model is conventions.model), None)
    if stored is None:
        _refuse_unusable_tables(layers, conventions)
    model = stored if stored is not None and not stored.is_drawn else _drawn_model(layers, conventions, stored)
    # The faults of features are left to a run: a pump may well name a curve that is about to be entered.
    unpiped = replace(layers, tables={role: table for role, table in layers.tables.items() if role != "pipes"})
    nodes = read_nodes(unpiped, conventions, Findings())
    devices = read_links(unpiped, conventions, Findings())
    equipment = equipment_of(nodes, devices, model, conventions.units)
    patterns = read_patterns(Section(model, "PATTERNS"))
    operation = Operation(
        patterns=patterns,
        default_pattern=read_default_pattern(Section(model, "OPTIONS"), patterns),
        curves=read_curves(Section(model, "CURVES"), equipment.curve_kinds),
        levels=read_levels(Section(model, "CONTROLS"), equipment.pumps, equipment.tanks),
        times=read_times(Section(model, "TIMES")),
    )
    return OperatedModel(operation, equipment, conventions.units, stored, model)


def _refuse_unusable_tables(layers: Layers, conventions: Conventions) -> None:
    """Raise `InputError` where new tables would never be read, or would hide another tool's settings."""
    if conventions.tool:
        message = "These layers are {tool}'s. Edit their patterns, curves and controls there, or open its .inp here."
        raise InputError(tr(message, tool=conventions.tool))
    if layers.reading.fields.get("pipes", {}).get("model_id") == "":
        raise InputError(tr('No model is read while the field "model_id" is not. Choose it again, under Fields.'))


def _drawn_model(layers: Layers, conventions: Conventions, stored: ModelTables | None) -> ModelTables:
    """Give the tables of layers that were drawn by hand, which record how those are being read."""
    pumps, valves = (len(layers.tables[role].rows) if role in layers.tables else 0 for role in ("pumps", "valves"))
    return ModelTables(
        id=stored.id if stored else ModelTables.id_for(uuid.uuid4().bytes),
        units=conventions.units,
        formula=conventions.formula,
        sections=stored.sections if stored else {},
        demands=stored.demands if stored else {},
        pumps=pumps,
        valves=valves,
        is_drawn=True,
    )
