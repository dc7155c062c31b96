"""The options, patterns and curves that other tools keep apart from their layers, and what is left unread of them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...model.errors import Caveat, Findings
from ...model.records import Table
from ...model.units import FLOW_UNITS, Formula, Units
from ...storage.first_form import Verbatim, dataclass_text, formula_text, units_text
from ...tables.cells.numbers import to_si
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..schema.model_tables import Demand, ModelTables

# EPANET's defaults.
_DEFAULTS = {"DEMAND MULTIPLIER": 1.0, "EMITTER EXPONENT": 0.5, "VISCOSITY": 1.0, "SPECIFIC GRAVITY": 1.0}
_PRESSURE_DRIVEN = ("MINIMUM PRESSURE", "REQUIRED PRESSURE", "PRESSURE EXPONENT")
_TIMES = ("DURATION", "HYDRAULIC TIMESTEP", "PATTERN TIMESTEP", "PATTERN START", "RULE TIMESTEP", "START CLOCKTIME")
OPTIONS = ("UNITS", "HEADLOSS", "PATTERN", "DEMAND MODEL", *_DEFAULTS, *_PRESSURE_DRIVEN, *_TIMES)
"""Those that `ToolSettings.read_options` takes, by EPANET's names."""

_USABLE_NAME = re.compile(r'[^\s;"\[][^\s;"]{0,30}')  # EPANET's ids: up to 31 characters that do not end a word

# A line of the model's title, so that it goes with result layers and exports. It is read back, and so not translated.
_UNREAD_LINE = "Not read from {tool}: {parts}"
_UNREAD = re.compile(r"Not read from (\w+): (.+)")


@dataclass
class ToolSettings:
    """One tool's settings, which its reader fills in and `model` turns into a model's tables."""

    tool: str
    is_found: bool = False
    """Whether the tool's options were found, even if all have their defaults."""
    units: Units | None = None
    formula: Formula | None = None
    sections: dict[str, list[str]] = field(default_factory=dict)
    """As in an EPANET file."""
    unread: list[str] = field(default_factory=list)
    """The sections and options of the tool's model that have content and are left out, by EPANET's names."""
    demands: dict[str, list[Demand]] = field(default_factory=dict)
    """As in `ModelTables`."""
    tables: dict[str, Table] = field(default_factory=dict)
    """By role, the layers whose values the settings change."""

    def add(self, section: str, lines: Sequence[str]) -> None:
        """Add lines to a section. A section with no lines is not made."""
        if lines:
            self.sections.setdefault(section, []).extend(lines)

    def read_units(self, flow_name: str, formula: str) -> None:
        """Take the flow unit and the formula, either of which may be blank. Raises `ValueError` for an unknown one."""
        if flow_name and flow_name.upper() not in FLOW_UNITS:
            raise ValueError(flow_name)
        self.units = Units(flow_name.upper()) if flow_name else None
        self.formula = Formula(formula.upper()) if formula else None

    def read_options(self, options: Mapping[str, str], source: str, findings: Findings) -> None:
        """Take those of `OPTIONS` that differ from EPANET's defaults, and log them."""
        stated = {name: value for name, value in options.items() if value}
        self.read_units(stated.get("UNITS", ""), stated.get("HEADLOSS", ""))
        read: dict[str, str] = {name: stated[name].upper() for name in ("UNITS", "HEADLOSS") if name in stated}
        changed = _changed_options(stated)
        # A time with no digit but 0, such as 0:00, is left to EPANET's default.
        times = {name: " ".join(stated[name].split()) for name in _TIMES if re.search("[1-9]", stated.get(name, ""))}
        self.add("OPTIONS", [f" {name} {value}" for name, value in changed.items()])
        self.add("TIMES", [f" {name} {value}" for name, value in times.items()])
        read.update({**changed, **times})
        if read:
            listed = listing((f"{name.capitalize()} {value}" for name, value in read.items()), len(read))
            findings.assume(tr("From {source}: {options}.", source=source, options=listed))

    def model(self, units: Units, formula: Formula) -> ModelTables | None:
        """Make the tables that go with the results. None where the units and the formula are all there is to keep."""
        if not (self.sections or self.demands or self.unread):
            return None
        sections = dict(self.sections)
        if parts := self.unread + ([] if self.is_found else ["OPTIONS"]):
            sections["TITLE"] = [_UNREAD_LINE.format(tool=self.tool, parts=", ".join(parts))]
        return ModelTables(_model_id(units, formula, sections, self.demands), units, formula, sections, self.demands)


def _model_id(
    units: Units, formula: Formula, sections: dict[str, list[str]], demands: Mapping[str, Sequence[Demand]]
) -> str:
    """Name a model by its content, in the first form of digests for good.

    Saved results have this id. With another, their GeoPackage would be refused as one that holds another model.
    """
    content: list[object] = [units_text(units), formula_text(formula), sections]
    if demands:
        content.append({node: list(map(_demand_text, categories)) for node, categories in demands.items()})
    return ModelTables.id_for(repr(tuple(content)).encode())


def _demand_text(demand: Demand) -> Verbatim:
    return dataclass_text("Demand", {"base": demand.base, "pattern": demand.pattern, "category": demand.category})


def _changed_options(stated: Mapping[str, str]) -> dict[str, str]:
    """Pick the options that differ from EPANET's defaults. Raises `ValueError` for an unknown demand model."""
    numbers = {name: number_in(stated[name]) for name in _DEFAULTS if name in stated}
    changed = {name: repr(number) for name, number in numbers.items() if number != _DEFAULTS[name]}
    if "PATTERN" in stated:  # even one that does not exist, since EPANET would otherwise take the pattern "1"
        changed["PATTERN"] = series_name(stated["PATTERN"])
    demand_model = stated.get("DEMAND MODEL", "DDA").upper()
    if demand_model == "PDA":
        changed["DEMAND MODEL"] = demand_model
        changed.update({name: repr(number_in(stated[name])) for name in _PRESSURE_DRIVEN if name in stated})
    elif demand_model != "DDA":
        raise ValueError(demand_model)
    return changed


def warn_of_unread(model: ModelTables | None, findings: Findings) -> None:
    """Warn of what the model's title says was left out when it was taken from another tool."""
    for line in model.sections.get("TITLE", ()) if model else ():
        if unread := _UNREAD.fullmatch(line):
            message = (
                "These parts of {tool}'s model are NOT read, and may change the pressures: {parts}. To have them, "
                "export an .inp from {tool}, and give that."
            )
            findings.warn(Caveat(tr(message, tool=unread[1], parts=unread[2])))


def series_name(value: object) -> str:
    """Return the id of a pattern or a curve. Raises `ValueError` if EPANET would not take it."""
    if not _USABLE_NAME.fullmatch(as_text(value)):
        raise ValueError(value)
    return as_text(value)


def number_in(value: object) -> float:
    """Read a number with either decimal mark, since a tool may write it in the user's locale."""
    return to_si(value, mark="," if "," in str(value) else ".")
