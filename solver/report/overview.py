"""The verdict and the main figures, and what a reader must know to trust them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.results.result import Result
from ..model.units import Unit
from ..text import cost_decimals, tr, with_currency
from .area.account import describe_study_area
from .buildability import describe_proof
from .failure import check_remedies, remedies
from .figures.place import index_title
from .funds import funds_assumptions, shortfall_before, shortfall_decimals
from .governing import has_several_scenarios, lowest_case_title
from .scheme.contents import scheme_assumptions
from .scheme.costs import cost_assumptions, cost_remark
from .series.account import describe_series
from .summary import describe_slow_pipes, describe_verdict, warnings_of
from .table import format_cell
from .tables.splits import pipe_count
from .violations import describe_violations

_LEAST_SAVING = 0.005  # per cent; less would be shown as 0.00

# The classes of templates/page.css that make a verdict red, amber or green.
FAILING = "failing"
RESERVED = "reserved"
PASSING = "passing"


@dataclass(frozen=True)
class Headline:
    """One of the main figures at the top of the report."""

    name: str
    value: float | None
    """In `unit`. None if it is not known."""
    decimals: int
    unit: str = ""
    remark: str = ""
    is_cost: bool = False
    """Whether `unit` is a currency, which may stand before the number."""

    @property
    def text(self) -> str:
        """The value with its unit."""
        if self.value is None:
            return tr("not known")
        number = format_cell(self.value, self.decimals)
        return with_currency(number, self.unit) if self.is_cost else f"{number} {self.unit}".strip()


@dataclass(frozen=True)
class Remarks:
    """Sentences under a heading."""

    heading: str
    lines: list[str]


def title_of(result: Result) -> str:
    return tr("Network check") if result.run is None else tr("Network design")


def subject_of(result: Result) -> str:
    """Name the file or the layer that the report is about."""
    name = result.problem.network.name
    return tr('Layer "{name}"', name=name) if result.problem.origin.reading else name


def verdict_of(result: Result) -> tuple[str, str]:
    """Give the verdict in a word, and in sentences."""
    if result.feasible:
        return tr("Passes"), " ".join([describe_verdict(result), *describe_study_area(result), *describe_proof(result)])
    if result.run is None or result.is_best_within_budget:
        return tr("FAILS"), " ".join([describe_verdict(result), *describe_study_area(result)])
    failure = tr("No design was found that meets the limits. This is the closest one. Do not build it.")
    return tr("FAILS"), " ".join([failure, *describe_study_area(result)])


def headlines(result: Result) -> list[Headline]:
    """Give the cost, the length of new pipe, with a budget the shortfall, the lowest pressure and the resilience."""
    decimals = cost_decimals(result.cost or 0)
    return [
        Headline(tr("Cost"), result.cost, decimals, result.problem.currency, _cost_remark(result), is_cost=True),
        _length_headline(result),
        *shortfall_headlines(result),
        _pressure_headline(result),
        _resilience_headline(result),
    ]


def _resilience_headline(result: Result) -> Headline:
    """Give an adopted design the figure of its front. Its own may be another index, or that of a fire."""
    if (place := result.place) is None:
        return Headline(tr("Resilience"), result.resilience, 3, remark=tr("Todini's index"))
    resilience = float(place.curve.resilience[place.number - 1])
    return Headline(tr("Resilience"), resilience, 3, remark=index_title(place.curve.index))


def shortfall_headlines(result: Result) -> list[Headline]:
    """Give the shortfall, if there is a budget."""
    if result.problem.funds is None:
        return []
    unit = result.problem.network.units.pressure
    decimals = shortfall_decimals(result.shortfall_m, unit)
    return [_in_unit(tr("Shortfall"), result.shortfall_m, decimals, unit, shortfall_before(result))]


def _cost_remark(result: Result) -> str:
    if result.cost is None:
        return tr("the catalogue lacks some sizes") if result.problem.catalogue else tr("no catalogue was given")
    if not result.feasible:
        return tr("of a design that FAILS")
    if parts := cost_remark(result):
        return parts
    if result.run is not None and result.run.opus_cost:
        saving = 100 * (1 - result.cost / result.run.opus_cost)
        if saving >= _LEAST_SAVING:
            return tr("{saving:.2f} % less than OPUS's design", saving=saving)
    return tr("at the catalogue's prices") if result.problem.currency else tr("in the catalogue's currency")


def _length_headline(result: Result) -> Headline:
    network = result.problem.network
    is_new = result.pipework.is_new
    count = pipe_count(network, np.flatnonzero(network.is_pipe & ~result.absent_twins))
    name = tr("Pipe to lay") if result.run else tr("Pipe counted as new")
    share = tr("{new:,} of {count:,} pipes", new=pipe_count(network, np.flatnonzero(is_new)), count=count)
    return _in_unit(name, float(network.length[is_new].sum()), 0, network.units.length, share)


def _pressure_headline(result: Result) -> Headline:
    node_id, pressure = result.lowest_service_pressure or (None, None)
    where = "" if node_id is None else _where_lowest(result, node_id)
    name = tr("Lowest pressure") if result.problem.study_area is None else tr("Lowest pressure in the study area")
    return _in_unit(name, pressure, 2, result.problem.network.units.pressure, where)


def _where_lowest(result: Result, node_id: str) -> str:
    """Name a node and, if there are several scenarios, the one in which it has its lowest pressure in service."""
    if not has_several_scenarios(result):
        return tr("at node {id}", id=node_id)
    node = result.problem.network.node_index[node_id]
    return tr("at node {id}, {case}", id=node_id, case=lowest_case_title(result, node))


def _in_unit(name: str, si_value: float | None, decimals: int, unit: Unit, remark: str) -> Headline:
    value = None if si_value is None else si_value / unit.si
    return Headline(name, value, decimals, unit.symbol, remark)


def failure_remarks(result: Result) -> Remarks:
    return Remarks(tr("What fails"), _without_dashes(describe_violations(result)))


def remedy_remarks(result: Result) -> Remarks:
    """Say what would help a design that fails. A check gets advice only on its series of fires and outages."""
    lines = []
    if not result.feasible:
        lines = check_remedies(result) if result.run is None else remedies(result)
    return Remarks(tr("What would help"), _without_dashes(lines))


def series_remarks(result: Result) -> Remarks:
    return Remarks(tr("Scenarios"), describe_series(result))


def warning_remarks(result: Result) -> Remarks:
    return Remarks(tr("Warnings"), warnings_of(result) + describe_slow_pipes(result))


def assumption_remarks(result: Result) -> Remarks:
    """List the problem's assumptions, and what the verdict and the cost do and do not cover."""
    lines = [
        *result.problem.assumptions,
        *scheme_assumptions(result),
        tr("The verdict is that of a fresh EPANET run on these sizes, at full demand."),
        *cost_assumptions(result),
        *funds_assumptions(result),
    ]
    if describe_proof(result):
        lines.append(tr("What is proved of the cost holds for this layout, this catalogue and these limits."))
    elif result.run is not None and result.feasible and result.place is None:
        lines.append(tr("The design is the cheapest that was found. It is not known to be optimal."))
    return Remarks(tr("Assumptions"), lines)


def _without_dashes(lines: list[str]) -> list[str]:
    """Take off the dashes that make these lines a list in the log."""
    return [line.removeprefix("- ") for line in lines]
