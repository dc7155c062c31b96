"""Pipes of two sizes in an EPANET file: two pieces, and between them a junction that a comment marks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...model.network import Network
from .cutting import Cutter, Stretch
from .read import SPLIT_POINT, edited_network
from .text import InpText

_POINT_SUFFIX = "_split"


def in_pieces(network: Network, first_lengths: Mapping[int, float]) -> Network:
    """Cut each of these pipes so many metres from its start. Both pieces have the size that the pipe had."""
    cutter = Cutter(network)
    for link, first_length in sorted(first_lengths.items()):
        length = network.length[link]
        ground = float(np.interp(first_length, [0, length], network.end_grounds(link)))
        point = cutter.add_junction(link, first_length, ground, _POINT_SUFFIX, SPLIT_POINT)
        start, end = cutter.ends(link)
        cutter.lay(link, [Stretch(start, point, first_length), Stretch(point, end, length)])
    return cutter.network()


def without_marks(network: Network, points: Sequence[int]) -> Network:
    """Make ordinary junctions of these split points."""
    text = InpText.of_network(network)
    rows = list(text.rows("JUNCTIONS"))  # EPANET numbers the junctions first, in the order of their rows
    for node in points:
        data, mark, comment = text.lines[rows[node].line].partition(";")
        text.lines[rows[node].line] = data + mark + comment.replace(SPLIT_POINT, "")
    return edited_network(text, network)
