"""The table of pressure breaks, and the line on them in the log."""

from __future__ import annotations

from ...model.results.result import Result
from ...model.scheme.breaks import ARRIVAL_PRESSURE, BuiltBreak
from ...model.units import Unit, Units, shown
from ...text import listing, tr
from ..table import ReportTable, diameter_column, flow_column, number_column, text_column, verdict_column


def break_lines(result: Result) -> list[str]:
    """Name each break with its setting, or say that none was needed."""
    breaks = result.plant.breaks
    if not breaks:
        is_asked = result.problem.scheme.breaks is not None and result.run is not None
        return [tr("Pressure breaks: none")] if is_asked else []
    outlets: dict[str, list[str]] = {}
    for one in breaks:
        outlets.setdefault(one.outlet_of or one.id, []).append(_described(one, result.problem.network.units))
    names = listing(" + ".join(of_one) for of_one in outlets.values())
    return [tr("Pressure breaks ({count:,}): {names}", count=len(outlets), names=names)]


def _described(one: BuiltBreak, units: Units) -> str:
    return one.id if one.is_tank else f"{one.id} ({shown(one.setting, units.pressure, ',.1f')})"


def break_table(result: Result) -> ReportTable | None:
    """List each break with its place, its setting, and what it must stand and pass."""
    breaks = result.plant.breaks
    if not breaks:
        return None
    problem = result.problem
    units = problem.network.units
    is_priced = problem.scheme.breaks is not None
    failing = [not one.passes for one in breaks]
    columns = [
        text_column(tr("Pressure break"), (one.id for one in breaks)),
        text_column(tr("Kind"), (tr("tank") if one.is_tank else tr("valve") for one in breaks)),
        text_column(tr("Pipe"), (one.place.pipe for one in breaks)),
        number_column(tr("Chainage"), [one.place.distance for one in breaks], units.length, 1),
        text_column(tr("At junction"), (one.node for one in breaks)),
        number_column(tr("Elevation"), [one.elevation for one in breaks], units.length),
        number_column(tr("Setting"), [one.setting for one in breaks], units.pressure),
        number_column(tr("Inlet, static"), [one.static_pressure for one in breaks], units.pressure),
        number_column(tr("Inlet, lowest"), [one.working_pressure for one in breaks], units.pressure),
        flow_column(tr("Flow"), [one.flow for one in breaks], units.flow),
        diameter_column(tr("Pipe's bore"), [one.diameter for one in breaks], units),
        number_column(tr("Cost"), [one.cost for one in breaks], Unit(problem.currency, 1.0)) if is_priced else None,
        verdict_column(failing),
    ]
    notes = [
        tr("The chainage is from the pipe's first node, and the flow is the greatest in any load case."),
        tr(
            "Each break is taken to shut tight with no demand. If one fails open, the pipes below it are NOT protected."
        ),
    ]
    if any(one.is_tank for one in breaks):
        message = "A tank is simulated as a valve that is set to 0, and needs {pressure} at its inlet."
        notes.append(tr(message, pressure=shown(ARRIVAL_PRESSURE, units.pressure, ".2g")))
    if any(one.outlet_of for one in breaks):
        notes.append(tr("The tanks at one junction are the outlets of one tank, which is priced once."))
    if not all(one.is_tank for one in breaks):
        notes.append(tr("Size each valve from its maker's chart, for this flow and against cavitation."))
    return ReportTable(tr("Pressure breaks"), columns, " ".join(notes), failing)
