"""What the user should know of a problem: how it was understood, and what it leaves unchecked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import chain

from ..epanet.inp.notes import note_inp
from ..epanet.inp.text import InpText
from ..model.constraints.listed import CONSTRAINTS
from ..model.constraints.scenario_constraints import stated_constraints
from ..model.constraints.study_area import AreaKind
from ..model.errors import Caveat, Findings
from ..model.inputs.criteria import ALL_HYDRANTS, Criteria
from ..model.pipes.action import Action
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..model.scenario_names import case_title, hour_name
from ..model.units import Units, shown
from ..tables.cells.numbers import is_bare
from ..text import listing, money, numeral, tr
from .flow_tests import note_flow_tests
from .pipes.earlier_splits import note_pieces
from .scheme.float_valves import note_float_valves
from .timing import Timing


def note_problem(
    problem: Problem,
    criteria: Criteria,
    numbers: Mapping[str, float],
    timing: Timing | None,
    designing: bool,
    findings: Findings,
    is_analysis: bool = False,
) -> None:
    """Add to the findings how the problem was understood, and what it leaves unchecked."""
    text = InpText(problem.network.inp, problem.network.encoding)
    _note_conventions(problem, criteria, text, is_analysis, findings)
    note_inp(problem.network, findings, checking=not designing and not problem.as_built)
    note_flow_tests(problem.network, findings)
    note_float_valves(problem.network, findings)
    _note_loads(problem, criteria, numbers, findings)
    _note_gaps(problem, numbers, designing, findings)
    _note_unused_limits(problem, numbers, findings)
    _note_time(problem, text, numbers, timing, findings)
    note_pieces(problem, designing, findings)
    _note_builder_rules(problem, designing, findings)
    if designing or (_has_new_works(problem) and not is_analysis):
        _note_unchecked_tanks(problem, numbers, findings)
    if designing:
        _note_design(problem, findings)
    else:
        _note_check(problem, numbers, findings)


def _note_unused_limits(problem: Problem, numbers: Mapping[str, float], findings: Findings) -> None:
    """Warn of each limit that is asked for and that no node or link is held to."""
    over_time = stated_constraints(problem.network, problem.limits, [Scenario()]) if "hours" in numbers else ()
    used = {type(constraint) for constraints in chain(problem.constraints, over_time) for constraint in constraints}
    for kind in CONSTRAINTS:
        if kind.criterion in numbers and kind not in used:
            message = 'The limit "{title}" is NOT used, since it applies nowhere in this network and these load cases.'
            findings.warn(tr(message, title=kind.title()))


def _note_builder_rules(problem: Problem, designing: bool, findings: Findings) -> None:
    rules = problem.limits.builder
    if rules.no_widening:
        findings.assume(tr("Along a branch, no new pipe may be wider than the new pipe that feeds it."))
    if rules.min_run:
        length = shown(rules.min_run, problem.network.units.length)
        findings.assume(tr("A new size must run at least {length} before it changes along a line.", length=length))
    if rules.max_sizes is not None:
        findings.assume(tr("The number of items that are bought may be {count} at most.", count=rules.max_sizes))
    if rules.change_cost and designing:
        message = "The search counts {price} for each change of size along a line. That is no part of the cost."
        findings.assume(tr(message, price=money(rules.change_cost, problem.currency)))
    elif rules.change_cost:
        findings.assume(tr("The price of a change of size only steers a design, so a check does not use it."))
    if problem.limits.may_split and designing:
        message = (
            "A new pipe may be laid in two sizes, unless it is locked, parallel or of a group. No limit applies at the "
            "change, where the ground is only interpolated."
        )
        findings.assume(tr(message))
    elif problem.limits.may_split:
        findings.assume(tr("A check splits no pipe. It takes those that are split already as they are."))


def _has_new_works(problem: Problem) -> bool:
    """Tell whether a check is of a design, whose pass must then be as amber as the design's was."""
    is_of_works = problem.study_area is not None and problem.study_area.kind is AreaKind.NEW_WORKS
    return is_of_works or any(pipe.is_new for pipe in problem.as_built.values())


def _note_unchecked_tanks(problem: Problem, numbers: Mapping[str, float], findings: Findings) -> None:
    if problem.network.is_tank.any() and "hours" not in numbers and "refill_hours" not in numbers:
        message = (
            "The pipes are sized for one instant, in which the tanks ({tanks}) never run dry. The design may rely on "
            "them and be unable to refill them. Give the hours in which to refill them or over which the limits must "
            "hold, or keep their mains."
        )
        findings.warn(Caveat(tr(message, tanks=listing(problem.network.nodes_named(problem.network.is_tank)))))


