"""What would help where the works take more pressure from junctions outside the study area than the slack allows."""

from __future__ import annotations

import math

import numpy as np

from ...model.constraints.violation import Violation
from ...model.pipes.action import Action
from ...model.results.result import Result
from ...model.units import shown
from ...text import listing, tr
from ..governing import one_scenario
from ..supply import supply_path
from .account import today_behind

_MOST_MAINS = 6  # in one remedy, so that it stays a sentence


def for_drop_outside(result: Result, violation: Violation) -> list[str]:
    """Give the slack that would do, and the mains to reinforce. `violation` is of today's pressure less the slack."""
    unit = result.problem.network.units.pressure
    drops = [today - miss.value for miss in result.violations if (today := today_behind(miss, result)) is not None]
    # Up to the two decimals that are shown, so that the figure can be entered as it is.
    needed = math.ceil(max(drops) / unit.si * 100) / 100 * unit.si
    lines = [
        tr("A slack of {slack} outside the study area, if the utility accepts that drop.", slack=shown(needed, unit))
    ]
    if mains := _mains_to(result, violation):
        message = (
            'Reinforcing the mains that lose most on the way to node {id}: give {pipes} the action "parallel" or '
            '"replace".'
        )
        lines.append(tr(message, id=violation.element, pipes=listing(mains)))
    else:
        message = 'Reinforcing the mains on the way to node {id}: give them the action "parallel" or "replace".'
        lines.append(tr(message, id=violation.element))
    return [*lines, tr("Less new demand, or a tap on a stronger main.")]


def _mains_to(result: Result, violation: Violation) -> list[str]:
    """Name the kept pipes that lose most on a node's way from its source. A run over time has no one way."""
    problem = result.problem
    scenario = problem.scenario_named.get(violation.load_case)
    if scenario is None:
        return []
    name = scenario.series or scenario.name
    case = next(case for case in result.verdict.scenarios if case.name == name)
    solved = one_scenario(result, case, scenario.name)
    network = problem.network
    _, links = supply_path(result, solved, network.node_index[violation.element])
    is_kept = problem.pipes_with(Action.KEEP)
    mains = [link for link in links if is_kept[link] and link not in problem.twins]
    mains.sort(key=lambda link: -np.nan_to_num(solved.head_loss[link]))
    return [network.link_ids[link] for link in mains[:_MOST_MAINS]]
