"""How many outages and fires each of a front's dozen survives. It bears on no design."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..epanet.inp.write import designed_network
from ..formulation.area.extent import outages_in_area
from ..formulation.safety.outages import pipe_outages
from ..hydraulics.operation.settling import settled_scenarios
from ..hydraulics.resilience import indexed_places
from ..hydraulics.simulator import Simulator
from ..hydraulics.supply import unsupplied
from ..model.arrays import Floats
from ..model.choices.front import Front
from ..model.constraints.base import TOLERANCE, first_stated
from ..model.curve import Survival
from ..model.errors import InputError
from ..model.inputs.choices import FrontRequest
from ..model.inputs.progress import Progress, Watcher
from ..model.network import Network
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.scenario import Scenario
from ..model.state import State
from ..model.units import FLOW_UNITS, METRIC, PSI
from ..tables.cells.numbers import NumberError, to_si
from ..text import tr

STAGE = "survival"

# In metric and in US models. 20 psi is what US codes ask in a fire, and these flows are those of a small town.
_USUAL_PRESSURE = (14.0, 20 * PSI)
_USUAL_FIRE_FLOW = (15 * METRIC.flow.si, 500 * FLOW_UNITS["GPM"].si)

_WORK = 150_000  # links times the outages, or the fires, that are tried on one design: some seconds for the dozen
_LEAST_TRIED = 25


class Thresholds(NamedTuple):
    """What it takes to survive, in SI units."""

    outage_pressure: float
    fire_pressure: float
    fire_flow: float


class _Trial(NamedTuple):
    """The outages, or the fires, that are tried. They share one load."""

    scenarios: list[Scenario]
    floor: Floats
    """The pressure that each node must keep."""
    total: int
    """Of all that there are, where only a sample is tried."""


def thresholds_of(problem: Problem, request: FrontRequest) -> Thresholds:
    """Take what is asked of survival, or else of the designs, or else the usual. Raises `InputError`."""
    numbers = problem.limits.numbers
    is_us = problem.network.units.us
    pressure = _stated(request.survival_pressure, "pressure", tr("Pressure to survive"))
    flow = _stated(request.survival_fire_flow, "flow", tr("Fire flow to survive"))
    usual = min(_USUAL_PRESSURE[is_us], first_stated(problem.limits.min_pressure, np.inf))
    return Thresholds(
        first_stated(pressure, numbers.get("outage_pressure"), usual),
        first_stated(pressure, numbers.get("fire_pressure"), usual),
        first_stated(flow, numbers.get("fire_flow"), _USUAL_FIRE_FLOW[is_us]),
    )


def with_survival(front: Front, watcher: Watcher) -> Front:
    """Count what each of the dozen survives, unless that is done. If the watcher cancels, nothing is counted."""
    if front.survival:
        return front
    thresholds = thresholds_of(front.problem, front.request)
    outages = _outages(front, thresholds)
    fires = _fires(front, thresholds)
    survival = {}
    for done, (number, result) in enumerate(front.dozen.items()):
        watcher.progress(Progress(STAGE, done / len(front.dozen), front.run.evaluations, None, front.curve))
        survival[number] = _counted(result, outages, fires, watcher)
        if watcher.cancelled():
            return front
    notes = _assumptions(front, thresholds, outages, fires)
    return replace(front, survival=survival, assumptions=(*front.assumptions, *notes))


def survival_of(front: Front, result: Result) -> Survival:
    """Count what any design of the front survives, by the same trials as the dozen."""
    thresholds = thresholds_of(front.problem, front.request)
    return _counted(result, _outages(front, thresholds), _fires(front, thresholds), Watcher())


def _counted(result: Result, outages: _Trial, fires: _Trial, watcher: Watcher) -> Survival:
    network = designed_network(result.problem, result.pipework)
    built = set(network.links_named(result.pipework.built_diameter > 0))
    possible = [case for case in outages.scenarios if case.outage and not built.isdisjoint(case.outage.pipes)]
    survived_outages = _survived(network, possible, outages.floor, watcher)
    survived_fires = _survived(network, fires.scenarios, fires.floor, watcher)
    return Survival(survived_outages, len(possible), survived_fires, len(fires.scenarios))


def _stated(value: float | str | None, quantity: str, title: str) -> float | None:
    if value is None or value == "":
        return None
    try:
        number = to_si(value, quantity, METRIC.of(quantity), None if "," in str(value) else ".")
    except NumberError as error:
        raise InputError(f"{title}: {error}") from error
    if quantity == "flow" and number <= 0:
        raise InputError(f"{title}: {tr('It must be more than 0. To do without, leave it out.')}")
    if number < 0:
        raise InputError(f"{title}: {tr('It must be 0 or more.')}")
    return number


def _outages(front: Front, thresholds: Thresholds) -> _Trial:
    """Take the outages of the criteria, or else each pipe's, in the heaviest load case."""
    problem = front.problem
    places = [place for place, case in enumerate(problem.scenarios) if case.outage]
    if places:
        scenarios = [problem.scenarios[place] for place in places]
        return _trial(problem, places[0], scenarios, thresholds.outage_pressure)
    place = _heaviest(front)
    usual = problem.scenarios[place]
    load = replace(usual.load, has_outage=True)
    _, outages = outages_in_area(problem, pipe_outages(problem))
    scenarios = [replace(usual, load=load, outage=outage) for outage in outages]
    return _trial(problem, place, scenarios, thresholds.outage_pressure)


