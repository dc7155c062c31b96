"""What is proved of a design's cost, how easy it is to build, and what that costs, in a few sentences."""

from __future__ import annotations

import math

import numpy as np

from ..model.arrays import Ints
from ..model.pipes.patchwork import Patchwork
from ..model.results.result import Result
from ..model.units import shown
from ..text import money, numeral, tr

_CENT = 0.01  # the least that `money` shows


def describe_proof(result: Result) -> list[str]:
    """Say that the cost is the least, or how far above the least it can be; or nothing, if neither is known.

    Scripts search for the words of the proof, so no other message may have them.
    """
    rules = result.problem.limits.builder
    if result.is_proved_cheapest:
        if rules.are_asked:
            return [tr("This design is proved the cheapest within the builder's rules.")]
        return [tr("This design is proved the cheapest.")]
    bound = result.lower_bound
    cost = result.cost
    if not result.feasible or bound is None or cost is None:
        return []
    gap = cost - bound
    currency = result.problem.currency
    least = _money_at_most(bound, currency)
    if rules.are_asked:
        sentences = [tr("No design within the builder's rules costs less than {bound}.", bound=least)]
    else:
        sentences = [tr("No design costs less than {bound}.", bound=least)]
    values = {"gap": money(max(gap, _CENT), currency), "share": _per_cent(gap / cost)}
    sentences.append(tr("The gap is {gap} ({share} % of the cost).", **values))
    if rules.change_cost:
        sentences.append(tr("It includes what is spent on having fewer changes of size."))
    return [" ".join(sentences)]


def describe_buildability(result: Result) -> list[str]:
    """Count the changes of size and the like, and say what the builder's rules cost."""
    if not result.pipework.is_new.any():
        return []
    return [_describe_counts(result), *describe_rule_costs(result)]


def _describe_counts(result: Result) -> str:
    parts = [
        tr(
            "Changes of size: {changes:,}; widenings: {widenings:,}; reducers: {reducers:,}; sizes used: {sizes:,}",
            changes=result.size_changes,
            widenings=result.widenings,
            reducers=len(result.patchwork.reducers),
            sizes=result.sizes_used,
        )
    ]
    if (link := in_shortest_run(result.patchwork)) is not None:
        length = shown(result.patchwork.runs.length[link], result.problem.network.units.length)
        parts.append(tr("shortest run: {length}", length=length))
    if result.problem.pieces or result.problem.limits.may_split:
        parts.append(tr("split pipes: {count:,}", count=len(result.problem.pieces)))
    return "; ".join(parts)


def in_shortest_run(patchwork: Patchwork) -> int | None:
    """Find a pipe of the shortest run that ends in a change of size. None if no size changes."""
    links = np.flatnonzero(patchwork.runs.ends_in_change)
    return int(links[patchwork.runs.length[links].argmin()]) if len(links) else None


def widening_rows(patchwork: Patchwork) -> Ints:
    """Make a row for each widening: the junction at which it is, the wider pipe, and the pipe that feeds it."""
    feeders = patchwork.lines.feeder[patchwork.widenings]
    return np.column_stack([patchwork.lines.fed_node[feeders], patchwork.widenings, feeders])


def describe_rule_costs(result: Result) -> list[str]:
    """Say what the builder's rules add to the cost, and what the changes of size are priced at."""
    lines = _describe_added_cost(result)
    if price := result.problem.limits.builder.change_cost:
        message = "At {price} each, the changes of size are priced at {total}, which is no part of the cost."
        currency = result.problem.currency
        lines.append(tr(message, price=money(price, currency), total=money(price * result.size_changes, currency)))
    return lines


def _describe_added_cost(result: Result) -> list[str]:
    without = None if result.run is None else result.run.cost_without_rules
    if result.run is None or not result.feasible or without is None or result.cost is None:
        return []
    added = result.cost - without
    is_exact = result.is_proved_cheapest and result.run.is_proved_without_rules
    if added < _CENT:
        if is_exact:
            return [tr("The builder's rules add nothing to the cost.")]
        return [tr("No cheaper design was found without the builder's rules.")]
    if not without:  # there is no share of nothing
        return [tr("Without the builder's rules, nothing need be bought.")]
    currency = result.problem.currency
    values = {"added": money(added, currency), "share": _per_cent(added / without), "without": money(without, currency)}
    if is_exact:
        return [
            tr("The builder's rules add {added} ({share} %) to the cost, which is {without} without them.", **values)
        ]
    message = "The builder's rules add about {added} ({share} %): the best design found without them costs {without}."
    return [tr(message, **values)]


def _per_cent(share: float) -> str:
    """Write a share above 0 in per cent: to two decimals, or to as many as it takes not to read as 0.

    >>> _per_cent(0.0028), _per_cent(0.0000031)
    ('0.28', '0.0003')
    """
    decimals = max(2, -math.floor(math.log10(100 * share)))
    return numeral(100 * share, f".{decimals}f")


def _money_at_most(amount: float, currency: str) -> str:
    """Write a bound as `money` does, but rounded down, so that it is still a bound."""
    return money(math.floor(amount) if amount >= 1000 else math.floor(amount * 100) / 100, currency)
