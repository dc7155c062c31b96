"""Why a run ends without a design, and what would help."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..hydraulics.head_loss import LOSS_EXPONENT
from ..model.constraints.listed import REQUIREMENTS
from ..model.constraints.violation import Breach, Violation
from ..model.pipes.action import Action
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult
from ..model.units import shown
from ..text import listing, tr
from .area.account import today_behind
from .area.remedies import for_drop_outside
from .broken_rules import RULE_BREACHES, for_broken_rule, for_costly_rules
from .funds import describe_unaffordable, for_small_budget
from .preset_hints import for_weak_class
from .pressure_remedies import for_high_pressure, for_low_pressure, for_overloaded_pipe, for_short_flow
from .scheme.heads import for_narrow_ranges, for_small_pumps
from .scheme.impasses import for_too_high
from .series.account import describe_series
from .series.remedies import for_series
from .series.turns import series_of
from .violations import describe_violations, figures_of, worst_violations


def describe_failure(closest: Result) -> str:
    """Word the error of a run that found no design: what the closest one misses, and what would help."""
    if closest.is_over_budget:
        return describe_unaffordable(closest)
    if closest.run is not None and closest.run.is_cut_short:
        opening = tr("The run was stopped before any design met the limits. In the closest one:")
        advice = tr("Let it run for longer. If there is still no design, this would help:")
    else:
        opening = tr("No design was found that meets the limits. In the closest one:")
        advice = tr("What would help:")
    return "\n".join([opening, *describe_violations(closest), *describe_series(closest), advice, *remedies(closest)])


def check_remedies(result: Result) -> list[str]:
    """List what would help a check that fails in a series, where the cause is hard to see among so many scenarios."""
    return remedies(result) if any(case.violations for case in series_of(result)) else []


def remedies(result: Result) -> list[str]:
    """List what would help: for each link that keeps water from consumers, or else for each kind of violation."""
    ordinary = [case for case in result.verdict.scenarios if case.series is None]
    lines = [] if result.feasible else [*for_small_budget(result), *for_costly_rules(result)]
    lines += for_small_pumps(result)
    lines += for_narrow_ranges(result)
    lines += _for_cases(result, ordinary, result.verdict.misfits)
    if not any(case.obstacles for case in ordinary):  # which would stand in the way of every fire and outage too
        for case in series_of(result):
            lines += for_series(result, case, _for_cases(result, [case]))
    return ["- " + line for line in dict.fromkeys(lines)]


def _for_cases(result: Result, cases: Sequence[ScenarioResult], misfits: tuple[Violation, ...] = ()) -> list[str]:
    """List the remedies for what fails in these cases alone."""
    part = replace(result, verdict=replace(result.verdict, scenarios=tuple(cases), misfits=misfits))
    # EPANET forces the demands through such a link, so no other figure can be gone by until it is put right.
    if part.obstacles:
        return [obstacle.remedy for obstacle in part.obstacles]
    # A drop outside a study area has other remedies than a junction that is short of the stated minimum.
    worst_of_kind: dict[tuple[Breach, bool], Violation] = {}
    for violation in worst_violations(part):
        worst_of_kind.setdefault((violation.breach, today_behind(violation, result) is None), violation)
    lines = []
    for violation in worst_of_kind.values():
        found = _remedies_for(result, violation)
        if series_of(part):  # they are for the worst of many scenarios, and may not do for the others
            case = result.problem.case_title(violation.load_case)
            found = [tr('For "{case}": {remedy}', case=case, remedy=remedy) for remedy in found]
        lines += found
    return lines + for_weak_class(part)


def _remedies_for(result: Result, violation: Violation) -> list[str]:
    """Find remedies in the network where that can be done, and else take the requirement's general one."""
    if today_behind(violation, result) is not None:
        return for_drop_outside(result, violation)
    if violation.breach is Breach.LOW_PRESSURE:
        # Those remedies take it that the pipes can do no more, which is not so where the money ran out.
        return [] if result.is_best_within_budget else for_low_pressure(result, violation)
    if violation.breach is Breach.HIGH_PRESSURE:
        return for_too_high(result, violation, for_high_pressure(result, violation))
    if violation.breach is Breach.WEAK_CLASS:
        return for_too_high(result, violation, for_overloaded_pipe(result, violation))
    if violation.breach in (Breach.REFILL, Breach.VALVE_FLOW):
        return for_short_flow(result, violation)
    if violation.breach in (Breach.HIGH_VELOCITY, Breach.HIGH_LOSS):
        return [_for_full_pipe(result, violation)]
    if violation.breach is Breach.UNSOLVED:
        return [_for_unsolved(result)]
    if violation.breach in RULE_BREACHES:
        return [for_broken_rule(result, violation)]
    return [REQUIREMENTS[violation.breach].remedy(**figures_of(violation, result))]


def _for_unsolved(result: Result) -> str:
    """Name the links that open and close by themselves, since it is between their statuses that EPANET goes round."""
    network = result.problem.network
    links = network.links_named(network.is_regulator | network.is_pump | network.is_controlled)
    if not links:
        return tr("Check the lengths, diameters and demands for a value that is out by a large factor.")
    return tr("Check the settings, curves and controls of {links}.", links=listing(links))


def _for_full_pipe(result: Result, violation: Violation) -> str:
    """Estimate the size that a pipe would need to carry its flow within a limit on velocity or head loss."""
    network = result.problem.network
    link = network.link_index[violation.element]
    unit = network.units.diameter
    # At the same flow, velocity falls with the square of the diameter, and head loss with about its fifth power.
    exponent = 2 if violation.breach is Breach.HIGH_VELOCITY else LOSS_EXPONENT
    needed = result.pipework.diameter[link] * (violation.value / violation.limit) ** (1 / exponent)
    values = {"id": violation.element, "size": shown(needed, unit, ".4g")}
    if result.problem.rule(link).action is Action.KEEP:
        return tr('Pipe {id} is kept, and would need {size} for its flow: give it the action "replace".', **values)
    return tr(
        "A larger size for pipe {id}, which would need {size} for its flow, or a second pipe beside it.", **values
    )
