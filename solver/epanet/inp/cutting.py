"""Cutting the pipes of an EPANET file into pieces at new junctions. Every other byte stays as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain, count
from typing import NamedTuple

from ...model.network import Network
from ...storage.encoding import fitted
from .read import reparse_inp
from .split import quoted, restored_ids
from .text import LONGEST_ID, InpRow, InpText
from .write import pipe_rows

_PIECE_SUFFIX = "_b"

# The positions in a row of [PIPES].
_START = 1
_END = 2
_LENGTH = 3
_MINOR_LOSS = 6

_XY = tuple[float, float]


class Stretch(NamedTuple):
    """One piece of a pipe: its nodes as the file has them, and how many metres along the pipe it ends."""

    start: str
    end: str
    distance: float


def numbered(suffix: str, number: int) -> str:
    """Tell apart several things of one kind in a pipe. The first has no number."""
    return suffix if number == 1 else f"{suffix}{number}"


class Cutter:
    """Changes one file. Add the junctions, lay each pipe in its pieces, add any valves, and call `network`."""

    def __init__(self, network: Network) -> None:
        self._whole = network
        self.text = InpText.of_network(network)
        self._rows = pipe_rows(self.text, network)
        self._node_ids = set(network.node_ids).union(*map(self.text.ids, ("JUNCTIONS", "RESERVOIRS", "TANKS")))
        self._link_ids = set(network.link_ids).union(*map(self.text.ids, ("PIPES", "PUMPS", "VALVES")))
        self._drawing = _Drawing(self.text)
        self._metre = 1 / network.units.length.si
        # The new rows, by their ids.
        self._junctions: dict[str, str] = {}
        self._pieces: dict[str, str] = {}
        self._valves: dict[str, str] = {}
        self._pieces_of: dict[str, list[str]] = {}

    def ends(self, link: int) -> tuple[str, str]:
        """Give a pipe's two nodes, as the file spells them."""
        words = self._rows[link].words
        return quoted(words[_START]), quoted(words[_END])

    def add_junction(self, link: int, distance: float, elevation: float, suffix: str, mark: str) -> str:
        """Add a junction that draws nothing, so many metres along a pipe, with `mark` as its comment. Give its id."""
        row = self._rows[link]
        name = self._new_id(link, suffix, self._node_ids)
        self._junctions[name] = f" {name} {elevation * self._metre:.12g} 0 ;{mark}"
        self._drawing.place(row, distance / self._whole.length[link], name)
        return name

    def add_valve(self, link: int, suffix: str, values: str) -> None:
        """Add a valve that is named after a pipe. The `values` are all that follows the id in its row."""
        name = self._new_id(link, suffix, self._link_ids)
        self._valves[name] = f" {name} {values}"

    def lay(self, link: int, stretches: Sequence[Stretch]) -> None:
        """Make a pipe into these pieces, in order from its start. All have the size that it had.

        The first keeps the id, and so the status, the controls and any check valve. The others are always open, so
        that no new junction is shut in. They share the minor loss by length.
        """
        row = self._rows[link]
        length = self._whole.length[link]
        minor_loss = self._whole.minor_loss[link]
        comment = f" ;{row.comment}" if row.comment else ""
        for number, (before, stretch) in enumerate(zip(stretches, stretches[1:]), start=1):
            piece = self._new_id(link, numbered(_PIECE_SUFFIX, number), self._link_ids)
            metres = stretch.distance - before.distance
            words = [piece, stretch.start, stretch.end, f"{metres * self._metre:.15g}"]
            words += [*row.words[_LENGTH + 1 : _MINOR_LOSS], f"{minor_loss * metres / length:.12g}", "Open"]
            self._pieces[piece] = f" {' '.join(words)}{comment}"
            self._pieces_of.setdefault(row.words[0], []).append(piece)
            self._drawing.hand_over(row, before.distance / length, piece)

        first = stretches[0]
        for position, node in ((_START, first.start), (_END, first.end)):
            if node in self._junctions:
                self.text.set_word(row, position, node)
        if len(stretches) > 1:
            self.text.set_word(row, _LENGTH, f"{first.distance * self._metre:.15g}")
            if minor_loss:
                self.text.set_word(row, _MINOR_LOSS, f"{minor_loss * first.distance / length:.12g}")

    def network(self) -> Network:
        """Put the new rows into the file, and read it afresh."""
        text = self.text
        last_junction = list(text.rows("JUNCTIONS"))[-1]
        last_pipe = self._rows[max(self._rows)]
        text.insert_after(last_junction, list(self._junctions.values()))
        text.insert_after(last_pipe, list(self._pieces.values()))
        self._insert_valves(last_pipe)
        self._drawing.add_points()
        self._copy_properties()

        whole = self._whole
        cut = reparse_inp(text.to_bytes(), whole, has_lines=False)
        node_ids = restored_ids(cut.node_ids, whole.node_ids, {name: name for name in self._junctions})
        link_ids = restored_ids(cut.link_ids, whole.link_ids, {name: name for name in (*self._pieces, *self._valves)})
        return replace(cut, node_ids=node_ids, link_ids=link_ids)

    def _insert_valves(self, last_pipe: InpRow) -> None:
        """Put the valves at the end of their section, or in a new one. EPANET must have read their nodes by then."""
        if not self._valves:
            return
        text = self.text
        lines = list(self._valves.values())
        headings = [line for line, name in text.headings.items() if name == "VALVES" and line > last_pipe.line]
        if not headings:
            text.insert_after(last_pipe, ["", "[VALVES]", *lines])
            return
        written = [line for line in text.sections["VALVES"] if text.lines[line].strip()]
        text.insert_after(InpRow(max(*headings, *written, 0), (), ""), lines)

    def _new_id(self, link: int, suffix: str, taken: set[str]) -> str:
        """Name something after its pipe, or by a number if that id is taken or too long. Add it to those `taken`."""
        encoding = self.text.epanet_encoding
        stems = chain([re.sub(r'[\s"]', "_", self._rows[link].words[0])], (f"opus{number}" for number in count(1)))
        names = (fitted(stem, encoding) + suffix for stem in stems)
        name = next(name for name in names if name not in taken and len(name.encode(encoding)) <= LONGEST_ID)
        taken.add(name)
        return name

    def _copy_properties(self) -> None:
        """Give each further piece the tag and the reaction coefficients of its pipe."""
        for section, keywords in (("TAGS", ("LINK",)), ("REACTIONS", ("BULK", "WALL"))):
            for row in self.text.rows(section):
                # A row of [REACTIONS] with a further word is of a range of ids.
                is_of_one = section == "TAGS" or len(row.words) == 3
                if is_of_one and any(map(row.starts, keywords)) and row.word(1) in self._pieces_of:
                    values = " ".join(map(quoted, row.words[2:]))
                    pieces = self._pieces_of[row.words[1]]
                    self.text.insert_after(row, [f" {row.words[0]} {piece} {values}" for piece in pieces])


