"""The result of each hydrant that a design or a check has a fire at, and the table of them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...epanet.inp.write import designed_network
from ...hydraulics.convergence import VERDICT_ACCURACY
from ...hydraulics.operation.settling import settled_scenarios
from ...hydraulics.simulator import Simulator
from ...hydraulics.supply import known_pressures, unsupplied
from ...model.constraints.pressure import MinPressure
from ...model.constraints.violation import Breach
from ...model.problem import Problem
from ...model.results.fire_flow import FlowLimit
from ...model.results.hydrant_results import FireFigures, HydrantResult
from ...model.results.result import Result
from ...model.scenario import Scenario
from ...model.units import METRIC
from ...text import tr
from ...verification.hydrants.figures import fire_figures
from ...verification.hydrants.open_hydrant import OpenHydrant, Rig
from ..governing import unsolved_names
from ..table import ReportColumn, ReportTable, flow_column, number_column, text_column, verdict_column

_MOST_SEARCHED = 128  # available flows. Each takes about ten solves, and every junction of a city may be a hydrant.
_PAGE_ROWS = 40
_LPS = METRIC.flow.si


class _Fire(NamedTuple):
    scenario: Scenario
    passes: bool
    figures: FireFigures | None
    """None where EPANET does not converge."""


def hydrant_results(result: Result, of_works: Collection[str] = ()) -> list[HydrantResult]:
    """List each hydrant of each fire: those that fail, those `of_works`, and the rest, each by residual pressure."""

    def rank(row: HydrantResult) -> tuple[bool, bool, float]:
        residual = -math.inf if row.residual_pressure_m is None else row.residual_pressure_m
        return row.passes, row.id not in of_works, residual

    fires = list(_fires(result))
    rows = {(fire.scenario.name, name): _row(fire, name) for fire in fires for name in fire.scenario.fire}
    solved = [fire.scenario for fire in fires if fire.figures is not None]
    alone = {scenario.name for scenario in solved if len(scenario.fire) == 1}
    searched = [row.case for row in sorted(rows.values(), key=rank) if row.case in alone][:_MOST_SEARCHED]
    for rig, scenarios in _rigs(result, solved):
        for row in _with_static_and_available(result.problem, rig, scenarios, rows, set(searched)):
            rows[row.case, row.id] = row
    return sorted(rows.values(), key=rank)


def _fires(result: Result) -> Iterator[_Fire]:
    """Take each fire's figures from the verdict."""
    for scenario, case in zip(result.problem.cases, result.verdict.scenarios):
        if case.is_fire and case.series is not None:
            unsolved = unsolved_names(case)
            for turn in case.series.turns:
                yield _Fire(turn.scenario, turn.passes, None if turn.scenario.name in unsolved else turn.fire)
        elif case.is_fire:
            is_unsolved = any(violation.breach is Breach.UNSOLVED for violation in case.violations)
            figures = None if is_unsolved else fire_figures(result.problem, scenario, case)
            yield _Fire(scenario, not case.violations, figures)


def _row(fire: _Fire, hydrant: str) -> HydrantResult:
    figures = fire.figures or FireFigures({}, None, None, None)
    lowest, lowest_node = figures.lowest_pressure or (None, None)
    in_area, in_area_node = figures.lowest_in_area or (None, None)
    velocity, pipe = figures.highest_velocity or (None, None)
    return HydrantResult(
        id=hydrant,
        case=fire.scenario.name,
        required_lps=fire.scenario.fire[hydrant] / _LPS,
        static_pressure_m=None,
        residual_pressure_m=figures.residual_pressures.get(hydrant),
        lowest_pressure_m=lowest,
        lowest_node=lowest_node,
        lowest_in_area_m=in_area,
        lowest_in_area_node=in_area_node,
        highest_velocity_m_s=velocity,
        fastest_pipe=pipe,
        passes=fire.passes,
    )


def _rigs(result: Result, fires: Sequence[Scenario]) -> Iterator[tuple[Rig, list[Scenario]]]:
    """Solve the design with no fire under each load of these fires, and yield it with the fires that have that load."""
    if not fires:
        return
    network = designed_network(result.problem, result.pipework)
    stated = [result.problem.scenario_named[fire.name] for fire in fires]  # those of a series are settled already
    for load, sharing in groupby(settled_scenarios(network, stated), lambda scenario: scenario.load):
        scenarios = list(sharing)
        with closing(Simulator(network, load, VERDICT_ACCURACY)) as simulator:
            state = simulator.state(simulator.solve(cold=True))
            if state.converged:
                yield Rig(simulator, scenarios[0], state, unsupplied(state).cut_off), scenarios


