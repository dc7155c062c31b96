"""Where a network's nodes and links lie, by the coordinates in its EPANET file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.text import InpText
from ...model.arrays import Floats
from ...model.problem import Problem

_DEGREE = 20_000  # metres; no unit of length on a map is as long, and a degree is longer wherever people live


@dataclass(frozen=True, eq=False)
class NetworkMap:
    places: Floats
    """By node, x and y; NaN where it has none."""
    lines: dict[int, Floats]
    """By link, for those whose ends both have a place."""
    scale: float | None
    """Metres for a unit of the coordinates. None if the drawing does not agree with the pipes' lengths."""


def layout_of(problem: Problem) -> NetworkMap | None:
    """None if no link can be drawn."""
    network, text = problem.network, InpText.of_network(problem.network)
    stated = dict(text.points("COORDINATES"))
    if len(set(stated.values())) < 2:
        return None
    in_file = reparse_inp(network.original, network)  # the layers' own ids may differ from the file's
    places = np.array([stated.get(name, (np.nan, np.nan)) for name in in_file.node_ids])
    bends = text.bends()
    beside = {twin: link for link, twin in problem.twins.items()}
    lines = {
        link: np.array([places[start], *bends.get(in_file.link_ids[beside.get(link, link)], ()), places[end]])
        for link, (start, end) in enumerate(zip(network.start, network.end))
        if np.isfinite(places[[start, end]]).all()
    }
    if not lines:
        return None
    scales = _scales(problem, lines)
    if len(scales) and np.median(scales) > _DEGREE and not (np.abs(places) > (360, 90)).any():
        squeeze = np.array([np.cos(np.radians(np.nanmean(places[:, 1]))), 1.0])
        places, lines = places * squeeze, {link: line * squeeze for link, line in lines.items()}
        scales = _scales(problem, lines)
    is_to_scale = len(scales) and np.mean(np.abs(scales / np.median(scales) - 1) < 0.1) >= 0.8
    return NetworkMap(places, lines, float(np.median(scales)) if is_to_scale else None)


def _scales(problem: Problem, lines: dict[int, Floats]) -> Floats:
    network = problem.network
    drawn = {link: np.hypot(*(line[1:] - line[:-1]).T).sum() for link, line in lines.items() if network.is_pipe[link]}
    return np.array([network.length[link] / length for link, length in drawn.items() if length > 0])
