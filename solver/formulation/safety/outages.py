"""The scenarios that take every pipe, or every segment, out of service in turn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.errors import Caveat, Findings
from ...model.pipes.segments import IsolationValve
from ...model.problem import Problem
from ...model.scenario import Load, Outage, Scenario
from ...model.scenario_names import OUTAGE, outage_name
from ...text import listing, tr
from ..timing import Timing, timed
from .segments import segment_outages


def outages_of(
    problem: Problem, valves: Sequence[IsolationValve] | None, designing: bool, findings: Findings
) -> list[Outage]:
    """List what goes out in turn: each segment if isolation valves are given, and otherwise each pipe."""
    return pipe_outages(problem) if valves is None else segment_outages(problem, valves, designing, findings)


def pipe_outages(problem: Problem) -> list[Outage]:
    """Make an outage of each pipe that may carry water. The verdict passes over those that a design leaves unbuilt."""
    network = problem.network
    has_outage = network.is_pipe & problem.may_be_open
    # Further pieces go out with their first.
    has_outage[[*network.pieces.values(), *network.breaks.next_piece.values()]] = False
    names = network.links_named(has_outage)
    return [Outage(name, (name,)).with_pieces(network.next_piece_ids) for name in names]


def with_outages(
    problem: Problem, outages: Sequence[Outage], numbers: Mapping[str, float], timing: Timing | None, findings: Findings
) -> Problem:
    """Add a scenario for each outage. Call it only if `outage_pressure` is among the `numbers`."""
    whole = _whole_load(problem, numbers.get("peak_factor", 1.0), findings)
    load = replace(whole, factor=whole.factor * numbers.get("outage_factor", 1.0), has_outage=True)
    template = Scenario(OUTAGE, load, min_pressure=numbers["outage_pressure"], series=OUTAGE)
    if timing is not None:
        template = timed(problem.network, template, timing)
    scenarios = [replace(template, name=outage_name(outage), outage=outage) for outage in outages]
    if any(outage.is_segment for outage in outages):
        message = "Each segment ({count}) is taken out in turn, with {factor:g} times the demand."
    else:
        message = "Each pipe ({count}) is taken out in turn, with {factor:g} times the demand."
    findings.assume(tr(message, count=len(outages), factor=load.factor))
    findings.assume(
        tr(
            "The only limit in an outage is its minimum pressure. Junctions that are parted from every source draw "
            "nothing, and are held to no limit."
        )
    )
    at = problem.at if timing is None else timing.clock
    return replace(problem, scenarios=(*problem.scenarios, *scenarios), at=at)


def _whole_load(problem: Problem, peak_factor: float, findings: Findings) -> Load:
    """Choose the demands that the outage factor is taken of: the model's own, as for a fire."""
    daily = [case for case in problem.cases if not (case.load.has_fire or case.load.is_static)]
    if daily and not problem.network.has_demand.any():
        # All its demands are in the table of load cases, and an outage with none would hold nothing.
        heaviest = max(daily, key=lambda case: case.load.factor * sum(case.load.demands.values()))
        message = 'The model has no demands of its own, so the outages have those of the load case "{case}".'
        findings.assume(tr(message, case=problem.case_title(heaviest.name)))
        return Load(heaviest.load.demands, heaviest.load.factor)
    others = [case for case in daily if case.load.demands or case.load.factor > peak_factor or _names_hour(case)]
    if others:
        message = (
            "The outages have the model's own demands. The load cases {cases} may draw more, and are NOT checked with "
            "a pipe out. To cover them, raise the demand factor of the outages."
        )
        findings.warn(Caveat(tr(message, cases=listing(f'"{problem.case_title(case.name)}"' for case in others))))
    return Load(factor=peak_factor)


def _names_hour(case: Scenario) -> bool:
    return bool(case.load.seconds) and not case.is_timed
