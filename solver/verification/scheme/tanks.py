"""The verdict on the tanks' volumes. It takes a run of some days, so only a final design and a check get it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...epanet.inp.write import designed_network
from ...model.constraints.violation import Breach, Violation
from ...model.errors import Caveat
from ...model.results.result import Result
from ...model.scenario_names import hour_name
from ...model.scheme.tanks import TankRun
from ...model.units import HOUR
from ...text import listing, tr
from .tank_run import run_tanks


def with_tanks_judged(result: Result, check: Callable[[], None] = lambda: None) -> Result:
    """Run the tanks of a result, if their volumes are asked for, and add the outcome to its verdict."""
    sizing = result.problem.scheme.tanks
    if sizing is None:
        return result
    return with_tank_run(result, run_tanks(designed_network(result.problem, result.pipework), sizing, check))


def with_tank_run(result: Result, run: TankRun) -> Result:
    """Add a run of this result's network to its verdict."""
    verdict = replace(result.verdict, misfits=(*result.verdict.misfits, *_violations(run)))
    judged = replace(result, verdict=verdict, plant=replace(result.plant, tank_run=run))
    return judged.with_warnings([*run.warnings, *_warnings(run)])


def _violations(run: TankRun) -> Iterator[Violation]:
    if not run.is_complete:
        yield Violation(Breach.UNSOLVED, hour_name(run.seconds[-1]))
    for tank in run.tanks:
        need = tank.need
        if tank.is_too_small:
            yield Violation(Breach.TANK_VOLUME, "", need.id, tank.volume, need.volume)
        if tank.dips:
            yield Violation(Breach.TANK_RESERVE, "", need.id, tank.least_stored, need.reserve)
        if tank.daily_loss:
            yield Violation(Breach.TANK_RECOVERY, "", need.id, tank.daily_loss)


def _warnings(run: TankRun) -> Iterator[str]:
    needs = [tank.need for tank in run.tanks]
    if flat := [need.id for need in needs if need.demand > 0 and need.is_demand_flat]:
        message = (
            "The demand on the tanks {tanks} is the same at all hours, so their volumes allow for NO peak. Give the "
            "junctions a daily pattern."
        )
        yield Caveat(tr(message, tanks=listing(flat)))
    if idle := [need.id for need in needs if not need.curve.mean_outflow]:
        message = (
            "No consumer is nearer to the tanks {tanks} than to another source, so they have no demand to balance."
        )
        yield tr(message, tanks=listing(idle))
    hours = run.seconds[-1] / HOUR.si
    if not run.is_complete:
        yield tr("The run of the tanks ends after {hours:.1f} h, where EPANET does not converge.", hours=hours)
    elif unknown := [tank.need.id for tank in run.tanks if tank.daily_loss is None]:
        message = "{hours:g} hours are too few to show that the tanks {tanks} recover, so that is NOT confirmed."
        yield Caveat(tr(message, hours=hours, tanks=listing(unknown)))
