"""The verdict on a design: write its EPANET file, and judge that very file."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..epanet.inp.write import designed_file, designed_network
from ..hydraulics.operation.pumping import pumping_loads
from ..hydraulics.operation.settling import UnreachedError, settled_scenarios
from ..hydraulics.operation.static import in_links, may_exceed_static, static_pressures
from ..hydraulics.operation.surveyed_ground import in_dips
from ..hydraulics.simulator import solve_afresh, solve_load
from ..hydraulics.supply import known_pressures
from ..model.arrays import Bools, Floats
from ..model.catalogue import NO_ITEM
from ..model.constraints.violation import Breach, Violation
from ..model.errors import Caveat
from ..model.network import Network
from ..model.pipes.action import Action
from ..model.pipes.pipework import Pipework
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult, Verdict
from ..model.scenario import Scenario
from ..model.scenario_names import hour_name
from ..model.scheme.plant import Plant
from ..text import listing, tr
from .buildable import broken_builder_rules
from .extended_period import PeriodResult, judge_period
from .flow_tests import flow_test_warnings
from .funds import with_funds_judged
from .misfits import misfits
from .scheme.break_warnings import break_warnings
from .scheme.breaks import built_breaks
from .scheme.ground import ground_warnings
from .scheme.growth import with_growth_title
from .scheme.heads import chosen_heads, heads_out_of_range, range_warnings
from .scheme.pump_warnings import pump_warnings
from .scheme.pumps import pump_duties
from .series import SeriesRecord
from .starved_mains import starved_main_warnings
from .steady_state import judge_state
from .study_area import crossing_warnings
from .unbuilt_loops import unbuilt_loop_warnings
from .warnings import earlier_hour_warnings, other_solution_warnings, scenario_warnings, tank_warnings


def judge(problem: Problem, pipework: Pipework, check: Callable[[], None] = lambda: None) -> Result:
    """Judge a design in every scenario and over time. `check` is called between solves, and may raise to stop."""
    started = time.monotonic()
    network = designed_network(problem, pipework)
    scenarios, warnings = _judge_scenarios(problem, network, _stranded(problem, pipework), check)

    judged = sum(1 if scenario.series is None else len(scenario.series.turns) for scenario in scenarios)

    periods = []
    if problem.period is not None:
        periods = [judge_period(network, problem.period.seconds, limits, check) for limits in problem.period.limits]
        # Figures are those of the tight run; that at the file's accuracy is shown only where it fails.
        tight, *others = periods
        scenarios += [tight.lowest, tight.tightest]
        scenarios += [other.lowest for other in others if other.lowest.violations or other.lowest.is_first_year]
        warnings += tank_warnings(problem, problem.period, tight)

    class_pressure, class_warnings = _class_pressures(problem, network, scenarios, periods)
    warnings += class_warnings
    warnings += crossing_warnings(problem, scenarios)
    warnings += scenario_warnings(problem, pipework, scenarios)
    warnings += unbuilt_loop_warnings(problem, pipework, network, scenarios)
    warnings += starved_main_warnings(problem, network)
    warnings += flow_test_warnings(problem.network, scenarios)
    warnings += ground_warnings(problem, scenarios)
    heads = chosen_heads(problem, network)
    warnings += range_warnings(heads, network)
    breaks = built_breaks(problem, network, scenarios)
    warnings += break_warnings(problem, breaks)
    pumps = pump_duties(problem, network)
    warnings += pump_warnings(problem, pumps)
    inp = with_growth_title(designed_file(problem, pipework, network), network)
    verdict = Verdict(
        scenarios=tuple(scenarios),
        misfits=(
            *misfits(problem, pipework, class_pressure),
            *broken_builder_rules(problem, pipework),
            *heads_out_of_range(heads),
        ),
        warnings=tuple(warnings),
        class_pressure=class_pressure,
        inp=inp,
        seconds=time.monotonic() - started,
        judged=judged,
    )
    plant = Plant(heads=heads, pumps=pumps, breaks=breaks)
    return with_funds_judged(Result(problem, pipework, verdict, plant=plant))


def shortfall_with_nothing_built(problem: Problem, check: Callable[[], None]) -> float | None:
    """Measure the shortfall of the network as it is. A network with pipes that are to be sized has no such state."""
    if problem.pipes_with(Action.SIZE).any():
        return None
    network = problem.network
    links = len(network.link_ids)
    diameter = np.where(problem.pipes_with(Action.OPTIONAL), 0.0, network.diameter)
    nothing = Pipework(diameter, network.roughness, np.full(links, NO_ITEM), np.zeros(links), np.zeros(links, bool))
    return judge(problem, nothing, check).shortfall_m


def _judge_scenarios(
    problem: Problem, network: Network, stranded: Bools, check: Callable[[], None]
) -> tuple[list[ScenarioResult], list[str]]:
    """Judge each scenario. Return their results, and the warnings that it takes their states to find."""
    unreached: tuple[Violation, ...] = ()
    try:
        scenarios = settled_scenarios(network, problem.scenarios, check)
    except UnreachedError as error:
        # The scenarios that fall later in the run fail for that. The others can still be judged.
        scenarios = problem.scenarios
        unreached = (Violation(Breach.UNSOLVED, hour_name(error.seconds)),)
    results: dict[object, ScenarioResult | SeriesRecord] = {}
    warnings: list[str] = []
    loads_tried = set()
    places = _possible(scenarios, network)
    for place, state in zip(places, solve_afresh(network, [scenarios[place] for place in places])):
        check()
        scenario = scenarios[place]
        record = results.get(scenario.series)
        if scenario.series and record is None:
            record = results[scenario.series] = SeriesRecord(solve_load(network, scenario.load), problem)
        only_worst = isinstance(record, SeriesRecord) and not record.lists_all
        judged = judge_state(scenario, problem.constraints[place], state, stranded, only_worst)
        if unreached and scenario.follows_run:
            judged = replace(judged, violations=unreached)
        if isinstance(record, SeriesRecord):
            record.add(scenario, state, judged)
        else:
            results[scenario] = judged
        # A second opinion takes several solves. So one fire stands for all on its load, and one warning is enough.
        if not warnings and scenario.load not in loads_tried and scenario.outage is None:
            loads_tried.add(scenario.load)
            warnings = other_solution_warnings(problem, scenario, state)
    folded = [result.result() if isinstance(result, SeriesRecord) else result for result in results.values()]
    return folded, warnings + earlier_hour_warnings(problem, scenarios)


def _possible(scenarios: Sequence[Scenario], network: Network) -> list[int]:
    """List the places of the scenarios that can befall this design: a pipe that it leaves unbuilt cannot burst."""
    built = set(network.links_named(network.is_pipe & (network.initially_open | network.is_controlled)))
    return [
        place
        for place, scenario in enumerate(scenarios)
        # With nothing built at all, the series must still have a result.
        if scenario.outage is None or not built or not built.isdisjoint(scenario.outage.pipes)
    ]


def _stranded(problem: Problem, pipework: Pipework) -> Bools:
    """Mark the nodes to which every way leads through an optional pipe that is not built."""
    is_supplied = problem.network.supplied(~problem.pipes_with(Action.OPTIONAL) | (pipework.diameter > 0))
    return ~is_supplied & ~problem.is_split_point  # which is only there if its pipe is


def _class_pressures(
    problem: Problem, network: Network, scenarios: Sequence[ScenarioResult], periods: Sequence[PeriodResult]
) -> tuple[Floats | None, list[str]]:
    """Find each link's highest pressure: at rest, with each pump running, in each scenario and over time.

    Return it with a warning if some of those cannot be solved.
    """
    if problem.class_pressure is None or not may_exceed_static(network, problem.scenarios):
        return problem.class_pressure, []  # the static one, which no size changes
    in_service = [np.where(case.is_idle, np.nan, case.highest_pressure) for case in scenarios if not case.is_outage]
    in_service += [period.highest for period in periods]
    pumping = [solve_load(network, load) for load in pumping_loads(network)]
    in_service += [known_pressures(state) for state in pumping]
    highest = np.fmax(static_pressures(network), in_links(network, np.fmax.reduce(in_service)))
    highest = in_dips(problem, network, highest)
    if all(state.converged for state in pumping):
        return highest, []
    message = (
        "EPANET does not converge with each of the pumps {pumps} running, so the classes are NOT checked for all that."
    )
    return highest, [Caveat(tr(message, pumps=listing(network.links_named(network.is_pump))))]
