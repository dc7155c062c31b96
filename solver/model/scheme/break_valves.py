"""How pressure breaks are known in a network: marked valves, and the marked junctions that join them to their pipes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .breaks import ARRIVAL_PRESSURE

STUB = 0.1
"""The metres of pipe between a break and a tank or another valve, to which EPANET lets no such valve be joined."""


def is_stub(length: float) -> bool:
    """Tell whether a piece is no longer than a stub, give or take what a layer's field rounds."""
    return length < 1.5 * STUB


class MarkedValve(NamedTuple):
    setting: float
    is_tank: bool


@dataclass(frozen=True)
class BreakMarks:
    """What the comments of a file mark. An edit may have made the junctions more than a break's."""

    valves: Mapping[int, MarkedValve] = field(default_factory=dict)
    junctions: tuple[int, ...] = ()


class BreakValve(NamedTuple):
    """One break. It lies between two pieces of its pipe, or between one of them and a junction."""

    link: int
    setting: float
    is_tank: bool
    pipe: int
    """The first piece of its pipe; or the valve itself, if an edit has left it no pipe of its own."""
    pieces_before: int
    is_reversed: bool


@dataclass(frozen=True, eq=False)
class BreakValves:
    """All the breaks of a network."""

    valves: tuple[BreakValve, ...]
    pieces: Mapping[int, list[int]]
    """For each pipe that has a break, by its first piece, all its pieces in order."""
    is_added: Bools
    """The junctions that only join a break to its pipe."""
    least_pressure: Floats
    """By node, what the inlet of a break needs for water to reach it; -inf elsewhere."""

    @cached_property
    def first_piece(self) -> dict[int, int]:
        """For every piece of those pipes."""
        return {piece: first for first, pieces in self.pieces.items() for piece in pieces}

    @cached_property
    def next_piece(self) -> dict[int, int]:
        return {piece: then for pieces in self.pieces.values() for piece, then in zip(pieces, pieces[1:])}

    def junction_at(self, pipe: int, node: int, start: Ints, end: Ints) -> int:
        """Give the junction at which a pipe ended, where a break now stands between that and the pipe's end `node`."""
        for valve in self.valves:
            if valve.pipe == pipe and self.is_added[node]:
                inlet = int(start[valve.link])
                outlet = int(end[valve.link])
                node = {inlet: outlet, outlet: inlet}.get(node, node)
        return node

    def offset(self, link: int, length: Floats) -> float:
        """Measure how far along its pipe a piece begins. `length` is by link."""
        pieces = self.pieces.get(self.first_piece.get(link, link), [link])
        return float(length[pieces[: pieces.index(link)]].sum())


def find_break_valves(marks: BreakMarks, start: Ints, end: Ints, is_pipe: Bools, has_demand: Bools) -> BreakValves:
    """Work out from the marks which pipe each break is in, and where."""
    is_added = np.zeros(len(has_demand), dtype=bool)
    least_pressure = np.full(len(has_demand), -np.inf)
    if not marks.valves:
        return BreakValves((), {}, is_added, least_pressure)
    links = list(marks.valves)
    degree = np.bincount(np.concatenate([start, end]), minlength=len(is_added))
    is_added[list(marks.junctions)] = True
    is_added &= (degree == 2) & ~has_demand
    is_added &= np.isin(np.arange(len(is_added)), [start[links], end[links]])
    least_pressure[start[links]] = np.where(is_added[start[links]], 0.0, -np.inf)
    least_pressure[[start[link] for link in links if marks.valves[link].is_tank]] = ARRIVAL_PRESSURE

    # The pieces run the way of their pipe, whichever way the water runs.
    ending = {int(end[pipe]): pipe for pipe in np.flatnonzero(is_pipe & is_added[end]).tolist()}
    starting = {int(start[pipe]): pipe for pipe in np.flatnonzero(is_pipe & is_added[start]).tolist()}
    before = {link: ending.get(start[link], ending.get(end[link])) for link in links}
    after = {link: starting.get(end[link], starting.get(start[link])) for link in links}
    pieces = _chains(before, after)
    chain_of = {piece: chain for chain in pieces.values() for piece in chain}

    valves = []
    for link, marked in marks.valves.items():
        is_reversed = end[link] in ending or start[link] in starting
        piece = before[link]
        if piece in chain_of:
            valves.append(BreakValve(link, *marked, chain_of[piece][0], chain_of[piece].index(piece) + 1, is_reversed))
        else:
            first = after[link]
            valves.append(BreakValve(link, *marked, link if first is None else first, 0, is_reversed))
    return BreakValves(tuple(valves), pieces, is_added, least_pressure)


def _chains(before: Mapping[int, int | None], after: Mapping[int, int | None]) -> dict[int, list[int]]:
    """Put the pieces on either side of each valve together, pipe by pipe."""
    following = {piece: after[valve] for valve, piece in before.items() if piece is not None}
    firsts = {*before.values(), *after.values()} - set(following.values())
    chains = {}
    for first in sorted(piece for piece in firsts if piece is not None):
        chains[first] = [first]
        piece = following.get(first)
        while piece is not None:
            chains[first].append(piece)
            piece = following.get(piece)
    return chains
