"""What may be wrong with the way that the lines are joined."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
import shapely

from ...files.table import Cells
from ...model.arrays import Ints
from ...text import listing, tr
from ..paths import GROUND, Segments, lines_of, on_map, places_at
from ..problems import Problem
from .graph import Graph, Pipe
from .meetings import meetings
from .reading import label

_DETOUR = 3
"""An end has not missed a pipe that it reaches through the network within so many times the gap, as a stub does."""


def near_misses(graph: Graph, segments: Segments, lines: Cells, reach: float) -> Iterator[Problem]:
    """For each loose end, the nearest pipe that it might have been meant to join."""
    pipes_at = graph.pipes_at()
    loose = [node for node, pipes in enumerate(pipes_at) if len(pipes) == 1]
    if not loose:
        return
    feet = segments.within(np.array([graph.places[node] for node in loose]), reach)
    feet = feet.only(feet.gap > 0)
    told, known = set(), {}
    for place, path, station, gap in zip(*(own.tolist() for own in (feet.place, feet.path, feet.station, feet.gap))):
        node, pipe = loose[place], graph.pipes[path]
        if node in told:
            continue
        if node not in known:
            known[node] = _distances(node, pipes_at, _DETOUR * reach)
        by_start = known[node].get(pipe.start, math.inf) + station
        by_end = known[node].get(pipe.end, math.inf) + segments.path_length[path] - station
        if min(by_start, by_end) > _DETOUR * gap:
            told.add(node)
            names = {"one": label(lines, pipes_at[node][0].line), "other": label(lines, pipe.line)}
            what = tr("{one} ends {gap:.2f} m from {other}, and is not joined to it.", gap=gap, **names)
            yield Problem("near_miss", on_map(graph.places[node]), listing(names.values()), what, gap)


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


def crossings_and_overlaps(graph: Graph, segments: Segments, lines: Cells, tolerance: float) -> Iterator[Problem]:
    crossings, overlaps = meetings(segments, tolerance)
    for overlap in overlaps:
        names = listing(label(lines, graph.pipes[path].line) for path in (overlap.one, overlap.other))
        what = tr("They run together for {length:.1f} m, and both are kept.", length=overlap.length)
        yield Problem("overlap", on_map(overlap.place), names, what, overlap.length)
    told = defaultdict(list)
    for crossing in crossings:
        one, other, place = graph.pipes[crossing.one], graph.pipes[crossing.other], crossing.place[GROUND].tolist()
        shared = [graph.places[node][GROUND].tolist() for node in {one.start, one.end} & {other.start, other.end}]
        if any(math.dist(place, joined) <= tolerance for joined in shared):
            continue
        earlier = told[one.line, other.line]
        if all(math.dist(place, own) > tolerance for own in earlier):
            earlier.append(place)
            names = listing(label(lines, pipe.line) for pipe in (one, other))
            yield Problem("crossing", on_map(crossing.place), names, tr("They cross, and are not joined."))


def number_pieces(graph: Graph, piece_of: Ints) -> Ints:
    """Renumber each node's piece from 1, the longest first. A node with no pipe gets 0."""
    lengths = np.bincount(
        piece_of[[pipe.start for pipe in graph.pipes]], [pipe.length for pipe in graph.pipes], piece_of.max() + 1
    )
    rank = np.argsort(np.argsort(-lengths, kind="stable")) + 1
    return np.where(lengths > 0, rank, 0)[piece_of]


def islands(graph: Graph, piece_of: Ints, supplied: Collection[int], lines: Cells) -> Iterator[Problem]:
    """Each piece but the main one, which is the longest that has a source. It is marked where they come closest."""
    piece = piece_of[[pipe.start for pipe in graph.pipes]]
    if piece.max() == 1:
        return
    main = min(supplied, default=1)
    shapes = lines_of([pipe.path for pipe in graph.pipes])
    on_main, others = np.flatnonzero(piece == main), np.flatnonzero(piece != main)
    (_, nearest), gaps = shapely.STRtree(shapes[on_main]).query_nearest(
        shapes[others], return_distance=True, all_matches=False
    )
    members = defaultdict(list)
    for place in np.argsort(gaps, kind="stable").tolist():
        members[int(piece[others[place]])].append(place)
    for number, own in sorted(members.items()):
        closest, target, gap = others[own[0]], on_main[nearest[own[0]]], float(gaps[own[0]])
        spot = shapely.get_point(shapely.shortest_line(shapes[closest], shapes[target]), 0)
        place = places_at(graph.pipes[closest].path, shapes[closest].project(spot))
        pipes = [graph.pipes[others[each]] for each in own]
        what = tr(
            "Piece {number}, of {length:,.0f} m, is not joined to piece {main}. Here it is {gap:.2f} m from {line}.",
            number=number,
            length=sum(pipe.length for pipe in pipes),
            main=main,
            gap=gap,
            line=label(lines, graph.pipes[target].line),
        )
        names = listing(dict.fromkeys(label(lines, pipe.line) for pipe in pipes), 5)
        yield Problem("separate" if number in supplied else "island", on_map(place), names, what, gap)
