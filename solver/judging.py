"""The verdict on a design: write its EPANET file, and judge that very file."""

from __future__ import annotations

import time

import numpy as np

from .files.inp_write import as_built, file_of
from .hydraulics.over_time import Course, judge_run
from .hydraulics.power_pumps import stalled_pumps
from .hydraulics.verdict import judge_state, solve_afresh
from .model.action import Action
from .model.arrays import Floats
from .model.catalogue import NO_ITEM, SIZE_TOLERANCE
from .model.choices import Pipework
from .model.design import Breach, CaseResult, Design, Violation
from .model.period import Period
from .model.problem import Problem
from .model.rules import permitted
from .model.units import shown
from .text import listing, tr

_SINKING = 0.1  # of a tank's depth
_GREAT_PRESSURE = 250.0  # m: about PN25, beyond any ordinary plastic pipe


def judge(problem: Problem, pipework: Pipework) -> Design:
    started, network = time.monotonic(), as_built(problem, pipework)
    cases, stalled = [], set()
    for case, bounds, state in zip(problem.load_cases, problem.bounds, solve_afresh(network, problem.load_cases)):
        cases.append(judge_state(network, case, bounds, state))
        stalled.update(stalled_pumps(network, state, case.load.is_static))
    cautions = _of_stalled_pumps(sorted(stalled))
    if problem.period is not None:
        courses = [judge_run(network, problem.period.seconds, standard) for standard in problem.period.standards]
        # Figures are those of the tight run; the other is shown only where it fails.
        cases += [courses[0].lowest, courses[0].tightest]
        cases += [course.lowest for course in courses[1:] if course.lowest.violations]
        cautions += _of_tanks(problem, problem.period, courses[0])
    cautions += _of_working_pressures(problem, pipework, cases) + _of_great_pressures(problem, pipework, cases)
    inp, seconds = file_of(problem, pipework, network), time.monotonic() - started
    return Design(problem, pipework, tuple(cases), inp, seconds, None, misfits(problem, pipework), tuple(cautions))


def misfits(problem: Problem, pipework: Pipework) -> tuple[Violation, ...]:
    """The rules that the pipes break whatever the load: class, size, material and group."""
    ids, catalogue, least = problem.network.link_ids, problem.catalogue, problem.limits.min_diameter
    wrong = pipework.is_new & (pipework.diameter < least - SIZE_TOLERANCE)
    for link in np.flatnonzero(pipework.is_new & (pipework.item == NO_ITEM)).tolist():
        rule = problem.rule(link)  # with no item there is no nominal size, so the bore stands for it
        wrong[link] |= not rule.min_size - SIZE_TOLERANCE <= pipework.diameter[link] <= rule.max_size + SIZE_TOLERANCE
    links, found = np.flatnonzero(pipework.item != NO_ITEM), []
    if catalogue is not None:
        rules, items = [problem.rule(link) for link in links.tolist()], pipework.item[links]
        wrong[links] |= ~permitted(catalogue, rules, least)[np.arange(len(links)), items]
        if (static := problem.static_pressure) is not None:
            found += [
                Violation(Breach.WEAK_CLASS, "", ids[link], float(static[link]), float(rating))
                for link, rating in zip(links, catalogue.classes[items])
                if rating < static[link]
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


def _of_stalled_pumps(pumps: list[str]) -> list[str]:
    message = (
        "The pumps {pumps} have a constant power, and run with nowhere for the water to go, so the pressures at "
        "their outlets mean nothing. Give each a curve, or close it."
    )
    return [tr(message, pumps=listing(pumps))] if pumps else []


def _classes(problem: Problem, pipework: Pipework) -> Floats:
    """Of each link; infinite where it has none."""
    if problem.catalogue is None:
        return np.full(len(pipework.item), np.inf)
    return problem.catalogue.classes_of(pipework.item)


def _of_great_pressures(problem: Problem, pipework: Pipework, cases: list[CaseResult]) -> list[str]:
    """Those that neither a maximum nor a class speaks for."""
    network = problem.network
    unrated = network.is_pipe & (pipework.built_diameter > 0) & np.isinf(_classes(problem, pipework))
    highest = np.fmax.reduce([np.where(case.node_ok, case.pressure, np.nan) for case in cases])
    great = network.is_junction & (highest > _GREAT_PRESSURE)
    great &= np.isin(np.arange(len(great)), [network.start[unrated], network.end[unrated]])
    for bounds in problem.bounds:
        great &= np.isinf(bounds.max_pressure) | (highest > bounds.max_pressure)
    if not great.any():
        return []
    node, unit = int(np.argmax(np.where(great, highest, 0))), network.units.pressure
    message = (
        "The pressure reaches {value} at node {id}, which no ordinary pipe stands (junctions above {usual}: {count}). "
        "Check the elevations and the pumps, and give a maximum pressure or a catalogue with classes."
    )
    values = {"value": shown(highest[node], unit), "usual": shown(_GREAT_PRESSURE, unit)}
    return [tr(message, id=network.node_ids[node], count=int(great.sum()), **values)]


def _of_working_pressures(problem: Problem, pipework: Pipework, cases: list[CaseResult]) -> list[str]:
    network, highest = problem.network, np.fmax.reduce([case.pressure for case in cases])
    rating = _classes(problem, pipework)
    over = np.fmax(highest[network.start], highest[network.end]) > rating
    if problem.static_pressure is not None:
        over &= problem.static_pressure <= rating  # the others fail
    message = "In service, the pressure exceeds the class of the pipes {pipes}, which was held to the static one only."
    return [tr(message, pipes=listing(np.array(network.link_ids)[over]))] if over.any() else []


def _of_tanks(problem: Problem, period: Period, course: Course) -> list[str]:
    network, cautions = problem.network, []
    if (empty := (course.empty_seconds > 0) & np.isinf(course.empty_from)).any():
        message = "The tanks {tanks} stand empty for a time, though for no longer than they do today."
        cautions.append(tr(message, tanks=listing(np.array(network.node_ids)[empty])))
    first, last, today = (
        moment.load.tank_levels for moment in (course.moments[0], course.moments[-1], period.today[-1])
    )
    sinking = [
        name
        for name, level in last.items()
        if level < min(first[name], today[name]) - _SINKING * course.depth[network.node_index[name]]
    ]
    if sinking:
        message = "The tanks {tanks} end lower than they start, and than they do today. Check more hours."
        cautions.append(tr(message, tanks=listing(sinking)))
    return cautions
