"""The tanks' volumes, and the run that confirms them, in words and tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...model.results.result import Result
from ...model.scheme.tanks import JudgedTank, TankRule
from ...model.units import DAY, HOUR, Units, shown
from ...text import listing, tr
from ..table import ReportTable, flow_column, number_column, text_column, verdict_column

if TYPE_CHECKING:
    from ..figures.pictures import Picture

_MOST_LINES = 12  # tanks in the log; the report has them all


def tank_lines(result: Result) -> list[str]:
    """Give each tank's volume beside what it needs, and the outcome of the run."""
    run = result.plant.tank_run
    if run is None:
        return []
    failing_first = sorted(run.tanks, key=lambda tank: not tank.fails)
    lines = [_tank_line(tank, result.problem.network.units) for tank in failing_first[:_MOST_LINES]]
    if more := len(failing_first[_MOST_LINES:]):
        lines.append(tr("Further tanks, which the report lists: {count}", count=more))
    hours = run.seconds[-1] / HOUR.si
    if failing := [tank.need.id for tank in run.tanks if tank.dips or tank.daily_loss]:
        lines.append(tr("Run of {hours:.0f} h: it FAILS for the tanks {tanks}", hours=hours, tanks=listing(failing)))
    elif any(tank.daily_loss is None for tank in run.tanks):
        lines.append(tr("Run of {hours:.0f} h: it does NOT confirm every tank", hours=hours))
    else:
        lines.append(tr("Run of {hours:.0f} h: every tank keeps its reserves, and recovers", hours=hours))
    return lines


def _tank_line(tank: JudgedTank, units: Units) -> str:
    form = ",.0f" if units.us else ",.1f"
    need = tank.need
    volumes = {"volume": tank.volume, "needed": need.volume, "balancing": need.curve.balancing, "reserve": need.reserve}
    figures = {name: shown(volume, units.volume, form) for name, volume in volumes.items()}
    if tank.diameter is not None:
        diameter = shown(tank.diameter, units.length)
        figures["volume"] = tr("{volume}, {diameter} across", volume=figures["volume"], diameter=diameter)
    return tr(
        "Tank {id}: {volume}; it needs {needed} ({balancing} to balance, {reserve} in reserve)", id=need.id, **figures
    )


def volume_table(result: Result) -> ReportTable | None:
    """Set each tank's volume beside its parts."""
    tanks = result.plant.tanks
    if not tanks:
        return None
    network = result.problem.network
    units = network.units
    decimals = 0 if units.us else 1
    needs = [tank.need for tank in tanks]
    depth = network.max_level - network.min_level
    failing = [tank.is_too_small for tank in tanks]
    columns = [
        text_column(tr("Tank"), (need.id for need in needs)),
        flow_column(tr("Mean demand"), [need.demand for need in needs], units.flow),
        text_column(tr("Also fills"), (", ".join(need.feeds) for need in needs)),
        number_column(tr("Balancing"), [need.curve.balancing for need in needs], units.volume, decimals),
        number_column(tr("Fire reserve"), [need.fire or None for need in needs], units.volume, decimals),
        number_column(tr("Emergency reserve"), [need.emergency or None for need in needs], units.volume, decimals),
        number_column(tr("Volume needed"), [need.volume for need in needs], units.volume, decimals),
        number_column(tr("Volume"), [tank.volume for tank in tanks], units.volume, decimals),
        number_column(tr("Diameter"), [tank.diameter for tank in tanks], units.length),
        number_column(tr("Depth"), [depth[network.node_index[need.id]] for need in needs], units.length),
        verdict_column(failing),
    ]
    notes = [tr("Volumes and depths are between the lowest and the highest level. The tanks' cost is not counted.")]
    if result.run is not None:
        notes.append(tr("A designed tank is larger than its mass curve needs where the run showed that it must be."))
    if result.run is not None and (kept := [need.id for need in needs if not need.is_to_size]):
        notes.append(tr("These keep the size that they had: {tanks}.", tanks=listing(kept)))
    return ReportTable(tr("Volumes of the tanks"), columns, " ".join(notes), failing)


