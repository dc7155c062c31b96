"""The units and the formula that layers are read in, and the patterns and curves that they may name."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..errors import Findings
from ..files.inp_text import InpText
from ..model.units import METRIC, Formula, Units
from ..text import tr
from .layers import Layers, Reading
from .model_tables import ModelTables
from .provenance import as_designed, model_of


@dataclass(frozen=True)
class Conventions:
    units: Units
    formula: Formula
    patterns: set[str]
    curves: set[str]
    reading: Reading
    """With the units and the formula settled."""
    model: ModelTables | None


def conventions_of(layers: Layers, findings: Findings) -> Conventions:
    """The user's word comes first, then that of an earlier design or of the model's tables, then the defaults."""
    reading, counts = as_designed(layers, findings)
    model = model_of(replace(layers, reading=reading), findings)
    units = reading.units or (model.units if model else METRIC)
    formula = reading.formula or (model.formula if model else Formula.HAZEN_WILLIAMS)
    if model is None:
        defaults = [tr("units")] * (reading.units is None) + [tr("head-loss formula")] * (reading.formula is None)
        if defaults:
            things = tr(" or ").join(defaults)
            findings.assume(tr("Nothing states the {things}, so the default holds.", things=things))
    else:
        counts = counts or {"pumps": model.pumps, "valves": model.valves}
        findings.assume(tr("Options, patterns, curves and controls come from the model's tables."))
        if (units, formula) != (model.units, model.formula):
            message = "The model is in {units} with {formula}. Its values are read as you chose, and are not converted."
            findings.warn(tr(message, units=model.units.flow_name, formula=model.formula.label))
    for role, count in counts.items():
        if count and role not in layers.tables:
            message = "The model has {role} ({count}), and their layer is not given. Give it, even if it is now empty."
            findings.fault(tr(message, role=role, count=count), layers.tables["pipes"].name)
    settled = replace(reading, units=units, formula=formula)
    return Conventions(units, formula, _names(model, "PATTERNS"), _names(model, "CURVES"), settled, model)


def _names(model: ModelTables | None, section: str) -> set[str]:
    lines = model.sections.get(section, ()) if model else ()
    return {row.words[0] for row in InpText("\n".join([f"[{section}]", *lines]).encode()).rows(section)}
