"""A pump's curve in an EPANET file: giving it one through a duty point, and reading the lift at a flow."""

from __future__ import annotations

import math
from itertools import chain

import numpy as np

from ....model.arrays import Floats
from ....model.network import Network
from ....model.scheme.economics import WATER_WEIGHT
from ..commands import pump_values
from ..split import quoted
from ..text import InpRow, InpText
from .rows import add_section, link_rows, new_id

LEAST_LIFT = 0.0005
"""Metres. EPANET takes no curve through a lift of 0, so this stands for it."""

_CURVE_SUFFIX = "_duty"
_ROUND_OFF = 1e-6  # relative; a flow that differs by no more than this from that of a curve's point is at the point


def give_duty_point(text: InpText, network: Network, pump: int, flow: float, lift: float) -> None:
    """Give a pump a curve of its own through this point, in place of its curve or its power, and at full speed."""
    row = link_rows(text)[pump]
    name = _own_curve(text, row) or new_id(row.words[0], _CURVE_SUFFIX, text.ids("CURVES"), text.epanet_encoding)
    metre = 1 / network.units.length.si
    _set_curve(text, name, f"{flow / network.units.flow.si:.12g} {max(lift, LEAST_LIFT) * metre:.12g}")

    words = ["HEAD", name]
    if _last_number(row, "SPEE", 1.0) == 0:  # which keeps it off
        words += ["SPEED", "0"]
    for pattern in pump_values(row, "PATT")[-1:]:
        words += ["PATTERN", quoted(pattern)]
    text.cut(row, 3)
    text.set_word(row, 3, " ".join(words))
    for status in _speed_rows(text, row):
        if status.number(1) > 0:
            text.set_word(status, 1, "Open")


def lift_at(text: InpText, network: Network, pump: int, flow: float) -> float:
    """Compute what a pump lifts at this flow, at the speed with which it starts."""
    row = link_rows(text)[pump]
    speeds = [_last_number(row, "SPEE", 1.0), *(status.number(1) for status in _speed_rows(text, row))]
    speed = speeds[-1] or 1.0  # one that starts off is started at full speed
    if pump not in network.curves:
        kilowatts = _last_number(row, "POWE", 0.0) * network.units.power.si / 1e3
        return kilowatts * speed**3 / (WATER_WEIGHT * flow)
    # By the affinity laws, flow goes as the speed and head as its square.
    lift = _on_curve(network.curves[pump], flow / speed) * speed**2
    return 0.0 if lift <= LEAST_LIFT * (1 + _ROUND_OFF) else lift


def _on_curve(curve: Floats, flow: float) -> float:
    """Read a curve as EPANET does: a parabola through one point, a power law through three, and otherwise lines."""
    flows = curve[:, 0]
    heads = curve[:, 1]
    if len(curve) == 1:
        share = flow / flows[0]
        return float(heads[0] if abs(share - 1) < _ROUND_OFF else heads[0] * (4 - share**2) / 3)
    if len(curve) == 3 and flows[0] == 0:
        drops = heads[0] - heads[1:]
        exponent = math.log(drops[1] / drops[0]) / math.log(flows[2] / flows[1])
        return float(heads[0] - drops[0] * (flow / flows[1]) ** exponent)
    after = int(np.clip(np.searchsorted(flows, flow), 1, len(curve) - 1))  # the lines at the ends run on
    slope = (heads[after] - heads[after - 1]) / (flows[after] - flows[after - 1])
    return float(heads[after] + slope * (flow - flows[after]))


def _last_number(row: InpRow, keyword: str, otherwise: float) -> float:
    values = pump_values(row, keyword)
    return float(values[-1]) if values else otherwise


def _speed_rows(text: InpText, pump: InpRow) -> list[InpRow]:
    """List the rows of [STATUS] that give a pump a speed."""
    rows = (row for row in text.rows("STATUS") if row.words[0] == pump.words[0] and len(row.words) == 2)
    return [row for row in rows if not math.isnan(row.number(1))]


def _own_curve(text: InpText, pump: InpRow) -> str:
    """Name the curve that an earlier design gave this pump, if nothing else uses it. Otherwise give ""."""
    for name in pump_values(pump, "HEAD")[-1:]:
        users = chain.from_iterable(map(text.rows, ("PUMPS", "VALVES", "TANKS", "ENERGY")))
        is_shared = any(name in row.words[3:] for row in users if row.line != pump.line)
        points = sum(row.words[0] == name for row in text.rows("CURVES"))
        if name.endswith(_CURVE_SUFFIX) and points == 1 and not is_shared:
            return name
    return ""


def _set_curve(text: InpText, name: str, point: str) -> None:
    """Write a curve of one point: over that of its name, or else after the others."""
    for row in text.rows("CURVES"):
        if row.words[0] == name:
            text.cut(row, 1)
            text.set_word(row, 1, point)
            return
    # EPANET's editor tells a pump's curve by this comment.
    add_section(text, "CURVES", [";PUMP: duty point", f" {name} {point}"])
