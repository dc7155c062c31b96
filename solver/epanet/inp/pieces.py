"""Pipes of two sizes in an EPANET file: two pieces, and between them a junction that a comment marks."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain, count

from ...model.network import Network
from ...storage.encoding import fitted
from .read import SPLIT_POINT, reparse_inp
from .split import quoted, restored_ids
from .text import LONGEST_ID, InpRow, InpText
from .write import pipe_rows

_PIECE_SUFFIX = "_b"
_POINT_SUFFIX = "_split"

# The positions in a row of [PIPES].
_END = 2
_LENGTH = 3
_MINOR_LOSS = 6

_XY = tuple[float, float]


def in_pieces(network: Network, first_lengths: Mapping[int, float]) -> Network:
    """Cut each of these pipes so many metres from its start. Both pieces have the size that the pipe had.

    The first piece keeps the id, and so the status, the controls and any check valve. The second is always open, so
    that the junction is never shut in. They share the minor loss by length.
    """
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    node_ids = set(network.node_ids).union(*map(text.ids, ("JUNCTIONS", "RESERVOIRS", "TANKS")))
    link_ids = set(network.link_ids).union(*map(text.ids, ("PIPES", "PUMPS", "VALVES")))
    drawing = _Drawing(text)
    metre = 1 / network.units.length.si
    piece_of: dict[str, str] = {}
    points = []
    junction_lines = []
    pipe_lines = []
    for link, first_length in sorted(first_lengths.items()):
        row = rows[link]
        length = network.length[link]
        share = first_length / length
        point = _new_id(row.words[0], _POINT_SUFFIX, node_ids, text.epanet_encoding)
        piece = _new_id(row.words[0], _PIECE_SUFFIX, link_ids, text.epanet_encoding)
        points.append(point)
        piece_of[row.words[0]] = piece
        junction_lines.append(f" {point} {_ground(network, link, share) * metre:.12g} 0 ;{SPLIT_POINT}")

        minor_loss = network.minor_loss[link]
        second_length = f"{(length - first_length) * metre:.15g}"
        words = [piece, point, quoted(row.words[_END]), second_length, *row.words[_LENGTH + 1 : _MINOR_LOSS]]
        comment = f" ;{row.comment}" if row.comment else ""
        pipe_lines.append(f" {' '.join(words)} {minor_loss * (1 - share):.12g} Open{comment}")
        text.set_word(row, _END, point)
        text.set_word(row, _LENGTH, f"{first_length * metre:.15g}")
        if minor_loss:
            text.set_word(row, _MINOR_LOSS, f"{minor_loss * share:.12g}")
        drawing.cut(row, share, point, piece)
    text.insert_after(list(text.rows("JUNCTIONS"))[-1], junction_lines)
    text.insert_after(rows[max(rows)], pipe_lines)
    drawing.add_points()
    _copy_properties(text, piece_of)

    cut = reparse_inp(text.to_bytes(), network, has_lines=False)
    return replace(
        cut,
        node_ids=restored_ids(cut.node_ids, network.node_ids, {point: point for point in points}),
        link_ids=restored_ids(cut.link_ids, network.link_ids, {piece: piece for piece in piece_of.values()}),
    )


def without_marks(network: Network, points: Sequence[int]) -> Network:
    """Make ordinary junctions of these split points."""
    text = InpText.of_network(network)
    rows = list(text.rows("JUNCTIONS"))  # EPANET numbers the junctions first, in the order of their rows
    for node in points:
        data, mark, comment = text.lines[rows[node].line].partition(";")
        text.lines[rows[node].line] = data + mark + comment.replace(SPLIT_POINT, "")
    unmarked = reparse_inp(text.to_bytes(), network)
    return replace(unmarked, node_ids=network.node_ids, link_ids=network.link_ids)


def _new_id(pipe: str, suffix: str, taken: set[str], encoding: str) -> str:
    """Name something after its pipe, or by a number if that id is taken or is too long. Add it to those `taken`."""
    stems = chain([re.sub(r'[\s"]', "_", pipe)], (f"opus{number}" for number in count(1)))
    names = (fitted(stem, encoding) + suffix for stem in stems)
    name = next(name for name in names if name not in taken and len(name.encode(encoding)) <= LONGEST_ID)
    taken.add(name)
    return name


def _ground(network: Network, link: int, share: float) -> float:
    """Interpolate the ground along a pipe. A reservoir's elevation is a head, so there the other end's must serve."""
    ends = [network.start[link], network.end[link]]
    grounds = [network.elevation[node] for node in ends if not network.is_reservoir[node]]
    if not grounds:
        return float(network.elevation[ends].min())
    return float(grounds[0] + share * (grounds[-1] - grounds[0]))


def _copy_properties(text: InpText, piece_of: Mapping[str, str]) -> None:
    """Give each second piece the tag and the reaction coefficients of its pipe."""
    for section, keywords in (("TAGS", ("LINK",)), ("REACTIONS", ("BULK", "WALL"))):
        for row in text.rows(section):
            # A row of [REACTIONS] with a further word is of a range of ids.
            is_of_one = section == "TAGS" or len(row.words) == 3
            if is_of_one and any(map(row.starts, keywords)) and row.word(1) in piece_of:
                words = [row.words[0], piece_of[row.words[1]], *map(quoted, row.words[2:])]
                text.insert_after(row, [" " + " ".join(words)])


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

    def cut(self, pipe: InpRow, share: float, point: str, piece: str) -> None:
        """Place the point at this share of the pipe's line, and hand the bends beyond it to the second piece."""
        name, start, end = pipe.words[:3]
        if start not in self._places or end not in self._places:
            return
        bends = self._bends.get(name, [])
        line = [self._places[start], *((row.number(1), row.number(2)) for row in bends), self._places[end]]
        (x, y), bends_before = _along(line, share)
        self._new_lines.append(f" {point} {x:.15g} {y:.15g}")
        for row in bends[bends_before:]:
            self._text.set_word(row, 0, piece)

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