def _note_design(problem: Problem, findings: Findings) -> None:
    renewed = problem.pipes_with(Action.REPLACE).any() or problem.twins
    if renewed and problem.catalogue is not None and problem.catalogue.roughnesses is None:
        findings.warn(tr("The catalogue has no roughness, so a new pipe gets that of the old one in its place."))


def _note_check(problem: Problem, numbers: Mapping[str, float], findings: Findings) -> None:
    if numbers.get("growth") and numbers.get("years"):  # the existing network is then taken at today's demands
        return
    if problem.scheme.heads and "no_worse" not in numbers:  # the tanks are then compared with those at the best heads
        return
    if problem.study_area is None and not problem.as_built and ("no_worse" in numbers or "hours" in numbers):
        message = (
            "The sizes being checked are the existing ones, so they cannot be worse than the existing network: no "
            "node fails for exceeding the allowed drop, and no tank for standing empty."
        )
        findings.warn(tr(message))


def _written_minimum(pressure: float, criteria: Criteria, units: Units) -> str:
    """Write the minimum pressure in the model's unit. A bare number may have been meant as psi, so it shows in both."""
    if units.us and any(map(is_bare, (criteria.min_pressure, criteria.fire_pressure, criteria.outage_pressure))):
        return f"{numeral(pressure)} m ({numeral(pressure / units.pressure.si, '.1f')} psi)"
    return f"{numeral(pressure / units.pressure.si)} {units.pressure.symbol}"


def _note_conventions(
    problem: Problem, criteria: Criteria, text: InpText, is_analysis: bool, findings: Findings
) -> None:
    network = problem.network
    limits = problem.limits
    units = network.units
    findings.assume(
        tr(
            "Head loss by {formula}; flows in {flow}, lengths and heads in {length}, diameters in {diameter}.",
            formula=network.formula.label,
            flow=units.flow.symbol,
            length=units.length.symbol,
            diameter=units.diameter.symbol,
        )
    )
    if limits.min_pressure is None:
        findings.assume(tr("No minimum pressure is given, so a node fails only if it draws water at less than 0."))
    elif limits.min_pressure:
        pressure = _written_minimum(limits.min_pressure, criteria, units)
        if is_analysis:
            findings.assume(tr("In this analysis the junctions must keep {pressure}.", pressure=pressure))
        else:
            findings.assume(tr("The minimum pressure is {pressure}.", pressure=pressure))
    if with_limits := {*limits.node_min_pressure, *limits.node_max_pressure}:
        findings.assume(tr("Nodes with pressure limits of their own: {nodes}.", nodes=listing(sorted(with_limits))))
    if limits.exempt_no_demand:
        findings.assume(tr("Nodes with no demand and no limit of their own need only a pressure of 0."))
    for row in text.rows("OPTIONS"):
        if row.starts("DEMAND", "MULT") and float(row.word(2, "1")) != 1:
            findings.assume(tr("The model multiplies every demand by {factor:g}.", factor=float(row.word(2))))
    if network.is_pressure_driven:
        message = "The model is pressure-driven, which hides a shortfall by delivering less water. {remedy}"
        findings.warn(tr(message, remedy=tr("All figures here are at full demand.")))


def _note_loads(problem: Problem, criteria: Criteria, numbers: Mapping[str, float], findings: Findings) -> None:
    scenarios = problem.scenarios
    if "outage_factor" in numbers and "outage_pressure" not in numbers:
        message = tr("A demand factor with a pipe out is given, and no minimum pressure for that. Enter one.")
        # As with a fire flow, one that a design code brings only gets a warning.
        if criteria.outage_factor in (None, ""):
            findings.warn(Caveat(message))
        else:
            findings.fault(message)
    if criteria.hydrants == ALL_HYDRANTS and not any(scenario.series and scenario.fire for scenario in scenarios):
        findings.fault(tr("A fire at every junction is asked for, and no fire flow is given. Enter one."))
    elif not any(scenario.fire for scenario in scenarios):
        remedy = tr('Mark them with a 1 in the nodes\' field "hydrant", or in the table of limits by node.')
        # A fire flow that the user has entered must be used. One that a design code brings only gets a warning.
        if criteria.fire_flow not in (None, ""):
            findings.fault(tr("A fire flow is given, and no hydrant is marked. {remedy}", remedy=remedy))
        elif {"fire_flow", "fire_pressure", "fire_velocity", "fires_at_once"} & set(numbers):
            findings.warn(Caveat(tr("NO fire is simulated, since no hydrant has a fire flow. {remedy}", remedy=remedy)))
    if "refill_hours" in numbers and not problem.network.is_tank.any():
        findings.assume(tr("The network has no tank, so the hours in which to refill the tanks are not used."))
    if problem.limits.max_pressure is not None and not any(scenario.load.is_static for scenario in scenarios):
        findings.assume(
            tr("The maximum pressure applies in the load cases. For the night, give a maximum static pressure.")
        )
    if any(scenario.load.seconds and not scenario.is_timed for scenario in scenarios):
        findings.assume(tr("A load case at a later hour has that hour's patterns, and the start's tanks and controls."))


