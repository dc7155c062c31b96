"""The lines of [TIMES] that say how long a run is, and how it steps."""

from __future__ import annotations

import math
from dataclasses import asdict

from ...epanet.inp.text import InpRow
from ...model.inputs.operation import Times, clock
from ...model.units import DAY
from .section import Section

_KEYWORDS = {
    "duration": ("Duration",),
    "hydraulic_step": ("Hydraulic", "Timestep"),
    "pattern_step": ("Pattern", "Timestep"),
    "pattern_start": ("Pattern", "Start"),
}
_UNITS = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": DAY}


def read_times(section: Section) -> Times:
    stated = {}
    for name, keywords in _KEYWORDS.items():
        if rows := _rows(section, keywords):
            stated[name] = _seconds(rows[-1])
    return Times(**{name: seconds for name, seconds in stated.items() if seconds})  # EPANET takes 0 for its default


def _rows(section: Section, keywords: tuple[str, ...]) -> list[InpRow]:
    """Find the rows of one time. EPANET goes by four letters, and tells only the patterns' two by a second word."""
    stems = [keyword[:4].upper() for keyword in keywords]
    return [row for row in section.rows if row.starts(*(stems if stems[0] == "PATT" else stems[:1]))]


def _seconds(row: InpRow) -> int:
    """Read the time that ends a row: hours, H:MM or H:MM:SS, or a number and its unit. Gives 0 if there is none."""
    last = row.words[-1].upper()
    has_unit = last.isalpha() and len(row.words) > 1
    try:
        parts = [float(part) for part in row.words[-2 if has_unit else -1].split(":")]
    except ValueError:
        return 0
    value = sum(part / 60**place for place, part in enumerate(parts))
    if last in ("AM", "PM"):
        value = value % 12 + (12 if last == "PM" else 0)
    seconds = value * (_UNITS.get(last[:3], 3600) if len(parts) == 1 else 3600)
    return round(seconds) if math.isfinite(seconds) else 0


def write_times(section: Section, times: Times) -> None:
    before = asdict(read_times(section))
    for name, seconds in asdict(times).items():
        if seconds == before[name]:
            continue
        line = f" {' '.join(_KEYWORDS[name])} {clock(seconds)}"
        if rows := _rows(section, _KEYWORDS[name]):
            comment = f" ;{rows[-1].comment}" if rows[-1].comment else ""
            section.text.lines[rows[-1].line] = f"{line}{comment}\n"
        else:
            section.add([line])
