"""The options, patterns and curves that other tools keep apart from their layers: in the project, or in files."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import Findings
from ..files.numbers import NumberError, to_si
from ..files.table import as_text
from ..model.units import FLOW_UNITS, Formula, Units
from ..text import listing, tr
from .layers import Layers, Records
from .model_tables import ModelTables
from .recognition import key_of
from .series import curve_lines, pattern_lines

_USUAL = {"DEMAND MULTIPLIER": 1.0, "EMITTER EXPONENT": 0.5, "VISCOSITY": 1.0, "SPECIFIC GRAVITY": 1.0}
_TIMES = ("DURATION", "HYDRAULIC TIMESTEP", "PATTERN TIMESTEP", "PATTERN START")
_USABLE_NAME = re.compile(r'[^\s;"\[][^\s;"]{0,30}')


@dataclass
class Settings:
    units: Units | None = None
    formula: Formula | None = None
    sections: dict[str, list[str]] = field(default_factory=dict)
    """As in an EPANET file."""

    def add(self, section: str, lines: Sequence[str]) -> None:
        if lines:
            self.sections.setdefault(section, []).extend(lines)

    def model(self, units: Units, formula: Formula) -> ModelTables | None:
        """None where the units and the formula are all there is to keep."""
        name = ModelTables.id_for(repr((units, formula, self.sections)).encode())
        return ModelTables(name, units, formula, self.sections, {}) if self.sections else None


def settings_of(tool: str, layers: Layers, findings: Findings) -> Settings:
    settings = Settings()
    project: dict[str, Any] = dict(*layers.apart.get("project", ()))
    try:
        if tool == "Gusnet":
            _read_gusnet(project, settings, findings)
        elif tool == "QGISRed":
            _read_qgisred(layers, settings, findings)
        elif tool == "QWater":
            for name, (_, *points) in (ast.literal_eval(project.get("qwater_curves") or "0") or {}).items():
                settings.add("CURVES", curve_lines(_name(name), [(_number(p[1]), _number(p[2])) for p in points]))
    except (AttributeError, LookupError, NumberError, SyntaxError, TypeError, ValueError) as error:
        message = "{tool}'s settings cannot be read ({cause}). Export an .inp from {tool}, and give that."
        findings.fault(tr(message, tool=tool, cause=error), layers.tables["pipes"].name)
    return settings


def _read_gusnet(project: Mapping[str, Any], settings: Settings, findings: Findings) -> None:
    own = {name.removeprefix("gusnet_"): as_text(value) for name, value in project.items()}
    options = {name: own.get(name.lower().replace(" ", "_"), "") for name in _USUAL}
    options.update(UNITS=own.get("flow_unit", ""), HEADLOSS=own.get("headloss_formula", ""))
    if hours := _number(own.get("simulation_duration") or 0):
        options["DURATION"] = repr(hours)
    _read_options(options, settings, tr("Gusnet's variables in the project"), findings)


def _read_qgisred(layers: Layers, settings: Settings, findings: Findings) -> None:
    rows = [[as_text(value) for value in row.values()] for row in layers.apart.get("options", ())]
    # Each row is a group, a name and a value. A report has a "Headloss" too, which is yes or no.
    options = {name.upper(): value for group, name, value, *_ in rows if group.upper() in ("HYDRAULICS", "TIMES")}
    options.update({name.upper(): value for _, name, value, *_ in rows if name.upper() == "UNITS"})
    _read_options(options, settings, tr("QGISRed's table of options"), findings)
    for name, points in _series(layers.apart.get("curves", ()), "curve", ("xvalue",), ("yvalue",)).items():
        settings.add("CURVES", curve_lines(name, sorted((x, y) for x, y in points)))
    patterns = _series(layers.apart.get("patterns", ()), "pattern", ("factor", "multiplier", "value"))
    for name, factors in patterns.items():
        settings.add("PATTERNS", pattern_lines(name, [factor for (factor,) in factors]))
    if (usual := options.get("PATTERN") or options.get("DEFAULT PATTERN")) in patterns:
        settings.add("OPTIONS", [f" Pattern {usual}"])
    if layers.apart.get("demands") and "demand" not in layers.reading.fields.get("nodes", {}):
        message = (
            "QGISRed has {count} more demands in its layer Demands, which is not read. Export an .inp from QGISRed, "
            "and give that; or to use the junctions' own alone, map them: nodes.demand=BaseDem."
        )
        findings.fault(tr(message, count=len(layers.apart["demands"])), layers.tables["nodes"].name)
    if layers.apart.get("controls") or layers.apart.get("rules"):
        findings.warn(tr("QGISRed's controls and rules are NOT read. To have them, export an .inp and give that."))


def _read_options(options: Mapping[str, str], settings: Settings, source: str, findings: Findings) -> None:
    read = {name: options[name].upper() for name in ("UNITS", "HEADLOSS") if options.get(name)}
    if read.get("UNITS", "LPS") not in FLOW_UNITS:
        raise ValueError(read["UNITS"])
    settings.units = Units(read["UNITS"]) if "UNITS" in read else None
    settings.formula = Formula(read["HEADLOSS"]) if "HEADLOSS" in read else None
    for name, usual in _USUAL.items():
        if options.get(name) and _number(options[name]) != usual:
            read[name] = repr(_number(options[name]))
            settings.add("OPTIONS", [f" {name} {read[name]}"])
    for name in _TIMES:
        if re.search("[1-9]", options.get(name, "")):
            read[name] = " ".join(options[name].split())
            settings.add("TIMES", [f" {name} {read[name]}"])
    if read:
        stated = listing(f"{name.capitalize()} {value}" for name, value in read.items())
        findings.assume(tr("From {source}: {options}.", source=source, options=stated))


def _series(records: Records, kind: str, *columns: Sequence[str]) -> dict[str, list[list[float]]]:
    """The rows of each pattern or curve, in order. Each of the `columns` is the names that it may have."""
    rows = [{key_of(name): value for name, value in record.items()} for record in records]
    series: dict[str, list[list[float]]] = {}
    for row in sorted(rows, key=lambda row: _number(row.get("order") or 0)):
        name, *values = (_cell(row, names) for names in ((f"{kind}id", f"id{kind}", "id"), *columns))
        series.setdefault(_name(name), []).append([_number(value) for value in values])
    return series


def _cell(row: Mapping[str, object], names: Sequence[str]) -> object:
    return row[next((name for name in names if name in row), names[0])]


def _name(value: object) -> str:
    if not _USABLE_NAME.fullmatch(as_text(value)):
        raise ValueError(value)
    return as_text(value)


def _number(value: object) -> float:
    return to_si(value, mark="," if "," in str(value) else ".")
