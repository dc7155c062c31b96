"""The units and the formula that layers are read in, and the patterns and curves that they may name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..epanet.inp.text import InpText
from ..model.errors import Caveat, Findings
from ..model.records import Table
from ..model.units import METRIC, Formula, Units
from ..tables.cells.numbers import NumberError
from ..text import tr
from .features.provenance import as_designed, model_of
from .features.series import Series
from .schema.layers import Layers, Reading
from .schema.model_tables import ModelTables
from .tools.detection import explain_tool, formula_of, tool_of, units_of, warn_of_inches
from .tools.files import PROJECT_FILE, project_of
from .tools.gusnet import read_gusnet, warn_of_closed_check_valves
from .tools.qgisred import read_qgisred
from .tools.qwater import DevicePipes, device_pipes_of, read_qwater
from .tools.settings import ToolSettings, warn_of_unread

_READERS = {"Gusnet": read_gusnet, "QGISRed": read_qgisred, "QWater": read_qwater}


@dataclass(frozen=True)
class Conventions:
    """All that is settled about a set of layers before any of their features is read."""

    units: Units
    formula: Formula
    series: Series
    reading: Reading
    """With the units and the formula settled."""
    model: ModelTables | None
    tool: str = ""
    """The other tool that wrote the layers, if one did."""
    imported: bool = False
    """Whether the model came from an EPANET file, and not from that tool's settings or from the dock."""
    tables: Mapping[str, Table] = field(default_factory=dict, repr=False)
    """By role, the layers whose values that tool's settings change."""
    device_pipes: Mapping[str, DevicePipes] = field(default_factory=dict, repr=False)
    """By the id of a pump or a valve."""

    def modelled(self, layers: Layers) -> Layers:
        """Return the layers as their tool puts them into its model, with the settled reading."""
        tables = {**layers.tables, **self.tables}
        if merged := {row for device in self.device_pipes.values() for row in device.rows}:
            tables["pipes"] = replace(tables["pipes"], rows=[row for row in tables["pipes"].rows if row not in merged])
        return replace(layers, tables=tables, reading=self.reading)

    @property
    def may_be_sketched(self) -> bool:
        """Whether the layers are those of an EPANET file, whose drawing is not to be held against its values."""
        return self.imported or self.tool == "wntr"

    @property
    def is_drawn_node_to_node(self) -> bool:
        """Whether the lines are an EPANET file's, even a sketch's. Another tool's are not, though they get a model."""
        return self.tool == "wntr" or (self.imported and not self.tool)

    @property
    def patterns(self) -> set[str]:
        return self.series.names("PATTERNS")

    @property
    def curves(self) -> set[str]:
        return self.series.names("CURVES")

    def with_written_series(self) -> Conventions:
        """Return a copy whose model also has the patterns and curves that are written out in the layers."""
        if not self.series.lines:
            return self
        model = self.model or ModelTables("", self.units, self.formula, {}, {})
        more = {name: [*model.sections.get(name, ()), *lines] for name, lines in self.series.lines.items()}
        return replace(self, model=replace(model, sections={**model.sections, **more}))


def conventions_of(layers: Layers, findings: Findings) -> Conventions:
    """Settle the units, the formula and the model of these layers.

    The user's choice comes first, then that of an earlier design or of the model or tool, then the defaults.
    """
    reading, counts = as_designed(layers, findings)
    layers = replace(layers, reading=reading)
    model = model_of(layers, findings)
    units = reading.units or (model.units if model else METRIC)
    formula = reading.formula or (model.formula if model else Formula.HAZEN_WILLIAMS)
    tool = tool_of(layers, findings)
    imported = model is not None and not model.is_drawn
    settings = ToolSettings(tool)
    if model is None and tool:
        _read_settings(layers, settings, findings)
        units, formula, model = _of_tool(layers, settings, findings)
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
        warn_of_inches(layers, units, findings)
    warn_of_unread(model, findings)
    if tool == "Gusnet":
        warn_of_closed_check_valves(layers, findings)
    device_pipes = device_pipes_of(layers) if tool == "QWater" else {}
    series = Series({section: _series_names(model, section) for section in ("PATTERNS", "CURVES")})
    return Conventions(units, formula, series, settled, model, tool, imported, settings.tables, device_pipes)


def _read_settings(layers: Layers, settings: ToolSettings, findings: Findings) -> None:
    """Read what the tool keeps apart from its layers, and warn if it is not there."""
    tool = settings.tool
    if tool not in _READERS:
        return
    try:
        _READERS[tool](layers, settings, findings)
    except (AttributeError, LookupError, NumberError, SyntaxError, TypeError, ValueError) as error:
        message = "{tool}'s settings cannot be read ({cause}). Export an .inp from {tool}, and give that."
        findings.fault(tr(message, tool=tool, cause=error), layers.tables["pipes"].name)
    if not settings.is_found:
        message = (
            "{tool}'s options were NOT found, so any demand multiplier, default pattern or control is left out. Keep "
            "the layers with their project and its files, or export an .inp from {tool}, and give that."
        )
        findings.warn(Caveat(tr(message, tool=tool)))
    elif name := project_of(layers).get(PROJECT_FILE):
        findings.assume(tr('{tool}\'s settings are those of "{name}", beside the layers.', tool=tool, name=name))


def _of_tool(layers: Layers, settings: ToolSettings, findings: Findings) -> tuple[Units, Formula, ModelTables | None]:
    """Settle the units, formula and model of a tool's layers: as the user says, or its settings, or the values."""
    reading = layers.reading
    tool = settings.tool
    units = reading.units or settings.units or units_of(tool, layers, findings)
    formula = reading.formula or settings.formula or formula_of(tool, layers, findings)
    if (settings.units or units, settings.formula or formula) != (units, formula):
        message = "{tool}'s own settings differ, but the layers are read in {units} with {formula}, and not converted."
        findings.warn(tr(message, tool=tool, units=units.flow_name, formula=formula.label))
    return units, formula, settings.model(units, formula)


def _series_names(model: ModelTables | None, section: str) -> set[str]:
    lines = model.sections.get(section, ()) if model else ()
    return InpText.of({section: lines}).ids(section)


def _note_defaults(reading: Reading, findings: Findings) -> None:
    if reading.units is None and reading.formula is None:
        findings.assume(tr("Nothing states the units or head-loss formula, so the default is used."))
    elif reading.units is None:
        findings.assume(tr("Nothing states the units, so the default is used."))
    elif reading.formula is None:
        findings.assume(tr("Nothing states the head-loss formula, so the default is used."))
