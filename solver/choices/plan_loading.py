"""What a renewal plan is asked: each phase's own budget, and the problem at each phase's demands."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..formulation.catalogue import refuse_other_currency
from ..formulation.loading import Job, load
from ..formulation.origin import origin_of
from ..formulation.reading import Source
from ..formulation.scheme.growth import growth_of
from ..formulation.values import numbers_of
from ..model.constraints.funds import pays_for
from ..model.errors import Findings, InputError
from ..model.inputs.criteria import CRITERIA, Criteria
from ..model.problem import Problem
from ..tables.cells.money import sum_of_money
from ..tables.cells.numbers import NumberError
from ..text import listing, money, numeral, tr

Budgets = Union[str, Iterable[Union[float, str]]]
"""Each phase's own. In one text, spaces or semicolons set them apart."""

MOST_PHASES = 50  # a phase a year, for longer than any utility plans. Each takes a verdict of its own.


@dataclass(frozen=True, eq=False)
class PlanJob(Job):
    """Its `problem` is at today's demands."""

    budgets: tuple[float, ...] = ()
    years: tuple[float, ...] = ()
    """From today, by phase."""
    problems: tuple[Problem, ...] = ()
    """By phase. They have the same decisions, and phases with the same demands share one."""


def load_plan(
    source: Source, criteria: Criteria, budgets: Budgets, cancelled: Callable[[], bool] = lambda: False
) -> PlanJob:
    """Make the problem of each phase, or raise `InputError`."""
    started = time.monotonic()
    findings = Findings()
    written = _one_by_one(budgets)
    amounts = _read_budgets(written, findings)
    numbers = numbers_of(criteria, findings)
    _refuse_criteria(criteria, numbers, findings)
    years = _years_of_phases(criteria, numbers, len(amounts), findings)
    findings.raise_faults()

    def in_year(year: float) -> Criteria:
        return replace(criteria, years=year) if "growth" in numbers else criteria

    today = load(source, in_year(0.0), True, cancelled)
    for budget in written:
        refuse_other_currency(budget, today.problem.currency, findings)
    findings.raise_faults()
    _refuse_scheme(today.problem)
    notes = (*_note_unavoidable(today.problem, amounts[0]), *_note_growth(numbers, years))
    # Layers take long to convert, so that is done once.
    converted = today.converted
    again = source if converted is None else lambda _: converted
    by_year = {0.0: today.problem}
    for year in sorted(set(years) - {0.0}):
        by_year[year] = _without_first_year(load(again, in_year(year), True, cancelled).problem)
    by_year = _as_one_plan(by_year, notes)
    problems = tuple(by_year[year] for year in years)
    stated = origin_of(source, criteria, numbers, today.problem.origin.reading)  # with the user's years, if any
    problem = replace(by_year[0.0], origin=replace(stated, streets=today.problem.origin.streets))
    return PlanJob(problem, converted, time.monotonic() - started, amounts, years, problems)


def _one_by_one(budgets: Budgets) -> list[float | str]:
    if isinstance(budgets, str):
        budgets = budgets.split(";") if ";" in budgets else budgets.split()
    stated = [budget.strip(" ,;") if isinstance(budget, str) else budget for budget in budgets]
    return [budget for budget in stated if budget != ""]


def _read_budgets(budgets: list[float | str], findings: Findings) -> tuple[float, ...]:
    amounts = tuple(_read_budget(budget, findings) for budget in budgets)
    if not amounts:
        findings.fault(tr("A plan needs a budget for each phase. Enter them, as in 100000 100000 200000."))
    if len(amounts) > MOST_PHASES:
        findings.fault(tr("A plan can have {most} phases at most. Put some together.", most=MOST_PHASES))
    return amounts


def _read_budget(stated: float | str, findings: Findings) -> float:
    try:
        amount = sum_of_money(stated)
    except NumberError as error:
        findings.fault(tr("Budgets: {fault}", fault=error))
        return 0.0
    if amount < 0:
        findings.fault(tr("Budgets: {fault}", fault=tr("It must be 0 or more.")))
    return amount


