"""Pressure breaks on plans and profiles: their marks, and the static line that steps down at each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...epanet.inp.write import designed_network
from ...hydraulics.operation.static import static_heads
from ...hydraulics.operation.surveyed_ground import surveyed_pieces
from ...model.arrays import Floats
from ...model.results.result import Result
from ...text import tr

_COLOUR = "#cc79a7"  # as on the map
_STATIC_COLOUR = "#7b5ea7"

_STATIC_HEADS: WeakKeyDictionary[Result, Floats] = WeakKeyDictionary()


class BreakSteps(NamedTuple):
    """What a way through the network has of pressure breaks. Arrays are by its nodes, in metres."""

    static_head: Floats
    is_tank: dict[int, bool]
    """For each break, by the place of the node before it."""
    ground: Floats
    """Rows of distance and elevation, where a survey gives the ground between the nodes."""


def break_mark(is_tank: bool) -> dict[str, Any]:
    """Give the style of a break's marker, with its entry in the legend."""
    label = tr("Break-pressure tank") if is_tank else tr("Pressure-reducing valve")
    return {"label": label, "marker": "s" if is_tank else "D", "mfc": _COLOUR, "mec": "#222222"}


def steps_along(result: Result, nodes: Sequence[int], links: Sequence[int]) -> BreakSteps | None:
    """Find the breaks on a way. It is None for a design that neither has any nor was asked to place them."""
    problem = result.problem
    if not result.plant.breaks and problem.scheme.breaks is None:
        return None
    if result not in _STATIC_HEADS:
        _STATIC_HEADS[result] = static_heads(designed_network(problem, result.pipework))
    kinds = {valve.link: valve.is_tank for valve in problem.network.breaks.valves}
    is_tank = {place: kinds[link] for place, link in enumerate(links) if link in kinds}
    return BreakSteps(_STATIC_HEADS[result][list(nodes)], is_tank, _surveyed_ground(result, nodes, links))


def _surveyed_ground(result: Result, nodes: Sequence[int], links: Sequence[int]) -> Floats:
    """Put together the ground along the pipes of a way, with a row of NaN after each."""
    network = result.problem.network
    surveyed = {piece.link: piece for piece in surveyed_pieces(result.problem)}
    stretches = [np.empty((0, 2))]
    along = 0.0
    for node, link in zip(nodes, links):
        length = network.length[link] if network.is_pipe[link] else 0.0
        if piece := surveyed.get(link):
            onward = piece.share if network.start[link] == node else 1 - piece.share
            stretches += [np.column_stack([along + onward * length, piece.ground]), np.full((1, 2), np.nan)]
        along += length
    return np.vstack(stretches)


def draw_steps(axes: Any, steps: BreakSteps | None, x: Floats, ground: Floats, metre: float, colour: str) -> None:
    """Draw the static line, and mark each break on the `ground`. `metre` is in the axes' unit, as `x` is."""
    if steps is None:
        return
    axes.plot(x, steps.static_head * metre, label=tr("Static head"), color=_STATIC_COLOUR, lw=1.2, ls=(0, (6, 2)))
    if len(steps.ground):
        axes.plot(*(steps.ground * metre).T, label=tr("Ground between the nodes"), color=colour, lw=0.6)
    for is_tank in sorted(set(steps.is_tank.values())):
        places = [place for place, kind in steps.is_tank.items() if kind == is_tank]
        axes.plot(x[places], ground[places] * metre, ls="", ms=6, mew=0.7, zorder=6, **break_mark(is_tank))
