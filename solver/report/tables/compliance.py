"""The tables of what was asked, and how near the design comes to each limit."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.inputs.criteria import CRITERIA
from ...model.result import Breach, Result, ScenarioResult, Violation, clock
from ...model.units import HOUR, ONE, Unit
from ...text import tr
from ..cases import bounds_in, case_names, instants
from ..table import ReportColumn, ReportTable, flows, numbers, results, words


@dataclass(frozen=True)
class _Check:
    name: str
    unit: Unit
    tightest: Violation | None
    """The node or pipe that is nearest to the limit or furthest past it, whether it fails or not."""
    missed: int


def limit_table(design: Result) -> ReportTable:
    units, checks = design.problem.network.units, []
    kinds = {
        Breach.UNSOLVED: (tr("EPANET converges"), ONE),
        Breach.CUT_OFF: (tr("Every node is supplied"), ONE),
        Breach.LOW_PRESSURE: (tr("Minimum pressure"), units.pressure),
        Breach.HIGH_PRESSURE: (tr("Maximum pressure"), units.pressure),
        Breach.HIGH_VELOCITY: (tr("Maximum velocity"), units.velocity),
        Breach.HIGH_LOSS: (tr("Maximum head loss"), units.gradient),
        Breach.WEAK_CLASS: (tr("Pressure class"), units.pressure),
        Breach.EMPTY_TANK: (tr("No tank is empty for longer than today"), HOUR),
        Breach.WRONG_ITEM: (tr("Allowed sizes and materials"), ONE),
        Breach.SPLIT_GROUP: (tr("One item for each group"), ONE),
        Breach.VALVE_FLOW: (tr("Flow-control valves pass their setting"), units.flow),
        Breach.REFILL: (tr("Tanks are refilled in time (net inflow)"), units.flow),
    }
    violations, tightest = design.violations, _tightest(design)
    for breach in Breach:
        own = [each for each in violations if each.breach is breach]
        if own or breach in tightest:
            worst = max(own, key=lambda each: each.amount) if own else tightest[breach]
            checks.append(_Check(*kinds[breach], worst, len({each.element or each.load_case for each in own})))
    found = [(check.tightest, check.unit if check.unit != ONE else None) for check in checks]
    failing = [check.missed > 0 for check in checks]
    verdicts = results(failing)
    if any(each.breach is Breach.UNSOLVED for each in violations):
        verdicts = words(verdicts.head, (tr("FAILS") if own else tr("not known") for own in failing))
    columns = [
        words(tr("Criterion"), (check.name for check in checks)),
        numbers(tr("Limit"), [own.limit / unit.si if own and unit else None for own, unit in found]),
        numbers(tr("Found"), [own.value / unit.si if own and unit else None for own, unit in found]),
        words(tr("Unit"), (unit.symbol if own and unit else "" for own, unit in found)),
        words(tr("Where"), (own.element if own else "" for own, _ in found)),
        words(tr("Case"), (design.problem.case_title(own.load_case) if own else "" for own, _ in found))
        if len(design.verdict.scenarios) > 1
        else None,
        numbers(tr("Places that fail"), [check.missed or None for check in checks], decimals=0),
        verdicts,
    ]
    note = tr("For each limit in force, the node or pipe that is nearest to it or furthest past it.")
    return ReportTable(tr("Limits"), columns, note, failing)


def _tightest(design: Result) -> dict[Breach, Violation | None]:
    """For each limit that is in force. None where no figure tells how near it is."""
    problem, network = design.problem, design.problem.network
    built = np.where(network.is_pipe & (design.pipework.built_diameter > 0), 1.0, np.nan)
    length = np.where(network.is_pipe, network.length, 1.0)
    found: dict[Breach, tuple[float, Violation]] = {}

    def note(breach: Breach, values: Floats, limits: Floats, result: ScenarioResult | None) -> None:
        spare = np.where(np.isfinite(values - limits), limits - values, np.nan)
        spare *= -1 if breach is Breach.LOW_PRESSURE else 1
        if np.isnan(spare).all() or np.nanmin(spare) >= found.get(breach, (np.inf,))[0]:
            return
        at, is_node = int(np.nanargmin(spare)), breach in (Breach.LOW_PRESSURE, Breach.HIGH_PRESSURE)
        case = "" if result is None else result.name_at(at) if is_node else result.name
        element = (network.node_ids if is_node else network.link_ids)[at]
        found[breach] = spare[at], Violation(breach, case, element, values[at], limits[at])

    for place, case in enumerate(design.verdict.scenarios):
        bounds = bounds_in(design, place)
        note(Breach.LOW_PRESSURE, case.pressure, bounds.min_pressure, case)
        note(Breach.HIGH_PRESSURE, case.pressure, bounds.max_pressure, case)
        note(Breach.HIGH_VELOCITY, case.velocity * built, bounds.max_velocity, case)
        note(Breach.HIGH_LOSS, case.head_loss * built / length, bounds.max_loss / length, case)
    if problem.catalogue is not None and design.verdict.class_pressure is not None:
        note(Breach.WEAK_CLASS, design.verdict.class_pressure, problem.catalogue.classes_of(design.pipework.item), None)
    if problem.period is not None:
        first, highest = len(problem.scenarios), problem.period.standards[0].bounds.max_pressure
        if (
            np.isfinite(highest).any() and np.isfinite(design.verdict.scenarios[first].pressure).any()
        ):  # or it did not converge
            for _, instant in instants(design, first):
                note(Breach.HIGH_PRESSURE, instant.pressure, highest, instant)
    tightest: dict[Breach, Violation | None] = {breach: own for breach, (_, own) in found.items()}
    if problem.period is not None and network.is_tank.any():
        tightest[Breach.EMPTY_TANK] = None
    return {Breach.CUT_OFF: None, **tightest, **_tightest_deliveries(design)}


def _tightest_deliveries(design: Result) -> dict[Breach, Violation | None]:
    problem = design.problem
    network = problem.network
    tightest: dict[Breach, Violation | None] = {}
    if any(bounds.held_valves for bounds in problem.bounds):
        tightest[Breach.VALVE_FLOW] = None
    refills = [
        Violation(Breach.REFILL, case.name, network.node_ids[tanks[0]], case.demand[list(tanks)].sum(), least)
        for case, bounds in zip(design.verdict.scenarios, problem.bounds)
        for tanks, least in bounds.min_inflow.items()
    ]
    if refills:
        tightest[Breach.REFILL] = min(refills, key=lambda refill: refill.value - refill.limit)
    return tightest


def criteria_table(design: Result) -> ReportTable:
    """The numbers that were asked for, in the network's units."""
    origin, units = design.problem.origin, design.problem.network.units
    asked = [(name, CRITERIA[name], value) for name, value in origin.numbers.items()]
    asked.sort(key=lambda each: list(CRITERIA).index(each[0]))
    # A label names the metric unit in which a bare number is entered.
    labels = [re.sub(r"\s*\([^(]*\)$", "", tr(own.label)) if own.quantity else tr(own.label) for _, own, _ in asked]
    values = [float(f"{value / units.of(own.quantity).si:.5g}") for _, own, value in asked]
    sources = [tr("as given") if name in origin.inputs else tr("design code") for name, _, _ in asked]
    columns = [
        words(tr("Criterion"), labels),
        ReportColumn(tr("Value"), values),
        words(tr("Unit"), (units.of(own.quantity).symbol for _, own, _ in asked)),
        words(tr("Source"), sources) if "code" in origin.inputs else None,
    ]
    return ReportTable(tr("Criteria"), columns)