def _refuse_criteria(criteria: Criteria, numbers: dict[str, float], findings: Findings) -> None:
    if "budget" in numbers:
        findings.fault(tr("A plan takes a budget for each phase. Leave the single budget out."))
    asked = [name for name in ("split", "size_tanks", "source_heads", "economics") if getattr(criteria, name)]
    if "break_cost" in numbers:
        asked.append("break_cost")
    for name in asked:
        message = 'A plan buys only whole pipes, so it does not go with "{name}". Leave that out.'
        findings.fault(tr(message, name=CRITERIA[name].title))


def _refuse_scheme(problem: Problem) -> None:
    """Refuse the choices that the layers' own fields ask for."""
    if problem.scheme.has_choices:
        raise InputError(tr("A plan buys only pipes, and the layers ask for heads, tanks or breaks. Fix those first."))


def _years_of_phases(
    criteria: Criteria, numbers: dict[str, float], count: int, findings: Findings
) -> tuple[float, ...]:
    """Put the first phase today and the last in the design year. With no such year, they are a year apart."""
    if not numbers.get("growth") or not count:
        return (0.0,) * count
    last = numbers.get("years", count - 1.0)
    growth_of(criteria, {**numbers, "years": last}, findings)
    return (last,) if count == 1 else tuple(np.linspace(0.0, last, count).tolist())


def _note_growth(numbers: dict[str, float], years: tuple[float, ...]) -> list[str]:
    if not numbers.get("growth"):
        return []
    message = (
        "Demand grows by {percent:g} % a year. Each phase is judged only at the demands of its own year from today: "
        "{years}. Fire flows, emitters and wells do not grow."
    )
    return [tr(message, percent=numbers["growth"], years="; ".join(numeral(year, ".3g") for year in years))]


def _note_unavoidable(problem: Problem, first_budget: float) -> list[str]:
    """Say which pipes cannot wait, since they have no existing size. Refuse a first budget that cannot buy them."""
    decisions = problem.decisions
    is_unavoidable = ~decisions.has_free_option
    if not is_unavoidable.any():
        return []
    links = decisions.pipes.links[is_unavoidable[decisions.pipes.decision]]
    pipes = listing(problem.network.link_ids[link] for link in links)
    least = float(decisions.option_cost.min(axis=1).sum())
    if not pays_for(first_budget, least):
        message = (
            'Pipes that are locked or have the action "size" are bought in phase 1: {pipes}. They cost at least '
            '{cost}, which is more than its budget. Raise that, or give existing pipes the action "replace", '
            '"parallel" or "keep".'
        )
        raise InputError(tr(message, pipes=pipes, cost=money(least, problem.currency)))
    message = (
        'Pipes that are locked or have the action "size" are bought in phase 1: {pipes}. The shortfall before that '
        "phase, and what they gain, are counted from their smallest sizes."
    )
    return [tr(message, pipes=pipes)]


def _without_first_year(problem: Problem) -> Problem:
    """Drop what a design for a later year is held to at today's demands: a later phase's works never meet those."""
    places = [place for place, scenario in enumerate(problem.scenarios) if not scenario.load.is_first_year]
    period = problem.period
    if period is not None:
        period = replace(period, limits=tuple(limits for limits in period.limits if not limits.is_first_year))
    return replace(problem.only(places), period=period)


def _as_one_plan(by_year: dict[float, Problem], notes: tuple[str, ...]) -> dict[float, Problem]:
    """Give every year's problem the same assumptions, and the same classes of pipe, which must hold in all."""
    today = by_year[0.0]
    class_pressure = today.class_pressure
    if class_pressure is not None:
        of_years = [problem.class_pressure for problem in by_year.values() if problem.class_pressure is not None]
        class_pressure = np.fmax.reduce(of_years)
    assumptions = (*today.assumptions, *notes)
    return {
        year: replace(
            problem,
            assumptions=assumptions,
            warnings=tuple(dict.fromkeys([*today.warnings, *problem.warnings])),
            class_pressure=class_pressure,
        )
        for year, problem in by_year.items()
    }