class _Drawing:
    """The [COORDINATES] and [VERTICES] of a file, as pipes are cut."""

    def __init__(self, text: InpText) -> None:
        self._text = text
        self._places = dict(text.points("COORDINATES"))
        self._bends: dict[str, list[InpRow]] = {}
        for row in text.rows("VERTICES"):
            if len(row.words) > 2 and math.isfinite(row.number(1) + row.number(2)):
                self._bends.setdefault(row.words[0], []).append(row)
        self._new_lines: list[str] = []

    def place(self, pipe: InpRow, share: float, point: str) -> None:
        """Place a point at this share of the pipe's line."""
        if line := self._line(pipe):
            (x, y), _ = _along(line, share)
            self._new_lines.append(f" {point} {x:.15g} {y:.15g}")

    def hand_over(self, pipe: InpRow, share: float, piece: str) -> None:
        """Give a piece the bends beyond this share of the pipe's line."""
        if line := self._line(pipe):
            _, bends_before = _along(line, share)
            for row in self._bends.get(pipe.words[0], [])[bends_before:]:
                self._text.set_word(row, 0, piece)

    def _line(self, pipe: InpRow) -> list[_XY]:
        name, start, end = pipe.words[:3]
        if start not in self._places or end not in self._places:
            return []
        bends = [(row.number(1), row.number(2)) for row in self._bends.get(name, [])]
        return [self._places[start], *bends, self._places[end]]

    def add_points(self) -> None:
        if self._new_lines:
            self._text.insert_after(list(self._text.rows("COORDINATES"))[-1], self._new_lines)


def _along(line: Sequence[_XY], share: float) -> tuple[_XY, int]:
    """Find the place at a share of a line's length, and count the bends before it."""
    stations = list(accumulate(map(math.dist, line, line[1:]), initial=0.0))
    station = share * stations[-1]
    before = sum(bend < station for bend in stations[1:-1])
    span = stations[before + 1] - stations[before]
    part = (station - stations[before]) / span if span else 0.0
    (x, y), (next_x, next_y) = line[before : before + 2]
    return (x + part * (next_x - x), y + part * (next_y - y)), before