def run_table(result: Result) -> ReportTable | None:
    """Give each tank's hours of inflow, and its levels in the run."""
    run = result.plant.tank_run
    if run is None:
        return None
    units = result.problem.network.units
    tanks = run.tanks
    failing = [tank.dips or bool(tank.daily_loss) or not run.is_complete for tank in tanks]
    columns = [
        text_column(tr("Tank"), (tank.need.id for tank in tanks)),
        text_column(tr("Hours of inflow"), (_shifts(tank.need.rule) for tank in tanks)),
        flow_column(tr("Inflow needed"), [tank.need.inflow for tank in tanks], units.flow),
        number_column(tr("First level"), [tank.levels[0] for tank in tanks], units.length),
        number_column(tr("Lowest level"), [tank.levels.min() for tank in tanks], units.length),
        number_column(tr("Top of the reserves"), [tank.reserve_level for tank in tanks], units.length),
        text_column(tr("Recovers"), map(_recovery, tanks)),
        verdict_column(failing),
    ]
    notes = [tr("Each tank starts where its mass curve has it. The run judges the levels, and not the pressures.")]
    if any(tank.levels.min() < tank.reserve_level and not tank.dips for tank in tanks):
        notes.append(tr("A dip of five minutes' outflow is forgiven: EPANET shuts a full tank's inlet for that long."))
    if run.gates:
        message = "Outside the hours of inflow it closes these links, in place of their own controls: {links}."
        notes.append(tr(message, links=listing(_gate_names(result, run.gates))))
    title = tr("The tanks in a run of {hours:.0f} hours", hours=run.seconds[-1] / HOUR.si)
    return ReportTable(title, columns, " ".join(notes), failing)


def _gate_names(result: Result, gates: Iterable[str]) -> list[str]:
    """Name each link, and a float valve by its tank."""
    network = result.problem.network
    tanks = {network.link_ids[valve.drop]: network.node_ids[tank] for tank, valve in network.float_valves.items()}
    return [tr("the float valve of {id}", id=tanks[gate]) if gate in tanks else gate for gate in gates]


def _shifts(rule: TankRule) -> str:
    if rule.is_always_filled:
        return tr("all day")
    return ", ".join(f"{_clock(begin)}\N{EN DASH}{_clock(end)}" for begin, end in rule.shifts)


def _clock(seconds: int) -> str:
    hours, minutes = divmod(seconds % DAY // 60, 60)
    return f"{hours:02}:{minutes:02}"


def _recovery(tank: JudgedTank) -> str:
    if tank.daily_loss is None:
        return tr("not known")
    return tr("No") if tank.daily_loss else tr("Yes")


def tank_charts(result: Result) -> list[Picture]:
    if result.plant.tank_run is None:
        return []
    from .tank_charts import level_chart, mass_curve_chart  # brings in matplotlib

    units = result.problem.network.units
    return [mass_curve_chart(result.plant.tank_run, units), level_chart(result.plant.tank_run, result.problem.network)]


def tank_objects(result: Result) -> dict[str, dict[str, float | bool | None]]:
    """Make the JSON's `tanks`, by id. Its keys are public."""
    return {tank.need.id: _tank_object(tank) for tank in result.plant.tanks}


def _tank_object(tank: JudgedTank) -> dict[str, float | bool | None]:
    need = tank.need
    figures = {
        "volume_m3": tank.volume,
        "diameter_m": tank.diameter,
        "needed_m3": need.volume,
        "balancing_m3": need.curve.balancing,
        "fire_reserve_m3": need.fire,
        "emergency_reserve_m3": need.emergency,
        "inflow_hours": need.rule.hours,
        "inflow_lps": need.inflow * 1000,
        "reserve_level_m": tank.reserve_level,
        "lowest_level_m": tank.levels.min(),
    }
    return {
        **{key: None if value is None else round(float(value), 4) for key, value in figures.items()},
        "keeps_reserves": not tank.dips,
        "recovers": None if tank.daily_loss is None else not tank.daily_loss,
    }
