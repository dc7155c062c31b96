"""The simple controls by which a tank's level starts and stops a pump: LINK pump OPEN IF NODE tank BELOW level."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ...epanet.inp.commands import is_timed
from ...epanet.inp.text import InpRow
from ...model.inputs.operation import Pump, PumpLevels
from .section import Section, id_word, number_word

_TANK = 5
_LEVEL = 7
"""Their positions in a control."""


class LevelRows(NamedTuple):
    """The controls that a pump's levels stand for."""

    start: InpRow | None
    stop: InpRow | None


def level_rows(controls: Section, pump: str, tanks: Collection[str]) -> LevelRows:
    """Find the pump's first control that starts it and its first that stops it, both by one tank."""
    rows = [row for row in controls.rows if row.word(1) == pump and _is_by_level(row, tanks)]
    starts = [row for row in rows if row.word(6).upper().startswith("BELOW") and not _stops(row)]
    stops = [row for row in rows if row.word(6).upper().startswith("ABOVE") and _stops(row)]
    if starts:
        stops = [row for row in stops if row.word(_TANK) == starts[0].word(_TANK)]
    return LevelRows(next(iter(starts), None), next(iter(stops), None))


def _is_by_level(row: InpRow, tanks: Collection[str]) -> bool:
    is_disabled = row.word(_LEVEL + 1).upper().startswith("DISABLED")
    return not is_timed(row) and row.word(_TANK) in tanks and not is_disabled


def _stops(row: InpRow) -> bool:
    return row.word(2).upper().startswith("CLOSED") or row.number(2) == 0


def read_levels(controls: Section, pumps: Collection[str], tanks: Collection[str]) -> dict[str, PumpLevels]:
    levels = {}
    for pump in pumps:
        start, stop = level_rows(controls, pump, tanks)
        if either := start or stop:
            start_below = start.number(_LEVEL) if start else None
            stop_above = stop.number(_LEVEL) if stop else None
            levels[pump] = PumpLevels(either.word(_TANK), start_below, stop_above)
    return levels


def write_levels(
    controls: Section, levels: Mapping[str, PumpLevels], pumps: Mapping[str, Pump], tanks: Collection[str]
) -> None:
    """Give the pumps these levels. A control keeps its place, since of two that act at once the later wins."""
    for name, pump in pumps.items():
        wanted = levels.get(name, PumpLevels("", None, None))
        start, stop = level_rows(controls, name, tanks)
        tank = id_word(wanted.tank)
        running = "OPEN" if pump.speed in (0, 1) else number_word(pump.speed)  # OPEN would set its speed to 1
        for row, level, status, side in (
            (start, wanted.start_below, running, "BELOW"),
            (stop, wanted.stop_above, "CLOSED", "ABOVE"),
        ):
            if level is None:
                if row is not None:
                    controls.remove(row)
            elif row is None:
                controls.add([f" LINK {id_word(name)} {status} IF NODE {tank} {side} {number_word(level)}"])
            else:
                controls.set_number(row, _LEVEL, level)
                if row.word(_TANK) != wanted.tank:
                    controls.text.set_word(row, _TANK, tank)
