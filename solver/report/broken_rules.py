"""Where a design breaks the builder's rules or comes nearest to that, and what would help."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..model.constraints.violation import Breach, Violation
from ..model.graph import NONE
from ..model.pipes.patchwork import Patchwork
from ..model.results.result import Result
from ..model.units import shown
from ..text import listing, money, tr
from .buildability import in_shortest_run

RULE_BREACHES = (Breach.TOO_MANY_SIZES, Breach.WIDENING, Breach.SHORT_RUN)
"""In the order in which they are listed."""

_MOST_PIPES = 4  # that are named of one run


def one_for_each_run(violations: Iterable[Violation], result: Result) -> list[Violation]:
    """Keep the first violation of each run that is too short, and all others. Every pipe of such a run has one."""
    link_index = result.problem.network.link_index
    kept: dict[tuple[Breach, int], Violation] = {}
    for place, violation in enumerate(violations):
        if violation.breach is Breach.SHORT_RUN:
            place = int(result.patchwork.runs.number[link_index[violation.element]])
        kept.setdefault((violation.breach, place), violation)
    return list(kept.values())


def tightest_places(result: Result) -> dict[Breach, Violation | None]:
    """Find the place with least to spare for each rule that is asked. None where the rule applies to no pipe."""
    rules = result.problem.limits.builder
    patchwork = result.patchwork
    places = {}
    if rules.no_widening:
        places[Breach.WIDENING] = _nearest_to_widening(patchwork)
    if rules.min_run:
        places[Breach.SHORT_RUN] = _shortest_run(patchwork, rules.min_run)
    if rules.max_sizes is not None:
        places[Breach.TOO_MANY_SIZES] = Violation(Breach.TOO_MANY_SIZES, "", "", result.sizes_used, rules.max_sizes)
    return places


def _nearest_to_widening(patchwork: Patchwork) -> Violation | None:
    feeder = patchwork.lines.feeder
    is_new = patchwork.pipework.is_new
    diameter = patchwork.pipework.diameter
    links = np.flatnonzero((feeder != NONE) & is_new & is_new[feeder])
    if not len(links):
        return None
    link = links[(diameter[feeder[links]] - diameter[links]).argmin()]
    return Violation(Breach.WIDENING, "", patchwork.network.link_ids[link], diameter[link], diameter[feeder[link]])


def _shortest_run(patchwork: Patchwork, min_run: float) -> Violation | None:
    if (link := in_shortest_run(patchwork)) is None:
        return None
    return Violation(Breach.SHORT_RUN, "", patchwork.network.link_ids[link], patchwork.runs.length[link], min_run)


def describe_short_run(violation: Violation, result: Result) -> str | None:
    """Word a run that is too short, if it has several pipes."""
    network = result.problem.network
    number = result.patchwork.runs.number
    pipes = network.links_named(number == number[network.link_index[violation.element]])
    if len(pipes) == 1:
        return None
    return tr(
        "pipes {ids} make a run of only {value}, and a size must run {limit} before it changes",
        ids=listing(pipes, _MOST_PIPES),
        value=shown(violation.value, network.units.length),
        limit=shown(violation.limit, network.units.length),
    )


def describe_unnamed(breach: Breach, count: int) -> str:
    """Count the widenings or the short runs that a list leaves out."""
    if breach is Breach.WIDENING:
        return tr("widenings besides these: {count:,}", count=count)
    return tr("runs that are too short besides these: {count:,}", count=count)


def for_broken_rule(result: Result, violation: Violation) -> str:
    """Say what to loosen. A search keeps to the rules unless the pipes' own rules leave it no choice."""
    network = result.problem.network
    if violation.breach is Breach.TOO_MANY_SIZES:
        message = "Allow {count} sizes, or loosen the locks, size limits and materials that call for so many."
        return tr(message, count=round(violation.value))
    if violation.breach is Breach.WIDENING:
        feeder = result.patchwork.lines.feeder[network.link_index[violation.element]]
        message = (
            "Allow widening, or loosen the locks, size limits and materials that keep pipe {id} wider than pipe "
            "{feeder}."
        )
        return tr(message, id=violation.element, feeder=network.link_ids[feeder])
    message = (
        "A minimum run of {length} or less, or loosen the locks, size limits and materials that keep pipe {id} from "
        "having the size of its neighbours."
    )
    length = network.units.length
    # Rounded down, so that the run is long enough for it.
    at_most = np.floor(round(violation.value / length.si * 100, 6)) / 100 * length.si
    return tr(message, length=shown(at_most, length), id=violation.element)


def for_costly_rules(result: Result) -> list[str]:
    """Blame the builder's rules for a failure, if a design was found without them."""
    if result.run is None or result.run.cost_without_rules is None:
        return []
    message = "Loosen the builder's rules. Without them, a design that costs {cost} meets the limits."
    return [tr(message, cost=money(result.run.cost_without_rules, result.problem.currency))]
