"""What may be wrong with the way that the lines are joined."""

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
    """For each loose end, the nearest pipe that it might have been meant to join."""
    pipes_at = graph.pipes_at()
    loose = [node for node, pipes in enumerate(pipes_at) if len(pipes) == 1]
    if not loose:
        return
    feet = segments.within(np.array([graph.places[node] for node in loose]), reach)
    told, known = set(), {}
    for place, path, station, gap in zip(*(own.tolist() for own in (feet.place, feet.path, feet.station, feet.gap))):
        node, pipe = loose[place], graph.pipes[path]
        if node in told:
            continue
        if node not in known:
            known[node] = _distances(node, pipes_at, _DETOUR * reach)
        by_start = known[node].get(pipe.start, math.inf) + station
        by_end = known[node].get(pipe.end, math.inf) + segments.path_length[path] - station
        if min(by_start, by_end) > _DETOUR * gap + TOUCH:
            told.add(node)
            names = {"one": label(lines, pipes_at[node][0].line), "other": label(lines, pipe.line)}
            what = tr("{one} ends {gap:.2f} m from {other}, and is not joined to it.", gap=gap, **names)
            yield MapIssue("near_miss", on_map(graph.places[node]), listing(names.values()), what, gap)


def _distances(origin: int, pipes_at: list[list[Pipe]], limit: float) -> dict[int, float]:
    """Through the pipes, to the few nodes within the limit. scipy's search would visit the whole network each time."""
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
    crossings, overlaps = meetings(segments, tolerance)
    for overlap in overlaps:
        names = listing(label(lines, graph.pipes[path].line) for path in (overlap.one, overlap.other))
        what = tr("They run together for {length:.1f} m, and both are kept.", length=overlap.length)
        yield MapIssue("overlap", on_map(overlap.place), names, what, overlap.length)
    told: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for crossing in crossings:
        one, other, place = graph.pipes[crossing.one], graph.pipes[crossing.other], crossing.place[GROUND].tolist()
        shared = [graph.places[node][GROUND].tolist() for node in {one.start, one.end} & {other.start, other.end}]
        if any(math.dist(place, joined) <= tolerance for joined in shared):
            continue
        earlier = told[one.line, other.line]
        if all(math.dist(place, own) > tolerance for own in earlier):
            earlier.append(place)
            names = listing(label(lines, pipe.line) for pipe in (one, other))
            yield MapIssue("crossing", on_map(crossing.place), names, tr("They cross, and are not joined."))


def number_pieces(graph: Graph, piece_of: Ints) -> Ints:
    """Renumber each node's piece from 1, the longest first. A node with no pipe gets 0."""
    lengths = np.bincount(
        piece_of[[pipe.start for pipe in graph.pipes]], [pipe.length for pipe in graph.pipes], piece_of.max() + 1
    )
    rank = np.argsort(np.argsort(-lengths, kind="stable")) + 1
    return np.where(lengths > 0, rank, 0)[piece_of]


def islands(graph: Graph, piece_of: Ints, supplied: Collection[int], lines: Cells, reach: float) -> Iterator[MapIssue]:
    """Each piece but the main one, which is the longest that has a source."""
    piece = piece_of[[pipe.start for pipe in graph.pipes]]
    if piece.max() == 1:
        return
    shapes = lines_of([pipe.path for pipe in graph.pipes])
    members = defaultdict(list)
    for pipe, number in zip(graph.pipes, piece.tolist()):
        members[number].append(pipe)
    rank = np.where(piece == min(supplied, default=1), 0, piece)
    for own, other, gap in _closest_approaches(shapes, rank, reach):
        number, spot = int(piece[own]), shapely.get_point(shapely.shortest_line(shapes[own], shapes[other]), 0)
        place = places_at(graph.pipes[own].path, shapes[own].project(spot))
        what = tr(
            "Piece {number}, of {length:,.0f} m, stands alone. Here it is {gap:.2f} m from {line} (piece {other}).",
            number=number,
            length=sum(pipe.length for pipe in members[number]),
            gap=gap,
            line=label(lines, graph.pipes[other].line),
            other=piece[other],
        )
        names = listing(dict.fromkeys(label(lines, pipe.line) for pipe in members[number]), 5)
        yield MapIssue("separate" if number in supplied else "island", on_map(place), names, what, gap)


def _closest_approaches(shapes: Any, rank: Ints, reach: float) -> Iterator[tuple[int, int, float]]:
    """For each rank above 0, its pipe that is closest to one of a lower rank within reach, or else to one of rank 0."""
    on_main, others = np.flatnonzero(rank == 0), np.flatnonzero(rank > 0)
    near, target = shapely.STRtree(shapes).query(shapes[others], "dwithin", reach)
    lower = rank[target] < rank[others[near]]
    nearest = shapely.STRtree(shapes[on_main]).query_nearest(shapes[others], all_matches=False)[1]
    own, other = np.concatenate([others[near][lower], others]), np.concatenate([target[lower], on_main[nearest]])
    gaps = shapely.distance(shapes[own], shapes[other])
    order = np.lexsort((gaps, rank[own]))
    best = order[np.unique(rank[own][order], return_index=True)[1]]
    return zip(own[best].tolist(), other[best].tolist(), gaps[best].tolist())
