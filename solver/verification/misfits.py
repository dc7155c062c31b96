"""The pipes whose item breaks a rule, whatever the load: its class, its size, its material or its group."""

from __future__ import annotations

import numpy as np

from ..model.action import Action
from ..model.arrays import Floats
from ..model.catalogue import NO_ITEM, SIZE_TOLERANCE
from ..model.constraints.base import TOLERANCE
from ..model.pipework import Pipework
from ..model.problem import Problem
from ..model.rules import permitted
from ..model.violation import Breach, Violation


def misfits(problem: Problem, pipework: Pipework, pressure: Floats | None) -> tuple[Violation, ...]:
    """The rules that the pipes break: class, size, material and group. `pressure` is the highest in each link."""
    ids, catalogue, least = problem.network.link_ids, problem.catalogue, problem.limits.min_diameter
    wrong = pipework.is_new & (pipework.diameter < least - SIZE_TOLERANCE)
    for link in np.flatnonzero(pipework.is_new & (pipework.item == NO_ITEM)).tolist():
        rule = problem.rule(link)  # with no item there is no nominal size, so the bore stands for it
        wrong[link] |= not rule.min_size - SIZE_TOLERANCE <= pipework.diameter[link] <= rule.max_size + SIZE_TOLERANCE
    links, found = np.flatnonzero(pipework.item != NO_ITEM), []
    if catalogue is not None:
        rules, items = [problem.rule(link) for link in links.tolist()], pipework.item[links]
        wrong[links] |= ~permitted(catalogue, rules, least)[np.arange(len(links)), items]
        if pressure is not None:
            found += [
                Violation(Breach.WEAK_CLASS, "", ids[link], float(pressure[link]), float(rating))
                for link, rating in zip(links, catalogue.classes[items])
                if rating < pressure[link] - TOLERANCE
            ]
    found += [Violation(Breach.WRONG_ITEM, "", ids[link]) for link in np.flatnonzero(wrong)]
    return (*found, *(Violation(Breach.SPLIT_GROUP, "", ids[link]) for link in _in_split_groups(problem, pipework)))


def _in_split_groups(problem: Problem, pipework: Pipework) -> list[int]:
    groups: dict[str, dict[int, tuple[float, int]]] = {}
    for link in np.flatnonzero(problem.network.is_pipe & ~problem.pipes_with(Action.KEEP)).tolist():
        if group := problem.rule(link).group:
            size = round(pipework.diameter[link] * pipework.is_new[link], 4)
            groups.setdefault(group, {})[link] = size, pipework.item[link]
    return [link for members in groups.values() if len(set(members.values())) > 1 for link in members]
