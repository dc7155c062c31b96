"""Where a network's nodes and links lie, by the coordinates in its EPANET file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.text import InpText
from ...model.arrays import Floats
from ...model.network import Network
from ...model.problem import Problem

_SHORTEST_DEGREE = 20_000  # metres; no unit of length on a map is as long, and a degree is longer wherever people live
_MOST_DEGREES = (360, 90)  # of longitude and of latitude

# A drawing is to scale if this share of its pipes is within this tolerance of the median scale. A real map has some
# pipes whose stated length is not the drawn one, but a scale bar on a sketch would mislead.
_SHARE_TO_SCALE = 0.8
_SCALE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """The geometry from which the plans are drawn."""

    points: Floats
    """By node, x and y; NaN where it has none."""
    lines: dict[int, Floats]
    """By link, for those whose ends both have coordinates."""
    scale: float | None
    """Metres for a unit of the coordinates. None if the drawing does not agree with the pipes' lengths."""


def map_of(problem: Problem) -> NetworkMap | None:
    """Read the network's geometry. Return None if no link can be drawn."""
    network = problem.network
    text = InpText.of_network(network)
    coordinates = dict(text.points("COORDINATES"))
    if len(set(coordinates.values())) < 2:  # nodes that all lie on one spot make no plan
        return None
    in_file = reparse_inp(network.original, network)  # the ids of layers may differ from the file's
    points = np.array([coordinates.get(node_id, (np.nan, np.nan)) for node_id in in_file.node_ids])
    bends = text.bends()
    existing_pipe_of = {twin: link for link, twin in problem.twins.items()}
    lines = {}
    for link, (start, end) in enumerate(zip(network.start, network.end)):
        if np.isfinite(points[[start, end]]).all():
            link_id = in_file.link_ids[existing_pipe_of.get(link, link)]  # a parallel pipe is not in the file
            lines[link] = np.array([points[start], *bends.get(link_id, ()), points[end]])
    if not lines:
        return None

    if _is_in_degrees(points, _pipe_scales(network, lines)):
        # A degree of longitude is shorter than one of latitude by the cosine of the latitude.
        latitude = np.radians(np.nanmean(points[:, 1]))
        squeeze = np.array([np.cos(latitude), 1.0])
        points = points * squeeze
        lines = {link: line * squeeze for link, line in lines.items()}
    return NetworkMap(points, lines, _common_scale(_pipe_scales(network, lines)))


def segment_lengths(line: Floats) -> Floats:
    """Measure each straight stretch of a line, in the unit of its coordinates."""
    return np.hypot(*np.diff(line, axis=0).T)


def _pipe_scales(network: Network, lines: dict[int, Floats]) -> Floats:
    """Divide each pipe's stated length by its drawn one."""
    drawn_length = {link: segment_lengths(line).sum() for link, line in lines.items() if network.is_pipe[link]}
    return np.array([network.length[link] / length for link, length in drawn_length.items() if length > 0])


def _is_in_degrees(points: Floats, scales: Floats) -> bool:
    if len(scales) == 0 or (np.abs(points) > _MOST_DEGREES).any():
        return False
    return bool(np.median(scales) > _SHORTEST_DEGREE)


def _common_scale(scales: Floats) -> float | None:
    if len(scales) == 0:
        return None
    median = float(np.median(scales))
    agrees = np.abs(scales / median - 1) < _SCALE_TOLERANCE
    return median if agrees.mean() >= _SHARE_TO_SCALE else None
