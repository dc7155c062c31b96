"""The tables of what is bought and done."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Bools
from ...model.catalogue import Item
from ...model.pipes.action import Work
from ...model.results.result import Result
from ...model.units import Unit, Units, shown
from ...text import tr
from ..scheme.costs import with_plant
from ..table import ReportColumn, ReportTable, diameter_column, number_column, text_column
from .quantities import quantities
from .splits import pipe_count


def bill_table(result: Result) -> ReportTable:
    """List the new pipe by item, with its length, price and cost, and then any heads, pumps and pressure breaks."""
    units = result.problem.network.units
    bill = quantities(result)
    # The slack is for rounding, since the two lengths are added up in different ways.
    has_cost_factors = any(abs(row.priced_length - row.length) > 1e-9 * row.length for row in bill)
    items = [row.item for row in bill]
    names = [row.name or size_name(row.diameter, units) for row in bill]
    priced_lengths = [row.priced_length for row in bill]
    has_splits = bool(result.problem.pieces)
    counted = tr("Pipes and pieces") if has_splits else tr("Pipes")
    columns = [
        text_column(tr("Item"), names, tr("Total")),
        *_item_columns(items, [row.diameter for row in bill], units),
        number_column(counted, [row.count for row in bill], decimals=0, is_summed=True),
        number_column(tr("Length"), [row.length for row in bill], units.length, is_summed=True),
        number_column(tr("Priced length"), priced_lengths, units.length, is_summed=True) if has_cost_factors else None,
        _price_column(items, units, result.problem.currency),
        number_column(tr("Cost"), [row.cost for row in bill], currency_unit(result), is_summed=True),
    ]
    notes = [] if result.feasible else [tr("These quantities are of a design that FAILS its limits.")]
    if not bill:
        notes.append(tr("No pipe is bought."))
    elif result.problem.catalogue is None:
        notes.append(tr("No catalogue was given, so nothing is priced."))
    elif result.cost is None:
        notes.append(tr("The catalogue lacks some of these sizes, so there is no total cost."))
    if has_splits:
        notes.append(tr("Each piece of a split pipe counts under its own item."))
    if has_cost_factors:
        notes.append(tr("The priced length is each pipe's length times its cost factor."))
    if result.energy_cost:
        notes.append(tr("Energy is at its present worth, over the years of the economics."))
    return ReportTable(tr("Bill of quantities"), with_plant(columns, result), " ".join(notes))


def work_names() -> dict[Work, str]:
    """Name each kind of work in the user's language."""
    return {
        Work.LAY: tr("lay"),
        Work.KEEP: tr("keep"),
        Work.ADD: tr("add"),
        Work.OMIT: tr("leave out"),
        Work.REPLACE: tr("replace"),
        Work.PARALLEL: tr("keep, beside a new pipe"),
    }


def work_of(result: Result) -> dict[int, str]:
    """Say what is done with each pipe, by link. A new parallel pipe has an entry only if it is built."""
    problem = result.problem
    names = work_names()
    parallel = tr("lay in parallel")
    links = np.flatnonzero(problem.network.is_pipe & ~result.absent_twins).tolist()
    return {link: parallel if problem.is_twin[link] else names[result.work_on(link)] for link in links}


def is_all_new(result: Result) -> bool:
    """Tell whether every pipe is simply laid, so that there is nothing to say about the kinds of work."""
    return set(work_of(result).values()) == {tr("lay")}


def work_table(result: Result, only: Bools | None = None) -> ReportTable:
    """Add up the pipes, or `only` some, by the kind of work. It is empty for a network that is all new."""
    network = result.problem.network
    links_by_work: dict[str, list[int]] = {}
    for link, work in work_of(result).items():
        if only is None or only[link]:
            links_by_work.setdefault(work, []).append(link)
    groups = links_by_work.values()
    lengths = [network.length[links].sum() for links in groups]
    costs = [result.pipework.cost[links].sum() for links in groups]
    columns = [
        text_column(tr("Work"), links_by_work, tr("Total")),
        number_column(tr("Pipes"), [pipe_count(network, links) for links in groups], decimals=0, is_summed=True),
        number_column(tr("Length"), lengths, network.units.length, is_summed=True),
        number_column(tr("Cost"), costs, currency_unit(result), is_summed=True) if result.problem.catalogue else None,
    ]
    return ReportTable(tr("Work on the pipes"), [] if is_all_new(result) else columns)


def catalogue_table(result: Result) -> ReportTable:
    """List every item that was on offer."""
    network = result.problem.network
    units = network.units
    catalogue = result.problem.catalogue
    items = catalogue.items if catalogue else ()
    columns = [
        text_column(tr("Item"), (item.name for item in items)),
        *_item_columns(items, [item.diameter for item in items], units),
        number_column(tr("Roughness"), [item.roughness for item in items], units.roughness(network.formula), None),
        _price_column(items, units, result.problem.currency),
    ]
    return ReportTable(tr("Catalogue"), columns)


def currency_unit(result: Result) -> Unit:
    """Give the unit of a column of costs."""
    return Unit(result.problem.currency, 1.0)


def size_name(diameter: float, units: Units) -> str:
    """Name a size that has no name in a catalogue."""
    return shown(diameter, units.diameter, ".5g")


def _item_columns(items: Sequence[Item | None], inner_diameters: Sequence[float], units: Units) -> list[ReportColumn]:
    """Describe items. None stands for a size that no catalogue has, of which only the inner diameter is known."""
    return [
        text_column(tr("Material"), (item.material if item else "" for item in items)),
        diameter_column(tr("Nominal size"), [item.nominal if item else None for item in items], units),
        diameter_column(tr("Inner diameter"), inner_diameters, units),
        number_column(
            tr("Pressure class"), [item.pressure_class if item else None for item in items], units.pressure, 0
        ),
    ]


def _price_column(items: Sequence[Item | None], units: Units, currency: str) -> ReportColumn:
    length = units.length
    symbol = f"{currency}/{length.symbol}" if currency else tr("per {unit}", unit=length.symbol)
    per_length = Unit(symbol, 1 / length.si)
    return number_column(tr("Price"), [item.price if item else None for item in items], per_length)
