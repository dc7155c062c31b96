"""The units and the formula that layers are read in, and the patterns and curves that they may name."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import Findings
from ..files.inp_text import InpText
from ..model.units import METRIC, Formula, Units
from ..text import tr
from .layers import Layers


@dataclass(frozen=True)
class Conventions:
    units: Units
    formula: Formula
    patterns: set[str]
    curves: set[str]
    odd_values: tuple[float, ...] = ()


def conventions_of(layers: Layers, findings: Findings) -> Conventions:
    """The user's word comes first, then the model's tables, then the defaults."""
    reading, model = layers.reading, layers.model
    units = reading.units or (model.units if model else METRIC)
    formula = reading.formula or (model.formula if model else Formula.HAZEN_WILLIAMS)
    if model is None:
        defaults = [tr("units")] * (reading.units is None) + [tr("head-loss formula")] * (reading.formula is None)
        if defaults:
            findings.assume(tr("Nothing states the {things}, so the default holds.", things=tr(" or ").join(defaults)))
        return Conventions(units, formula, set(), set())
    findings.assume(tr("Options, patterns, curves and controls come from the model's tables."))
    if (units, formula) != (model.units, model.formula):
        message = "The model is in {units} with {formula}. Its values are read as you chose, and are not converted."
        findings.warn(tr(message, units=model.units.flow_name, formula=model.formula.label))
    for role, count in (("pumps", model.pumps), ("valves", model.valves)):
        if count and role not in layers.tables:
            message = "The model has {role} ({count}), and their layer is not given. Give it, even if it is now empty."
            findings.fault(tr(message, role=role, count=count), layers.tables["pipes"].name)
    return Conventions(units, formula, _names(layers, "PATTERNS"), _names(layers, "CURVES"), model.odd_values)


def _names(layers: Layers, section: str) -> set[str]:
    lines = layers.model.sections.get(section, ()) if layers.model else ()
    return {row.words[0] for row in InpText("\n".join([f"[{section}]", *lines]).encode()).rows(section)}
