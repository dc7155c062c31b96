"""A result in a few lines for the log, and as the object that `--json` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..language import ENGLISH, language
from ..model.constraints.base import TOLERANCE
from ..model.constraints.listed import REQUIREMENTS
from ..model.constraints.violation import Breach, Violation
from ..model.errors import Caveat
from ..model.pipes.action import Work
from ..model.results.result import Result
from ..model.results.run import Run
from ..model.units import shown
from ..text import listing, money, numeral, tr
from .tables.bill import work_names

_MOST_NAMED = 50  # violations; a city that fails has thousands, which would bury the rest of the log


def describe_verdict(result: Result) -> str:
    """Say whether the limits are met, with whatever makes a pass mean less than it seems to."""
    if not result.feasible:
        return tr("The limits are NOT met.")
    return " ".join([tr("Every limit is met."), *reservations(result)])


def reservations(result: Result) -> list[str]:
    """List what makes a pass amber, and not green."""
    problem = result.problem
    sentences = []
    if (result.lowest_pressure_m or 0) < -TOLERANCE:
        sentences.append(tr("The pressure falls BELOW 0 where no limit forbids it."))
    if problem.limits.min_pressure is None:
        sentences.append(tr("NO general minimum pressure was given."))
    if "no_worse" in problem.origin.numbers:
        sentences.append(
            tr(
                "A node that is short of pressure in the existing network need only be no worse, within the allowed "
                "drop."
            )
        )
    if result.caveats:
        sentences.append(tr("Warnings that could overturn this: {count}.", count=len(result.caveats)))
    return sentences


def describe(result: Result) -> list[str]:
    """Give the verdict, the main figures, and what was missed."""
    units = result.problem.network.units
    lines = [describe_verdict(result)]
    if result.cost is not None:
        lines.append(tr("Cost: {cost}", cost=money(result.cost)))
    if result.problem.at is not None:
        lines.append(tr("Time of day: {time}", time=result.problem.at))
    if lowest := result.lowest_service_pressure:
        node, pressure = lowest
        lines.append(tr("Lowest pressure: {value} at node {node}", value=shown(pressure, units.pressure), node=node))
    if result.resilience is not None:
        lines.append(tr("Resilience index: {index}", index=numeral(result.resilience, ".3f")))
    lines += _describe_work(result)
    lines += describe_slow_pipes(result)
    if result.run is not None:
        lines += _describe_run(result.run)
    return lines + describe_violations(result)


def _describe_work(result: Result) -> list[str]:
    """Count the pipes by the kind of work, unless all are simply laid. A parallel pair counts once."""
    problem = result.problem
    link_index = problem.network.link_index
    count_of = Counter(work for pipe, work in result.work.items() if not problem.is_twin[link_index[pipe]])
    if set(count_of) == {Work.LAY.value}:
        return []
    counts = ", ".join(f"{_work_word(work)} {count}" for work, count in count_of.items())
    return [tr("Pipes: {counts}", counts=counts)]


def _work_word(stored: str) -> str:
    """Name a kind of work. In English it is the word that the field `opus_act` stores."""
    return stored if language() == ENGLISH else work_names()[Work(stored)]


def describe_slow_pipes(result: Result) -> list[str]:
    """Name the pipes that never reach the least velocity, in one line or none."""
    if not (slow := result.slow_pipes):
        return []
    limit = shown(result.problem.limits.min_velocity, result.problem.network.units.velocity)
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


def warnings_of(result: Result) -> list[str]:
    """List the warnings, with those that could overturn a pass first, and one more if the run was stopped."""
    warnings = sorted(result.warnings, key=lambda warning: not isinstance(warning, Caveat))
    if result.run is not None and not result.run.opus_finished:
        warnings.append(tr("The run was stopped before OPUS had finished, so this design may be far too expensive."))
    elif result.run is not None and result.run.cancelled:
        warnings.append(tr("The run was stopped early. This is the best design so far."))
    return warnings


def worst_violations(result: Result) -> list[Violation]:
    """List the worst case of each node or pipe that misses a limit, the worst first."""
    worst: dict[tuple[Breach, str], Violation] = {}
    for violation in sorted(result.violations, key=lambda violation: -violation.amount):
        place = violation.element or violation.load_case  # a case that did not converge has no element
        worst.setdefault((violation.breach, place), violation)
    return list(worst.values())


def describe_violations(result: Result) -> list[str]:
    """List what fails, each line with a dash: first the links that keep water from consumers, then the worst misses."""
    worst = worst_violations(result)
    lines = ["- " + obstacle.cause for obstacle in result.obstacles]
    lines += ["- " + describe_violation(violation, result) for violation in worst[:_MOST_NAMED]]
    if len(worst) > _MOST_NAMED:
        lines.append("- " + tr("and {count} more, which miss by less", count=len(worst) - _MOST_NAMED))
    return lines


def figures_of(violation: Violation, result: Result) -> dict[str, str]:
    """Give a violation's element and its figures in the network's units, for its requirement to word."""
    unit = REQUIREMENTS[violation.breach].unit(result.problem.network.units)
    return {
        "id": violation.element,
        "amount": shown(violation.amount, unit),
        "value": shown(violation.value, unit),
        "limit": shown(violation.limit, unit),
    }


def describe_violation(violation: Violation, result: Result) -> str:
    """Word one violation, with its load case where there are several."""
    text = REQUIREMENTS[violation.breach].describe(**figures_of(violation, result))
    if len(result.verdict.scenarios) == 1 or not violation.load_case:
        return text
    return tr('{fault} (load case "{case}")', fault=text, case=result.problem.case_title(violation.load_case))


def json_object(result: Result) -> dict[str, Any]:
    """Make the object that `--json` prints. Its keys are public."""
    run = result.run
    printed: dict[str, Any] = {
        "feasible": result.feasible,
        "cost": None if result.cost is None else round(result.cost, 2),
        "opus_cost": None if run is None or run.opus_cost is None else round(run.opus_cost, 2),
        "lowest_pressure_m": result.lowest_pressure_m,
        "resilience": result.resilience,
        "evaluations": run.evaluations if run else len(result.problem.scenarios),
        "seconds": run.seconds if run else result.verdict.seconds,
        "method": run.method if run else None,
        "seed": run.seed if run else None,
        "violations": _as_objects(result.violations),
        "warnings": warnings_of(result),
        "caveats": list(result.caveats),
        "slow_pipes": result.slow_pipes,
        "at": result.problem.at,
    }
    if run is None:
        printed["pressures_m"] = result.pressures_m
    return printed


def _as_objects(violations: Iterable[Violation]) -> list[dict[str, Any]]:
    return [
        {
            "breach": violation.breach.value,
            "load_case": violation.load_case,
            "id": violation.element,
            "value": violation.value,
            "limit": violation.limit,
        }
        for violation in violations
    ]
