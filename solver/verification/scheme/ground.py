"""The pressures on the known ground between nodes: on the hills while water runs, and in the dips at rest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...hydraulics.operation.surveyed_ground import Surveyed, surveyed_pieces
from ...model.arrays import Floats
from ...model.errors import Caveat
from ...model.problem import Problem
from ...model.results.verdict import ScenarioResult
from ...model.units import shown
from ...text import listing, tr

_CLEARLY = 0.01  # metres: no survey of the ground is finer


def ground_warnings(problem: Problem, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of hills that stand above the grade line, and of dips in which the static limit is passed."""
    pieces = list(surveyed_pieces(problem))
    if not pieces:
        return []
    warnings: list[str] = []
    if hills := _hills(problem, pieces, scenarios):
        message = "The ground stands ABOVE the grade line along these pipes, so the water may not pass: {places}."
        warnings.append(Caveat(tr(message, places=listing(hills))))
    if dips := _dips(problem, pieces, scenarios):
        message = "The static pressure is ABOVE its limit in dips along these pipes: {places}."
        warnings.append(Caveat(tr(message, places=listing(dips))))
    return warnings


def _hills(problem: Problem, pieces: list[Surveyed], scenarios: Sequence[ScenarioResult]) -> list[str]:
    network = problem.network
    # A series and a period give each node at its worst, so their line lies at or below every true one.
    working = [case for case in scenarios if not (case.is_static or case.is_outage)]
    pressures = (np.where(case.is_idle, np.nan, case.lowest_pressure) for case in working)
    head = network.elevation + np.fmin.reduce([np.full(len(network.node_ids), np.nan), *pressures])
    carries = np.zeros(len(network.link_ids), dtype=bool)
    for case in working:
        carries |= problem.links_in_study_area & (np.abs(case.flow) > 0)
    places = []
    for piece in pieces:
        pressure = piece.pressures(network, head)
        if carries[piece.link] and pressure.min() < -_CLEARLY:
            places.append(_place(problem, piece, pressure, int(pressure.argmin())))
    return places


def _dips(problem: Problem, pieces: list[Surveyed], scenarios: Sequence[ScenarioResult]) -> list[str]:
    network = problem.network
    places = []
    for case in (case for case in scenarios if case.is_static):
        for piece in pieces:
            # The ground may have as much as either end, since a valley may have a limit of its own.
            limit = case.pressure_ceiling[[network.start[piece.link], network.end[piece.link]]]
            limit = limit[np.isfinite(limit)]
            pressure = piece.pressures(network, case.head)
            if len(limit) and pressure.max() > limit.max() + _CLEARLY:
                places.append(_place(problem, piece, pressure, int(pressure.argmax())))
    return places


def _place(problem: Problem, piece: Surveyed, pressure: Floats, point: int) -> str:
    units = problem.network.units
    distance = shown(piece.distance[point], units.length, ".0f")
    return tr(
        "{pipe} ({pressure} at {distance})",
        pipe=piece.pipe,
        pressure=shown(pressure[point], units.pressure),
        distance=distance,
    )
