"""The first year beside the design year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.units import shown
from ...text import tr
from ..table import ReportTable, flow_column, number_column, text_column, verdict_column


class YearFigures(NamedTuple):
    """The extremes of one year, over its load cases and its run, but no fire or outage. NaN where one is not known."""

    demand: float
    lowest_pressure: float
    highest_pressure: float
    lowest_velocity: float
    """That of the pipe whose greatest velocity is least."""
    highest_velocity: float
    slow_pipes: int
    fails: bool
    """In any of its scenarios, fires and outages too."""


def year_figures(result: Result, is_first_year: bool) -> YearFigures | None:
    """Sum up the first year or the design year; None if it has no ordinary load case."""
    problem = result.problem
    network = problem.network
    cases = [case for case in result.verdict.scenarios if case.is_first_year == is_first_year]
    daily = [case for case in cases if not (case.is_fire or case.is_outage or case.is_static)]
    if not daily:
        return None
    lowest = np.fmin.reduce([result.service_pressures(case) for case in daily])
    highest = np.fmax.reduce([_highest_pressures(case) for case in daily])
    fastest = np.fmax.reduce([case.velocity for case in daily])[result.pipes_in_use]
    return YearFigures(
        demand=max(case.greatest_use(network.is_junction) for case in daily),
        lowest_pressure=_least(lowest[problem.in_study_area]),
        highest_pressure=-_least(-highest[network.has_limits & problem.in_study_area]),
        lowest_velocity=_least(fastest),
        highest_velocity=-_least(-fastest),
        slow_pipes=int((fastest < problem.limits.min_velocity).sum()),
        fails=any(case.violations for case in cases),
    )


def _highest_pressures(case: ScenarioResult) -> Floats:
    return np.where(case.is_idle, np.nan, case.pressure) if case.peaks is None else case.peaks.pressure


def _least(values: Floats) -> float:
    return float(np.fmin.reduce(values, initial=np.nan))


def growth_table(result: Result) -> ReportTable | None:
    """Set the first year beside the design year."""
    growth = result.problem.scheme.growth
    if growth is None:
        return None
    first = year_figures(result, is_first_year=True)
    last = year_figures(result, is_first_year=False)
    if first is None or last is None:
        return None
    units = result.problem.network.units
    years = (first, last)
    failing = [year.fails for year in years]
    columns = [
        text_column(tr("Year"), [tr("First year"), tr("Design year")]),
        number_column(tr("Times today's demand"), [1.0, growth.factor], decimals=3),
        flow_column(tr("Greatest demand"), [year.demand for year in years], units.flow),
        number_column(tr("Lowest pressure"), [year.lowest_pressure for year in years], units.pressure),
        number_column(tr("Highest pressure"), [year.highest_pressure for year in years], units.pressure),
        number_column(tr("Lowest velocity"), [year.lowest_velocity for year in years], units.velocity),
        number_column(tr("Highest velocity"), [year.highest_velocity for year in years], units.velocity),
        number_column(tr("Slow pipes"), [year.slow_pipes for year in years], decimals=0),
        verdict_column(failing),
    ]
    message = (
        "The figures leave out fires, outages and the network at rest. A pipe counts at its greatest velocity, and is "
        "slow if that is under {limit}."
    )
    notes = [tr(message, limit=shown(result.problem.limits.min_velocity, units.velocity))]
    if result.problem.study_area is not None:
        notes.append(tr("Pressures and velocities are those of the study area."))
    return ReportTable(tr("First year and design year"), columns, " ".join(notes), failing)


def growth_lines(result: Result) -> list[str]:
    """Give the growth, and the extremes of the first year."""
    growth = result.problem.scheme.growth
    if growth is None:
        return []
    message = "Growth: {percent:g} % a year for {years:g} years, to {factor:.3f} times today's demand"
    lines = [tr(message, percent=100 * growth.rate, years=growth.years, factor=growth.factor)]
    first = year_figures(result, is_first_year=True)
    if first is not None and np.isfinite([first.highest_pressure, first.lowest_velocity]).all():
        units = result.problem.network.units
        pressure = shown(first.highest_pressure, units.pressure)
        velocity = shown(first.lowest_velocity, units.velocity)
        message = "First year: highest pressure {pressure}, lowest velocity {velocity}, slow pipes {count}"
        lines.append(tr(message, pressure=pressure, velocity=velocity, count=first.slow_pipes))
    return lines


def growth_object(result: Result) -> dict[str, object] | None:
    """Make the JSON's `growth`. Its keys are public."""
    growth = result.problem.scheme.growth
    if growth is None:
        return None
    last = year_figures(result, is_first_year=False)
    first = last if growth.factor == 1 else year_figures(result, is_first_year=True)
    return {"factor": growth.factor, "first_year": _year_object(first), "design_year": _year_object(last)}


def _year_object(year: YearFigures | None) -> dict[str, float | None] | None:
    if year is None:
        return None
    values = {
        "demand_lps": year.demand * 1000,
        "lowest_pressure_m": year.lowest_pressure,
        "highest_pressure_m": year.highest_pressure,
        "lowest_velocity_m_s": year.lowest_velocity,
        "highest_velocity_m_s": year.highest_velocity,
    }
    return {key: value if np.isfinite(value) else None for key, value in values.items()}
