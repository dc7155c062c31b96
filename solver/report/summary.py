"""A design's outcome in a few lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..language import ENGLISH, language
from ..model.action import Work
from ..model.constraints.base import TOLERANCE
from ..model.constraints.listed import REQUIREMENTS
from ..model.errors import Caveat
from ..model.result import Result, Run
from ..model.units import shown
from ..model.violation import Breach, Violation
from ..text import listing, money, numeral, tr
from .tables.bill import work_names

_MOST_NAMED = 50


def describe_verdict(design: Result) -> str:
    """With whatever makes a pass mean less than it seems to."""
    if not design.feasible:
        return tr("The limits are NOT met.")
    return " ".join([tr("Every limit is met."), *reservations(design)])


def reservations(design: Result) -> list[str]:
    """What makes a pass amber, and not green."""
    problem = design.problem
    sentences = []
    if (design.lowest_pressure_m or 0) < -TOLERANCE:
        sentences.append(tr("The pressure falls BELOW 0 where no limit forbids it."))
    if problem.limits.min_pressure is None:
        sentences.append(tr("NO general minimum pressure was given."))
    if "no_worse" in problem.origin.numbers:
        sentences.append(tr("A node that is short of pressure today need only be no worse, within the slack."))
    if design.caveats:
        sentences.append(tr("Warnings that could overturn this: {count}.", count=len(design.caveats)))
    return sentences


def describe(design: Result) -> list[str]:
    """The verdict, the figures, and what was missed."""
    units = design.problem.network.units
    lines = [describe_verdict(design)]
    if design.cost is not None:
        lines.append(tr("Cost: {cost}", cost=money(design.cost)))
    if design.problem.at is not None:
        lines.append(tr("Time of day: {time}", time=design.problem.at))
    if lowest := design.lowest_service_pressure:
        node, pressure = lowest
        lines.append(tr("Lowest pressure: {value} at node {node}", value=shown(pressure, units.pressure), node=node))
    if design.resilience is not None:
        lines.append(tr("Resilience index: {index}", index=numeral(design.resilience, ".3f")))
    problem = design.problem
    work = Counter(name for pipe, name in design.work.items() if not problem.is_twin[problem.network.link_index[pipe]])
    if set(work) != {"lay"}:
        counts = ", ".join(f"{_work_word(name)} {count}" for name, count in work.items())
        lines.append(tr("Pipes: {counts}", counts=counts))
    lines += describe_slow_pipes(design)
    if design.run is not None:
        lines += _describe_run(design.run)
    return lines + describe_violations(design)


def _work_word(stored: str) -> str:
    """English has the word of `opus_act`."""
    return stored if language() == ENGLISH else work_names()[Work(stored)]


def describe_slow_pipes(design: Result) -> list[str]:
    if not (slow := design.slow_pipes):
        return []
    limit = shown(design.problem.limits.min_velocity, design.problem.network.units.velocity)
    return [tr("Slower than {limit}, which is not enforced: pipes {pipes}", limit=limit, pipes=listing(slow))]


def _describe_run(run: Run) -> list[str]:
    lines = [
        tr(
            "Method {method}, seed {seed}: {count} evaluations in {seconds} s",
            method=run.method,
            seed=run.seed,
            count=numeral(run.evaluations, ","),
            seconds=numeral(run.seconds, ".1f"),
        )
    ]
    if run.opus_cost is not None and run.method != "opus":
        lines.append(tr("The search began at {cost}", cost=money(run.opus_cost)))
    return lines


def warnings_of(design: Result) -> list[str]:
    """Those that could overturn a pass come first."""
    warnings = sorted(design.warnings, key=lambda warning: not isinstance(warning, Caveat))
    if design.run is not None and not design.run.opus_finished:
        warnings.append(tr("The run was stopped before OPUS had finished, so this design may be far too expensive."))
    elif design.run is not None and design.run.cancelled:
        warnings.append(tr("The run was stopped early. This is the best design so far."))
    return warnings


def worst_violations(design: Result) -> list[Violation]:
    """The worst case of each node or pipe that misses a limit, the worst first."""
    worst: dict[tuple[Breach, str], Violation] = {}
    for violation in sorted(design.violations, key=lambda violation: -violation.amount):
        worst.setdefault((violation.breach, violation.element or violation.load_case), violation)
    return list(worst.values())


def describe_violations(design: Result) -> list[str]:
    named = worst_violations(design)
    lines = ["- " + obstacle.cause for obstacle in design.obstacles]
    lines += ["- " + describe_violation(violation, design) for violation in named[:_MOST_NAMED]]
    if len(named) > _MOST_NAMED:
        lines.append("- " + tr("and {count} more, which miss by less", count=len(named) - _MOST_NAMED))
    return lines


def figures_of(violation: Violation, design: Result) -> dict[str, str]:
    """Give a violation's element and its figures in the network's units, for its requirement to word."""
    unit = REQUIREMENTS[violation.breach].unit(design.problem.network.units)
    return {
        "id": violation.element,
        "amount": shown(violation.amount, unit),
        "value": shown(violation.value, unit),
        "limit": shown(violation.limit, unit),
    }


def describe_violation(violation: Violation, design: Result) -> str:
    text = REQUIREMENTS[violation.breach].describe(**figures_of(violation, design))
    if len(design.verdict.scenarios) == 1 or not violation.load_case:
        return text
    return tr('{fault} (load case "{case}")', fault=text, case=design.problem.case_title(violation.load_case))


def figures(design: Result) -> dict[str, Any]:
    """The object that `--json` prints."""
    run = design.run
    shared = {
        "feasible": design.feasible,
        "cost": None if design.cost is None else round(design.cost, 2),
        "opus_cost": None if run is None or run.opus_cost is None else round(run.opus_cost, 2),
        "lowest_pressure_m": design.lowest_pressure_m,
        "resilience": design.resilience,
        "evaluations": run.evaluations if run else len(design.problem.scenarios),
        "seconds": run.seconds if run else design.verdict.seconds,
        "method": run.method if run else None,
        "seed": run.seed if run else None,
        "violations": _as_objects(design.violations),
        "warnings": warnings_of(design),
        "caveats": list(design.caveats),
        "slow_pipes": design.slow_pipes,
        "at": design.problem.at,
    }
    return shared if run else {**shared, "pressures_m": design.pressures_m}


def _as_objects(violations: Iterable[Violation]) -> list[dict[str, Any]]:
    return [
        {
            "breach": v.breach.value,
            "load_case": v.load_case,
            "id": v.element,
            "value": v.value,
            "limit": v.limit,
        }
        for v in violations
    ]
