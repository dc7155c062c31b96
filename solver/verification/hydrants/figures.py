"""The few figures of a fire that are kept for the table of hydrants, since a series keeps no arrays."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.problem import Problem
from ...model.results.hydrant_results import Extreme, FireFigures
from ...model.results.verdict import ScenarioResult
from ...model.scenario import Scenario


def fire_figures(problem: Problem, fire: Scenario, judged: ScenarioResult) -> FireFigures:
    """Pick the pressures at the open hydrants, the lowest pressure and the highest velocity out of one solved fire."""
    network = problem.network
    serves = network.has_limits & ~problem.is_suction & ~judged.is_idle
    fastest = _least(-judged.velocity, network.is_pipe, network.link_ids)
    residual = {name: float(judged.pressure[network.node_index[name]]) for name in fire.fire}
    return FireFigures(
        residual_pressures={name: None if np.isnan(pressure) else pressure for name, pressure in residual.items()},
        lowest_pressure=_least(judged.pressure, serves, network.node_ids),
        lowest_in_area=_least(judged.pressure, serves & problem.in_study_area, network.node_ids),
        highest_velocity=fastest and fastest._replace(value=-fastest.value),
    )


def _least(values: Floats, counts: Bools, ids: tuple[str, ...]) -> Extreme | None:
    known = np.where(counts & np.isfinite(values), values, np.inf)
    place = int(known.argmin())
    return Extreme(float(known[place]), ids[place]) if np.isfinite(known[place]) else None
