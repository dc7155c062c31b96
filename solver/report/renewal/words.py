"""A renewal plan in words: its verdict, and what each phase's money buys and gains."""

from __future__ import annotations

import math

from ...model.choices.renewal_plan import Phase, PlannedWork, RenewalPlan
from ...model.constraints.listed import REQUIREMENTS
from ...model.constraints.violation import Breach
from ...model.errors import Caveat
from ...model.units import shown
from ...text import listing, money, tr
from ..area.account import describe_study_area
from ..funds import shown_shortfall
from ..overview import FAILING, PASSING, RESERVED
from ..series.account import describe_scope
from ..summary import reservations
from ..tables.splits import pipe_count


def plan_verdict(plan: RenewalPlan) -> tuple[str, str, str]:
    """Give the tone, the word and the sentences of the verdict, which is that on the last phase."""
    last = plan.phases[-1]
    result = last.result
    if not result.feasible:
        sentences = [tr("After the last phase the limits are still NOT met: {limits}.", limits=unmet_limits(last))]
        if last.shortfall_after > 0:
            sentences.append(tr("A shortfall of {shortfall} is left.", shortfall=_shown(last.shortfall_after, last)))
        return FAILING, tr("FAILS"), " ".join([*sentences, *describe_study_area(result)])
    sentences = [tr("Every limit is met after the last phase."), *describe_scope(result)]
    if failing := [phase.number for phase in plan.phases if not phase.result.feasible]:
        sentences.append(tr("Phases after which they are NOT yet met: {numbers}.", numbers=listing(failing)))
    doubts = reservations(result)
    has_doubts = bool(doubts) or any(isinstance(warning, Caveat) for warning in plan.warnings)
    return (
        RESERVED if has_doubts else PASSING,
        tr("Passes"),
        " ".join([*sentences, *doubts, *describe_study_area(result)]),
    )


def unmet_limits(phase: Phase) -> str:
    """Name the requirements that the network misses at the end of a phase."""
    missed = {violation.breach for violation in phase.result.violations}
    return "; ".join(REQUIREMENTS[breach].title() for breach in Breach if breach in missed)


def describe_plan(plan: RenewalPlan) -> list[str]:
    """Give the verdict, a line for each phase, and the total."""
    _, word, sentences = plan_verdict(plan)
    currency = plan.problem.currency
    spent = money(sum(phase.spent for phase in plan.phases), currency)
    budget = money(sum(phase.budget for phase in plan.phases), currency)
    lines = [f"{word}. {sentences}"]
    lines += [f"{phase_title(plan, phase)}: {describe_phase(plan, phase)}" for phase in plan.phases]
    return [*lines, tr("In all, {spent} of {budget} is spent.", spent=spent, budget=budget)]


def phase_title(plan: RenewalPlan, phase: Phase) -> str:
    """Name a phase, with its year where demand grows."""
    if not has_growth(plan):
        return tr("Phase {number}", number=phase.number)
    return tr("Phase {number}, year {year:.3g}", number=phase.number, year=phase.year)


def phase_labels(plan: RenewalPlan) -> list[str]:
    """Name each phase for the legend of a map, with what it spends."""
    return [f"{phase_title(plan, phase)}: {money(phase.spent, plan.problem.currency)}" for phase in plan.phases]


def describe_phase(plan: RenewalPlan, phase: Phase) -> str:
    """Say what a phase spends, on what, what that does to the shortfall, and whether the limits are then met."""
    unmet = tr("NOT met: {limits}.", limits=unmet_limits(phase))
    verdict = tr("Every limit is met.") if phase.result.feasible else unmet
    return " ".join([_describe_spending(plan, phase), _describe_gain(phase), verdict])


def _describe_spending(plan: RenewalPlan, phase: Phase) -> str:
    network = plan.problem.network
    links = links_of(plan, phase)
    funds = money(phase.spent + phase.carried, plan.problem.currency)
    if not links:
        return tr("Spends none of {funds}.", funds=funds)
    return tr(
        "Spends {spent} of {funds}. Pipes to lay: {count:,}, with {length} in all.",
        spent=money(phase.spent, plan.problem.currency),
        funds=funds,
        count=pipe_count(network, links),
        length=shown(network.length[links].sum(), network.units.length, ",.0f"),
    )


def _describe_gain(phase: Phase) -> str:
    if not math.isfinite(phase.shortfall_before + phase.shortfall_after):
        return tr("Its gain is not known, since EPANET does not converge.")
    before = _shown(phase.shortfall_before, phase)
    after = _shown(phase.shortfall_after, phase)
    if before == after:
        return tr("The shortfall stays at {before}.", before=before)
    return tr("The shortfall goes from {before} to {after}.", before=before, after=after)


def _shown(shortfall: float, phase: Phase) -> str:
    return shown_shortfall(shortfall, phase.result.problem.network.units.pressure)


def has_growth(plan: RenewalPlan) -> bool:
    return any(phase.year for phase in plan.phases)


def works_of(plan: RenewalPlan, phase: Phase) -> dict[int, PlannedWork]:
    """Give the works of a phase by their ranks, which run on through the plan."""
    return {rank: work for rank, work in enumerate(plan.works, start=1) if work.phase == phase.number}


def links_of(plan: RenewalPlan, phase: Phase) -> list[int]:
    """List the links that are bought in a phase."""
    return [link for work in works_of(plan, phase).values() for link in work.links]


def shortfalls_left(plan: RenewalPlan, phase: Phase) -> list[float]:
    """Give the shortfall after each of a phase's works in turn."""
    left = [phase.shortfall_before]
    for work in works_of(plan, phase).values():
        left.append(left[-1] - work.gain)
    return left[1:]