def _fires(front: Front, thresholds: Thresholds) -> _Trial:
    """Open each hydrant alone, at the demands of the criteria's fires, or else in the heaviest load case."""
    problem = front.problem
    network = problem.network
    place = next((place for place, case in enumerate(problem.scenarios) if case.fire), _heaviest(front))
    usual = problem.scenarios[place]
    load = replace(usual.load, has_fire=True)
    junctions = network.nodes_named(network.has_limits & problem.in_study_area & ~problem.is_suction)
    hydrants = {**dict.fromkeys(junctions if _is_everywhere(problem) else ()), **problem.hydrants}
    if front.request.survival_fire_flow:
        hydrants = dict.fromkeys(hydrants)
    fires = [{name: flow or thresholds.fire_flow} for name, flow in hydrants.items()]
    return _trial(problem, place, [replace(usual, load=load, fire=fire) for fire in fires], thresholds.fire_pressure)


def _is_everywhere(problem: Problem) -> bool:
    """Tell whether every junction counts as a hydrant: as the criteria ask, or because none is marked."""
    return bool(problem.unmarked_hydrants) or not problem.hydrants


def _heaviest(front: Front) -> int:
    """Find the place of the ordinary load case that draws most."""
    problem = front.problem
    use = {case.name: case.greatest_use(problem.network.is_junction) for case in front.dozen[1].verdict.scenarios}
    return max(indexed_places(problem), key=lambda place: use.get(problem.scenarios[place].name, 0.0))


def _trial(problem: Problem, place: int, scenarios: list[Scenario], pressure: float) -> _Trial:
    """Sample the scenarios. A node that the scenario at this place holds to less than the rest need keep no more."""
    floor = problem.constraints[place].needed_pressure
    general = first_stated(problem.scenarios[place].min_pressure, problem.limits.min_pressure, 0.0)
    floor = np.where(floor >= general, pressure, np.minimum(floor, pressure))
    most = max(_WORK // len(problem.network.link_ids), _LEAST_TRIED)
    chosen = np.linspace(0, len(scenarios) - 1, min(most, len(scenarios))).round().astype(int)
    return _Trial([scenarios[turn] for turn in chosen], floor, len(scenarios))


def _survived(network: Network, scenarios: Sequence[Scenario], floor: Floats, watcher: Watcher) -> int:
    if not scenarios:
        return 0
    scenarios = settled_scenarios(network, scenarios)
    is_cold = not network.is_pipe.all()  # a warm solve may keep a pump's or a valve's status from the one before
    count = 0
    with closing(Simulator(network, scenarios[0].load)) as simulator:
        for scenario in scenarios:
            if watcher.cancelled():
                break
            simulator.apply(scenario)
            head = simulator.solve(is_cold)
            count += head is not None and _serves_all(simulator.glance(head), scenario, floor)
    return count


def _serves_all(state: State, scenario: Scenario, floor: Floats) -> bool:
    network = state.network
    cut_off, idle = unsupplied(state)
    draws = network.by_node(scenario.load.demands, others=network.has_demand.astype(float)) != 0
    is_short = ~idle & (state.pressure < floor - TOLERANCE)
    return not (cut_off.any() or draws[state.parted].any() or is_short.any())


def _assumptions(front: Front, thresholds: Thresholds, outages: _Trial, fires: _Trial) -> list[str]:
    problem = front.problem
    units = problem.network.units
    message = (
        "A design survives an outage if no junction loses its water or falls below {outage:.3g}. It survives a "
        "hydrant's fire if none falls below {fire:.3g} while that hydrant gives {flow:.4g}."
    )
    outage_pressure = units.pressure.measure(thresholds.outage_pressure)
    fire_pressure = units.pressure.measure(thresholds.fire_pressure)
    lines = [tr(message, outage=outage_pressure, fire=fire_pressure, flow=units.flow.measure(thresholds.fire_flow))]
    if _is_everywhere(problem):
        lines.append(tr("For that count, every junction is taken as a hydrant."))
    if any(problem.hydrants.values()) and not front.request.survival_fire_flow:
        lines.append(tr("A hydrant that has a fire flow of its own gives that."))
    if any(len(trial.scenarios) < trial.total for trial in (outages, fires)):
        message = "To save time, an even sample is tried of the outages ({outages:,}) and the hydrants ({hydrants:,})."
        lines.append(tr(message, outages=outages.total, hydrants=fires.total))
    return lines
