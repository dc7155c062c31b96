"""The tables of a front: the dozen, their sizes, and every design."""

from __future__ import annotations

import numpy as np

from ...model.choices.front import Front
from ...text import cost_decimals, tr
from ..figures.place import index_title
from ..table import ReportColumn, ReportTable, diameter_column, number_column, text_column
from ..tables.bill import currency_unit

_PAGE_PIPES = 30


def landmarks(front: Front) -> dict[str, int]:
    """Give the numbers of the designs that have a name. In a short front, one design may have several."""
    return {tr("Cheapest"): 1, tr("Knee"): front.curve.knee, tr("Most resilient"): len(front.curve)}


def dozen_table(front: Front) -> ReportTable:
    """Compare the dozen by what a client asks: what each costs, and what it survives."""
    numbers = sorted(front.dozen)
    results = [front.dozen[number] for number in numbers]
    pressures = [(result.lowest_service_pressure or (None, None))[1] for result in results]
    cheapest = results[0].pipework
    changed = [
        np.count_nonzero((result.pipework.item != cheapest.item) & ~result.is_beyond_break) for result in results
    ]
    named = landmarks(front)
    remarks = [", ".join(name for name in named if named[name] == number) for number in numbers]
    columns = [
        *_curve_columns(front, numbers),
        number_column(tr("Lowest pressure"), pressures, front.problem.network.units.pressure),
        number_column(tr("Pipes changed"), changed, decimals=0),
        *_survival_columns(front, numbers),
        text_column(tr("Remark"), remarks),
    ]
    note = tr("They are spread along the front. The extra cost and the pipes changed are against the cheapest.")
    if front.survival:
        note += " " + tr("The assumptions say what counts as survival.")
    return ReportTable(tr("Designs to choose from"), columns, note)


def _survival_columns(front: Front, numbers: list[int]) -> list[ReportColumn]:
    if not front.survival:
        return []
    counts = [front.survival[number] for number in numbers]
    outages = [_share(count.outages, count.outages_tried) for count in counts]
    hydrants = [_share(count.hydrants, count.hydrants_tried) for count in counts]
    return [ReportColumn(tr("Outages survived"), outages), ReportColumn(tr("Hydrants served"), hydrants)]


def _share(count: int, tried: int) -> str:
    """Write a count with its whole, which may differ between designs: one that builds more pipes has more outages."""
    return tr("{count:,} of {total:,}", count=count, total=tried) if tried else ""


def size_table(front: Front) -> ReportTable:
    """List the diameters in each of the dozen, of the pipes in which they differ."""
    network = front.problem.network
    numbers = sorted(front.dozen)
    diameters = np.array([front.dozen[number].pipework.built_diameter for number in numbers])
    differs = (diameters != diameters[0]).any(axis=0) & ~front.dozen[1].is_beyond_break
    columns = [text_column(tr("Pipe"), network.links_named(differs))]
    for number, of_design in zip(numbers, diameters):
        columns.append(diameter_column(str(number), of_design[differs], network.units))
    note = tr("Inner diameters by design, of the pipes that differ. A pipe at 0 is not built.")
    return ReportTable(tr("Sizes of these designs"), columns, note if differs.any() else "", page_rows=_PAGE_PIPES)


def all_designs_table(front: Front) -> ReportTable:
    return ReportTable(tr("All designs"), _curve_columns(front, list(range(1, len(front.curve) + 1))))


def _curve_columns(front: Front, numbers: list[int]) -> list[ReportColumn]:
    curve = front.curve
    rows = np.array(numbers) - 1
    decimals = cost_decimals(curve.cost[-1])
    return [
        text_column(tr("Design no."), map(str, numbers)),
        number_column(tr("Cost"), curve.cost[rows], currency_unit(front.dozen[1]), decimals),
        number_column(tr("Extra cost (%)"), curve.extra_percent[rows], decimals=1),
        number_column(index_title(curve.index), curve.resilience[rows], decimals=4),
    ]