def _with_static_and_available(
    problem: Problem,
    rig: Rig,
    fires: Sequence[Scenario],
    rows: dict[tuple[str, str], HydrantResult],
    searched: Collection[str],
) -> Iterator[HydrantResult]:
    """Give the rows of these fires their static pressure, and those that are to be `searched` their available flow."""
    static = known_pressures(rig.usual_state)
    place_of = {scenario.name: place for place, scenario in enumerate(problem.scenarios)}
    for fire in fires:
        for name in fire.fire:
            pressure = float(static[problem.network.node_index[name]])
            row = replace(rows[fire.name, name], static_pressure_m=None if math.isnan(pressure) else pressure)
            yield _with_available(row, rig, problem, place_of[fire.name]) if fire.name in searched else row


def _with_available(row: HydrantResult, rig: Rig, problem: Problem, place: int) -> HydrantResult:
    """Search for the flow at which the minimum pressures of the scenario at this place are reached."""
    drawing = rig.usual_state.demand.copy()
    drawing[problem.network.node_index[row.id]] += row.required_lps * _LPS
    # A junction with no limit has one of 0 once it draws water, as the hydrant will.
    state = replace(rig.usual_state, demand=drawing)
    minimum = [limit.in_force(state, None) for limit in problem.constraints[place] if isinstance(limit, MinPressure)]
    flow = OpenHydrant(rig, row.id, minimum).analyse(row.required_lps * _LPS)
    if flow.limit is not FlowLimit.PRESSURE:
        return row
    return replace(row, available_lps=flow.available / _LPS, limited_by=flow.limited_by)


def hydrant_table(result: Result, of_works: Collection[str] = ()) -> ReportTable:
    """Make the table of `hydrant_results`. It is empty where there is no fire."""
    rows = hydrant_results(result, of_works)
    title = tr("Hydrants")
    if not rows:
        return ReportTable(title, [])
    units = result.problem.network.units
    failing = [not row.passes for row in rows]
    available = [None if row.available_lps is None else row.available_lps * _LPS for row in rows]
    needs_cases = len({row.id for row in rows}) < len(rows) or len({row.case for row in rows}) < len(rows)
    columns = [
        text_column(tr("Hydrant"), (row.id for row in rows)),
        text_column(tr("Case"), (result.problem.case_title(row.case) for row in rows)) if needs_cases else None,
        flow_column(tr("Required flow"), [row.required_lps * _LPS for row in rows], units.flow),
        number_column(tr("Static pressure"), [row.static_pressure_m for row in rows], units.pressure),
        number_column(tr("Residual pressure"), [row.residual_pressure_m for row in rows], units.pressure),
        number_column(tr("Lowest pressure"), [row.lowest_pressure_m for row in rows], units.pressure),
        text_column(tr("At node"), (row.lowest_node or "" for row in rows)),
        *_area_columns(result, rows),
        number_column(tr("Highest velocity"), [row.highest_velocity_m_s for row in rows], units.velocity),
        text_column(tr("In pipe"), (row.fastest_pipe or "" for row in rows)),
        flow_column(tr("Available flow"), available, units.flow),
        text_column(tr("Limited by"), (row.limited_by or "" for row in rows)),
        verdict_column(failing),
    ]
    urgency = [-place for place in range(len(rows))]
    wanted = sum(not row.passes or row.id in of_works for row in rows)
    return ReportTable(title, columns, _note(result, rows), failing, urgency, page_rows=max(_PAGE_ROWS, wanted))


def _area_columns(result: Result, rows: Sequence[HydrantResult]) -> list[ReportColumn]:
    """Give the lowest pressures in the study area, where the lowest of all lies outside and may have a lower limit."""
    if all(row.lowest_in_area_node == row.lowest_node for row in rows):
        return []
    unit = result.problem.network.units.pressure
    return [
        number_column(tr("Lowest in the study area"), [row.lowest_in_area_m for row in rows], unit),
        text_column(tr("At its node"), (row.lowest_in_area_node or "" for row in rows)),
    ]


def _note(result: Result, rows: Sequence[HydrantResult]) -> str:
    meanings = tr(
        "The static pressure is that with the demands and no fire, and the residual that at the required flow, both in "
        "the main. The lowest pressure and the highest velocity are those of the whole network. At the available flow "
        "the first junction falls to its minimum pressure, whatever the velocity."
    )
    sentences = [meanings]
    if any(row.available_lps is None for row in rows):
        message = (
            "That flow is found for a hydrant that is open alone, where a pressure limits it; for {count} at most."
        )
        sentences.append(tr(message, count=_MOST_SEARCHED))
    if result.problem.network.flow_tests:
        sentences.append(tr("An available flow above that of the source's flow test is extrapolated."))
    return " ".join(sentences)