def case_table(design: Result) -> ReportTable:
    problem, network = design.problem, design.problem.network
    units, loads = network.units, problem.scenarios
    places = [
        place for place in range(len(design.verdict.scenarios)) if place != len(loads) + 1
    ]  # that is the same run again
    cases, runs = [design.verdict.scenarios[place] for place in places], [None] * (len(places) - len(loads))
    names = [name for place, name in enumerate(case_names(design)) if place in places]
    matters = network.is_junction & ~problem.is_suction
    pressure, nodes = _least([np.where(matters & ~case.is_idle, case.pressure, np.nan) for case in cases])
    slowness, links = _least([np.where(network.is_pipe, -case.velocity, np.nan) for case in cases])
    margin, _ = _least([case.margin for case in cases])
    drawn = [
        sum(own.fire.values()) if own.load.factor == 0 else case.demand[network.is_junction].sum()
        for own, case in zip(loads, cases)
    ]
    failing = [bool(case.violations) for case in cases]
    columns = [
        words(tr("Case"), names),
        words(
            tr("Time"),
            [design.problem.case_title(clock(own.load.seconds)) if own.load.seconds else "" for own in loads]
            + [""] * len(runs),
        ),
        numbers(tr("Demand factor"), [own.load.factor for own in loads] + runs, decimals=None),
        flows(tr("Total demand"), drawn + runs, units.flow),
        flows(tr("Of which fire"), [sum(own.fire.values()) or None for own in loads] + runs, units.flow),
        numbers(tr("Lowest pressure"), pressure, units.pressure),
        words(tr("At node"), ("" if node is None else network.node_ids[node] for node in nodes)),
        numbers(tr("Least margin"), margin, units.pressure, 3),
        numbers(tr("Highest velocity"), -slowness, units.velocity),
        words(tr("In pipe"), ("" if link is None else network.link_ids[link] for link in links)),
        results(failing),
    ]
    return ReportTable(tr("Load cases"), columns, "", failing, np.nan_to_num(-margin, nan=-np.inf).tolist())


def _least(rows: list[Floats]) -> tuple[Floats, list[int | None]]:
    """Of each row, the least value that is known, and its place."""
    known = np.where(np.isfinite(rows), rows, np.inf)
    least = known.min(axis=1)
    return least, [int(place) if np.isfinite(value) else None for place, value in zip(known.argmin(axis=1), least)]
