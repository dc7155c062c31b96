"""The checks of an edited operation. Only what was changed is judged, so a model's old oddities stop no edit."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple

from ...epanet.inp.text import LONGEST_ID
from ...model.inputs.operation import Curve, CurveKind, Equipment, Operation, Points, PumpLevels, Times, pump_exponent
from ...model.units import Units
from ...text import listing, tr

_NEW_ID = re.compile(r'[^\s;"\[\x00-\x1f][^\s;"\x00-\x1f]*')
_STEEPEST = 20  # the greatest exponent that EPANET takes of a pump's curve
_LONGEST_TIME = 2**31 - 1  # seconds; EPANET counts them in 32 bits on Windows


def id_problem(name: str) -> str:
    """Say why EPANET cannot take this as the id of a pattern or a curve. Gives "" if it can."""
    if _NEW_ID.fullmatch(name) and len(name.encode()) <= LONGEST_ID and not name.startswith("*"):
        return ""
    message = (
        'EPANET cannot take the id "{id}". Use 1 to 31 plain letters or digits, with no space, semicolon or '
        "quotation mark."
    )
    return tr(message, id=name)


def problems_of(edited: Operation, before: Operation, equipment: Equipment, units: Units) -> Iterator[str]:
    """Yield a sentence for each thing that is wrong with an edit."""
    for name in (*edited.patterns.keys() - before.patterns.keys(), *edited.curves.keys() - before.curves.keys()):
        if problem := id_problem(name):
            yield problem
    yield from _deletions_in_use(edited, before, equipment)
    for name, factors in edited.patterns.items():
        if factors != before.patterns.get(name) and (problem := _pattern_problem(name, factors, equipment)):
            yield tr('Pattern "{id}": {problem}', id=name, problem=problem)
    for name, curve in edited.curves.items():
        if curve != before.curves.get(name) and (problem := _curve_problem(name, curve, equipment, units)):
            yield tr('Curve "{id}": {problem}', id=name, problem=problem)
    for name, levels in edited.levels.items():
        if levels != before.levels.get(name) and (problem := _levels_problem(name, levels, equipment, units)):
            yield tr('Pump "{id}": {problem}', id=name, problem=problem)
    if edited.times != before.times:
        yield from _time_problems(edited.times)


def _deletions_in_use(edited: Operation, before: Operation, equipment: Equipment) -> Iterator[str]:
    for old, new, users in (
        (before.patterns, edited.patterns, equipment.pattern_users),
        (before.curves, edited.curves, equipment.curve_users),
    ):
        for name in old:
            if name not in new and name in users:
                message = '"{id}" cannot be deleted, since it is used by {users}. Give those another first.'
                yield tr(message, id=name, users=listing(users[name]))
    if edited.default_pattern and edited.default_pattern not in edited.patterns:
        yield tr('"{id}" cannot be deleted while it is the default pattern.', id=edited.default_pattern)


def _pattern_problem(name: str, factors: Sequence[float], equipment: Equipment) -> str:
    if not factors or not all(map(math.isfinite, factors)):
        return tr("It needs one factor at least. Enter its factors.")
    if min(factors) < 0 and any(pump.pattern == name for pump in equipment.pumps.values()):
        return tr("It sets a pump's speed, so no factor may be below 0.")
    return ""


def _curve_problem(name: str, curve: Curve, equipment: Equipment, units: Units) -> str:
    points = curve.points
    least = 1 if curve.kind in (CurveKind.PUMP, CurveKind.EFFICIENCY) else 2
    if len(points) < least:
        return tr("It has too few points. Enter {count} at least.", count=least)
    if not all(0 <= value < math.inf for point in points for value in point):
        return tr("No value may be below 0.")
    if row := _first_not_rising([x for x, _ in points]):
        return tr("The first column must rise from row to row, and does not in row {row}.", row=row)
    if curve.kind is CurveKind.PUMP:
        return _pump_curve_problem(points)
    if curve.kind is CurveKind.VOLUME:
        return _volume_curve_problem(name, points, equipment, units)
    if curve.kind is CurveKind.EFFICIENCY and max(y for _, y in points) > 100:
        return tr("An efficiency is a percentage, of 100 at most.")
    return ""


def _first_not_rising(values: Sequence[float]) -> int:
    """Give the number, from 1, of the first value that is not above the one before; or 0."""
    return next((row for row in range(2, len(values) + 1) if values[row - 1] <= values[row - 2]), 0)


def _pump_curve_problem(points: Points) -> str:
    if row := _first_not_rising([-head for _, head in points]):
        return tr("A pump's head must fall as its flow rises, and does not in row {row}.", row=row)
    if len(points) == 1 and not all(points[0]):
        return tr("A single point is the pump's duty, so its flow and its head must be above 0.")
    if (exponent := pump_exponent(points)) is not None and exponent > _STEEPEST:
        return tr("EPANET can fit no curve to these three points. Add a fourth.")
    return ""


def _volume_curve_problem(name: str, points: Points, equipment: Equipment, units: Units) -> str:
    if row := _first_not_rising([volume for _, volume in points]):
        return tr("A tank's volume must rise with its level, and does not in row {row}.", row=row)
    for tank_id, tank in equipment.tanks.items():
        if tank.curve == name and (points[0][0] > tank.min_level or points[-1][0] < tank.max_level):
            message = 'It must cover the levels of the tank "{tank}", from {low:g} to {high:g} {unit}.'
            return tr(message, tank=tank_id, low=tank.min_level, high=tank.max_level, unit=units.length.symbol)
    return ""


def _levels_problem(name: str, levels: PumpLevels, equipment: Equipment, units: Units) -> str:
    tank = equipment.tanks.get(levels.tank)
    stated = [level for level in (levels.start_below, levels.stop_above) if level is not None]
    if name not in equipment.pumps:
        return tr("The layers have no such pump.")
    if tank is None:
        return tr("Choose the tank whose level switches it, or clear its levels.")
    if not stated:
        return tr("Enter its levels, or choose no tank.")
    if re.search(r'[;"\x00-\x1f]', name + levels.tank):
        return tr("A control cannot name an id that has a semicolon or a quotation mark. Change the id.")
    for level in stated:
        if not tank.min_level <= level <= tank.max_level:
            message = (
                'The tank "{tank}" never reaches {level:g} {unit}. Enter a level above its floor, from {low:g} to '
                "{high:g} {unit}."
            )
            bounds = {"low": tank.min_level, "high": tank.max_level, "unit": units.length.symbol}
            return tr(message, tank=levels.tank, level=level, **bounds)
    if _first_not_rising(stated):
        return tr("The level at which it starts must be below that at which it stops.")
    return ""


def _time_problems(times: Times) -> Iterator[str]:
    if min(times.pattern_step, times.hydraulic_step) <= 0:
        yield tr("A time step must be longer than 0:00.")
    if not all(0 <= seconds <= _LONGEST_TIME for seconds in astuple(times)):
        yield tr("A time is too long for EPANET. Enter hours and minutes, as 24:00.")
