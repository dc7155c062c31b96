"""The pumps of a design: their duties and their costs, and the formula by which those are found."""

from __future__ import annotations

import math

from ...model.results.result import Result
from ...model.scheme.economics import Economics, PumpDuty
from ...model.units import Unit, shown
from ...text import money, numeral, tr, with_currency
from ..table import Cell, ReportColumn, ReportTable, facts_table, flow_column, number_column, text_column

_MOST_LINES = 6  # in the log and the dock. The report has every pump.
_KW = Unit("kW", 1.0)


def pump_table(result: Result) -> ReportTable | None:
    """List each pump's duty, and with the economics its hours, its energy and its costs."""
    pumps = result.plant.pumps
    if not pumps:
        return None
    problem = result.problem
    units = problem.network.units
    economics = problem.scheme.economics
    columns: list[ReportColumn | None] = [
        text_column(tr("Pump"), map(_name, pumps), tr("Total") if economics and len(pumps) > 1 else None),
        text_column(tr("Duty"), (_duty_name(pump, result) for pump in pumps)),
        flow_column(tr("Flow"), [pump.flow for pump in pumps], units.flow),
        number_column(tr("Lift"), [pump.lift for pump in pumps], units.length),
        number_column(tr("Power") if economics else tr("Power in the water"), [pump.power for pump in pumps], _KW),
    ]
    if economics is None:
        return ReportTable(tr("Pumps"), columns, tr("A motor draws more: divide by the efficiency."))
    return ReportTable(tr("Pumps"), [*columns, *_cost_columns(result, economics)], _note(result, economics))


def _cost_columns(result: Result, economics: Economics) -> list[ReportColumn | None]:
    pumps = result.plant.pumps
    currency = Unit(result.problem.currency, 1.0)
    volume = result.problem.network.units.volume
    are_several = len(pumps) > 1
    yearly = [economics.yearly_energy(pump.daily_volume, pump.lift) for pump in pumps]
    installed = number_column(tr("Installed"), [pump.installed_power for pump in pumps], _KW)
    return [
        installed if any(map(_is_rated_higher, pumps)) else None,
        number_column(tr("A day"), [pump.daily_volume for pump in pumps], volume, 1),
        number_column(tr("Hours a day"), [pump.hours for pump in pumps], decimals=1),
        number_column(tr("kWh a year"), yearly, decimals=0, is_summed=are_several),
        number_column(tr("Capital"), [pump.capital_cost for pump in pumps], currency, 0, are_several),
        number_column(tr("Energy"), [pump.energy_cost for pump in pumps], currency, 0, are_several),
    ]


def _is_rated_higher(pump: PumpDuty) -> bool:
    return round(pump.installed_power - pump.power, 2) > 0


def _name(pump: PumpDuty) -> str:
    return tr("at the source {id}", id=pump.id) if pump.is_source else pump.id


def _duty_name(pump: PumpDuty, result: Result) -> str:
    if not (pump.flow or pump.daily_volume):
        return tr("does not run")
    return tr("fills tanks") if pump.fills_tanks else result.problem.case_title(pump.load_case)


def _note(result: Result, economics: Economics) -> str:
    running = [pump for pump in result.plant.pumps if pump.daily_volume]
    notes = []
    if any(pump.fills_tanks for pump in running):
        message = (
            "A pump that fills tanks lifts a day's demand, for as many hours as that takes. Its flow and its lift are "
            "those at the mean demand, with the pumps on and the tanks at least half full."
        )
        notes.append(tr(message))
    if not all(pump.fills_tanks for pump in running):
        message = "A pump that fills no tank runs for {hours:g} h a day, in the load case in which it passes most."
        notes.append(tr(message, hours=economics.pump_hours))
    if any(map(_is_rated_higher, running)):
        message = (
            "A pump that fills tanks, or has a stated duty flow, is priced at no less than the greatest power on its "
            "curve."
        )
        notes.append(tr(message))
    notes.append(tr("The cost of the energy is its present worth."))
    return " ".join(notes)


