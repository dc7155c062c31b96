"""The tables of what was asked, and how near the design comes to each limit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.constraints.listed import REQUIREMENTS, tightest_of
from ...model.constraints.violation import TANK_BREACHES, Breach, Violation
from ...model.inputs.criteria import ALL_HYDRANTS, CRITERIA
from ...model.network import Network
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.scenario import Scenario
from ...model.scenario_names import hour_name
from ...model.units import ONE, Unit
from ...text import tr
from ..broken_rules import one_for_each_run, tightest_places
from ..governing import case_names, has_several_scenarios
from ..series.account import unlisted_failures
from ..series.turns import parting_turns, series_of, turns_of
from ..table import Cell, ReportColumn, ReportTable, flow_column, number_column, text_column, verdict_column
from .splits import pipe_of_pieces

_OF_SCHEME = {name for name, criterion in CRITERIA.items() if criterion.page == "scheme"}


@dataclass(frozen=True)
class _LimitRow:
    """How the design stands to one requirement."""

    title: str
    failing_places: int
    # The rest is of the node or pipe that is nearest to the limit or furthest past it, and blank where there is none.
    element: str = ""
    case: str = ""
    limit: float | None = None
    found: float | None = None
    unit: str = ""


def limit_table(result: Result) -> ReportTable:
    """List each requirement in force, with the place that is nearest to its limit or furthest past it."""
    rows = _limit_rows(result)
    failing = [row.failing_places > 0 for row in rows]
    verdicts = verdict_column(failing)
    if any(violation.breach is Breach.UNSOLVED for violation in result.violations):
        # A case with no solution may hide a failure of any other limit.
        verdicts = text_column(verdicts.head, (tr("FAILS") if fails else tr("not known") for fails in failing))
    has_several_cases = has_several_scenarios(result)
    columns = [
        text_column(tr("Criterion"), (row.title for row in rows)),
        _figure_column(tr("Limit"), [row.limit for row in rows]),
        _figure_column(tr("Found"), [row.found for row in rows]),
        text_column(tr("Unit"), (row.unit for row in rows)),
        text_column(tr("Where"), (row.element for row in rows)),
        text_column(tr("Case"), (row.case for row in rows)) if has_several_cases else None,
        number_column(tr("Places that fail"), [row.failing_places or None for row in rows], decimals=0),
        verdicts,
    ]
    notes = [tr("For each limit in force, the node or pipe that is nearest to it or furthest past it.")]
    if result.problem.study_area is not None:
        message = "Outside the study area, the limit follows from today's value, and need not be the stated one."
        notes.append(tr(message))
    if parting_turns(result):
        notes.append(tr("Junctions that an outage cuts off from every source get NO water, and do not count here."))
    if unlisted := unlisted_failures(result):
        notes.append(tr("Places that fail besides those that are counted here: {count:,}.", count=unlisted))
    return ReportTable(tr("Limits"), columns, " ".join(notes), failing)


def _figure_column(head: str, figures: list[float | None]) -> ReportColumn:
    """Make a column of numbers in which a count stays a whole number."""
    column = number_column(head, figures)
    cells = [figure if isinstance(figure, int) else cell for figure, cell in zip(figures, column.cells)]
    return replace(column, cells=cells)


def _limit_rows(result: Result) -> list[_LimitRow]:
    all_violations = one_for_each_run(result.violations, result)
    tightest = _tightest(result)
    rows = []
    for breach in Breach:
        violations = [violation for violation in all_violations if violation.breach is breach]
        if violations:
            worst = max(violations, key=lambda violation: violation.amount)
            # A violation with no element, such as no convergence, counts once for each case.
            places = {violation.element or violation.load_case for violation in violations}
            rows.append(_limit_row(result, breach, worst, len(places)))
        elif breach in tightest:
            rows.append(_limit_row(result, breach, tightest[breach], 0))
    return rows


def _limit_row(result: Result, breach: Breach, place: Violation | None, failing_places: int) -> _LimitRow:
    requirement = REQUIREMENTS[breach]
    row = _LimitRow(requirement.title(), failing_places)
    if breach is Breach.CUT_OFF and parting_turns(result):
        row = replace(row, title=tr("Every node is supplied, unless an outage cuts it off"))
    if place is None:
        return row
    case = result.problem.case_title(place.load_case) if place.load_case else ""  # a pipe's rules hold in all
    row = replace(row, element=place.element, case=case)
    unit = requirement.unit(result.problem.network.units)
    if breach is Breach.TOO_MANY_SIZES:
        return replace(row, limit=round(place.limit), found=round(place.value))
    if breach is Breach.OVER_BUDGET:
        return replace(row, limit=place.limit, found=place.value, unit=result.problem.currency)
    if unit == ONE:  # such a requirement has no figures
        return row
    return replace(row, limit=place.limit / unit.si, found=place.value / unit.si, unit=unit.symbol)


def _tightest(result: Result) -> dict[Breach, Violation | None]:
    """Find the tightest place of each requirement that is in force. None where no figure tells how near it is."""
    problem = result.problem
    tightest: dict[Breach, Violation | None] = {Breach.CUT_OFF: None}
    if problem.period is not None and problem.network.is_tank.any():
        tightest[Breach.EMPTY_TANK] = None
    if result.plant.tanks:
        tightest.update(dict.fromkeys(TANK_BREACHES))
    if problem.funds is not None and result.capital_cost is not None:
        tightest[Breach.OVER_BUDGET] = Violation(Breach.OVER_BUDGET, "", "", result.capital_cost, problem.funds)
    cases = set(problem.cases)
    for number, scenario in enumerate(problem.scenarios):
        if scenario in cases:
            tightest.update((limit.breach, None) for limit in problem.constraints[number].general_limits)
    places = (place for scenario in result.verdict.scenarios for place in scenario.tightest)
    tightest.update((place.breach, place) for place in (*tightest_of(places), *_tightest_class(result)))
    return tightest | tightest_places(result)


def _tightest_class(result: Result) -> list[Violation]:
    """List the pipe whose highest pressure is nearest to its rating, if any pipe has a rating."""
    catalogue = result.problem.catalogue
    pressure = result.verdict.class_pressure
    if catalogue is None or pressure is None:
        return []
    rating = catalogue.classes_of(result.pipework.item)
    spare = rating - pressure
    rated = np.flatnonzero(np.isfinite(spare))
    if not len(rated):
        return []
    link = rated[spare[rated].argmin()]
    return [Violation(Breach.WEAK_CLASS, "", result.problem.network.link_ids[link], pressure[link], rating[link])]


def criteria_table(result: Result) -> ReportTable:
    """List the numbers that were asked for, in the network's units, and where the fires and the outages fall."""
    origin = result.problem.origin
    unit_of = {name: result.problem.network.units.of(CRITERIA[name].quantity) for name in CRITERIA}
    value_of: dict[str, Cell] = {
        name: _as_asked(value, unit_of[name]) for name, value in origin.numbers.items() if name in CRITERIA
    }
    limits = result.problem.limits
    flags = {"no_widening": limits.builder.no_widening, "split": limits.may_split}
    of_scheme = {name: value for name, value in origin.inputs.items() if name in _OF_SCHEME}
    flags.update((name, value is True) for name, value in of_scheme.items())
    value_of.update(
        (name, str(value)) for name, value in of_scheme.items() if CRITERIA[name].kind in ("table", "raster")
    )
    value_of.update((name, tr("yes")) for name, is_asked in flags.items() if is_asked)
    source_of = {name: tr("as given") if name in origin.inputs else tr("design code") for name in CRITERIA}
    if origin.inputs.get("hydrants") == ALL_HYDRANTS:
        value_of["hydrants"] = tr("every junction")
    if "outage_pressure" in value_of and "outage_factor" not in value_of:
        value_of["outage_factor"] = 1.0
        source_of["outage_factor"] = tr("by default")
    if (area := result.problem.study_area) is not None and "study_slack" not in value_of:
        value_of["study_slack"] = _as_asked(area.slack, unit_of["study_slack"])
        source_of["study_slack"] = tr("by default")
    names = [name for name in CRITERIA if name in value_of]
    columns = [
        text_column(tr("Criterion"), (CRITERIA[name].title for name in names)),
        ReportColumn(tr("Value"), [value_of[name] for name in names]),
        text_column(tr("Unit"), (unit_of[name].symbol for name in names)),
        text_column(tr("Source"), (source_of[name] for name in names)) if "code" in origin.inputs else None,
    ]
    return ReportTable(tr("Criteria"), columns)