def _note_gaps(problem: Problem, numbers: Mapping[str, float], designing: bool, findings: Findings) -> None:
    """Note what the user has asked for, and no simulation holds."""
    scenarios = [scenario for scenario in problem.cases if scenario.outage is None]
    general = problem.limits.min_pressure
    minimums = [scenario.min_pressure for scenario in scenarios]
    remedy = tr("The table takes the place of the model's own demands: add a case with the factor 1.")
    if "hours" in numbers:
        if numbers.get("peak_factor", 1) != 1:
            findings.warn(tr("The run over time has the model's own demands, without the peak factor."))
    elif all(scenario.load.is_static for scenario in scenarios):
        message = tr("No load case draws water. {remedy}", remedy=remedy)
        if designing:
            findings.fault(message)
        else:
            findings.warn(message)
    elif general is not None and all(minimum is not None and minimum < general for minimum in minimums):
        findings.warn(
            Caveat(tr("The minimum pressure applies in NO load case: each has a lower one. {remedy}", remedy=remedy))
        )


def _note_time(
    problem: Problem, text: InpText, numbers: Mapping[str, float], timing: Timing | None, findings: Findings
) -> None:
    scenarios = problem.cases
    varies = _has_patterns(text)
    over_time = "hours" in numbers
    names_hours = any(scenario.load.seconds and not scenario.is_timed for scenario in scenarios)
    at_start = [
        scenario
        for scenario in scenarios
        if not (scenario.load.seconds or scenario.is_timed or scenario.load.is_static)
    ]
    if timing is not None and problem.at is not None:
        findings.assume(_describe_timing(timing, "outage_pressure" in numbers))
    elif timing is not None and not timing.only_fires:
        findings.warn(tr("The time of day is NOT used, since every load case has an hour of its own."))
    if varies and at_start and not over_time and not names_hours:
        message = (
            "The model has patterns, and only the start of its run is simulated. That may not be the peak: "
            'give "peak" as the time of day.'
        )
        findings.warn(Caveat(tr(message)))
    elif varies and (
        loaded := [scenario for scenario in at_start if scenario.fire or scenario.series or scenario.load.factor > 1]
    ):
        message = (
            'The load cases {cases} fall at the start of the run, which may not be the peak: give "peak" as the time '
            "of day."
        )
        titles = [f'"{problem.case_title(scenario.series or scenario.name)}"' for scenario in loaded]
        findings.warn(Caveat(tr(message, cases=listing(titles, 3))))
    if timing is not None and problem.at is not None and timing.draws_more:
        message = (
            "The junctions {nodes} draw much more at another time than at {time}, and that is NOT checked. "
            "Give the hours over which the limits must hold."
        )
        findings.warn(Caveat(tr(message, nodes=listing(timing.draws_more), time=timing.clock)))
    if names_hours and not varies:
        findings.warn(tr("A load case names an hour, but the model has no patterns, so all hours are alike."))
    if over_time and not varies:
        findings.warn(tr("The model has no patterns, so its demands stay the same through the hours."))


def _has_patterns(text: InpText) -> bool:
    """Tell whether any pattern varies. Multipliers are compared as text, with 1.0 the same as 1."""
    factors: dict[str, set[str]] = {}
    for row in text.rows("PATTERNS"):
        factors.setdefault(row.words[0], set()).update(re.sub(r"\.0*$", "", word) for word in row.words[1:])
    return any(len(values) > 1 for values in factors.values())


def _describe_timing(timing: Timing, has_outages: bool) -> str:
    if timing.only_fires and has_outages:
        when = tr("Outages, and any fires, fall at {time}, the peak of the demand.", time=timing.clock)
    elif timing.only_fires:
        when = tr("Fires fall at {time}, the peak of the demand.", time=timing.clock)
    elif timing.is_peak:
        when = tr("The load cases fall at {time}, the peak of the demand.", time=timing.clock)
    else:
        when = tr("The load cases fall at {time}.", time=timing.clock)
    if not timing.seconds:
        return f"{when} {tr('That is the start of the run, so tanks and controls are in their initial state.')}"
    message = (
        "That is {hour} of the run. Tank levels and controls are those of that time, simulated with the sizes being "
        "judged."
    )
    return f"{when} {tr(message, hour=case_title(hour_name(timing.seconds)))}"