def economics_table(result: Result) -> ReportTable | None:
    """Give the formulas of the life-cycle cost, and their inputs."""
    economics = result.problem.scheme.economics
    if economics is None or not result.plant.pumps:
        return None
    currency = result.problem.currency
    facts: list[tuple[str, Cell]] = [
        (tr("Efficiency of pump and motor, η"), _percent(economics.efficiency)),
        (tr("Price of an installed kW, p"), money(economics.price_per_kw, currency)),
        (tr("Price of a kWh, c"), with_currency(numeral(economics.price_per_kwh), currency)),
        (tr("Hours of pumping a day"), economics.pump_hours),
        (tr("Years, n"), economics.years),
        (tr("Discount rate, d"), _percent(economics.discount)),
        (tr("Inflation of the price of energy, i"), _percent(economics.inflation)),
    ]
    factor = "F = Σ ((1 + i) / (1 + d))ʸ"
    if economics.growth is not None:
        facts.append((tr("Growth of demand, g"), _percent(economics.growth.rate)))
        facts.append((tr("Years to the design year, N"), economics.growth.years))
        factor += " · (1 + g)^min(y - N, 0)"
    facts += [
        (tr("Power"), tr("P = 9.80665 · Q · H / η, in kW, with Q in m³/s and H in m")),
        (tr("Capital of a pump"), tr("p · installed kW")),
        (tr("Present worth of its energy"), tr("P · hours a day · 365 · c · F")),
        (tr("Present-worth factor"), tr("{formula}, for y from 0 to n - 1", formula=factor)),
        ("F", numeral(economics.worth_factor, ".5f")),
    ]
    notes = [tr("The first year is not discounted. Any efficiencies and prices in the model itself are not used.")]
    if economics.growth is not None:
        notes.append(tr("The duties are those of the design year. An earlier year lifts less water, at the same lift."))
    return facts_table(tr("Life-cycle cost of pumping"), facts, " ".join(notes))


def _percent(fraction: float) -> str:
    return f"{numeral(100 * fraction)} %"


def pump_lines(result: Result) -> list[str]:
    """Give the duty of each pump that runs in a line, the greatest first."""
    running = sorted((pump for pump in result.plant.pumps if pump.flow), key=lambda pump: -pump.power)
    lines = [_pump_line(pump, result) for pump in running[:_MOST_LINES]]
    if len(running) > _MOST_LINES:
        lines.append(tr("The report has {count} more pumps.", count=len(running) - _MOST_LINES))
    return lines


def _pump_line(pump: PumpDuty, result: Result) -> str:
    units = result.problem.network.units
    duty = {"id": _name(pump), "flow": shown(pump.flow, units.flow), "lift": shown(pump.lift, units.length)}
    if result.problem.scheme.economics is None:
        return tr("Pump {id}: {flow} at {lift}, {power:,.2f} kW in the water", power=pump.power, **duty)
    message = "Pump {id}: {flow} at {lift}, {power:,.2f} kW for {hours:.1f} h a day"
    return tr(message, power=pump.power, hours=pump.hours, **duty)


def pump_objects(result: Result) -> list[dict[str, object]]:
    """Make the JSON's `pumps`. Its keys are public."""
    return [_pump_object(pump, result.problem.scheme.economics) for pump in result.plant.pumps]


def _pump_object(pump: PumpDuty, economics: Economics | None) -> dict[str, object]:
    return {
        "id": pump.id,
        "flow_lps": pump.flow * 1000,
        "lift_m": pump.lift,
        "power_kw": pump.power,
        "hours_a_day": pump.hours if economics and math.isfinite(pump.hours) else None,
        "kwh_a_year": economics and economics.yearly_energy(pump.daily_volume, pump.lift),
        "capital_cost": economics and pump.capital_cost,
        "energy_cost": economics and pump.energy_cost,
    }
