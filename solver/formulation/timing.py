"""The time of day at which the scenarios fall."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..epanet.codes import Time
from ..epanet.project import DemandCategory, Epanet
from ..model.arrays import Floats, Ints
from ..model.errors import Findings
from ..model.inputs.criteria import CRITERIA
from ..model.network import Network
from ..model.scenario import Scenario
from ..model.units import DAY
from ..text import tr

_MUCH_MORE = 1.2  # times the demand, which makes 1.4 times the loss
_PEAK = ("peak", "pico", "punta", "ponta")  # in English, Spanish and Portuguese
_TIME = re.compile(r"(\d{1,4})[:h]([0-5]\d)")


@dataclass(frozen=True)
class Timing:
    """The time that is asked for, as it falls in one model's run."""

    seconds: int
    """From the start of the model's run."""
    clock: str
    """As HH:MM. From 24:00 on it is a later day."""
    is_peak: bool
    only_fires: bool
    """Whether no time was asked for, so that only fires and outages are moved, to the peak."""
    draws_more: tuple[str, ...]
    """The junctions that draw much more at another time, which no run over time checks."""


def validate_at(at: object, findings: Findings) -> str:
    """Check the time that is asked for, and return it in lower case; blank for none."""
    text = "" if at is None else str(at).strip().lower()
    if text and text not in _PEAK and not _TIME.fullmatch(text):
        problem = tr('"{value}" is not a time. Enter peak, or a time of day such as 07:00.', value=at)
        findings.fault(f"{tr(CRITERIA['at'].label)}: {problem}")
    return text


def timing_of(network: Network, at: str, hours: float | None) -> Timing | None:
    """Place the time in the model's run. With none asked for it is the start; but with `hours`, fires get the peak."""
    if not at and hours is None:
        return None
    with Epanet(network.inp) as project:
        start = project.time(Time.START_CLOCK)
        step = project.time(Time.PATTERN_STEP)
        offset = project.time(Time.PATTERN_START)
        # At least a day, since a model that is run for one instant may still have a day's patterns.
        span = max(project.time(Time.DURATION) if hours is None else round(hours * 3600), DAY)
        demands = list(project.demands(np.flatnonzero(network.is_junction).tolist()))
        patterns = {number: project.pattern(number) for number in {demand.pattern for demand in demands}}
    periods = np.arange(offset // step, (offset + span - 1) // step + 1)
    stated = _TIME.fullmatch(at)
    if stated:
        seconds = int(stated[1]) * 3600 + int(stated[2]) * 60 - start
        if seconds < 0:  # earlier than the run starts, and so on the next day
            seconds += DAY
    else:
        peak = periods[_use(demands, patterns, periods).argmax()]
        seconds = max(int(peak) * step - offset, 0)  # the first period may begin before the run does
    then = (offset + seconds) // step
    draws_more = _drawing_more(demands, patterns, np.append(periods, then)) if hours is None else []
    minutes = (start + seconds) // 60
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    names = tuple(network.node_ids[node] for node in draws_more)
    return Timing(seconds, clock, is_peak=not stated, only_fires=not at, draws_more=names)


def timed(network: Network, scenario: Scenario, timing: Timing) -> Scenario:
    """Move a scenario to this time of day."""
    # With no tank and no control, the hour's patterns say all, and no run need lead up to it.
    follows_run = bool(timing.seconds and (network.is_tank.any() or network.is_controlled.any()))
    load = replace(scenario.load, seconds=timing.seconds)
    return replace(scenario, load=load, is_timed=True, follows_run=follows_run)


def _use(demands: Sequence[DemandCategory], patterns: Mapping[int, Floats], periods: Ints) -> Floats:
    """Add up what these demands draw in each period. Wells do not count."""
    # Summed by pattern first, which is quicker; and by sign, so that no well cancels a consumer.
    bases: dict[tuple[int, bool], float] = {}
    for demand in demands:
        key = (demand.pattern, demand.base > 0)
        bases[key] = bases.get(key, 0.0) + demand.base
    total = np.zeros(len(periods))
    for (pattern, _), base in bases.items():
        total += np.maximum(base * patterns[pattern].take(periods, mode="wrap"), 0)
    return total


def _drawing_more(demands: Sequence[DemandCategory], patterns: Mapping[int, Floats], periods: Ints) -> list[int]:
    """List the junctions that draw much more in some period than in the last, those that gain most first."""
    gains = {}
    for node, categories in groupby(demands, lambda demand: demand.node):
        use = _use(list(categories), patterns, periods)
        if use.max() > _MUCH_MORE * use[-1]:
            gains[node] = use.max() - use[-1]
    return sorted(gains, key=lambda node: -gains[node])
