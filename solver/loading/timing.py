"""The time of day at which the load cases fall."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..criteria import CRITERIA
from ..errors import Findings
from ..hydraulics.epanet import Epanet, Time
from ..model.network import Network
from ..text import tr

_DAY = 86_400
_PEAK = ("peak", "pico", "punta", "ponta")
_TIME = re.compile(r"(\d{1,4})[:h]([0-5]\d)")


@dataclass(frozen=True)
class Timing:
    seconds: int
    """From the start of the model's run."""
    clock: str
    """As HH:MM. From 24:00 on it is a later day."""
    is_peak: bool
    only_fires: bool


def vet_at(at: object, findings: Findings) -> str:
    """What was asked, in lower case; blank for nothing."""
    text = "" if at is None else str(at).strip().lower()
    if text and text not in _PEAK and not _TIME.fullmatch(text):
        problem = tr('"{value}" is no time. Enter peak, or a time of day such as 07:00.', value=at)
        findings.fault(f"{tr(CRITERIA['at'].label)}: {problem}")
    return text


def timing_of(network: Network, at: str, hours: float | None) -> Timing | None:
    """Where no time is asked for, it is the start of the run; but with `hours`, fires fall at the peak."""
    if not at and hours is None:
        return None
    with Epanet(network.inp) as project:
        start = project.time(Time.START_CLOCK)
        stated = _TIME.fullmatch(at)
        if stated:
            seconds = int(stated[1]) * 3600 + int(stated[2]) * 60 - start
            seconds += _DAY * (seconds < 0)
        else:
            span = project.time(Time.DURATION) if hours is None else round(hours * 3600)
            seconds = _peak(network, project, max(span, _DAY))
    minutes = (start + seconds) // 60
    return Timing(seconds, f"{minutes // 60:02}:{minutes % 60:02}", not stated, not at)


def _peak(network: Network, project: Epanet, span: int) -> int:
    """The first time within the span at which the junctions draw most in all. Wells do not count."""
    step = project.time(Time.PATTERN_STEP)
    offset = project.time(Time.PATTERN_START)
    periods = np.arange(offset // step, (offset + span - 1) // step + 1)
    bases: dict[tuple[int, bool], float] = {}
    for demand in project.demands(np.flatnonzero(network.is_junction).tolist()):
        key = (demand.pattern, demand.base > 0)
        bases[key] = bases.get(key, 0.0) + demand.base
    total = np.zeros(len(periods))
    for (pattern, _), base in bases.items():
        total += np.maximum(base * project.pattern(pattern).take(periods, mode="wrap"), 0)
    return max(int(periods[total.argmax()]) * step - offset, 0)
