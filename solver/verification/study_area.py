"""The warning on junctions outside the study area that the works bring below the stated minimum, within the slack."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.constraints.base import TOLERANCE
from ..model.errors import Caveat
from ..model.problem import Problem
from ..model.results.verdict import ScenarioResult
from ..model.units import shown
from ..text import listing, tr


def crossing_warnings(problem: Problem, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of junctions that have the stated minimum today, and that pass though they no longer have it."""
    area = problem.study_area
    if area is None:
        return []
    network = problem.network
    unit = network.units.pressure
    crossed: dict[int, str] = {}
    for case in scenarios:
        today = area.today.get(case.name)
        if today is None:
            continue
        least = today.stated_minimum - TOLERANCE
        crosses = (today.pressure >= least) & (case.lowest_pressure < least) & case.node_ok & ~case.is_idle
        nodes = np.flatnonzero(crosses & ~area.nodes)
        for node in nodes[np.argsort(case.lowest_pressure[nodes])].tolist():
            values = {"today": shown(today.pressure[node], unit), "now": shown(case.lowest_pressure[node], unit)}
            text = tr(
                "{id} (from {today} to {now}, {case})",
                id=network.node_ids[node],
                case=problem.case_title(case.name),
                **values,
            )
            crossed.setdefault(node, text)
    message = (
        "Outside the study area, these junctions have the stated minimum pressure today and fall BELOW it with the new "
        "works, though by no more than the slack: {nodes}. To hold them to it, add them to the study area."
    )
    return [Caveat(tr(message, nodes=listing(crossed.values(), 6)))] if crossed else []
