"""The tables of the fires and the outages that govern, and of what the outages cut off."""

from __future__ import annotations

import math
from collections import Counter

from ...model.constraints.listed import REQUIREMENTS
from ...model.constraints.violation import Breach
from ...model.network import Network
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult, Turn
from ...text import listing, tr
from ..governing import unsolved_names
from ..table import ReportTable, flow_column, number_column, text_column, verdict_column
from .turns import parting_turns, series_of, worst_first

_PAGE_ROWS = 15
_MOST_JUNCTIONS = 30  # in one cell. A long branch is cut off by each of its pipes, so all would run to millions.


def series_tables(result: Result) -> list[ReportTable]:
    """Make a table of each series, with the scenarios that govern first, and one of what the outages cut off."""
    fires = [case for case in series_of(result) if not case.is_outage]
    tables = []
    for case in series_of(result):
        if case.is_outage:
            title = tr("Outages that govern")
        elif len(fires) == 1:
            title = tr("Fires that govern")
        else:
            # The number keeps apart the names of sheets, which are cut short.
            title = tr(
                "Fires {number}: {case}", number=fires.index(case) + 1, case=result.problem.case_title(case.name)
            )
        tables.append(_series_table(result, case, title))
    if parting := parting_turns(result):
        tables.append(_cut_off_table(result, parting))
    return tables


def _series_table(result: Result, case: ScenarioResult, title: str) -> ReportTable:
    network = result.problem.network
    units = network.units
    turns = worst_first(case)
    names = [turn.scenario.name for turn in turns]
    unsolved = unsolved_names(case)
    # An outage may leave no junction to judge. One that fails with no pressure has a junction that is cut off.
    known = [
        None if name in unsolved or (turn.passes and math.isnan(turn.pressure)) else turn
        for name, turn in zip(names, turns)
    ]
    pipes_set = Counter(result.sized_by.values())
    missed = _missed_limits(case)
    failing = [not turn.passes for turn in turns]
    columns = [
        text_column(tr("Case"), map(result.problem.case_title, names)),
        flow_column(tr("Fire flow"), [sum(turn.scenario.fire.values()) or None for turn in turns], units.flow),
        text_column(tr("Critical node"), (network.node_ids[turn.node] if turn else "" for turn in known)),
        number_column(tr("Pressure"), [turn and turn.pressure for turn in known], units.pressure),
        number_column(tr("To spare"), [turn and turn.spare for turn in known], units.pressure, 3),
        number_column(tr("Nodes that fail"), [(turn and turn.failing_nodes) or None for turn in known], decimals=0),
        text_column(tr("Limits missed"), (missed.get(name, "") for name in names)),
        flow_column(tr("Demand cut off"), [turn.parted_demand or None for turn in turns], units.flow),
        number_column(tr("Pipes whose size it sets"), [pipes_set[name] or None for name in names], decimals=0),
        verdict_column(failing),
    ]
    note = tr(
        "Scenarios solved: {count:,}, of which {failing:,} fail. Those come first, and then those with least to spare "
        "above the minimum pressure.",
        count=len(turns),
        failing=sum(failing),
    )
    return ReportTable(title, columns, note, failing, page_rows=_PAGE_ROWS)


def _missed_limits(case: ScenarioResult) -> dict[str, str]:
    """Name, for each scenario that fails, the limits that it misses."""
    breaches: dict[str, dict[Breach, None]] = {}
    for violation in case.violations:
        breaches.setdefault(violation.load_case, {})[violation.breach] = None
    return {name: listing(REQUIREMENTS[breach].title() for breach in missed) for name, missed in breaches.items()}


def _cut_off_table(result: Result, turns: list[Turn]) -> ReportTable:
    """List the outages that part junctions from every source, with those junctions and their demand."""
    network = result.problem.network
    columns = [
        text_column(tr("Case"), (result.problem.case_title(turn.scenario.name) for turn in turns)),
        flow_column(tr("Demand cut off"), [turn.parted_demand for turn in turns], network.units.flow),
        number_column(tr("Junctions cut off"), [len(turn.parted) for turn in turns], decimals=0),
        text_column(tr("Which junctions"), (_parted_junctions(network, turn) for turn in turns)),
    ]
    note = tr(
        "In these outages the junctions that are named get NO water, and are held to no limit. Only another way to a "
        "source can help them. Demands are at the factor of the outages."
    )
    return ReportTable(tr("Junctions cut off by outages"), columns, note, page_rows=_PAGE_ROWS)


def _parted_junctions(network: Network, turn: Turn) -> str:
    names = ", ".join(network.node_ids[node] for node in turn.parted[:_MOST_JUNCTIONS].tolist())
    more = len(turn.parted) - _MOST_JUNCTIONS
    return tr("{names} and {count} more", names=names, count=more) if more > 0 else names
