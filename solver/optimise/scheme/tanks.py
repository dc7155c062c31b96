"""The designer of the tanks' volumes: by the mass curve first, and then with whatever the run shows to be lacking."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ...epanet.inp.scheme.tank_run import STEP
from ...epanet.inp.scheme.tanks import with_tank_diameters
from ...epanet.inp.write import designed_network
from ...hydraulics.operation.existing import Existing
from ...hydraulics.tanks.mass_curves import tank_needs
from ...hydraulics.tanks.supply import filling_of
from ...model.constraints.deliveries import TankInflow
from ...model.constraints.scenario_constraints import Constraints
from ...model.constraints.violation import TANK_BREACHES
from ...model.network import Network
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.scheme.tanks import JudgedTank, TankRun, TankSizing
from ...model.units import HOUR
from ...text import listing, tr
from ...verification.scheme.tank_run import run_tanks
from ...verification.scheme.tanks import with_tank_run
from ...verification.verdict import judge
from ..budget import Budget, evaluations_to_finish
from .designer import Designer

_DIAMETER_STEP = 0.01  # of a metre or a foot, to which a diameter is rounded up
_MOST_ENLARGEMENTS = 6  # each takes a run. Along a chain, one tank's may call for the next one's.
_SAME_SHARE = 0.001  # of what a tank keeps. A control acts at its level to the second, so that is exact.
_MOST_REDESIGNS = 2
_FAR_LARGER = 1.25  # times the volume needed. A tank that is rounded up to a standard size gains as much.
_AMPLY = 1.5  # times a tank's loss, which understates what it lacks: it takes in more as it falls


@dataclass(frozen=True, eq=False)
class TankDesigner:
    """Sizes the tanks, has the rest designed, and confirms the volumes."""

    inner: Designer

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        sizing = problem.scheme.tanks
        if sizing is None:
            return self.inner(problem, budget, near, is_final)
        needs = tank_needs(filling_of(Existing(problem).completed, sizing), sizing)
        volumes = {need.id: need.volume for need in needs if need.is_to_size}
        problem = _with_diameters(problem, _diameters(problem.network, volumes))
        first = _confirmed(self.inner(problem, budget, near, is_final), sizing, budget)
        result = first
        # The refill is one steady state. Where the peaks take water from a main, its tank may get less over a day.
        for _ in range(_MOST_REDESIGNS):
            lacking = _lacking_inflows(result)
            if not lacking or not budget.allows(evaluations_to_finish(problem)):
                break
            problem = _with_more_inflow(problem, result, lacking)
            result = _confirmed(self.inner(problem, budget, None, is_final), sizing, budget)
        return result if result.feasible else first


def _diameters(network: Network, volumes: Mapping[str, float]) -> dict[str, float]:
    """Give the diameter at which each tank holds this volume between its lowest and its highest level."""
    step = _DIAMETER_STEP * network.units.length.si
    diameters = {}
    for name, volume in volumes.items():
        tank = network.node_index[name]
        depth = network.max_level[tank] - network.min_level[tank]
        diameters[name] = step * math.ceil(math.sqrt(4 * volume / (math.pi * depth)) / step)
    return diameters


def _with_diameters(problem: Problem, diameters: Mapping[str, float]) -> Problem:
    network = with_tank_diameters(problem.network, diameters)
    return replace(problem, network=network, settled_constraints=problem.constraints, uncut=problem.as_given)


def _confirmed(result: Result, sizing: TankSizing, budget: Budget) -> Result:
    """Run the tanks, and enlarge those that dip into their reserves although they get enough water."""
    network = designed_network(result.problem, result.pipework)
    first = run_tanks(network, sizing)
    run = first
    earlier: TankRun | None = None
    diameters: dict[str, float] = {}
    for _ in range(_MOST_ENLARGEMENTS):
        volumes = _larger_volumes(run, earlier)
        if not volumes or budget.cancelled or not result.feasible:
            break
        diameters.update(_diameters(network, volumes))
        earlier = run
        run = run_tanks(with_tank_diameters(network, diameters), sizing)
    # A larger tank only puts off the day on which one that gets too little water runs dry.
    if not diameters or any(map(_is_starved, run.tanks)):
        return with_tank_run(result, first)
    enlarged = judge(_with_diameters(result.problem, diameters), result.pipework)
    warnings = tuple(dict.fromkeys((*result.verdict.warnings, *enlarged.verdict.warnings)))
    verdict = replace(enlarged.verdict, warnings=warnings)
    confirmed = with_tank_run(replace(result, problem=enlarged.problem, verdict=verdict), run)
    return confirmed.with_warnings(_enlargement_warnings(run, diameters))


def _enlargement_warnings(run: TankRun, enlarged: Collection[str]) -> list[str]:
    """Say why tanks are far larger than their mass curves, since another control or inlet may cost much less."""
    large = [tank.need.id for tank in run.tanks if tank.volume > _FAR_LARGER * tank.need.volume]
    names = [name for name in large if name in enlarged]
    message = (
        "The tanks {tanks} were made much larger than their mass curves need, since they fell too low in the run. For "
        "smaller ones, start their pumps at a higher level, or give them hours of inflow or throttled inlets."
    )
    return [tr(message, tanks=listing(names))] if names else []


def _larger_volumes(run: TankRun, earlier: TankRun | None) -> dict[str, float]:
    """Give a volume for each tank that a larger one would help, as it would none that gets too little water."""
    short = [tank for tank in run.tanks if tank.is_too_small or (tank.dips and not _is_starved(tank))]
    short = [tank for tank in short if run.is_complete and not tank.need.rule.is_kept]
    before = {tank.need.id: tank for tank in earlier.tanks} if earlier else {}
    return {tank.need.id: _larger_volume(tank, before.get(tank.need.id)) for tank in short}


def _is_starved(tank: JudgedTank) -> bool:
    """Tell whether a tank loses water for certain. One that runs empty may only be too small to show."""
    return bool(tank.daily_loss) and tank.least_stored > 0


def _larger_volume(tank: JudgedTank, before: JudgedTank | None) -> float:
    need = tank.need
    if not tank.dips:
        return need.volume
    # Where the steps fall shifts with the size, so one step's outflow is added to be clear of the reserves.
    lacking = need.reserve - tank.least_stored + need.curve.peak_outflow * STEP
    if before is not None and _falls_to_one_level(tank, before):
        lacking *= tank.volume / tank.least_stored  # only the share below that level adds to what it keeps
    return max(need.volume, tank.volume + lacking)


def _falls_to_one_level(tank: JudgedTank, before: JudgedTank) -> bool:
    """Tell whether a tank falls as low as when it was smaller, as it does where a level starts its pump."""
    share = tank.least_stored / tank.volume
    is_same = math.isclose(share, before.least_stored / before.volume, rel_tol=_SAME_SHARE)
    return is_same and share > 0 and tank.volume > before.volume


def _lacking_inflows(result: Result) -> dict[str, float]:
    """Give the further flow that each sinking tank needs in its hours, if only the tanks fail the design."""
    run = result.plant.tank_run
    if run is None or any(violation.breach not in TANK_BREACHES for violation in result.violations):
        return {}
    losses = {tank.need: tank.daily_loss for tank in run.tanks if tank.daily_loss}
    return {need.id: _AMPLY * loss / (need.rule.hours * HOUR.si) for need, loss in losses.items()}


def _with_more_inflow(problem: Problem, result: Result, lacking: Mapping[str, float]) -> Problem:
    """Ask of each refill so much more than this design gives in it."""
    ids = problem.network.node_ids
    index = result.problem.network.node_index
    demands = {case.name: case.demand for case in result.verdict.scenarios}

    def raised(name: str, constraints: Constraints) -> Constraints:
        refill = constraints.find(TankInflow)
        if refill is None:
            return constraints
        inflows = dict(refill.inflows)
        for group in refill.groups:
            if more := sum(lacking.get(ids[tank], 0.0) for tank in group if inflows[group] >= 0):
                inflows[group] = more + sum(demands[name][index[ids[tank]]] for tank in group)
        return constraints.including(TankInflow.of(inflows))

    names = [scenario.name for scenario in problem.scenarios]
    return problem.constrained(map(raised, names, problem.constraints))
