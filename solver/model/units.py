"""The units that users' data comes in. Each is worth `si` metres, m³/s, m/s, watts or metres of water."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from ..text import numeral

FOOT = 0.3048
INCH = 0.0254
PSI = 0.70307  # metres of water
_HORSEPOWER = 745.699872  # W
_GALLON = 0.003785411784  # m³, the US one
DAY = 86400  # seconds


class Formula(str, Enum):
    """A head-loss formula, by its name in an EPANET file."""

    HAZEN_WILLIAMS = "H-W"
    DARCY_WEISBACH = "D-W"
    CHEZY_MANNING = "C-M"

    @property
    def label(self) -> str:
        return self.name.title().replace("_", "-")


@dataclass(frozen=True)
class Unit:
    symbol: str
    si: float

    def measure(self, value: float) -> Measured:
        """Wrap an SI value for a message, whose placeholder then shows it in this unit."""
        return Measured(value, self)


@dataclass(frozen=True)
class Measured:
    """An SI value that is formatted in a unit, with its symbol.

    >>> f"{Unit('ft', FOOT).measure(5):g}, {Unit('m', 1).measure(0.25):.1f}"
    '16.4 ft, 0.2 m'
    """

    value: float
    unit: Unit

    def __format__(self, form: str) -> str:
        number = self.value / self.unit.si
        if form == "g" and self.unit not in (METRIC.length, METRIC.diameter):
            number = float(f"{number:.4g}")  # or a round figure would get a long tail from its conversion
        return f"{number:{form}} {self.unit.symbol}"


ONE = Unit("", 1.0)
HOUR = Unit("h", 3600)

# In the order of EPANET's codes. The first five bring US customary units with them.
FLOW_UNITS = {
    "CFS": Unit("ft³/s", FOOT**3),
    "GPM": Unit("gpm", _GALLON / 60),
    "MGD": Unit("MGD", 1e6 * _GALLON / DAY),
    "IMGD": Unit("IMGD", 4546.09 / DAY),
    "AFD": Unit("acre-ft/d", 43560 * FOOT**3 / DAY),
    "LPS": Unit("L/s", 1e-3),
    "LPM": Unit("L/min", 1e-3 / 60),
    "MLD": Unit("ML/d", 1e3 / DAY),
    "CMH": Unit("m³/h", 1 / 3600),
    "CMD": Unit("m³/d", 1 / DAY),
}

# What may follow a number, for each kind of quantity, in lower case.
SUFFIXES: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "km": 1e3, "ft": FOOT},
    "diameter": {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": INCH, '"': INCH},
    "pressure": {"m": 1.0, "mca": 1.0, "ft": FOOT, "psi": PSI, "kpa": 1 / 9.80665, "bar": 100 / 9.80665},
    "velocity": {"m/s": 1.0, "ft/s": FOOT, "fps": FOOT},
    "volume": {"m3": 1.0, "ft3": FOOT**3, "gal": _GALLON},
    "power": {"w": 1.0, "kw": 1e3, "hp": _HORSEPOWER, "cv": 735.49875},
    "gradient": {"m/km": 1e-3, "ft/kft": 1e-3, "ft/1000ft": 1e-3, "m/m": 1.0, "%": 1e-2},
    "flow": {
        "m3/s": 1.0,
        **{name.lower(): unit.si for name, unit in FLOW_UNITS.items()},
        **{unit.symbol.lower().replace("³", "3"): unit.si for unit in FLOW_UNITS.values()},
    },
}


@dataclass(frozen=True)
class Units:
    """A model's units. As in EPANET, the flow unit decides between metric and US customary."""

    flow_name: str = "LPS"

    @property
    def us(self) -> bool:
        return self.flow_name in list(FLOW_UNITS)[:5]

    @property
    def flow(self) -> Unit:
        return FLOW_UNITS[self.flow_name]

    @property
    def length(self) -> Unit:
        return Unit("ft", FOOT) if self.us else Unit("m", 1.0)

    @property
    def diameter(self) -> Unit:
        return Unit("in", INCH) if self.us else Unit("mm", 1e-3)

    @property
    def pressure(self) -> Unit:
        return Unit("psi", PSI) if self.us else Unit("m", 1.0)

    @property
    def velocity(self) -> Unit:
        return Unit("ft/s", FOOT) if self.us else Unit("m/s", 1.0)

    @property
    def gradient(self) -> Unit:
        return Unit("ft/kft" if self.us else "m/km", 1e-3)

    @property
    def volume(self) -> Unit:
        return Unit("gal", _GALLON) if self.us else Unit("m³", 1.0)

    @property
    def power(self) -> Unit:
        return Unit("hp", _HORSEPOWER) if self.us else Unit("kW", 1e3)

    @property
    def emitter(self) -> Unit:
        """The unit of an emitter's coefficient, with the usual exponent of 0.5."""
        return Unit("", self.flow.si / self.pressure.si**0.5)

    def roughness(self, formula: Formula) -> Unit:
        if formula is not Formula.DARCY_WEISBACH:
            return ONE
        return Unit("0.001 ft", FOOT / 1000) if self.us else Unit("mm", 1e-3)

    def of(self, quantity: str) -> Unit:
        """Give the unit of one of the kinds of quantity in `SUFFIXES`; a pure number has none."""
        return getattr(self, quantity) if quantity in SUFFIXES else ONE


METRIC = Units()


def shown(value: float, unit: Unit, form: str = "") -> str:
    """Write an SI value in this unit. With no `form` it has two decimals; or three, where two might show it as 0."""
    number = value / unit.si
    form = form or (".3f" if 0 < abs(number) < 0.01 else ".2f")
    return f"{numeral(number, form)} {unit.symbol}"
