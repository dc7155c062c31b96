"""A result in a few lines for the log, and as the object that `--json` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..language import ENGLISH, language
from ..model.arrays import Bools
from ..model.constraints.base import TOLERANCE
from ..model.constraints.violation import Violation
from ..model.errors import Caveat
from ..model.pipes.action import Work
from ..model.results.result import Result
from ..model.results.run import Run
from ..model.units import shown
from ..text import listing, money, numeral, tr
from .area.account import describe_study_area, study_area_object
from .buildability import describe_buildability, describe_proof
from .failure import check_remedies
from .figures.place import describe_place
from .funds import describe_best_within_budget, describe_funds, for_small_budget
from .governing import lowest_case_title
from .scheme.contents import scheme_lines
from .scheme.growth import growth_object
from .scheme.pumps import pump_objects
from .scheme.tanks import tank_objects
from .series.account import describe_cut_off, describe_scope, describe_series
from .series.turns import outage_series, parting_turns, series_of
from .tables.bill import work_names
from .violations import describe_violations


def describe_verdict(result: Result) -> str:
    """Say whether the limits are met, with whatever makes a pass mean less than it seems to."""
    if not result.feasible:
        return " ".join([tr("The limits are NOT met."), *describe_best_within_budget(result)])
    return " ".join([tr("Every limit is met."), *describe_scope(result), *reservations(result)])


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
    sentences += describe_cut_off(result)
    if result.caveats:
        sentences.append(tr("Warnings that could overturn this: {count}.", count=len(result.caveats)))
    return sentences


def describe(result: Result) -> list[str]:
    """Give the verdict, the main figures, and what was missed."""
    lines = [describe_verdict(result)]
    if result.cost is not None:
        lines.append(tr("Cost: {cost}", cost=money(result.cost, result.problem.currency)))
    lines += describe_funds(result)
    lines += describe_place(result)
    lines += describe_proof(result)
    lines += scheme_lines(result)
    if result.problem.at is not None:
        lines.append(tr("Time of day: {time}", time=result.problem.at))
    lines += describe_study_area(result)
    lines += _describe_lowest_pressure(result)
    if result.resilience is not None and result.place is None:  # its front's index is given, which may be another
        lines.append(tr("Resilience index: {index}", index=numeral(result.resilience, ".3f")))
    lines += _describe_work(result)
    lines += describe_buildability(result)
    lines += describe_slow_pipes(result)
    if result.run is not None:
        lines += _describe_run(result.run, result.problem.limits.builder.are_asked, result.problem.currency)
    lines += describe_series(result)
    lines += describe_violations(result)
    advice = check_remedies(result) if result.run is None else ["- " + line for line in for_small_budget(result)]
    if advice:
        lines += [tr("What would help:"), *advice]
    return lines


def _describe_lowest_pressure(result: Result) -> list[str]:
    """Give the lowest pressure. Among many fires or outages it is far below the usual, so it has its scenario."""
    if (lowest := result.lowest_service_pressure) is None:
        return []
    network = result.problem.network
    node, pressure = lowest
    value = shown(pressure, network.units.pressure)
    case = lowest_case_title(result, network.node_index[node])
    if result.problem.study_area is not None:
        message = 'Lowest pressure in the study area: {value} at node {node}, in the case "{case}"'
        return [tr(message, value=value, node=node, case=case)]
    if not series_of(result):
        return [tr("Lowest pressure: {value} at node {node}", value=value, node=node)]
    return [tr('Lowest pressure: {value} at node {node}, in the case "{case}"', value=value, node=node, case=case)]


def _describe_work(result: Result) -> list[str]:
    """Count the pipes by the kind of work, unless all are simply laid. A parallel or split pair counts once."""
    problem = result.problem
    link_index = problem.network.link_index
    uncounted = {*problem.twins.values(), *problem.pieces.values()}
    count_of = Counter(work for pipe, work in result.work.items() if link_index[pipe] not in uncounted)
    if set(count_of) == {Work.LAY.value}:
        return []
    counts = ", ".join(f"{_work_word(work)} {count}" for work, count in count_of.items())
    return [tr("Pipes: {counts}", counts=counts)]


def _work_word(stored: str) -> str:
    """Name a kind of work. In English it is the word that the field `opus_act` stores."""
    return stored if language() == ENGLISH else work_names()[Work(stored)]


def describe_slow_pipes(result: Result, only: Bools | None = None) -> list[str]:
    """Name the pipes that never reach the least velocity, in one line or none. `only` marks those that count."""
    link_index = result.problem.network.link_index
    slow = [pipe for pipe in result.slow_pipes if only is None or only[link_index[pipe]]]
    if not slow:
        return []
    limit = shown(result.problem.limits.min_velocity, result.problem.network.units.velocity)
    return [tr("Slower than {limit}, which is not enforced: pipes {pipes}", limit=limit, pipes=listing(slow))]


def _describe_run(run: Run, has_rules: bool, currency: str) -> list[str]:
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
        cost = money(run.opus_cost, currency)
        if has_rules:
            lines.append(tr("OPUS's design, which ignores the builder's rules, costs {cost}", cost=cost))
        elif run.lower_bound is not None:  # the exact method may have taken the place of the search
            lines.append(tr("OPUS's design costs {cost}", cost=cost))
        else:
            lines.append(tr("The search began at {cost}", cost=cost))
    return lines


def warnings_of(result: Result) -> list[str]:
    """List the warnings, with those that could overturn a pass first, and one more if the run was stopped."""
    warnings = sorted(result.warnings, key=lambda warning: not isinstance(warning, Caveat))
    if result.is_proved_cheapest:  # going on would have gained nothing
        return warnings
    if result.run is not None and not result.run.opus_finished:
        warnings.append(tr("The run was stopped before OPUS had finished, so this design may be far too expensive."))
    elif result.run is not None and result.run.cancelled:
        warnings.append(tr("The run was stopped early. This is the best design so far."))
    return warnings


def json_object(result: Result) -> dict[str, Any]:
    """Make the object that `--json` prints. Its keys are public."""
    run = result.run
    printed: dict[str, Any] = {
        "feasible": result.feasible,
        "cost": None if result.cost is None else round(result.cost, 2),
        "currency": result.problem.currency or None,
        "opus_cost": None if run is None or run.opus_cost is None else round(run.opus_cost, 2),
        "lowest_pressure_m": result.lowest_pressure_m,
        "shortfall_m": result.shortfall_m,
        "resilience": result.resilience,
        "evaluations": run.evaluations if run else result.verdict.judged,
        "seconds": run.seconds if run else result.verdict.seconds,
        "method": run.method if run else None,
        "seed": run.seed if run else None,
        "violations": _as_objects(result.violations),
        "warnings": warnings_of(result),
        "caveats": list(result.caveats),
        "slow_pipes": result.slow_pipes,
        "at": result.problem.at,
        "scenarios": result.verdict.judged,
        "size_changes": result.size_changes,
        "widenings": result.widenings,
        "sizes_used": result.sizes_used,
        "lower_bound": None if result.lower_bound is None else round(result.lower_bound, 2),
        "capital_cost": None if result.capital_cost is None else round(result.capital_cost, 2),
        "energy_cost": None if result.energy_cost is None else round(result.energy_cost, 2),
        "source_heads_m": result.source_heads_m,
        "pressure_breaks": result.pressure_breaks,
    }
    if (area := study_area_object(result)) is not None:
        printed["study_area"] = area
    if result.plant.pumps:
        printed["pumps"] = pump_objects(result)
    if result.plant.tanks:
        printed["tanks"] = tank_objects(result)
    if (growth := growth_object(result)) is not None:
        printed["growth"] = growth
    if outage_series(result) is not None:
        printed["cut_off"] = {
            turn.scenario.outage.name: {"junctions": len(turn.parted), "demand_lps": turn.parted_demand * 1000}
            for turn in parting_turns(result)
            if turn.scenario.outage is not None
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
