"""The fields of the analyses' layers, and the classes in which their maps and reports show them.

A name has at most 10 characters, to fit a shapefile. Light to import: QGIS reads it as it starts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...model.units import FLOW_UNITS, Unit, Units
from ...text import numeral, tr
from .result_fields import MEETS_LIMITS, UNITS, ResultField

# The layers' roles, which are their names in a GeoPackage too.
HYDRANTS = "hydrants"
CRITICALITY = "criticality"

ID = "id"

ROUND_OFF = 1e-4
"""Of the last digit that is shown: a flow this near below a round figure is not rounded down from it."""

# Hydrants.
AVAILABLE = "opus_avail"
REQUIRED = "opus_req"
FLOW_CLASS = "opus_class"
LIMIT = "opus_limit"
LIMITED_BY = "opus_limby"
STATIC_PRESSURE = "opus_pstat"
RESIDUAL_PRESSURE = "opus_pres"
REQUIRED_PRESSURE = "opus_preq"
MAIN = "opus_main"
DISTANCE = "opus_dist"

# Pipes, each when it is out.
EFFECT = "opus_out"
RANK = "opus_rank"
SEGMENT = "opus_seg"
CUT_OFF_DEMAND = "opus_qcut"
CUT_OFF_SHARE = "opus_share"
CUT_OFF_COUNT = "opus_ncut"
SHORT_COUNT = "opus_short"
SHORT_DEMAND = "opus_qlow"
LOWEST_PRESSURE = "opus_plow"
LOWEST_NODE = "opus_where"


def hydrant_fields(units: Units) -> tuple[ResultField, ...]:
    """List the fields of the layer of hydrants, in the order of their columns."""
    flow = units.flow.symbol
    pressure = units.pressure.symbol
    return (
        ResultField(ID, str, tr("Hydrant")),
        ResultField(AVAILABLE, float, tr("Available flow ({unit})", unit=flow)),
        ResultField(REQUIRED, float, tr("Required flow ({unit})", unit=flow)),
        ResultField(MEETS_LIMITS, int, tr("Gives its required flow (1 or 0)")),
        ResultField(FLOW_CLASS, str, tr("Flow class")),
        ResultField(LIMIT, str, tr("Limit")),
        ResultField(LIMITED_BY, str, tr("Junction or pipe at the limit")),
        ResultField(STATIC_PRESSURE, float, tr("Static pressure ({unit})", unit=pressure)),
        ResultField(RESIDUAL_PRESSURE, float, tr("Residual pressure at the available flow ({unit})", unit=pressure)),
        ResultField(REQUIRED_PRESSURE, float, tr("Residual pressure at the required flow ({unit})", unit=pressure)),
        ResultField(MAIN, str, tr("Main that it is joined to")),
        ResultField(DISTANCE, float, tr("Distance to the main ({unit})", unit=units.length.symbol)),
        ResultField(UNITS, str, tr("Units of these values")),
    )


def outage_fields(units: Units) -> tuple[ResultField, ...]:
    """List the fields of the layer of criticality, in the order of their columns."""
    return (
        ResultField(ID, str, tr("Pipe")),
        ResultField(EFFECT, str, tr("Effect of its outage")),
        ResultField(RANK, int, tr("Rank (1 is the worst)")),
        ResultField(SEGMENT, str, tr("Segment")),
        ResultField(CUT_OFF_DEMAND, float, tr("Demand cut off ({unit})", unit=units.flow.symbol)),
        ResultField(CUT_OFF_SHARE, float, tr("Share of all demand cut off (%)")),
        ResultField(CUT_OFF_COUNT, int, tr("Junctions cut off")),
        ResultField(SHORT_COUNT, int, tr("Junctions short of pressure")),
        ResultField(SHORT_DEMAND, float, tr("Demand short of pressure ({unit})", unit=units.flow.symbol)),
        ResultField(LOWEST_PRESSURE, float, tr("Lowest pressure ({unit})", unit=units.pressure.symbol)),
        ResultField(LOWEST_NODE, str, tr("Junction with the lowest pressure")),
        ResultField(UNITS, str, tr("Units of these values")),
    )


@dataclass(frozen=True)
class FlowClass:
    """A class of hydrants, by their available flow in m³/s: from `low`, and under `high`."""

    name: str
    low: float
    high: float
    colour: str

    def label(self, unit: Unit) -> str:
        low = _bound(self.low, unit)
        if self.high == math.inf:
            return tr("Class {name}: {low} {unit} and over", name=self.name, low=low, unit=unit.symbol)
        high = _bound(self.high, unit)
        if not self.low:
            return tr("Class {name}: under {high} {unit}", name=self.name, high=high, unit=unit.symbol)
        return tr("Class {name}: {low} to under {high} {unit}", name=self.name, low=low, high=high, unit=unit.symbol)


def _bound(flow: float, unit: Unit) -> str:
    """Write a flow to three digits, which leaves the bounds in gpm as they are."""
    return numeral(float(f"{flow / unit.si:.3g}"), ",g")


_GPM = FLOW_UNITS["GPM"].si
FLOW_CLASSES = (
    FlowClass("C", 0.0, 500 * _GPM, "#d7191c"),
    FlowClass("B", 500 * _GPM, 1000 * _GPM, "#ff9f1c"),
    FlowClass("A", 1000 * _GPM, 1500 * _GPM, "#1a9850"),
    FlowClass("AA", 1500 * _GPM, math.inf, "#8fd3f4"),
)
"""Those of NFPA 291, in its colours: red, orange, green and light blue."""


def flow_class(flow: float) -> FlowClass:
    """Find the class of an available flow in m³/s."""
    return next(known for known in FLOW_CLASSES if flow < known.high)


def available_decimals(unit: Unit) -> int:
    """Choose the decimals that show an available flow to about 0.1 L/s."""
    return max(0, round(math.log10(unit.si / 1e-4)))


def available_as_shown(flow: float, unit: Unit) -> float:
    """Round an available flow in m³/s down, or a hydrant that just fails would show its required flow."""
    steps = 10 ** available_decimals(unit)
    return math.floor(flow / unit.si * steps + ROUND_OFF) / steps * unit.si


@dataclass(frozen=True)
class HarmClass:
    """A class of outages, by a measure of their harm: from `low`, and under `high`."""

    low: float
    high: float
    colour: str
    width: float
    """Of its lines, in millimetres."""
    label: str


UNSOLVED_COLOUR = "#000000"


def cut_off_classes() -> tuple[HarmClass, ...]:
    """List the classes by the per cent of all demand that is cut off, the worst first. Worse is darker and wider."""
    return (
        HarmClass(10, math.inf, "#08306b", 1.7, tr("Cuts off 10 % of the demand or more")),
        HarmClass(1, 10, "#2171b5", 1.1, tr("Cuts off 1 to under 10 % of the demand")),
        HarmClass(-math.inf, 1, "#6baed6", 0.6, tr("Cuts off under 1 % of the demand")),
    )


def short_classes() -> tuple[HarmClass, ...]:
    """List the classes by the count of junctions that fall short, the worst first.

    They are oranges, which the colour-blind can tell from blues. Each is wider than any of `cut_off_classes`, and is
    drawn under those, so that an outage that does both shows both.
    """
    return (
        HarmClass(10, math.inf, "#d55e00", 3.0, tr("Leaves 10 or more junctions short")),
        HarmClass(1, 10, "#f5b041", 2.3, tr("Leaves 1 to 9 junctions short")),
    )
