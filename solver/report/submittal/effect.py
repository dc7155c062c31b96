"""What the new works do to the pressures of the existing system."""

from __future__ import annotations

import numpy as np

from ...model.results.drops import drops_by_case
from ...model.results.result import Result
from ...model.units import shown
from ...text import tr
from ..governing import in_cases
from ..table import ReportTable, number_column, text_column, verdict_column

_PAGE_ROWS = 5


def effect_table(result: Result) -> ReportTable:
    """List the existing junctions from the greatest drop on. It is empty where there is no study area."""
    title = tr("Effect on the existing system")
    problem = result.problem
    area = problem.study_area
    by_case = drops_by_case(result)
    if area is None or not by_case:
        return ReportTable(title, [])
    network = problem.network
    unit = network.units.pressure
    cases = [case for case, _ in by_case]
    drops = np.nan_to_num([drop for _, drop in by_case], nan=-np.inf)
    worst = drops.argmax(axis=0)
    drop = drops.max(axis=0)
    now = in_cases([case.pressure for case in cases], worst)
    fails = ~np.all([case.node_ok for case in cases], axis=0)
    is_listed = np.isfinite(drop) & (fails | ~problem.is_suction)  # a pump's suction side serves no one
    nodes = sorted(np.flatnonzero(is_listed).tolist(), key=lambda node: (not fails[node], -drop[node]))
    case_titles = (problem.case_title(cases[worst[node]].name_at(node)) for node in nodes)
    failing = fails[nodes].tolist()
    columns = [
        text_column(tr("Node"), (network.node_ids[node] for node in nodes)),
        text_column(tr("Case"), case_titles) if cases[1:] else None,
        number_column(tr("Pressure today"), now[nodes] + drop[nodes], unit),
        number_column(tr("With the works"), now[nodes], unit),
        number_column(tr("Drop"), drop[nodes], unit),
        verdict_column(failing),
    ]
    message = (
        "The existing junctions that lose most pressure, with no fire and no outage. Outside the study area one may "
        "lose {slack}."
    )
    return ReportTable(title, columns, tr(message, slack=shown(area.slack, unit)), failing, page_rows=_PAGE_ROWS)
