"""The tables of what was asked, and how near the design comes to each limit."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.constraints.listed import REQUIREMENTS, tightest_of
from ...model.inputs.criteria import CRITERIA
from ...model.result import Result
from ...model.scenario_names import hour_name
from ...model.units import ONE, Unit
from ...model.violation import Breach, Violation
from ...text import tr
from ..cases import case_names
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
    violations, tightest = design.violations, _tightest(design)
    for breach in Breach:
        own = [each for each in violations if each.breach is breach]
        if own or breach in tightest:
            worst = max(own, key=lambda each: each.amount) if own else tightest[breach]
            requirement = REQUIREMENTS[breach]
            checks.append(
                _Check(
                    requirement.title(),
                    requirement.unit(units),
                    worst,
                    len({each.element or each.load_case for each in own}),
                )
            )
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
    """Find the tightest place of each requirement that is in force. None where no figure tells how near it is."""
    problem = design.problem
    tightest: dict[Breach, Violation | None] = {Breach.CUT_OFF: None}
    if problem.period is not None and problem.network.is_tank.any():
        tightest[Breach.EMPTY_TANK] = None
    for constraints in problem.constraints:
        tightest.update((limit.breach, None) for limit in constraints.general_limits)
    places = (place for scenario in design.verdict.scenarios for place in scenario.tightest)
    tightest.update((place.breach, place) for place in (*tightest_of(places), *_tightest_class(design)))
    return tightest


def _tightest_class(design: Result) -> list[Violation]:
    """List the pipe whose highest pressure is nearest to its rating, if any pipe has a rating."""
    catalogue = design.problem.catalogue
    pressure = design.verdict.class_pressure
    if catalogue is None or pressure is None:
        return []
    rating = catalogue.classes_of(design.pipework.item)
    rated = np.flatnonzero(np.isfinite(rating - pressure))
    if not len(rated):
        return []
    link = rated[(rating - pressure)[rated].argmin()]
    return [Violation(Breach.WEAK_CLASS, "", design.problem.network.link_ids[link], pressure[link], rating[link])]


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
            [design.problem.case_title(hour_name(own.load.seconds)) if own.load.seconds else "" for own in loads]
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
