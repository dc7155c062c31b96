"""What a scheme costs besides its pipes: the lines that it adds to the bill, and the parts of the whole cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.results.result import Result
from ...model.scheme.economics import PumpDuty
from ...model.scheme.heads import ChosenHead, HeadKind
from ...model.units import Unit, Units, shown
from ...text import money, tr
from ..table import ReportColumn, number_column


class PlantLine(NamedTuple):
    """A line of the bill that is no pipe."""

    name: str
    capital: float
    energy: float = 0.0
    """The present worth."""


def plant_bill(result: Result) -> list[PlantLine]:
    """List the heads, pumps and pressure breaks that cost anything."""
    units = result.problem.network.units
    plant = result.plant
    lines = [PlantLine(_head_name(head, units), head.cost) for head in plant.heads]
    lines += [PlantLine(_pump_name(pump), pump.capital_cost, pump.energy_cost) for pump in plant.pumps]
    breaks = Counter((one.is_tank, one.cost) for one in plant.breaks if not one.outlet_of)
    for (is_tank, price), count in breaks.items():
        kind = tr("Break-pressure tanks") if is_tank else tr("Pressure-reducing valves")
        name = tr("{kind}: {count:,} at {price}", kind=kind, count=count, price=money(price, result.problem.currency))
        lines.append(PlantLine(name, count * price))
    return [line for line in lines if line.capital or line.energy]


def _head_name(head: ChosenHead, units: Units) -> str:
    values = {"id": head.range.id, "rise": shown(head.head - head.range.lowest, units.length)}
    if head.range.kind is HeadKind.PUMP:
        return tr("Lift of {id}: {rise} above the least", **values)
    return tr("Head of {id}: {rise} above the least", **values)


def _pump_name(pump: PumpDuty) -> str:
    if pump.is_source:
        return tr("Pump at {id}: {power:,.2f} kW", id=pump.id, power=pump.installed_power)
    return tr("Pump {id}: {power:,.2f} kW", id=pump.id, power=pump.installed_power)


def with_plant(columns: Sequence[ReportColumn | None], result: Result) -> list[ReportColumn | None]:
    """Add the plant's lines to the bill, whose first column names the items and whose last has their costs."""
    lines = plant_bill(result)
    if not lines:
        return list(columns)
    names, *details, costs = filter(None, columns)
    blanks = [None for _ in lines]
    capital = [*costs.cells, *(line.capital for line in lines)]
    energy = [*(0.0 for _ in costs.cells), *(line.energy for line in lines)]
    whole = [*costs.cells, *(line.capital + line.energy for line in lines)]
    currency = Unit(result.problem.currency, 1.0)
    has_energy = result.energy_cost is not None
    return [
        replace(names, cells=[*names.cells, *(line.name for line in lines)]),
        *(replace(column, cells=[*column.cells, *blanks]) for column in details),
        number_column(tr("Capital"), capital, currency, is_summed=True) if has_energy else None,
        number_column(tr("Energy"), energy, currency, is_summed=True) if has_energy else None,
        number_column(costs.head, whole, currency, is_summed=True),
    ]


def other_costs(result: Result) -> dict[str, float]:
    """Add up by kind what costs anything besides the pipes."""
    plant = result.plant
    cost_of = {
        tr("Heads"): sum(head.cost for head in plant.heads),
        tr("Pumps"): sum(pump.capital_cost for pump in plant.pumps),
        tr("Pressure breaks"): sum(one.cost for one in plant.breaks),
        tr("Energy"): plant.energy_cost,
    }
    return {name: cost for name, cost in cost_of.items() if cost}


def cost_lines(result: Result) -> list[str]:
    """Give the parts of the cost, unless the pipes are all that costs anything."""
    others = other_costs(result)
    if result.pipe_cost is None or result.capital_cost is None or not others:
        return []
    currency = result.problem.currency
    cost_of = {tr("Pipes"): result.pipe_cost, **others}
    parts = "; ".join(f"{name.lower()} {money(cost, currency)}" for name, cost in cost_of.items())
    lines = [tr("Parts of the cost: {parts}", parts=parts)]
    if result.energy_cost:
        capital = money(result.capital_cost, currency)
        energy = money(result.energy_cost, currency)
        lines.append(tr("Capital: {capital}; present worth of the energy: {energy}", capital=capital, energy=energy))
    return lines


def cost_remark(result: Result) -> str:
    """Say under the report's headline what the cost is made of; nothing if it is the pipes' alone."""
    if result.pipe_cost is None or result.capital_cost is None or not plant_bill(result):
        return ""
    if result.energy_cost:
        capital = money(result.capital_cost)
        return tr("capital {capital}, energy {energy}", capital=capital, energy=money(result.energy_cost))
    return tr("of which the pipes {cost}", cost=money(result.pipe_cost))


def cost_assumptions(result: Result) -> list[str]:
    """Say what the cost covers, and what the design leaves as it is."""
    problem = result.problem
    network = problem.network
    has_equipment = network.is_device.any() or network.is_tank.any()
    lines = []
    if result.cost is not None and plant_bill(result):
        lines.append(tr("The cost is that of the new pipes and of the other lines of the bill, and of nothing else."))
    elif result.cost is not None:
        lines.append(tr("The cost is that of the new pipes alone, at the catalogue's prices."))
    is_sized = problem.scheme.has_choices or problem.scheme.tanks is not None
    if has_equipment and not is_sized and problem.scheme.economics is None:
        lines.append(tr("Pumps, valves and tanks are simulated, not sized, and energy is not costed."))
    elif network.is_pump.any() and problem.scheme.economics is None:
        lines.append(tr("Energy is not costed."))
    return lines
