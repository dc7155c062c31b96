"""The study area in words and figures: how large it is, and what the works do outside it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.constraints.study_area import AreaKind
from ...model.constraints.violation import Breach, Violation
from ...model.results.drops import greatest_drop_outside
from ...model.results.result import Result
from ...model.units import shown
from ...text import tr
from ..governing import has_several_scenarios

_NO_DROP = 0.001  # metres: two solves of one network may differ by nearly so much
_EASED_AT_NODES = (Breach.HIGH_PRESSURE, Breach.REFILL, Breach.EMPTY_TANK)
_EASED_IN_LINKS = (Breach.HIGH_VELOCITY, Breach.HIGH_LOSS)


def describe_study_area(result: Result) -> list[str]:
    """Say what the study area is, its slack, and the greatest drop outside it. Give nothing if there is none."""
    problem = result.problem
    area = problem.study_area
    if area is None:
        return []
    unit = problem.network.units.pressure
    kinds = {
        AreaKind.NEW_WORKS: tr("the new works"),
        AreaKind.POLYGONS: tr("the polygons and any new nodes"),
        AreaKind.NODES: tr("the listed nodes and any new ones"),
    }
    message = (
        "The limits apply in full in the study area: {kind}, with {inside:,} of {count:,} junctions. Outside it the "
        "slack is {slack}."
    )
    count = int(problem.network.has_limits.sum())
    lines = [
        tr(message, kind=kinds[area.kind], inside=_junctions_inside(result), count=count, slack=shown(area.slack, unit))
    ]
    if area.hydrants_left_out or area.outages_left_out:
        message = "Left out for being outside it: hydrants {hydrants:,}, outages {outages:,}."
        lines.append(tr(message, hydrants=area.hydrants_left_out, outages=area.outages_left_out))
    if (drop := greatest_drop_outside(result)) is None:
        return lines
    if drop.amount < _NO_DROP:
        return [*lines, tr("With no fire and no outage, no junction outside loses pressure.")]
    values = {"drop": shown(drop.amount, unit), "today": shown(drop.today, unit), "now": shown(drop.now, unit)}
    text = tr("{drop} at node {id}, from {today} to {now}", id=drop.node, **values)
    if has_several_scenarios(result):
        text = tr('{fault} (load case "{case}")', fault=text, case=problem.case_title(drop.case))
    return [*lines, tr("The greatest drop outside, with no fire and no outage, is {drop}.", drop=text)]


def _junctions_inside(result: Result) -> int:
    return int(np.count_nonzero(result.problem.in_study_area & result.problem.network.has_limits))


def study_area_object(result: Result) -> dict[str, Any] | None:
    """Make the value of the JSON's key `study_area`. Its keys are public."""
    area = result.problem.study_area
    if area is None:
        return None
    drop = greatest_drop_outside(result)
    node, pressure = result.lowest_service_pressure or (None, None)
    return {
        "kind": area.kind.value,
        "junctions": _junctions_inside(result),
        "slack_m": area.slack,
        "lowest_pressure_m": pressure,
        "lowest_pressure_node": node,
        "greatest_drop_m": None if drop is None else drop.amount,
        "greatest_drop_node": None if drop is None else drop.node,
        "hydrants_left_out": area.hydrants_left_out,
        "outages_left_out": area.outages_left_out,
    }


def today_behind(violation: Violation, result: Result) -> float | None:
    """Give today's pressure, if a violation is of that less the slack, and not of a stated minimum."""
    problem = result.problem
    area = problem.study_area
    if area is None or violation.breach is not Breach.LOW_PRESSURE:
        return None
    node = problem.network.node_index[violation.element]
    case = area.today_in(problem.scenario_named.get(violation.load_case))
    if case is None or area.nodes[node]:
        return None
    stated = case.stated_minimum[node]
    is_from_today = case.is_ordinary or violation.limit < (stated if np.isfinite(stated) else 0.0)
    return violation.limit + area.slack if is_from_today else None


def with_reason_outside(text: str, violation: Violation, result: Result) -> str:
    """Add to the words of a violation outside the study area where its limit comes from."""
    problem = result.problem
    area = problem.study_area
    if area is None:
        return text
    network = problem.network
    unit = network.units.pressure
    if (today := today_behind(violation, result)) is not None:
        message = "{fault}; it is outside the study area, so its limit is today's {today} less the slack of {slack}"
        return tr(message, fault=text, today=shown(today, unit), slack=shown(area.slack, unit))
    if violation.breach is Breach.LOW_PRESSURE and not area.nodes[network.node_index[violation.element]]:
        message = (
            "{fault}; it is outside the study area, so its limit is the lesser of the stated one and today's less the "
            "slack"
        )
        return tr(message, fault=text)
    is_node_outside = violation.breach in _EASED_AT_NODES and not area.nodes[network.node_index[violation.element]]
    is_link_outside = violation.breach in _EASED_IN_LINKS and not area.links[network.link_index[violation.element]]
    if is_node_outside or is_link_outside:
        message = "{fault}; it is outside the study area, and is worse than today by more than is tolerated there"
        return tr(message, fault=text)
    return text
