"""The problem of a design with pressure breaks: the same one, on a network that has them as valves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...epanet.inp.scheme.breaks import with_break_valves
from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.static import may_exceed_static
from ...model.arrays import Bools, Floats
from ...model.constraints.base import PipeLimit, PressureLimit
from ...model.constraints.scenario_constraints import Constraints, stated_constraints
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.rules import PipeRule
from ...model.pipes.twins import twins_in
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scheme.breaks import CUT_GROUP, Break
from ..limits.classes import with_classes
from ..limits.extended_period import existing_runs
from ..pipes.splitting import carried_over


def breakable(problem: Problem) -> Bools:
    """Mark the pipes that can take a break, at an end or along them. What the user forbids is not counted here.

    A parallel pipe would bypass it, an optional or a closed pipe may carry nothing, and a pipe that an earlier design
    has cut is left as it is.
    """
    network = problem.network
    may_break = network.is_pipe & problem.may_be_open & ~problem.pipes_with(Action.OPTIONAL)
    twins = twins_in(network)
    may_break[[*twins, *twins.values(), *problem.twins, *network.pieces, *network.pieces.values()]] = False
    may_break[list(network.breaks.first_piece)] = False
    return may_break


def ground_along(problem: Problem, link: int) -> Floats:
    """Give rows of distance and elevation along a pipe, from end to end. Between them the ground is straight."""
    network = problem.network
    rules = problem.scheme.breaks
    if rules is not None and network.link_ids[link] in rules.ground:
        return rules.ground[network.link_ids[link]]
    # A reservoir's level stands for its ground, as it does at a spring. Else the pipe from it would have no fall.
    ends = [network.start[link], network.end[link]]
    before_raising = [network.elevation[end] - network.raised.get(end, 0.0) for end in ends]
    return np.column_stack([(0.0, network.length[link]), np.fmin(network.ground[ends], before_raising)])


def with_breaks(problem: Problem, breaks: Sequence[Break], designing: bool = True) -> Problem:
    """Put these breaks into the problem's network. Each must be in a pipe that is `breakable`."""
    if not breaks:
        return problem
    rules = problem.scheme.breaks
    are_tanks = rules is not None and rules.are_tanks
    breaks = [replace(one, is_tank=are_tanks) if one.is_tank is None else one for one in breaks]
    breaks = [replace(one, setting=0.0) if one.is_tank else one for one in breaks]
    cut = carried_over(problem, with_break_valves(problem.network, breaks))
    cut = _with_limits_at_breaks(cut, problem.network)
    return _with_new_classes(with_one_item(cut) if designing else cut, designing)


def with_one_item(problem: Problem) -> Problem:
    """Make a group of the pieces of each pipe that breaks have cut, unless they are asked to differ."""
    network = problem.network
    rules = dict(problem.rules)
    for first, pieces in network.breaks.pieces.items():
        rule = problem.rule(first)
        if len(pieces) > 1 and _may_be_grouped(rule) and all(problem.rule(piece) == rule for piece in pieces):
            grouped = replace(rule, group=CUT_GROUP + network.link_ids[first])
            rules.update({network.link_ids[piece]: grouped for piece in pieces})
    return replace(problem, rules=rules)


def _may_be_grouped(rule: PipeRule) -> bool:
    return not rule.group and rule.action is not Action.KEEP


def _with_limits_at_breaks(problem: Problem, whole: Network) -> Problem:
    """Hold the new junctions and valves as a check of the file would. The other places keep the limits they had."""
    network = problem.network
    new_nodes = ~np.isin(network.node_ids, whole.node_ids)

    def completed(carried: Constraints, stated: Constraints) -> Constraints:
        for member in carried:
            if isinstance(member, PipeLimit):
                carried = carried.including(member.lifted(~network.is_pipe))
        for member in stated:
            if isinstance(member, PressureLimit):
                known = carried.find(type(member)) or member.lifted(~new_nodes)
                limit = np.where(new_nodes, member.limit, known.limit)
                if member.is_minimum:  # a tank may be fed by a junction that was there before
                    limit = np.maximum(limit, np.minimum(member.limit, network.breaks.least_pressure))
                carried = carried.including(replace(known, limit=limit))
        return carried

    if problem.period is not None:
        (general,) = stated_constraints(network, problem.limits, [Scenario()])
        limits = tuple(replace(run, constraints=completed(run.constraints, general)) for run in problem.period.limits)
        problem = replace(problem, period=replace(problem.period, limits=limits))
    if problem.settled_constraints is None:
        return problem
    stated = stated_constraints(network, problem.limits, problem.scenarios)
    return problem.constrained(map(completed, problem.constraints, stated))


def _with_new_classes(problem: Problem, designing: bool) -> Problem:
    """Work out again the pressures that decide the classes, which the breaks have lowered."""
    if problem.class_pressure is None:
        return problem
    existing = Existing(problem)
    period = problem.period
    if period is not None and existing.is_whole and may_exceed_static(problem.network, problem.scenarios):
        highest = existing_runs(existing, period.seconds, lambda: None)[True].highest
        problem = replace(problem, period=replace(period, highest=highest))
    return with_classes(replace(problem, class_guard=None), existing, designing, lambda: None)
