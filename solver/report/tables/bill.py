"""The tables of what is bought and done."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.action import Work
from ...model.catalogue import Item
from ...model.result import Result
from ...model.units import Unit, Units
from ...text import numeral, tr
from ..table import ReportColumn, ReportTable, numbers, words
from .quantities import quantities


def bill_table(design: Result) -> ReportTable:
    units, bill = design.problem.network.units, quantities(design)
    is_factored = any(abs(each.priced_length - each.length) > 1e-9 * each.length for each in bill)
    items = [each.item for each in bill]
    notes = [] if design.feasible else [tr("These quantities are of a design that FAILS its limits.")]
    if not bill:
        notes.append(tr("No pipe is bought."))
    elif design.problem.catalogue is None:
        notes.append(tr("No catalogue was given, so nothing is priced."))
    elif design.cost is None:
        notes.append(tr("The catalogue lacks some of these sizes, so there is no total cost."))
    if is_factored:
        notes.append(tr("The priced length is each pipe's length times its cost factor."))
    names = [each.name or _size(each.diameter, units) for each in bill]
    priced = [each.priced_length for each in bill]
    columns = [
        words(tr("Item"), names, tr("Total")),
        *_of_items(items, [each.diameter for each in bill], units),
        numbers(tr("Pipes"), [each.count for each in bill], decimals=0, is_summed=True),
        numbers(tr("Length"), [each.length for each in bill], units.length, is_summed=True),
        numbers(tr("Priced length"), priced, units.length, is_summed=True) if is_factored else None,
        _prices(items, units),
        numbers(tr("Cost"), [each.cost for each in bill], is_summed=True),
    ]
    return ReportTable(tr("Bill of quantities"), columns, " ".join(notes))


def work_names() -> dict[Work, str]:
    return {
        Work.LAY: tr("lay"),
        Work.KEEP: tr("keep"),
        Work.ADD: tr("add"),
        Work.OMIT: tr("leave out"),
        Work.REPLACE: tr("replace"),
        Work.PARALLEL: tr("keep, beside a new pipe"),
    }


def work_of(design: Result) -> dict[int, str]:
    """By link, what is done with each pipe. A parallel pipe is one of its own, and is left out if it is not laid."""
    names = work_names()
    problem, twin = design.problem, tr("lay in parallel")
    links = np.flatnonzero(problem.network.is_pipe & ~design.absent_twins).tolist()
    return {link: twin if problem.is_twin[link] else names[design.work_on(link)] for link in links}


def is_all_new(design: Result) -> bool:
    return set(work_of(design).values()) == {tr("lay")}


def work_table(design: Result) -> ReportTable:
    network, groups = design.problem.network, dict[str, list[int]]()
    for link, work in work_of(design).items():
        groups.setdefault(work, []).append(link)
    lengths, costs = ([each[own].sum() for own in groups.values()] for each in (network.length, design.pipework.cost))
    columns = [
        words(tr("Work"), groups, tr("Total")),
        numbers(tr("Pipes"), [len(own) for own in groups.values()], decimals=0, is_summed=True),
        numbers(tr("Length"), lengths, network.units.length, is_summed=True),
        numbers(tr("Cost"), costs, is_summed=True) if design.problem.catalogue else None,
    ]
    return ReportTable(tr("Work on the pipes"), [] if is_all_new(design) else columns)


def catalogue_table(design: Result) -> ReportTable:
    network, catalogue = design.problem.network, design.problem.catalogue
    items, units = catalogue.items if catalogue else (), network.units
    columns = [
        words(tr("Item"), (item.name for item in items)),
        *_of_items(items, [item.diameter for item in items], units),
        numbers(tr("Roughness"), [item.roughness for item in items], units.roughness(network.formula), None),
        _prices(items, units),
    ]
    return ReportTable(tr("Catalogue"), columns)


def diameters(head: str, values: object, units: Units) -> ReportColumn:
    return numbers(head, values, units.diameter, 2 if units.us else 1)


def _size(diameter: float, units: Units) -> str:
    return f"{numeral(diameter / units.diameter.si, '.5g')} {units.diameter.symbol}"


def _of_items(items: Sequence[Item | None], bores: Sequence[float], units: Units) -> list[ReportColumn]:
    return [
        words(tr("Material"), (item.material if item else "" for item in items)),
        diameters(tr("Nominal size"), [item and item.nominal for item in items], units),
        diameters(tr("Inner diameter"), bores, units),
        numbers(tr("Pressure class"), [item and item.pressure_class for item in items], units.pressure, 0),
    ]


def _prices(items: Sequence[Item | None], units: Units) -> ReportColumn:
    per_length = Unit(tr("per {unit}", unit=units.length.symbol), 1 / units.length.si)
    return numbers(tr("Price"), [item and item.price for item in items], per_length)
