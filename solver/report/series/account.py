"""The series of fires and outages in a few sentences, for the log, the dock and the report."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...model.constraints.listed import REQUIREMENTS
from ...model.constraints.violation import Breach
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...model.units import shown
from ...text import listing, tr
from .turns import parting_turns, series_of, titles_of, turns_of, worst_first

_MOST_FAILING = 8  # scenarios that one sentence names; the report's table has the others
_MOST_GOVERNING = 3
_MOST_SIZING = 5


def describe_scope(result: Result) -> list[str]:
    """Say under which fires and outages a pass holds."""
    series = series_of(result)
    sentences = []
    if fires := sum(len(turns_of(case)) for case in series if not case.is_outage):
        sentences.append(tr("That holds in each fire in turn ({count:,}).", count=fires))
    for case in series:
        turns = turns_of(case)
        if (outage := turns[0].scenario.outage) is None:
            continue
        pressure = shown(result.problem.origin.numbers["outage_pressure"], result.problem.network.units.pressure)
        if outage.is_segment:
            message = (
                "With any one segment out ({count:,}), the only limit is a minimum of {pressure}, "
                "at the junctions still supplied."
            )
        else:
            message = (
                "With any one pipe out ({count:,}), the only limit is a minimum of {pressure}, "
                "at the junctions still supplied."
            )
        sentences.append(tr(message, count=len(turns), pressure=pressure))
    return sentences


def describe_cut_off(result: Result) -> list[str]:
    """Say that some outages leave consumers with no water, which a pass does not rule out."""
    count = sum(turn.parted_demand > 0 for turn in parting_turns(result))
    return [tr("Outages that leave some consumers with NO water: {count:,}.", count=count)] if count else []


def describe_series(result: Result) -> list[str]:
    """Say how many fires and outages were judged, which fail or govern, and what the outages cut off."""
    series = series_of(result)
    fires = [case for case in result.verdict.scenarios if case.is_fire and not case.series]
    if not series and not fires:
        return []
    lines = [tr("Scenarios judged, each by a fresh EPANET run: {count:,}.", count=result.verdict.judged)]
    if fires:
        failing = sum(bool(case.violations) for case in fires)
        lines.append(tr("Fires: {count:,} judged, {failing:,} failing.", count=len(fires), failing=failing))
    for case in series:
        lines += _describe_one(result, case)
    lines += _describe_sizing(result)
    if parting := parting_turns(result):
        message = (
            "Outages that cut junctions off from every source: {count:,}. Those get NO water, and are not judged. The "
            'greatest demand cut off is {demand}, in the case "{case}".'
        )
        demand = shown(parting[0].parted_demand, result.problem.network.units.flow)
        case_title = result.problem.case_title(parting[0].scenario.name)
        lines.append(tr(message, count=len(parting), demand=demand, case=case_title))
    elif any(case.is_outage for case in series):
        lines.append(tr("No outage cuts a junction off from every source."))
    return lines


def _describe_one(result: Result, case: ScenarioResult) -> list[str]:
    turns = worst_first(case)
    failing = [turn.scenario.name for turn in turns if not turn.passes]
    counts = {"case": result.problem.case_title(case.name), "count": len(turns), "failing": len(failing)}
    if case.is_outage:
        counted = tr("Outages ({case}): {count:,} judged, {failing:,} failing.", **counts)
    else:
        counted = tr("Fires ({case}): {count:,} judged, {failing:,} failing.", **counts)
    if failing:
        named = tr("Those that fail, the worst first: {cases}.", cases=titles_of(result, failing, _MOST_FAILING))
        return [f"{counted} {named}"]
    # The order goes by the minimum pressure alone, so the scenario that is nearest to each other limit is added.
    governing = [turn.scenario.name for turn in turns[:_MOST_GOVERNING]]
    governing += [place.load_case for place in case.tightest if place.breach is not Breach.LOW_PRESSURE]
    cases = titles_of(result, dict.fromkeys(governing), len(governing))
    return [f"{counted} {tr('Those that govern, with least to spare: {cases}.', cases=cases)}"]


def _describe_sizing(result: Result) -> list[str]:
    """Name the scenarios that set the sizes of most pipes."""
    counts = Counter(result.sized_by.values()).most_common()
    cases = listing((f'"{result.problem.case_title(name)}" ({count})' for name, count in counts), _MOST_SIZING)
    return [tr("Cases that set sizes, with their number of pipes: {cases}.", cases=cases)] if counts else []


def unlisted_failures(result: Result) -> int:
    """Count the nodes and pipes that fail with no violation to their name, as a series lists only so many."""
    network = result.problem.network
    failing = [
        case
        for case in series_of(result)
        if case.violations and not any(violation.breach is Breach.UNSOLVED for violation in case.violations)
    ]
    if not failing:
        return 0
    places = {(True, name) for case in failing for name in network.nodes_named(~case.node_ok)}
    # A pipe at a node that is cut off has no flow, and misses no limit of its own.
    places |= {(False, name) for case in failing for name in network.links_named(~case.link_ok & ~np.isnan(case.flow))}
    listed = {(REQUIREMENTS[violation.breach].is_at_nodes, violation.element) for violation in result.violations}
    return len(places - listed)
