"""The optional pipes that a design leaves unbuilt, though they would keep junctions supplied in an outage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.network import Network
from ..model.pipes.action import Action
from ..model.pipes.pipework import Pipework
from ..model.problem import Problem
from ..model.results.verdict import ScenarioResult, Turn
from ..model.units import shown
from ..text import listing, tr


def unbuilt_loop_warnings(
    problem: Problem, pipework: Pipework, network: Network, scenarios: Sequence[ScenarioResult]
) -> list[str]:
    """Warn of unbuilt pipes that would join to a source what an outage cuts off. `network` is the one that is built.

    Junctions that are cut off are held to no limit, so the search has no reason to pay for such a pipe.
    """
    is_unbuilt = problem.pipes_with(Action.OPTIONAL) & (pipework.built_diameter == 0)
    turns = [turn for case in scenarios if case.series for turn in case.series.turns if turn.parted_demand > 0]
    if not turns or not is_unbuilt.any():
        return []
    is_supplied = network.supplied(network.initially_open | network.is_controlled)
    would_help = np.zeros_like(is_unbuilt)
    helped: list[Turn] = []
    for turn in turns:
        is_parted = np.zeros_like(is_supplied)
        is_parted[turn.parted] = True
        has_water = is_supplied & ~is_parted
        forwards = has_water[network.start] & is_parted[network.end]
        backwards = has_water[network.end] & is_parted[network.start] & ~network.is_one_way
        joins = is_unbuilt & (forwards | backwards)
        if turn.scenario.outage is not None:  # a pipe that lies in the segment would be out with it
            joins[[network.link_index[name] for name in turn.scenario.outage.links]] = False
        if joins.any():
            would_help |= joins
            helped.append(turn)
    if not helped:
        return []
    worst = max(helped, key=lambda turn: turn.parted_demand)
    message = (
        "The optional pipes {pipes} are NOT built, and would supply junctions that some outages ({count:,}) cut off. "
        'The worst such outage is "{case}", which cuts off {demand}. A design builds no pipe for that alone. To have '
        'one, draw it as an open pipe with the action "size".'
    )
    values = {
        "pipes": listing(_pipe_names(problem, np.flatnonzero(would_help).tolist())),
        "case": problem.case_title(worst.scenario.name),
        "demand": shown(worst.parted_demand, network.units.flow),
    }
    return [tr(message, count=len(helped), **values)]


def _pipe_names(problem: Problem, links: list[int]) -> list[str]:
    """Name pipes as the user knows them. A parallel one that is not built has no id but ours."""
    ids = problem.network.link_ids
    beside = {twin: link for link, twin in problem.twins.items()}
    return [tr("one beside {id}", id=ids[beside[link]]) if link in beside else ids[link] for link in links]
