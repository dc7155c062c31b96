"""The tables of a renewal plan: its phases, and the ranked works of each."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...model.choices.renewal_plan import Phase, PlannedWork, RenewalPlan
from ...model.results.result import Result
from ...model.units import Unit
from ...text import cost_decimals, listing, money, tr
from ..funds import describe_shortfall
from ..table import ReportColumn, ReportTable, diameter_column, number_column, text_column, verdict_column
from ..tables.bill import work_names
from .words import describe_phase, has_growth, links_of, phase_title, shortfalls_left, works_of

_DECIMALS = 3  # one pipe of a town's may gain only millimetres


def phase_table(plan: RenewalPlan) -> ReportTable:
    """List each phase with its money, and what that gains."""
    phases = plan.phases
    network = plan.problem.network
    pressure = network.units.pressure
    failing = [not phase.result.feasible for phase in phases]
    lengths = [network.length[links_of(plan, phase)].sum() for phase in phases]
    gains = [phase.shortfall_before - phase.shortfall_after for phase in phases]
    lowest = [phase.result.lowest_service_pressure for phase in phases]
    years = number_column(tr("Year"), [round(phase.year, 2) for phase in phases], decimals=None)
    columns = [
        text_column(tr("Phase"), (str(phase.number) for phase in phases), tr("Total")),
        years if has_growth(plan) else None,
        _money_column(tr("Budget"), [phase.budget for phase in phases], plan),
        _money_column(tr("Spent"), [phase.spent for phase in phases], plan),
        _money_column(tr("Left over"), [phase.carried for phase in phases], plan, is_summed=False),
        number_column(tr("Pipe to lay"), lengths, network.units.length, 0, is_summed=True),
        number_column(tr("Shortfall before"), [phase.shortfall_before for phase in phases], pressure, _DECIMALS),
        number_column(tr("Shortfall after"), [phase.shortfall_after for phase in phases], pressure, _DECIMALS),
        number_column(tr("Gain"), gains, pressure, _DECIMALS, is_summed=True),
        number_column(tr("Lowest pressure"), [place[1] if place else None for place in lowest], pressure),
        number_column(tr("Nodes that fail"), [_count_failing_nodes(phase.result) for phase in phases], decimals=0),
        verdict_column(failing),
    ]
    notes = [describe_shortfall(), tr("What a phase leaves over is carried forward.")]
    if has_growth(plan):
        notes.append(tr("Each phase has the demands of its own year, so the shortfall can rise between phases."))
    return ReportTable(tr("Phases"), columns, " ".join(notes), failing)


def _count_failing_nodes(result: Result) -> int:
    """Count the nodes that miss a limit in any scenario."""
    passes = np.all([scenario.node_ok for scenario in result.verdict.scenarios], axis=0)
    return int(np.count_nonzero(~passes))


def work_table(plan: RenewalPlan, phase: Phase) -> ReportTable:
    """List the works of a phase in the order in which to build them, each with its cost and its gain."""
    result = phase.result
    network = result.problem.network
    units = network.units
    ranked = works_of(plan, phase)
    works = ranked.values()
    firsts = [work.links[0] for work in works]
    ends = [_ends(result, work) for work in works]
    lengths = [network.length[list(work.links)].sum() for work in works]
    columns = [
        text_column(tr("Rank"), map(str, ranked), tr("Total")),
        text_column(tr("Pipe"), (", ".join(network.link_ids[link] for link in work.links) for work in works)),
        text_column(tr("From"), (start for start, _ in ends)),
        text_column(tr("To"), (end for _, end in ends)),
        text_column(tr("Work"), (_describe_work(result, work) for work in works)),
        text_column(tr("Item"), (result.item_name(link) for link in firsts)),
        diameter_column(tr("Inner diameter"), result.pipework.diameter[firsts], units),
        number_column(tr("Length"), lengths, units.length, 0, is_summed=True),
        _money_column(tr("Cost"), [work.cost for work in works], plan),
        number_column(tr("Gain"), [work.gain for work in works], units.pressure, _DECIMALS, is_summed=True),
        _worth_column(plan, list(works)),
        number_column(tr("Shortfall after"), shortfalls_left(plan, phase), units.pressure, _DECIMALS),
    ]
    return ReportTable(phase_title(plan, phase), columns, describe_phase(plan, phase))


def _ends(result: Result, work: PlannedWork) -> tuple[str, str]:
    """Name the nodes of a work. A group of pipes has no two ends."""
    network = result.problem.network
    link, *others = work.links
    return ("", "") if others else (network.drawn_id(network.start[link]), network.drawn_id(network.end[link]))


def _describe_work(result: Result, work: PlannedWork) -> str:
    """Say what is done. A parallel pipe is known by the pipe that it lies beside."""
    network = result.problem.network
    if beside := [network.link_ids[link] for link, twin in result.problem.twins.items() if twin in work.links]:
        return tr("lay beside {pipes}", pipes=listing(beside))
    return ", ".join(dict.fromkeys(work_names()[result.work_on(link)] for link in work.links))


def _worth_column(plan: RenewalPlan, works: list[PlannedWork]) -> ReportColumn:
    """Give each work's gain for a round sum, which is of the order of the largest budget."""
    largest = max(phase.budget for phase in plan.phases)
    round_sum = 10 ** math.floor(math.log10(max(largest, 1)))
    worths = [work.gain * round_sum / work.cost if work.cost else None for work in works]
    head = tr("Gain for each {amount}", amount=money(round_sum, plan.problem.currency))
    return number_column(head, worths, plan.problem.network.units.pressure)


def _money_column(head: str, amounts: Any, plan: RenewalPlan, is_summed: bool = True) -> ReportColumn:
    return number_column(head, amounts, Unit(plan.problem.currency, 1.0), money_decimals(plan), is_summed)


def money_decimals(plan: RenewalPlan) -> int:
    """Show whole units where the budgets run to thousands, as `money` does."""
    return cost_decimals(sum(phase.budget for phase in plan.phases))
