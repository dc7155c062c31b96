"""The pressure breaks of a pipe that is one feature, in its field `opus_brk`. The form is in docs/formats.md.

They are measured from the node that the water comes from, so they stay true if the line is reversed.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...model.scheme.breaks import TANK, VALVE, Break, BreakPlace, BuiltBreak
from ...model.units import Units, shown
from ...text import tr
from ..features.elements import Link
from ..features.paths import is_same_length
from ..schema.result_fields import BREAKS, IN_VALVES

_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_ONE = re.compile(rf"({VALVE}|{TANK}) ({_NUMBER}) ({_NUMBER}) ({_NUMBER})")
_WHOLE = re.compile(rf"(.+?); of ({_NUMBER}) from (.+)", re.DOTALL)


def breaks_text(pipe: Link, breaks: Sequence[BuiltBreak], length: float, units: Units) -> str:
    """Write the breaks of a pipe that is so many metres long: each one's kind, distance, elevation and setting."""
    is_reversed = breaks[0].is_reversed
    upstream = pipe.end if is_reversed else pipe.start
    metre = 1 / units.length.si
    parts = []
    for one in sorted(breaks, key=lambda one: one.place, reverse=is_reversed):
        distance = length - one.place.distance if is_reversed else one.place.distance
        numbers = (distance * metre, one.elevation * metre, one.setting / units.pressure.si)
        parts.append(" ".join([one.kind, *map(_written, numbers)]))
    return "; ".join([*parts, f"of {_written(length * metre)} from {upstream.id if upstream else ''}"])


def _written(number: float) -> str:
    """Write a number to a hundredth of a millimetre, which no verdict can tell from the number itself."""
    return f"{round(number, 5) + 0.0:.5f}".rstrip("0").removesuffix(".")


def stored_breaks(pipe: Link, units: Units) -> list[Break]:
    """Read the breaks of a pipe that is joined to its nodes. Notes a fault if they no longer fit it."""
    text = pipe.cells.text(pipe.row, BREAKS)
    if text in ("", IN_VALVES) or pipe.start is None or pipe.end is None:
        return []
    whole = _WHOLE.fullmatch(text)
    parts = [_ONE.fullmatch(part) for part in whole[1].split("; ")] if whole else []
    entries = [part.groups() for part in parts if part]
    if whole is None or len(entries) < len(parts):
        return _refuse(pipe, tr("This is no list of pressure breaks. It may have been edited, or cut short."))
    length = float(whole[2])
    if whole[3] not in (pipe.start.id, pipe.end.id):
        return _refuse(
            pipe, tr('Its pressure breaks are measured from "{node}", where it does not end.', node=whole[3])
        )
    if not is_same_length(length * units.length.si, pipe.length):
        message = "The pipe is {length} long, but its pressure breaks were placed on {whole}."
        lengths = {"length": shown(pipe.length, units.length), "whole": shown(length * units.length.si, units.length)}
        return _refuse(pipe, tr(message, **lengths))

    is_reversed = whole[3] != pipe.start.id
    breaks = []
    for kind, distance, elevation, setting in entries:
        share = float(distance) / length
        place = BreakPlace(pipe.id, pipe.length * (1 - share if is_reversed else share))
        pressure = float(setting) * units.pressure.si
        breaks.append(Break(place, float(elevation) * units.length.si, pressure, is_reversed, kind == TANK))
    return breaks if _are_sound(breaks, pipe.length) else _refuse(pipe, _unsound())


def _are_sound(breaks: Sequence[Break], length: float) -> bool:
    distances = sorted(one.place.distance for one in breaks)
    are_apart = not any(math.isclose(*pair, abs_tol=0.01) for pair in zip(distances, distances[1:]))
    return are_apart and distances[0] >= 0 and distances[-1] <= length and all(one.setting >= 0 for one in breaks)


def _unsound() -> str:
    return tr("Each pressure break needs a place of its own within the pipe, and a setting of 0 or more.")


def _refuse(pipe: Link, problem: str) -> list[Break]:
    pipe.fault(BREAKS, tr("{problem} Design again, or clear this field to do without them.", problem=problem))
    return []
