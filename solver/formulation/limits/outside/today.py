"""Solving a problem's scenarios in today's network: the existing one, without the new pipes and their demands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ....hydraulics.operation.existing import Existing
from ....hydraulics.simulator import solve_afresh
from ....model.errors import InputError
from ....model.problem import Problem
from ....model.scenario import Load, Scenario
from ....model.state import State
from ....text import tr
from ..no_worse import without_nodes
from ..settling import Check, settled_or_refused


def states_today(problem: Problem, today: Existing, check: Check) -> Iterator[tuple[Load, list[State]]]:
    """Yield for each scenario its load as today's own run settles it, and today's states in it that converge.

    Mostly there is one state. But new demand shifts the times at which the controls switch, and a pump that is off at
    the peak, where today it is on, is no harm that the works have done. Then a second has the links as with the works.
    """
    scenarios = without_nodes(problem.scenarios, today.no_demands)
    settled = settled_or_refused(today.network, scenarios, check, today.no_demands)
    for load, sharing in groupby(zip(problem.scenarios, settled), lambda pair: pair[1].load):
        with_works, without_works = zip(*sharing)
        loads = [load]
        if switched_links(with_works[0], load):
            loads.append(replace(with_works[0].load, demands=load.demands, tank_levels=load.tank_levels))
        for scenario, *states in zip(without_works, *(_solved(today, without_works, each) for each in loads)):
            check()
            if not states[0].converged and not (load.is_static or load.has_fire or load.has_outage):
                message = (
                    'Without the new works, EPANET does not converge in the load case "{case}", so there is nothing '
                    "to compare with outside the study area. Correct the model."
                )
                raise InputError(tr(message, case=problem.case_title(scenario.name)))
            yield load, [state for state in states if state.converged]


def switched_links(with_works: Scenario, today: Load) -> set[str]:
    """Name the links that the run up to a scenario's time leaves otherwise with the new works than today."""
    if not with_works.follows_run:
        return set()
    load = with_works.load
    statuses = load.links_open.items() ^ today.links_open.items()
    settings = load.link_settings.items() ^ today.link_settings.items()
    return {name for name, _ in (*statuses, *settings)}


def _solved(today: Existing, scenarios: Sequence[Scenario], load: Load) -> Iterator[State]:
    """Solve these scenarios under one load. Today the fires at new nodes are all alike, and take one solve."""
    alike = [list(group) for _, group in groupby(scenarios, lambda scenario: (scenario.fire, scenario.outage))]
    states = solve_afresh(today.network, [replace(group[0], load=load) for group in alike])
    for group, state in zip(alike, states):
        yield from [state] * len(group)
