"""What would help where fires or outages of a series fail. Each figure is found by solving those scenarios again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...epanet.inp.write import designed_network
from ...hydraulics.operation.existing import Today
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...model.constraints.violation import Breach
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.plausible import lacks_diameter
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult, Turn
from ...model.scenario import Scenario
from ...model.units import shown
from ...text import listing, tr
from ..governing import judged_again, unsolved_names
from .turns import titles_of, worst_first

_LINKS_SOLVED = 50_000  # links times scenarios in one trial: a tenth of a second or two, as the dock waits for it
_FEWEST_TRIED = 3
_MOST_NAMED = 6  # in one remedy, so that it stays a sentence
_STEPS = 100  # a demand factor, or a share of the fire flow, is found to a hundredth


def for_series(result: Result, case: ScenarioResult, for_worst: list[str]) -> list[str]:
    """List what would help a series that fails. `for_worst` are the remedies that any load case would get."""
    unsolved = unsolved_names(case)
    failing = [turn for turn in worst_first(case) if not turn.passes and turn.scenario.name not in unsolved]
    if not failing:
        return for_worst
    if all(violation.breach is Breach.HIGH_PRESSURE for violation in case.violations):
        return for_worst  # more capacity, or less load, would only make that worse
    problem = result.problem
    network = designed_network(problem, result.pipework)
    tried = [turn.scenario for turn in failing[: max(_LINKS_SOLVED // len(network.link_ids), _FEWEST_TRIED)]]
    return [
        *_for_largest_sizes(result, tried, len(failing)),
        *_for_new_mains(result, network, failing),
        *for_worst,
        *_for_lower_pressure(result, case),
        *_for_lower_load(problem, network, tried, len(failing)),
    ]


def _for_largest_sizes(result: Result, tried: Sequence[Scenario], failing_count: int) -> list[str]:
    """Tell which of the scenarios fail even with the largest sizes.

    It says no more than that: in a loop, a narrower pipe elsewhere can leave a node a little more pressure.
    """
    problem = result.problem
    if problem.catalogue is None:
        return []
    network = designed_network(problem, _largest_pipework(result))
    try:
        scenarios = settled_scenarios(network, [problem.scenario_named[scenario.name] for scenario in tried])
    except UnreachedError:
        return []
    still_failing = [judged.name for judged in judged_again(problem, network, scenarios) if _wants_capacity(judged)]
    if still_failing:
        message = (
            "More than larger sizes: even with every pipe at the largest size that it may have, these fail: {cases}."
        )
        sentence = tr(message, cases=titles_of(result, still_failing, _MOST_NAMED))
    else:
        message = "Larger sizes: with every pipe at the largest size that it may have, there is capacity for {cases}."
        sentence = tr(message, cases=titles_of(result, (scenario.name for scenario in tried), _MOST_NAMED))
    if len(tried) < failing_count:
        message = "Only the worst {tried:,} of the {count:,} that fail were tried."
        sentence += " " + tr(message, tried=len(tried), count=failing_count)
    return [sentence]


def _wants_capacity(judged: ScenarioResult) -> bool:
    """Tell whether a scenario fails by more than too much pressure, which the largest sizes may well bring about."""
    return any(violation.breach is not Breach.HIGH_PRESSURE for violation in judged.violations)


def _largest_pipework(result: Result) -> Pipework:
    """Give each pipe its largest option. One that a check finds larger than that stays as it is."""
    decisions = result.problem.decisions
    largest = decisions.pipework(decisions.largest)
    built = result.pipework
    grows = largest.diameter > built.built_diameter
    diameter = np.where(grows, largest.diameter, built.diameter)
    return replace(built, diameter=diameter, roughness=np.where(grows, largest.roughness, built.roughness))


def _for_new_mains(result: Result, network: Network, failing: Sequence[Turn]) -> list[str]:
    """Suggest another way for the water, unless the worst scenario fails with no fire and nothing out."""
    problem = result.problem
    worst = failing[0]
    (whole,) = judged_again(problem, network, [replace(worst.scenario, outage=None, fire={})])
    if _wants_capacity(whole):
        message = 'The case "{case}" fails even with no fire and no pipe out, so put that right first.'
        return [tr(message, case=problem.case_title(worst.scenario.name))]
    outages = [turn.scenario.outage for turn in failing if turn.scenario.outage is not None]
    if not outages:
        message = 'A new main that closes a loop at node {id}: draw it, and give it the action "optional".'
        return [tr(message, id=list(worst.scenario.fire)[-1])]  # the hydrant comes after any fire of the load case
    values = {"ids": listing((outage.name for outage in outages), _MOST_NAMED), "node": network.node_ids[worst.node]}
    only_for_limits = tr(
        "An optional pipe is built only to meet a limit. For one that is to keep junctions from being cut off, give "
        'the action "size".'
    )
    if outages[0].is_segment:
        message = (
            "More isolation valves in the segments {ids}; or a new loop round them, say to node {node}, drawn with the "
            'action "optional".'
        )
        return [f"{tr(message, **values)} {only_for_limits}"]
    message = (
        'A second main beside the pipes {ids}; or a new loop, say to node {node}. Draw it with the action "optional".'
    )
    sentence = tr(message, **values)
    if any(_may_get_twin(problem, network.link_index[outage.name]) for outage in outages[:_MOST_NAMED]):
        sentence += " " + tr('An existing pipe can be given the action "parallel" instead.')
    return [f"{sentence} {only_for_limits}"]


def _may_get_twin(problem: Problem, link: int) -> bool:
    is_existing = (
        not lacks_diameter(problem.network.diameter[link]) and problem.rule(link).action is not Action.OPTIONAL
    )
    return bool(is_existing) and link not in problem.twins


def _for_lower_pressure(result: Result, case: ScenarioResult) -> list[str]:
    """Give the pressure that the sizes hold in the whole series, if the minimum is all that they miss."""
    if any(violation.breach is not Breach.LOW_PRESSURE for violation in case.violations):
        return []
    unit = result.problem.network.units.pressure
    # Down to the two decimals that are shown, so that the figure can be entered as it is.
    held = math.floor(case.lowest_pressure[~case.node_ok].min() / unit.si * 100) / 100 * unit.si
    if held <= 0:
        return []
    if case.is_outage:
        message = "A minimum pressure of {value} with a pipe out, which these sizes hold in every outage."
    else:
        message = "A minimum pressure of {value} in a fire, which these sizes hold in every one."
    return [tr(message, value=shown(held, unit))]


def _for_lower_load(problem: Problem, network: Network, tried: Sequence[Scenario], failing_count: int) -> list[str]:
    """Find the demand factor, or the share of the fire flow, at which the scenarios pass with these sizes."""
    if "no_worse" in problem.origin.numbers:  # the limits themselves would change with the load
        return []
    worst = tried[0]
    has_today = problem.study_area is not None and problem.study_area.today
    if has_today and (worst.outage or _has_fire_today(problem, tried)):  # and so would today's pressures
        return []
    factor = problem.origin.numbers.get("outage_factor", 1.0) if worst.outage else 1.0

    def passes(steps: int) -> bool:
        return _all_pass(problem, network, _scaled(tried, steps / _STEPS / factor))

    steps = _greatest(passes, math.ceil(factor * _STEPS))
    if not steps:
        return []
    if worst.outage:
        message = "A demand factor of {factor:.2f} with a pipe out, at which these sizes pass the outages that fail."
        sentence = tr(message, factor=steps / _STEPS)
    else:
        message = "{share} % of the fire flow, at which these sizes pass the fires that fail."
        sentence = tr(message, share=steps)
    if len(tried) < failing_count:
        message = "Only the worst {tried:,} of the {count:,} that fail were tried."
        sentence += " " + tr(message, tried=len(tried), count=failing_count)
    return [sentence]


def _has_fire_today(problem: Problem, scenarios: Sequence[Scenario]) -> bool:
    """Tell whether any of these fires is at a node that exists today."""
    is_new = Today(problem).unreached
    return not all(is_new[problem.network.node_index[name]] for scenario in scenarios for name in scenario.fire)


def _scaled(scenarios: Sequence[Scenario], share: float) -> list[Scenario]:
    """Scale the demands of outages, or else the flows of fires."""
    if scenarios[0].outage is None:
        return [replace(each, fire={node: flow * share for node, flow in each.fire.items()}) for each in scenarios]
    load = scenarios[0].load
    load = replace(load, factor=load.factor * share)
    return [replace(each, load=load) for each in scenarios]


def _all_pass(problem: Problem, network: Network, scenarios: Sequence[Scenario]) -> bool:
    with closing(judged_again(problem, network, scenarios)) as results:
        return not any(judged.violations for judged in results)


def _greatest(passes: Callable[[int], bool], failing: int) -> int:
    """Find by bisection the greatest number below `failing` that passes; 0 if none does."""
    passing = 0
    while failing - passing > 1:
        middle = (passing + failing) // 2
        if passes(middle):
            passing = middle
        else:
            failing = middle
    return passing
