"""Checks of the way that the lines are joined: near misses, crossings, overlaps and islands."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Ints
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.paths import GROUND, TOUCH, Segments, lines_of, on_map, places_at
from ..schema.map_issues import MapIssue
from .graph import Graph, Pipe
from .meetings import meetings
from .reading import label

_DETOUR = 3
"""An end has not missed a pipe that it reaches through the network within so many times the gap, as a stub does."""


def near_misses(graph: Graph, segments: Segments, lines: Cells, reach: float) -> Iterator[MapIssue]:
    """Find, for each loose end, the nearest pipe that it might have been meant to join."""
    pipes_at = graph.pipes_at()
    loose = [node for node, pipes in enumerate(pipes_at) if len(pipes) == 1]
    if not loose:
        return
    feet = segments.within(np.array([graph.places[node] for node in loose]), reach)
    reported = set()
    distances_from = {}
    for place, path, station, gap in zip(
        feet.place.tolist(), feet.path.tolist(), feet.station.tolist(), feet.gap.tolist()
    ):
        node = loose[place]
        pipe = graph.pipes[path]
        if node in reported:
            continue
        if node not in distances_from:
            distances_from[node] = _distances(node, pipes_at, _DETOUR * reach)
        by_start = distances_from[node].get(pipe.start, math.inf) + station
        by_end = distances_from[node].get(pipe.end, math.inf) + segments.path_length[path] - station
        if min(by_start, by_end) > _DETOUR * gap + TOUCH:
            reported.add(node)
            names = {"one": label(lines, pipes_at[node][0].line), "other": label(lines, pipe.line)}
            what = tr(
                "{one} ends {gap:.2f} from {other}, and is not joined to it.", gap=graph.unit.measure(gap), **names
            )
            yield MapIssue("near_miss", on_map(graph.places[node]), listing(names.values()), what, gap)


def _distances(origin: int, pipes_at: list[list[Pipe]], limit: float) -> dict[int, float]:
    """Measure the distances through the pipes to the few nodes within the limit.

    scipy's search would visit the whole network each time.
    """
    found: dict[int, float] = {}
    queue = [(0.0, origin)]
    while queue and queue[0][0] <= limit:
        distance, node = heapq.heappop(queue)
        if node not in found:
            found[node] = distance
            for pipe in pipes_at[node]:
                heapq.heappush(queue, (distance + pipe.length, pipe.other_end(node)))
    return found


def crossings_and_overlaps(graph: Graph, segments: Segments, lines: Cells, tolerance: float) -> Iterator[MapIssue]:
    """Find the pipes that run along each other, and those that cross without a node."""
    crossings, overlaps = meetings(segments, tolerance)
    for overlap in overlaps:
        names = listing(label(lines, graph.pipes[path].line) for path in (overlap.one, overlap.other))
        what = tr("They run together for {length:.1f}, and both are kept.", length=graph.unit.measure(overlap.length))
        yield MapIssue("overlap", on_map(overlap.place), names, what, overlap.length)
    reported: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for crossing in crossings:
        one = graph.pipes[crossing.one]
        other = graph.pipes[crossing.other]
        place = crossing.place[GROUND].tolist()
        shared = [graph.places[node][GROUND].tolist() for node in {one.start, one.end} & {other.start, other.end}]
        if any(math.dist(place, joined) <= tolerance for joined in shared):
            continue
        # A crossing at a vertex is found once for each segment that ends there.
        earlier = reported[one.line, other.line]
        if all(math.dist(place, spot) > tolerance for spot in earlier):
            earlier.append(place)
            names = listing(label(lines, pipe.line) for pipe in (one, other))
            yield MapIssue("crossing", on_map(crossing.place), names, tr("They cross, and are not joined."))


def number_pieces(graph: Graph, piece_of: Ints) -> Ints:
    """Renumber each node's piece from 1, the longest first. A node with no pipe gets 0."""
    piece_of_pipe = piece_of[[pipe.start for pipe in graph.pipes]]
    lengths = np.bincount(piece_of_pipe, [pipe.length for pipe in graph.pipes], minlength=piece_of.max() + 1)
    longest_first = np.argsort(-lengths, kind="stable")
    rank = np.argsort(longest_first) + 1
    return np.where(lengths > 0, rank, 0)[piece_of]


def islands(graph: Graph, piece_of: Ints, supplied: Collection[int], lines: Cells, reach: float) -> Iterator[MapIssue]:
    """Report each piece but the main one, which is the longest that has a source."""
    piece = piece_of[[pipe.start for pipe in graph.pipes]]
    if piece.max() == 1:
        return
    shapes = lines_of([pipe.path for pipe in graph.pipes])
    members = defaultdict(list)
    for pipe, number in zip(graph.pipes, piece.tolist()):
        members[number].append(pipe)
    main_piece = min(supplied, default=1)
    rank = np.where(piece == main_piece, 0, piece)
    for closest, other, gap in _closest_approaches(shapes, rank, reach):
        number = int(piece[closest])
        bridge = shapely.shortest_line(shapes[closest], shapes[other])
        station = shapes[closest].project(shapely.get_point(bridge, 0))
        place = places_at(graph.pipes[closest].path, station)
        what = tr(
            "Piece {number}, of {length:,.0f}, stands alone. Here it is {gap:.2f} from {line} (piece {other}).",
            number=number,
            length=graph.unit.measure(sum(pipe.length for pipe in members[number])),
            gap=graph.unit.measure(gap),
            line=label(lines, graph.pipes[other].line),
            other=piece[other],
        )
        names = listing(dict.fromkeys(label(lines, pipe.line) for pipe in members[number]), 5)
        yield MapIssue("separate" if number in supplied else "island", on_map(place), names, what, gap)


def _closest_approaches(shapes: Any, rank: Ints, reach: float) -> Iterator[tuple[int, int, float]]:
    """Find where each rank above 0 comes closest to a lower rank within reach, or else to rank 0.

    Each result is the pipe of that rank, the other pipe, and the gap between them.
    """
    on_main = np.flatnonzero(rank == 0)
    off_main = np.flatnonzero(rank > 0)
    near, neighbour = shapely.STRtree(shapes).query(shapes[off_main], "dwithin", reach)
    is_lower = rank[neighbour] < rank[off_main[near]]
    _, nearest_on_main = shapely.STRtree(shapes[on_main]).query_nearest(shapes[off_main], all_matches=False)
    pipe = np.concatenate([off_main[near][is_lower], off_main])
    other = np.concatenate([neighbour[is_lower], on_main[nearest_on_main]])
    gaps = shapely.distance(shapes[pipe], shapes[other])
    by_rank_and_gap = np.lexsort((gaps, rank[pipe]))
    _, first_of_rank = np.unique(rank[pipe][by_rank_and_gap], return_index=True)
    best = by_rank_and_gap[first_of_rank]
    return zip(pipe[best].tolist(), other[best].tolist(), gaps[best].tolist())
