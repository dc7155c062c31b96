"""The budget and the shortfall of a result, in words. A result with no budget has none of these."""

from __future__ import annotations

import math

from ..model.constraints.funds import WithinFunds
from ..model.pipes.action import Action
from ..model.results.result import Result
from ..model.units import Unit, shown
from ..text import listing, money, safe_decimals, tr

_DECIMALS = 3  # as for the margins of the limits


def shortfall_decimals(metres: float | None, unit: Unit) -> int:
    """Count the decimals that a shortfall needs, so that a small one is never shown as none."""
    return max(_DECIMALS, math.ceil(-math.log10(metres / unit.si))) if metres else _DECIMALS


def shown_shortfall(metres: float, unit: Unit) -> str:
    """Write a shortfall in a unit of pressure."""
    decimals = safe_decimals(shortfall_decimals(metres, unit))  # as in a table, so that the two agree
    return shown(metres, unit, f",.{decimals}f")


def describe_best_within_budget(result: Result) -> list[str]:
    """Say what a design is that fails for want of money, in one sentence or none."""
    if not result.is_best_within_budget:
        return []
    if result.shortfall_m:
        return [tr("Of the designs that were found within the budget, this one leaves the least shortfall.")]
    return [tr("This design is within the budget and leaves no consumer short of pressure, but it misses a limit.")]


def describe_funds(result: Result) -> list[str]:
    """Give the budget with what is left of it, and the shortfall with what it is if nothing is built."""
    problem = result.problem
    if problem.funds is None:
        return []
    budget = money(problem.funds, problem.currency)
    spent = result.capital_cost
    if spent is None or result.is_over_budget:
        lines = [tr("Budget: {budget}", budget=budget)]
    else:
        left = money(max(problem.funds - spent, 0.0), problem.currency)
        lines = [tr("Budget: {budget}, of which {left} is left", budget=budget, left=left)]
    if result.shortfall_m is not None:
        value = shown_shortfall(result.shortfall_m, problem.network.units.pressure)
        before = shortfall_before(result)
        lines.append(tr("Shortfall: {value}", value=f"{value} ({before})" if before else value))
    return lines


def shortfall_before(result: Result) -> str:
    """Give the shortfall of building nothing as a phrase, which is blank if that is not known."""
    if result.shortfall_before_m is None:
        return ""
    value = shown_shortfall(result.shortfall_before_m, result.problem.network.units.pressure)
    return tr("{value} with nothing built", value=value)


def for_small_budget(result: Result) -> list[str]:
    """Suggest more money, which is not known to be enough, and not to spend it on pipes that may exist already."""
    lines = []
    if result.is_best_within_budget:
        message = "A larger budget. A design with no budget shows what it costs to meet every limit, or why none can."
        lines.append(tr(message))
    problem = result.problem.as_given
    sized = problem.network.links_named(problem.pipes_with(Action.SIZE))
    if sized and (result.is_best_within_budget or result.is_over_budget):
        message = (
            'The action "keep", "replace" or "parallel" for any of the pipes {pipes} that exist. They have "size", so '
            "they are bought anew from the budget."
        )
        lines.append(tr(message, pipes=listing(sized)))
    return lines


def describe_unaffordable(cheapest: Result) -> str:
    """Word the error of a run whose budget pays for no design. What the cheapest one misses is beside the point."""
    currency = cheapest.problem.currency
    opening = tr(
        "The budget of {budget} does not pay for the pipes that must be bought. The cheapest choice costs {cost}.",
        budget=money(cheapest.problem.funds or 0.0, currency),
        cost=money(cheapest.capital_cost or 0.0, currency),
    )
    advice = [WithinFunds.remedy(), *for_small_budget(cheapest)]
    return "\n".join([opening, tr("What would help:"), *("- " + line for line in advice)])


def describe_shortfall() -> str:
    """Say what the shortfall is."""
    return tr(
        "The shortfall is the pressure by which junctions miss their minimum, as a mean that is weighted by their "
        "demands and any fire flow. It is summed over the load cases, the fires and the outages."
    )


def funds_assumptions(result: Result) -> list[str]:
    """Say what the budget pays for, and what the shortfall is."""
    if result.problem.funds is None:
        return []
    lines = [tr("The budget pays for what is bought, and not for energy."), describe_shortfall()]
    if result.is_best_within_budget:
        lines.append(tr("The shortfall is not known to be the least that the budget can buy."))
    return lines
