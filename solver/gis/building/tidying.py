"""The tidying of the graph after its lines are joined."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely

from ...model.units import Unit
from ...tables.cells.reading import Cells, as_text
from ...text import listing, tr
from ..features.paths import GROUND, on_map, places_at
from ..schema.map_issues import MapIssue
from .graph import Graph, Pipe
from .reading import label

_SMALLEST_RING = 2
"""In tolerances from its node. Each end may have moved by one, so a smaller ring is a short line that has collapsed."""


def tidy(graph: Graph, lines: Cells, tolerance: float, issues: list[MapIssue]) -> None:
    """Drop the pipes that have shrunk to nothing or are drawn twice, and open the rings."""
    _drop_shrunken(graph, lines, tolerance, issues)
    _drop_duplicates(graph, lines, tolerance, issues)
    # EPANET takes no pipe from a node to itself.
    graph.pipes = [
        piece for pipe in graph.pipes for piece in (graph.cut_at(pipe, pipe.length / 2) if _is_ring(pipe) else [pipe])
    ]
    graph.drop_unused_nodes()


def _is_ring(pipe: Pipe) -> bool:
    return pipe.start == pipe.end


def _extent(pipe: Pipe) -> float:
    """Measure how far the pipe gets from its start."""
    offsets = pipe.path - pipe.path[0]
    return np.hypot(*offsets[:, GROUND].T).max()


def _drop_shrunken(graph: Graph, lines: Cells, tolerance: float, issues: list[MapIssue]) -> None:
    """Drop the rings that are too small to be meant, and report each line of which nothing is left."""
    rings = filter(_is_ring, graph.pipes)
    shrunken = dict.fromkeys(ring for ring in rings if _extent(ring) <= _SMALLEST_RING * tolerance)
    graph.pipes = [pipe for pipe in graph.pipes if pipe not in shrunken]
    left = {pipe.line for pipe in graph.pipes}
    for line, pipe in {pipe.line: pipe for pipe in shrunken if pipe.line not in left}.items():
        length = lines.table.rows[line].shape.length
        what = tr("It is {length:.2f} long, and both its ends are at one node.", length=graph.unit.measure(length))
        issues.append(MapIssue("not_drawn", on_map(pipe.path[0]), label(lines, line), what, length))


def _drop_duplicates(graph: Graph, lines: Cells, tolerance: float, issues: list[MapIssue]) -> None:
    """Drop each pipe that lies on another. That of the longer line, the main, stays.

    To count on a pipe that is not there is worse than to miss one.
    """
    between = defaultdict(list)
    for pipe in graph.pipes:
        between[frozenset((pipe.start, pipe.end))].append(pipe)
    dropped = set()
    for pipes in (pipes for pipes in between.values() if len(pipes) > 1):
        kept: dict[Pipe, object] = {}
        # Lengths are rounded, so that of two copies the first stays, whichever way each is drawn.
        for pipe in sorted(pipes, key=lambda pipe: -round(lines.table.rows[pipe.line].shape.length, 2)):
            shape = shapely.LineString(pipe.path[:, GROUND])
            twin = next((other for other in kept if shapely.hausdorff_distance(shape, kept[other]) <= tolerance), None)
            if twin is None:
                kept[pipe] = shape
            else:
                dropped.add(pipe)
                issues.append(_duplicate_issue(lines, twin, pipe, graph.unit))
    graph.pipes = [pipe for pipe in graph.pipes if pipe not in dropped]


def _duplicate_issue(lines: Cells, kept: Pipe, dropped: Pipe, unit: Unit) -> MapIssue:
    one = lines.table.rows[kept.line].values
    other = lines.table.rows[dropped.line].values
    identifiers = {lines.field("id"), "fid"}
    differing = [name for name in one if name not in identifiers and as_text(one[name]) != as_text(other[name])]
    names = {"kept": label(lines, kept.line), "dropped": label(lines, dropped.line)}
    what = tr(
        "{length:.1f} of {dropped} lies on {kept}, and is left out.", length=unit.measure(dropped.length), **names
    )
    if differing:
        what += " " + tr("They differ in: {fields}.", fields=listing(differing, 5))
    place = on_map(places_at(dropped.path, dropped.length / 2))
    return MapIssue("duplicate", place, listing(names.values()), what, dropped.length)
