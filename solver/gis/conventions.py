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
from .series import Series
from .tool_settings import settings_of
from .tools import doubt_inches, explain_tool, formula_of, tool_of, units_of


@dataclass(frozen=True)
class Conventions:
    units: Units
    formula: Formula
    series: Series
    reading: Reading
    """With the units and the formula settled."""
    model: ModelTables | None
    tool: str = ""
    """The other tool that wrote the layers, if one did."""
    imported: bool = False
    """Whether the model is one of ours, rather than made of that tool's settings."""

    @property
    def may_be_sketched(self) -> bool:
        """Whether the layers are those of an EPANET file, whose drawing is not to be held against its values."""
        return self.imported or self.tool == "wntr"

    @property
    def patterns(self) -> set[str]:
        return self.series.names("PATTERNS")

    @property
    def curves(self) -> set[str]:
        return self.series.names("CURVES")

    def with_written_series(self) -> Conventions:
        """With a model that has the patterns and curves which are written out in the layers."""
        if not self.series.lines:
            return self
        model = self.model or ModelTables("", self.units, self.formula, {}, {})
        more = {name: [*model.sections.get(name, ()), *lines] for name, lines in self.series.lines.items()}
        return replace(self, model=replace(model, sections={**model.sections, **more}))


def conventions_of(layers: Layers, findings: Findings) -> Conventions:
    """The user's word comes first, then that of an earlier design or of the model or tool, then the defaults."""
    reading, counts = as_designed(layers, findings)
    model = model_of(replace(layers, reading=reading), findings)
    units = reading.units or (model.units if model else METRIC)
    formula = reading.formula or (model.formula if model else Formula.HAZEN_WILLIAMS)
    tool, imported = tool_of(replace(layers, reading=reading), findings), model is not None
    if model is None and tool:
        units, formula, model = _of_tool(tool, replace(layers, reading=reading), findings)
    elif model is None:
        _note_defaults(reading, findings)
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
    if tool:
        explain_tool(tool, units, findings)
    elif not imported:
        doubt_inches(replace(layers, reading=reading), units, findings)
    series = Series({section: _names(model, section) for section in ("PATTERNS", "CURVES")})
    return Conventions(units, formula, series, settled, model, tool, imported)


def _of_tool(tool: str, layers: Layers, findings: Findings) -> tuple[Units, Formula, ModelTables | None]:
    reading, settings = layers.reading, settings_of(tool, layers, findings)
    units = reading.units or settings.units or units_of(tool, layers, findings)
    formula = reading.formula or settings.formula or formula_of(tool, layers, findings)
    if (settings.units or units, settings.formula or formula) != (units, formula):
        message = "{tool}'s own settings differ, but the layers are read in {units} with {formula}, and not converted."
        findings.warn(tr(message, tool=tool, units=units.flow_name, formula=formula.label))
    return units, formula, settings.model(units, formula)


def _names(model: ModelTables | None, section: str) -> set[str]:
    lines = model.sections.get(section, ()) if model else ()
    return InpText.of({section: lines}).ids(section)


def _note_defaults(reading: Reading, findings: Findings) -> None:
    if reading.units is None and reading.formula is None:
        findings.assume(tr("Nothing states the units or head-loss formula, so the default holds."))
    elif reading.units is None:
        findings.assume(tr("Nothing states the units, so the default holds."))
    elif reading.formula is None:
        findings.assume(tr("Nothing states the head-loss formula, so the default holds."))
