"""The problem of a design with split pipes: the same one, on a network that has a junction and two pieces for each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ...epanet.inp.pieces import in_pieces
from ...model.arrays import Bools
from ...model.constraints.scenario_constraints import shared
from ...model.extended_period import ExtendedPeriod
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.pipes.renumbering import Renumbering
from ...model.pipes.splits import Split
from ...model.pipes.twins import twins_in
from ...model.problem import Problem
from ...model.scenario import Scenario

_Value = TypeVar("_Value")


def splittable(problem: Problem) -> Bools:
    """Mark the links that may be split if they are bought.

    A locked pipe stays as it is, a group has one item, a parallel pipe has no feature of its own to hold a second
    size, and a piece of an earlier split would give its pipe three. A pipe with a pressure break has one item too.
    """
    network = problem.network
    may_split = network.is_pipe & ~problem.pipes_with(Action.KEEP) & ~problem.is_twin
    twins = twins_in(network)
    may_split[[*twins, *twins.values(), *problem.pieces, *problem.pieces.values()]] = False
    may_split[list(network.breaks.first_piece)] = False
    for link in np.flatnonzero(may_split).tolist():
        rule = problem.rule(link)
        may_split[link] = not rule.group and rule.locked is None
    return may_split


def split_problem(problem: Problem, pipework: Pipework, splits: Mapping[int, Split]) -> tuple[Problem, Pipework]:
    """Put these splits, by link, into a design, ready to be judged. Each link must be `splittable`."""
    if not splits:
        return problem, pipework
    catalogue = problem.catalogue
    if catalogue is None or not splittable(problem)[list(splits)].all():
        raise ValueError("Only a splittable pipe can be split, and only into items of a catalogue.")
    cut = cut_problem(problem, {link: split.first_length for link, split in splits.items()})
    numbers = Renumbering.between(problem.network, cut.network)
    firsts = numbers.of_links(splits)
    links = [*firsts, *(cut.pieces[first] for first in firsts)]
    items = [*(split.first_item for split in splits.values()), *(split.second_item for split in splits.values())]

    def carried(by_link: np.ndarray, of_pieces: object) -> np.ndarray:
        values = numbers.by_link(by_link)
        values[links] = of_pieces
        return values

    priced_length = cut.network.length[links] * [cut.rule(link).cost_factor for link in links]
    roughness = cut.network.roughness[links] if catalogue.roughnesses is None else catalogue.roughnesses[items]
    return cut, Pipework(
        diameter=carried(pipework.diameter, catalogue.diameters[items]),
        roughness=carried(pipework.roughness, roughness),
        item=carried(pipework.item, items),
        cost=carried(pipework.cost, catalogue.prices[items] * priced_length),
        is_new=carried(pipework.is_new, True),
    )


def cut_problem(problem: Problem, first_lengths: Mapping[int, float]) -> Problem:
    """Cut these pipes so many metres from their start. What is asked of a pipe is asked of both its pieces."""
    whole = problem.network
    if not all(0 < length < whole.length[link] for link, length in first_lengths.items()):
        raise ValueError("A pipe can be cut only between its ends.")
    return carried_over(problem, in_pieces(whole, first_lengths))


def carried_over(problem: Problem, network: Network) -> Problem:
    """Put a problem on its network with some pipes cut. No limit holds at the new junctions."""
    whole = problem.network
    numbers = Renumbering.between(whole, network)
    piece_of = {piece: then for piece, then in network.next_piece_ids.items() if then not in whole.link_index}
    pipe_of = {piece: whole.link_ids[numbers.link_source[network.link_index[piece]]] for piece in piece_of.values()}

    constraints = problem.settled_constraints
    if constraints is not None:
        # The scenarios of a series mostly have the very constraints of the one before.
        constraints = shared(map(lru_cache(maxsize=1)(lambda limits: limits.renumbered(numbers)), constraints))
    guard = problem.class_guard
    return replace(
        problem,
        network=network,
        scenarios=tuple(_with_pieces_out(scenario, piece_of) for scenario in problem.scenarios),
        rules=_inherited(problem.rules, pipe_of),
        as_built=_inherited(problem.as_built, pipe_of),
        twins=dict(zip(numbers.of_links(problem.twins), numbers.of_links(problem.twins.values()))),
        class_pressure=None if problem.class_pressure is None else numbers.by_link(problem.class_pressure),
        class_guard=guard and replace(guard, max_pressure=numbers.by_node(guard.max_pressure, np.inf)),
        suction_nodes=numbers.of_nodes(problem.suction_nodes),
        settled_constraints=constraints,
        period=problem.period and _renumbered_period(problem.period, numbers),
        study_area=problem.study_area and problem.study_area.renumbered(numbers, network),
        uncut=problem.as_given,
    )


def _inherited(by_pipe: Mapping[str, _Value], pipe_of: Mapping[str, str]) -> dict[str, _Value]:
    """Give each new piece what its pipe has."""
    return {**by_pipe, **{piece: by_pipe[pipe] for piece, pipe in pipe_of.items() if pipe in by_pipe}}


def _with_pieces_out(scenario: Scenario, piece_of: Mapping[str, str]) -> Scenario:
    """Take all the pieces out of service where the scenario takes their pipe."""
    outage = scenario.outage and scenario.outage.with_pieces(piece_of)
    return scenario if outage is scenario.outage else replace(scenario, outage=outage)


def _renumbered_period(period: ExtendedPeriod, numbers: Renumbering) -> ExtendedPeriod:
    limits = tuple(
        replace(
            run, constraints=run.constraints.renumbered(numbers), empty_seconds=numbers.by_node(run.empty_seconds, 0.0)
        )
        for run in period.limits
    )
    steps = tuple(
        replace(step, inflow=dict(zip(numbers.of_nodes(step.inflow), step.inflow.values())))
        for step in period.existing_steps
    )
    return replace(period, limits=limits, existing_steps=steps, highest=numbers.by_node(period.highest, np.nan))
