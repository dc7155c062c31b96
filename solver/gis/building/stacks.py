"""Stacks of points that lie on one node, and how their values are merged."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...text import listing, tr
from ..features.paths import on_map
from ..schema.layers import FIELDS, FLOW_TEST_FIELDS, TANK_LEVELS, TEXT_FIELDS
from ..schema.map_issues import MapIssue
from .points import Point

_COMBINED: dict[str, Callable[[Iterable[float]], float]] = {
    "demand": math.fsum,
    "emitter": math.fsum,
    "fire_flow": max,
    "min_press": max,
    "max_press": lambda limits: min(filter(None, limits), default=0.0),  # 0 is no limit
}
"""How the numbers of several points make one: what is drawn adds up, and of limits the strictest holds."""
_TEXTS = [name for name in FIELDS["nodes"] if name in TEXT_FIELDS and name not in ("id", "type", "pattern")]
"""The text fields in which points of one kind must agree."""


def by_precedence(points: Iterable[Point]) -> list[Point]:
    """Sort the points that are nodes: sources first, then those with a demand.

    The first on a node gives it its id and attributes.
    """
    nodes = (point for point in points if point.kind)
    return sorted(nodes, key=lambda point: (not point.is_source, not point.numbers.get("demand")))


def merge_points(points: Sequence[Point], issues: list[MapIssue]) -> dict[str, Any]:
    """Work out a node's standard fields from its points, which are sorted by precedence."""
    first = points[0]
    values: dict[str, Any] = {**first.numbers, "type": first.kind}
    alike = [point for point in points if point.kind == first.kind]
    for name in _TEXTS:
        words = {point.text(name).lower(): point.text(name) for point in alike if point.text(name)}
        values[name] = next(iter(words.values()), None)
        if len(words) > 1:
            message = "The points {points} lie at one node, and differ in this field. Make them agree, or move one."
            first.fault(name, tr(message, points=listing(point.label for point in alike)))
    values["pattern"] = first.text("pattern") or None
    for name, combine in _COMBINED.items():
        if stated := [point.numbers[name] for point in points if name in point.numbers]:
            values[name] = combine(stated)
    _refuse_conflicts(points)
    issues += _stack_issues(points, values)
    return values


def _refuse_conflicts(points: Sequence[Point]) -> None:
    """Note a fault where one node cannot stand for all these points."""
    sources = [point for point in points if point.is_source]
    levels = ("head", *TANK_LEVELS, *FLOW_TEST_FIELDS)
    if len({(point.kind, *map(point.numbers.get, levels)) for point in sources}) > 1:
        message = "The sources {points} differ, and lie at one node. Delete one, or draw a pipe between them."
        sources[0].fault("", tr(message, points=listing(point.label for point in sources)))
    with_demand = [point for point in points if point.numbers.get("demand")]
    if len({point.text("pattern") for point in with_demand}) > 1:
        message = "The points {points} lie at one node, and their demands follow different patterns. Move them apart."
        with_demand[0].fault("pattern", tr(message, points=listing(point.label for point in with_demand)))


def _stack_issues(points: Sequence[Point], values: dict[str, Any]) -> Iterator[MapIssue]:
    """Report points that are merged, a demand at a source, and the values that a source lacks."""
    first = points[0]
    place = on_map(first.place)
    names = listing(point.label for point in points)
    demands = [point.numbers["demand"] for point in points if point.numbers.get("demand")]
    if len(set(demands)) < len(demands):
        what = tr("They lie at one node with equal demands, which are added up to {sum:g}.", sum=values["demand"])
        yield MapIssue("twin_points", place, names, what)
    elif len(demands) > 1:
        yield MapIssue("merged", place, names, tr("They are one node, with a demand of {sum:g}.", sum=values["demand"]))
    elif len(points) > 1:
        yield MapIssue("merged", place, names, tr("They are one node."))
    if first.is_source and demands:
        what = tr("A demand of {sum:g} lies at a source, so no pipe is sized for it.", sum=values["demand"])
        yield MapIssue("demand_at_source", place, names, what)
    if first.is_source:
        has_levels = first.kind == "tank" and any(name in values for name in TANK_LEVELS)
        without_levels = FLOW_TEST_FIELDS if first.is_tested else ("head",)
        needed = TANK_LEVELS if has_levels else without_levels
        if missing := [name for name in needed if name not in values]:
            yield MapIssue("missing_value", place, first.label, tr("A design needs: {names}.", names=listing(missing)))
