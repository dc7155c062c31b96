"""The pipes whose item breaks a rule, whatever the load: its class, its size, its material or its group."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.catalogue import NO_ITEM, SIZE_TOLERANCE
from ..model.constraints.base import TOLERANCE
from ..model.constraints.violation import Breach, Violation
from ..model.pipes.action import Action
from ..model.pipes.pipework import Pipework
from ..model.pipes.rules import permitted
from ..model.problem import Problem


def misfits(problem: Problem, pipework: Pipework, pressure: Floats | None) -> tuple[Violation, ...]:
    """List the rules that the pipes break: class, size, material and group. `pressure` is the highest in each link."""
    ids = problem.network.link_ids
    wrong_items = np.flatnonzero(_has_wrong_item(problem, pipework))
    return (
        *_weak_classes(problem, pipework, pressure),
        *(Violation(Breach.WRONG_ITEM, "", ids[link]) for link in wrong_items),
        *(Violation(Breach.SPLIT_GROUP, "", ids[link]) for link in _in_split_groups(problem, pipework)),
    )


def _weak_classes(problem: Problem, pipework: Pipework, pressure: Floats | None) -> list[Violation]:
    if problem.catalogue is None or pressure is None:
        return []
    ids = problem.network.link_ids
    rating = problem.catalogue.classes_of(pipework.item)
    weak = np.flatnonzero(rating < pressure - TOLERANCE)
    return [Violation(Breach.WEAK_CLASS, "", ids[link], float(pressure[link]), float(rating[link])) for link in weak]


def _has_wrong_item(problem: Problem, pipework: Pipework) -> Bools:
    """Mark the new pipes of a size or a material that their rule does not allow."""
    min_diameter = problem.limits.min_diameter
    wrong = pipework.is_new & (pipework.diameter < min_diameter - SIZE_TOLERANCE)
    for link in np.flatnonzero(pipework.is_new & (pipework.item == NO_ITEM)).tolist():
        rule = problem.rule(link)  # with no item there is no nominal size, so the bore stands for it
        wrong[link] |= not rule.min_size - SIZE_TOLERANCE <= pipework.diameter[link] <= rule.max_size + SIZE_TOLERANCE
    if problem.catalogue is not None:
        links = np.flatnonzero(pipework.item != NO_ITEM)
        rules = [problem.rule(link) for link in links.tolist()]
        allowed = permitted(problem.catalogue, rules, min_diameter)
        wrong[links] |= ~allowed[np.arange(len(links)), pipework.item[links]]
    return wrong


def _in_split_groups(problem: Problem, pipework: Pipework) -> list[int]:
    """List the pipes of each group whose members do not all get the same."""
    groups: dict[str, dict[int, tuple[float, int]]] = {}
    for link in np.flatnonzero(problem.network.is_pipe & ~problem.pipes_with(Action.KEEP)).tolist():
        if group := problem.rule(link).group:
            # Pipes that all stay as they are agree, whatever their sizes. New ones are compared to 0.1 mm.
            size = round(pipework.diameter[link], 4) if pipework.is_new[link] else 0.0
            groups.setdefault(group, {})[link] = size, pipework.item[link]
    return [link for members in groups.values() if len(set(members.values())) > 1 for link in members]
