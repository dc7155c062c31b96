"""What the new works do to the pressures of the existing system."""

from __future__ import annotations

import numpy as np

from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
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
    today = {} if area is None else {name: case.pressure for name, case in area.today.items() if case.is_ordinary}
    cases: dict[str, ScenarioResult] = {}
    for case in result.verdict.scenarios:
        if case.name in today:
            cases.setdefault(case.name, case)  # the first result of a run over time has the lowest pressures
    if area is None or not cases:
        return ReportTable(title, [])
    network = problem.network
    unit = network.units.pressure
    names = list(cases)
    before = [today[name] for name in names]
    after = [result.service_pressures(case) for case in cases.values()]
    drops = np.nan_to_num(np.subtract(before, after), nan=-np.inf)
    worst = drops.argmax(axis=0)
    drop = drops.max(axis=0)
    fails = ~np.all([case.node_ok for case in cases.values()], axis=0)
    nodes = sorted(np.flatnonzero(np.isfinite(drop)).tolist(), key=lambda node: (not fails[node], -drop[node]))
    failing = fails[nodes].tolist()
    columns = [
        text_column(tr("Node"), (network.node_ids[node] for node in nodes)),
        text_column(tr("Case"), (problem.case_title(names[worst[node]]) for node in nodes)) if names[1:] else None,
        number_column(tr("Pressure today"), in_cases(before, worst)[nodes], unit),
        number_column(tr("With the works"), in_cases(after, worst)[nodes], unit),
        number_column(tr("Drop"), drop[nodes], unit),
        verdict_column(failing),
    ]
    message = (
        "The existing junctions that lose most pressure, with no fire and no outage. Outside the study area one may "
        "lose {slack}."
    )
    return ReportTable(title, columns, tr(message, slack=shown(area.slack, unit)), failing, page_rows=_PAGE_ROWS)
