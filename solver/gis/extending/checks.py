"""Warnings of new pipes that look joined and are not: crossings, overlaps and near misses."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ...model.errors import Findings
from ...model.units import Unit, shown
from ...text import listing, tr
from ..building.join_checks import crossings_and_overlaps, near_misses
from ..building.meetings import Meeting, meetings
from ..features.paths import GROUND, Segments, lines_of
from .layout import WorksLayout
from .lines import NewLines
from .taps import ExistingMains

_NEAR_MISS = 5.0  # m, as in the building of a network


def check_layout(
    layout: WorksLayout, lines: NewLines, mains: ExistingMains, snap: float, unit: Unit, findings: Findings
) -> None:
    """Warn of each place that the user may have meant to be a joint. `unit` is the model's unit of length."""
    graph = layout.graph
    reach = max(_NEAR_MISS, 2 * snap)
    crossings, overlaps = _meetings_with_mains(layout, lines, mains, snap)
    misses = _misses_of_mains(layout, lines, mains, reach, unit)
    for issue in crossings_and_overlaps(graph, layout.segments(), lines.cells, snap):
        (crossings if issue.kind == "crossing" else overlaps).append(f"({issue.features})")
    for issue in near_misses(graph, layout.segments(), lines.cells, reach):
        misses.append(f"({issue.features}: {shown(issue.metres or 0.0, unit)})")
    if crossings:
        message = "These cross, and are NOT joined: {pairs}. To join two, end a line at the crossing."
        findings.warn(tr(message, pairs=listing(dict.fromkeys(crossings))))
    if overlaps:
        message = "These run along each other, and both are kept: {pairs}. If there is one pipe, trim the new line."
        findings.warn(tr(message, pairs=listing(dict.fromkeys(overlaps))))
    if misses:
        message = "These end close by each other, and are NOT joined: {pairs}. If they do meet, snap the end."
        findings.warn(tr(message, pairs=listing(dict.fromkeys(misses))))


def _meetings_with_mains(
    layout: WorksLayout, lines: NewLines, mains: ExistingMains, snap: float
) -> tuple[list[str], list[str]]:
    """Name the pairs of a new line and a main that cross away from any tap, and those that run along each other."""
    pipes = layout.graph.pipes
    paths = [pipe.path for pipe in pipes]
    segment = shapely.STRtree(lines_of(paths)).query(mains.segments.lines, "dwithin", snap)[0]
    near = [mains.pipes[index] for index in np.unique(mains.segments.path[segment])]
    crossings, overlaps = meetings(Segments([*paths, *(mains.paths[main] for main in near)]), snap)

    def pairs(found: Sequence[Meeting]) -> list[str]:
        mixed = [meeting for meeting in found if meeting.one < len(pipes) <= meeting.other]
        return [f"({lines.labels([pipes[each.one]])}, {near[each.other - len(pipes)].id})" for each in mixed]

    taps = [tap.place[GROUND] for tap in layout.taps.values()]
    apart = [found for found in crossings if all(math.dist(found.place[GROUND], tap) > snap for tap in taps)]
    return pairs(apart), pairs(overlaps)


def _misses_of_mains(layout: WorksLayout, lines: NewLines, mains: ExistingMains, reach: float, unit: Unit) -> list[str]:
    """Name each dead end that stops within `reach` of a main, but for that of a stub which only leaves it."""
    misses = []
    for node, pipes in enumerate(layout.graph.pipes_at()):
        if len(pipes) > 1 or node in layout.taps:
            continue
        if pipes[0].other_end(node) in layout.taps and pipes[0].length <= 2 * reach:
            continue
        foot = mains.segments.nearest(layout.graph.places[node][None])
        if foot.gap[0] <= reach:
            misses.append(f"({lines.labels(pipes)}, {mains.pipes[foot.path[0]].id}: {shown(foot.gap[0], unit)})")
    return misses
