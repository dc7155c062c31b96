"""Pipes that were split on the map. QGIS gives each piece the values of the whole: its id, its ends and its length."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import networkx as nx

from ..features.drawing import XY, Drawing
from ..features.elements import Link
from ..features.topology import named_ends
from .scale import SAME, TO_SCALE, Scale, agree


@dataclass(frozen=True)
class Split:
    """The pieces of what was one pipe."""

    pieces: Sequence[Link]
    """In their order along the line."""
    places: Sequence[XY]
    """Where the first piece begins, where each meets the next, and where the last ends."""

    @property
    def cuts(self) -> Sequence[XY]:
        return self.places[1:-1]


def find_splits(drawing: Drawing, scale: Scale) -> list[Split]:
    """Find the pipes that lie end to end and still share a value which only the whole can have."""
    # Each sign is a value that pieces would share, and a test of a chain of pipes that do share it.
    signs: list[tuple[Callable[[Link], Hashable], Callable[[Split], bool]]] = [
        (lambda pipe: _unreached_ends(pipe, drawing), lambda chain: _runs_between_ends(chain, drawing)),
        (lambda pipe: pipe.id, lambda chain: _are_copies(chain, scale)),
        (lambda pipe: _excess_length(pipe, scale), lambda chain: _make_up_length(chain, scale)),
    ]
    splits: list[Split] = []
    for value_of, is_split in signs:
        found = {piece for split in splits for piece in split.pieces}
        groups: dict[Hashable, list[Link]] = {}
        for pipe in drawing.pipes:
            if pipe not in found and (value := value_of(pipe)):
                groups.setdefault(value, []).append(pipe)
        chains = (chain for group in groups.values() if len(group) > 1 for chain in _chains(group, drawing))
        splits += filter(is_split, chains)
    return splits


def repeats_length(split: Split, scale: Scale) -> bool:
    """Tell whether each piece still has the length of the whole."""
    pieces = split.pieces
    if not all(piece.states_length and piece.length == pieces[0].length for piece in pieces):
        return False
    if all(scale.stretch(piece) is not None for piece in pieces):
        return all(map(scale.is_redrawn, pieces))
    # Pieces of one size have equal lengths after they have been corrected, too.
    fit = all(math.isclose(piece.length, scale.line(piece), rel_tol=TO_SCALE) for piece in pieces)
    return not (fit and scale.is_true)


def shares_of(split: Split, drawing: Drawing) -> list[float]:
    """Work out each piece's share of the whole line."""
    lengths = [drawing.lines[piece].length for piece in split.pieces]
    return [length / sum(lengths) for length in lengths]


def _chains(pipes: Sequence[Link], drawing: Drawing) -> Iterator[Split]:
    """Find the runs of these pipes that have no branch and no ring. The pieces of a split share their vertices."""
    graph = nx.MultiGraph()
    for pipe in pipes:
        graph.add_edge(*drawing.tips[pipe], key=pipe)
    for part in map(graph.subgraph, nx.connected_components(graph)):
        outer = [place for place, degree in part.degree if degree == 1]
        if len(part) > 2 and len(outer) == 2 and part.number_of_edges() == len(part) - 1:
            steps = list(nx.edge_dfs(part, min(outer)))
            yield Split([pipe for _, _, pipe in steps], [min(outer), *(place for _, place, _ in steps)])


def _unreached_ends(pipe: Link, drawing: Drawing) -> Hashable:
    """Return the two nodes that the pipe names, unless it runs from the one to the other."""
    names = named_ends(pipe)
    is_whole = all(
        node in drawing.places and drawing.ends_at(pipe, drawing.places[node]) for node in (pipe.start, pipe.end)
    )
    return names if all(names) and not is_whole else None


def _runs_between_ends(chain: Split, drawing: Drawing) -> bool:
    """Tell whether the chain is one pipe between the nodes that its pieces name.

    Parallel pipes name the same ends too. But they meet at one of those nodes, and both stop near the other.
    """
    ends = [node for node in (chain.pieces[0].start, chain.pieces[0].end) if node in drawing.places]
    is_cut_between = all(drawing.is_astray(cut, node) for cut in chain.cuts for node in ends)
    return is_cut_between and math.dist(chain.places[0], chain.places[-1]) > drawing.reach


def _are_copies(chain: Split, scale: Scale) -> bool:
    """Tell whether pipes with one id are pieces of one pipe.

    Two pipes may have one id by a slip. They then differ in other ways, or a length that they share fits neither.
    """
    kinds = {(piece.diameter, piece.roughness, piece.status) for piece in chain.pieces}
    if len(kinds) > 1 or any(map(scale.is_untouched, chain.pieces)):
        return False
    return not repeats_length(chain, scale) or _make_up_length(chain, scale)


def _excess_length(pipe: Link, scale: Scale) -> float | None:
    """Return the stated length, if it may be that of a longer line of which this is a piece."""
    if not pipe.states_length or pipe.cells.is_mapped("length"):
        return None
    if scale.stretch(pipe) is not None:
        return pipe.length if scale.is_redrawn(pipe) else None
    is_short = scale.line(pipe) < pipe.length and not agree(scale.line(pipe), pipe.length, SAME)
    return pipe.length if scale.is_true and is_short else None


def _make_up_length(chain: Split, scale: Scale) -> bool:
    """Tell whether the pieces together are the line that their one length was stated for."""
    stretches = [stretch for piece in chain.pieces if (stretch := scale.stretch(piece)) is not None]
    if len(stretches) == len(chain.pieces):
        return abs(sum(stretches) - 1) <= SAME
    return agree(sum(map(scale.line, chain.pieces)), chain.pieces[0].length, TO_SCALE)
