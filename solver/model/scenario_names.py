"""The names that the solver gives to scenarios. They are stored, so they are English; `case_title` is for reading."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from ..text import tr
from .scenario import Outage

DESIGN = "design"
FIRE = "fire"
STATIC = "static"
REFILL = "refill"
TANKS_ALONE = "tanks alone"
OUTAGE = "outage"
OVER_TIME = "over time"
_FIRST_YEAR = ", first year"


def fire_name(scenario: str, hydrants: Iterable[str]) -> str:
    """Name a scenario's fire at these hydrants."""
    return f"{scenario} at {' + '.join(hydrants)}"


def first_year_name(scenario: str) -> str:
    """Name a scenario at today's demands, in a design for their growth."""
    return scenario + _FIRST_YEAR


def outage_name(outage: Outage) -> str:
    return f"{'segment' if outage.is_segment else 'pipe'} {outage.name} out"


def outage_title(outage: Outage) -> str:
    return tr("segment {id} out", id=outage.name) if outage.is_segment else tr("pipe {id} out", id=outage.name)


def case_title(name: str, burning: Collection[str] = ()) -> str:
    """Translate a scenario's name. One that the user chose stays as it is, unless it is one of ours too.

    `burning` are the nodes at which this scenario has a fire. `Problem.case_title` knows them.
    """
    if name.endswith(_FIRST_YEAR):
        return tr("{case}, first year", case=case_title(name.removesuffix(_FIRST_YEAR)))
    titles = {
        DESIGN: tr("design"),
        FIRE: tr("fire"),
        STATIC: tr("static"),
        REFILL: tr("refill"),
        TANKS_ALONE: tr("tanks alone"),
        OVER_TIME: tr("over time"),
    }
    if hour := re.fullmatch(r"hour (\d+:\d\d)", name):
        return tr("hour {time}", time=hour[1])
    if turn := re.fullmatch(rf"({REFILL}|{TANKS_ALONE}) (\d+)", name):
        return f"{titles[turn[1]]} {turn[2]}"
    scenario, _, nodes = name.rpartition(" at ")
    if scenario and all(node in burning for node in nodes.split(" + ")):
        return tr("{case} at {nodes}", case=titles.get(scenario, scenario), nodes=nodes)
    return titles.get(name, name)


def hour_name(seconds: float, is_first_year: bool = False) -> str:
    """Name a time in the model's run.

    >>> hour_name(152_100)
    'hour 42:15'
    """
    name = f"hour {int(seconds // 3600)}:{int(seconds % 3600 // 60):02}"
    return first_year_name(name) if is_first_year else name
