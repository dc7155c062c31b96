"""Which EPANET a file is for. The two versions give a few of the same lines different meanings."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...model.units import FLOW_UNITS, FOOT, Units
from .text import InpRow, InpText

_PSI_PER_FOOT = 0.4333  # these are EPANET's own factors
# A foot of water in each unit of pressure. Only the units by weight change with the specific gravity.
_BY_WEIGHT = {"PSI": _PSI_PER_FOOT, "KPA": 6.895 * _PSI_PER_FOOT, "BAR": 0.068948 * _PSI_PER_FOOT}
_BY_HEIGHT = {"METERS": FOOT, "FEET": 1.0}


@dataclass(frozen=True)
class Dialect:
    """The version that a file is read for, and the options on which the versions' units of pressure depend."""

    is_2_3: bool
    is_certain: bool
    """Whether the file has something that only EPANET 2.3 writes."""
    us: bool
    """Whether its flow unit is US customary."""
    pressure_name: str
    gravity: float
    """The specific gravity."""
    emitter_exponent: float

    @property
    def other(self) -> Dialect:
        """The same file, as the other version reads it."""
        return replace(self, is_2_3=not self.is_2_3)

    @property
    def usual_pressure(self) -> float:
        """A foot of water in psi or in metres, whichever goes with the flow unit."""
        return _PSI_PER_FOOT if self.us else FOOT

    @property
    def pressure(self) -> float:
        """A foot of head, in the unit of valve settings, controls and rules."""
        if self.is_2_3:
            return _BY_HEIGHT.get(self.pressure_name) or _BY_WEIGHT[self.pressure_name] * self.gravity
        in_kpa = self.pressure_name == "KPA" and not self.us
        return (_BY_WEIGHT["KPA"] if in_kpa else self.usual_pressure) * self.gravity

    @property
    def emitter_pressure(self) -> float:
        """A foot of head, in the unit of emitter coefficients."""
        if not self.is_2_3:
            return self.pressure
        return self.usual_pressure * self.gravity if self.us else self.usual_pressure


def dialect_of(text: InpText) -> Dialect:
    """Find which version a file is for: 2.3 if it has something that 2.2 refuses or ignores."""
    # These are EPANET's defaults.
    flow = "GPM"
    pressure = ""
    gravity = 1.0
    exponent = 0.5
    for row in text.rows("OPTIONS"):
        if row.starts("UNIT"):
            flow = next((name for name in (*FLOW_UNITS, "CMS", "SI") if row.starts("UNIT", name)), flow)
        elif row.starts("SPEC") and row.number(2) > 0:
            gravity = row.number(2)
        elif row.starts("EMIT") and row.number(2) > 0:
            exponent = row.number(2)
        pressure = pressure_unit(row) or pressure
    us = Units(flow).us
    pressure = pressure or ("PSI" if us else "METERS")
    is_certain = (
        "LEAKAGE" in text.sections
        or flow == "CMS"
        or pressure in ("BAR", "FEET")
        or any(map(is_backflow_option, text.rows("OPTIONS")))
        or bool(disabled_rows(text))
    )
    mixes_units = us != (pressure == "PSI")  # a sign of 2.3, but no proof
    return Dialect(is_certain or mixes_units, is_certain, us, pressure, gravity, exponent)


def pressure_unit(option: InpRow) -> str:
    """Give the unit that a row of [OPTIONS] sets for pressures, or "" if it sets none."""
    return next((name for name in (*_BY_WEIGHT, *_BY_HEIGHT) if option.starts("PRESSURE", name)), "")


def is_backflow_option(option: InpRow) -> bool:
    """Tell whether a row of [OPTIONS] is BACKFLOW ALLOWED, which only 2.3 has."""
    return option.starts("BACK", "ALLOW", "YES") or option.starts("BACK", "ALLOW", "NO")


def disabled_rows(text: InpText) -> list[InpRow]:
    """Find the controls that are switched off, and every row of such rules."""
    rules: list[list[InpRow]] = [[]]
    for row in text.rows("RULES"):
        if row.starts("RULE"):
            rules.append([])
        rules[-1].append(row)
    controls = [row for row in text.rows("CONTROLS") if row.words[-1].upper().startswith("DISABLED")]
    disabled_rules = [rule for rule in rules if any(row.starts("DISABLED") for row in rule)]
    return controls + [row for rule in disabled_rules for row in rule]


def closed_pumps(text: InpText) -> list[InpRow]:
    """Find the rows of [STATUS] that close a pump.

    EPANET 2.2 leaves such a pump its speed, so a control on a pressure fails to start it.
    """
    pumps = text.ids("PUMPS")
    return [
        row for row in text.rows("STATUS") if row.words[0] in pumps and len(row.words) == 2 and row.starts("", "CLOSED")
    ]