def _as_asked(value: float, unit: Unit) -> float:
    """Convert to five digits, so that a change of units leaves no long tail. A price or a count keeps all of its."""
    return value if unit == ONE else float(f"{value / unit.si:.5g}")


def case_table(result: Result) -> ReportTable:
    """List each load case, each series and each run over time, with its demand and its extremes."""
    problem = result.problem
    network = problem.network
    units = network.units
    repeated_run = len(problem.cases) + 1  # the second result over time is of the same run as the first
    names = [name for case, name in enumerate(case_names(result)) if case != repeated_run]
    solved = [scenario for case, scenario in enumerate(result.verdict.scenarios) if case != repeated_run]

    is_consumer = network.has_limits & ~problem.is_suction
    pressures = [np.where(is_consumer & ~scenario.is_idle, scenario.lowest_pressure, np.nan) for scenario in solved]
    lowest_pressure, nodes = _least(pressures)
    # In an outage no limit holds for a pipe.
    velocities = [np.where(network.is_pipe & (not case.is_outage), case.velocity, np.nan) for case in solved]
    negated_velocity, links = _least([-velocity for velocity in velocities])
    least_margin, _ = _least([scenario.margin for scenario in solved])
    failing = [bool(scenario.violations) for scenario in solved]
    pipe_of = pipe_of_pieces(network)
    pipes_set = Counter({pipe_of.get(link, link): name for link, name in result.sized_by.items()}.values())
    counts = [_scenario_count(scenario) for scenario in solved]
    columns = [
        text_column(tr("Case"), names),
        number_column(tr("Scenarios"), counts, decimals=0) if series_of(result) else None,
        *_load_columns(problem, solved),
        number_column(tr("Lowest pressure"), lowest_pressure, units.pressure),
        text_column(tr("At node"), ("" if node is None else network.node_ids[node] for node in nodes)),
        number_column(tr("Smallest margin"), least_margin, units.pressure, 3),
        number_column(tr("Highest velocity"), -negated_velocity, units.velocity),
        text_column(tr("In pipe"), ("" if link is None else network.link_ids[link] for link in links)),
        number_column(tr("Pipes whose size it sets"), [_pipes_set(pipes_set, case) for case in solved], decimals=0),
        verdict_column(failing),
    ]
    urgency = np.nan_to_num(-least_margin, nan=-np.inf).tolist()
    note = tr("A series of fires or outages has the worst figures of all its scenarios.") if series_of(result) else ""
    return ReportTable(tr("Load cases"), columns, note, failing, urgency)


