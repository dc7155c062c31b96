"""The course of a run over time: its tanks, its pumps and its lowest pressure at every step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.violation import Breach
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.units import HOUR
from ...text import tr
from ..governing import instants
from ..table import ReportColumn, ReportTable, flow_column, number_column, text_column
from .new_works import NewWorks


class Lowest(NamedTuple):
    """The lowest pressure of some junctions at one step. NaN and blank where none has a pressure."""

    pressure: float
    node_id: str
    minimum: float
    """That junction's."""


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Values in SI units, with a row for each time step. They are NaN where EPANET does not converge."""

    seconds: Floats
    tanks: Ints
    levels: Floats
    """Above the floor, with a column for each of the `tanks`."""
    pumps: Ints
    flows: Floats
    lowest: list[Lowest]
    lowest_in_works: list[Lowest]
    """Empty unless the report is limited to the new works."""


def time_series(result: Result, works: NewWorks | None) -> TimeSeries | None:
    """Run the design through the model's period again, as the verdict did. Give None if it has no such period."""
    problem = result.problem
    if problem.period is None:
        return None
    network = problem.network
    tanks = np.flatnonzero(network.is_tank)
    pumps = np.flatnonzero(network.is_pump)
    serves = network.has_limits & ~problem.is_suction
    times, levels, flows, lowest, lowest_in_works = [], [], [], [], []
    for seconds, instant in instants(result, len(problem.cases)):
        times.append(seconds)
        levels.append(instant.head[tanks] - network.elevation[tanks])
        flows.append(instant.flow[pumps])
        lowest.append(_lowest(result, instant, serves))
        if works is not None:
            lowest_in_works.append(_lowest(result, instant, serves & works.nodes))
    return TimeSeries(np.array(times, float), tanks, np.array(levels), pumps, np.array(flows), lowest, lowest_in_works)


def _lowest(result: Result, instant: ScenarioResult, junctions: Bools) -> Lowest:
    pressure = np.where(junctions & ~instant.is_idle, instant.pressure, np.nan)
    if np.isnan(pressure).all():
        return Lowest(np.nan, "", np.nan)
    node = int(np.nanargmin(pressure))
    return Lowest(pressure[node], result.problem.network.node_ids[node], instant.pressure_floor[node])


def drained_tanks(result: Result) -> set[str]:
    """Name the tanks that fail by standing empty."""
    return {violation.element for violation in result.violations if violation.breach is Breach.EMPTY_TANK}


def time_table(result: Result, series: TimeSeries | None) -> ReportTable:
    """List every time step. It is empty where there is no run over time."""
    title = tr("Over time")
    if series is None:
        return ReportTable(title, [])
    network = result.problem.network
    units = network.units
    columns = [
        number_column(tr("Time"), series.seconds, HOUR, 3),
        *_lowest_columns(result, series.lowest, tr("Lowest pressure"), tr("At node")),
        *_lowest_columns(result, series.lowest_in_works, tr("Lowest in the works"), tr("At its node")),
    ]
    for tank, levels in zip(series.tanks, series.levels.T):
        columns.append(number_column(tr("Level of {id}", id=network.node_ids[tank]), levels, units.length))
    for pump, flows in zip(series.pumps, series.flows.T):
        columns.append(flow_column(tr("Flow of {id}", id=network.link_ids[pump]), flows, units.flow))
    return ReportTable(title, columns)


def _lowest_columns(result: Result, steps: list[Lowest], head: str, node_head: str) -> list[ReportColumn]:
    unit = result.problem.network.units.pressure
    return [
        number_column(head, [step.pressure for step in steps], unit),
        text_column(node_head, (step.node_id for step in steps)),
    ]
