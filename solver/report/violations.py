"""What a result misses, in words."""

from __future__ import annotations

from ..model.constraints.listed import REQUIREMENTS
from ..model.constraints.violation import Breach, Violation
from ..model.results.result import Result
from ..model.units import ONE, shown
from ..text import money, numeral, tr
from .area.account import with_reason_outside
from .broken_rules import RULE_BREACHES, describe_short_run, describe_unnamed, one_for_each_run
from .governing import has_several_scenarios
from .series.account import unlisted_failures

_MOST_NAMED = 50  # violations; a city that fails has thousands, which would bury the rest of the log
_MOST_NAMED_OF_RULE = 10  # the report has a table of them all


def worst_violations(result: Result) -> list[Violation]:
    """List the worst case of each node or pipe that misses a limit, the worst first, and the builder's rules last."""
    worst: dict[tuple[Breach, str], Violation] = {}
    for violation in sorted(
        result.violations, key=lambda violation: (violation.breach in RULE_BREACHES, -violation.amount)
    ):
        place = violation.element or violation.load_case  # a case that did not converge has no element
        worst.setdefault((violation.breach, place), violation)
    return one_for_each_run(worst.values(), result)


def describe_violations(result: Result) -> list[str]:
    """List what fails, each line with a dash: first the links that keep water from consumers, then the worst misses."""
    worst = worst_violations(result)
    lines = ["- " + obstacle.cause for obstacle in result.obstacles]
    misses = [violation for violation in worst if violation.breach not in RULE_BREACHES]
    lines += ["- " + describe_violation(violation, result) for violation in misses[:_MOST_NAMED]]
    if more := len(misses[_MOST_NAMED:]) + unlisted_failures(result):
        lines.append("- " + tr("and {count} more, which miss by less", count=more))
    # Each rule has its own share of the lines, so that none hides another.
    for breach in RULE_BREACHES:
        broken = [violation for violation in worst if violation.breach is breach]
        lines += ["- " + describe_violation(violation, result) for violation in broken[:_MOST_NAMED_OF_RULE]]
        if more := len(broken[_MOST_NAMED_OF_RULE:]):
            lines.append("- " + describe_unnamed(breach, more))
    return lines


def figures_of(violation: Violation, result: Result) -> dict[str, str]:
    """Give a violation's element and its figures in the network's units, for its requirement to word."""
    unit = REQUIREMENTS[violation.breach].unit(result.problem.network.units)
    figures = {"amount": violation.amount, "value": violation.value, "limit": violation.limit}
    # A figure with no unit is a count.
    words = {name: numeral(value, "g") if unit == ONE else shown(value, unit) for name, value in figures.items()}
    if violation.breach is Breach.OVER_BUDGET:
        words = {name: money(value, result.problem.currency) for name, value in figures.items()}
    return {"id": violation.element, **words}


def describe_violation(violation: Violation, result: Result) -> str:
    """Word one violation, with its load case where there are several."""
    if violation.breach is Breach.SHORT_RUN and (text := describe_short_run(violation, result)):
        return text
    text = REQUIREMENTS[violation.breach].describe(**figures_of(violation, result))
    text = with_reason_outside(text, violation, result)
    if not has_several_scenarios(result) or not violation.load_case:
        return text
    return tr('{fault} (load case "{case}")', fault=text, case=result.problem.case_title(violation.load_case))