def _scenario_count(case: ScenarioResult) -> int | None:
    """Count the scenarios of a case. A run over time has time steps instead."""
    if case.node_seconds is not None:
        return None
    return 1 if case.series is None else len(case.series.turns)


def _pipes_set(count_of: Counter[str], case: ScenarioResult) -> int | None:
    """Count the pipes whose size a load case sets, or any scenario of a series."""
    if case.node_seconds is not None:  # the pipes' table names their hours
        return None
    names = [turn.scenario.name for turn in turns_of(case)] or [case.name]
    return sum(count_of[name] for name in names) or None


def _load_columns(problem: Problem, solved: list[ScenarioResult]) -> list[ReportColumn]:
    """Describe each case's load. The runs over time, which come last, have no one load, so their cells are blank."""
    scenarios = problem.cases
    network = problem.network
    runs_over_time = solved[len(scenarios) :]
    blanks = [None for _ in runs_over_time]
    start_seconds = [scenario.load.seconds for scenario in scenarios] + [0 for _ in runs_over_time]
    times = [problem.case_title(hour_name(seconds)) if seconds else "" for seconds in start_seconds]
    factors = [scenario.load.factor for scenario in scenarios]
    demands = [_total_demand(network, scenario, solution) for scenario, solution in zip(scenarios, solved)]
    fire_flows = [_fire_flow(scenario, solution) for scenario, solution in zip(scenarios, solved)]
    return [
        text_column(tr("Time"), times),
        number_column(tr("Demand factor"), [*factors, *blanks], decimals=None),
        flow_column(tr("Total demand"), [*demands, *blanks], network.units.flow),
        flow_column(tr("Of which fire"), [*fire_flows, *blanks], network.units.flow),
    ]


def _fire_flow(scenario: Scenario, solution: ScenarioResult) -> float | None:
    """Give the flow of a case's fire, or that of every fire of a series if they agree."""
    scenarios = [turn.scenario for turn in solution.series.turns] if solution.series else [scenario]
    flows = {sum(each.fire.values()) for each in scenarios}
    return (flows.pop() or None) if len(flows) == 1 else None


def _total_demand(network: Network, scenario: Scenario, solution: ScenarioResult) -> float | None:
    if solution.series is not None:  # it has each node's demand in a different scenario
        return None
    if scenario.load.factor == 0:  # it is solved with a tiny factor, whose demands are not to be shown
        return sum(scenario.fire.values())
    return float(solution.demand[network.is_junction].sum())


def _least(rows: list[Floats]) -> tuple[Floats, list[int | None]]:
    """Find the least known value of each row, and its index; None where a row has no known value."""
    known = np.where(np.isfinite(rows), rows, np.inf)
    least = known.min(axis=1)
    indices = [int(index) if np.isfinite(value) else None for index, value in zip(known.argmin(axis=1), least)]
    return least, indices
