"""The load cases: those of the table or else the model's own, a fire at each hydrant, and the static one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.errors import Caveat, Findings
from ..model.network import Network
from ..model.scenario import Load, Scenario
from ..model.scenario_names import DESIGN, FIRE, STATIC, case_title, fire_name
from ..tables.cells.rules import Stated
from ..tables.load_cases import CaseRows
from ..text import listing, tr
from .timing import Timing

Hydrants = Mapping[str, "float | None"]
"""By node id, each hydrant's own fire flow."""


def hydrants_of(nodes: Mapping[str, Stated]) -> Hydrants:
    return {name: own.get("fire_flow") for name, own in nodes.items() if own.get("hydrant", "fire_flow" in own)}


def scenarios_of(
    network: Network,
    listed: Sequence[CaseRows],
    hydrants: Hydrants,
    numbers: Mapping[str, float],
    timing: Timing | None,
    findings: Findings,
) -> tuple[Scenario, ...]:
    rows = list(listed) or [CaseRows(DESIGN)]
    if listed:
        findings.assume(tr("The load cases ({count}) take the place of the model's own demands.", count=len(listed)))
    if hydrants and not any(own.visits_hydrants for own in rows):
        if "fire_flow" in numbers or any(hydrants.values()):
            rows.append(CaseRows(FIRE, {"fires": numbers.get("fires_at_once", 1)}))
        else:
            findings.warn(Caveat(tr("Hydrants are marked, but NO fire is simulated, since no fire flow is given.")))
    if "fire_flow" in numbers and not hydrants and any(any(own.by_node["fire_lps"].values()) for own in rows):
        findings.warn(tr("The fire flow for hydrants is NOT used, since none is marked. The table's own fires are."))
    if "max_static_pressure" in numbers and not any(map(_is_static, rows)):
        rows.append(CaseRows(STATIC, {"factor": 0}))
    cases: list[Scenario] = []
    for own in rows:
        case = _timed(network, _case(own, numbers), own, timing)
        cases += _fires(network, case, own, hydrants, numbers, findings) if own.visits_hydrants else [case]
    if "peak_factor" in numbers and all("factor" in own.whole for own in rows):
        findings.warn(tr("The peak factor is NOT used, since every load case has a factor of its own."))
    elif "peak_factor" in numbers:
        findings.assume(tr("The peak factor is {factor:g}.", factor=numbers["peak_factor"]))
    _tell_of_blank_factors(listed, numbers.get("peak_factor", 1.0), findings)
    return tuple(cases)


def _tell_of_blank_factors(listed: Sequence[CaseRows], factor: float, findings: Findings) -> None:
    """Where other cases have one, a blank may be an oversight."""
    blank = [f'"{rows.name}"' for rows in listed if "factor" not in rows.whole]
    if blank and len(blank) < len(listed):
        message = "The load cases {cases} have no factor, so they are given the factor {factor:g}."
        findings.warn(tr(message, cases=listing(blank), factor=factor))


def _timed(network: Network, case: Scenario, rows: CaseRows, timing: Timing | None) -> Scenario:
    """A case that names its own hour keeps it."""
    if timing is None or "hour" in rows.whole or case.load.is_static or (timing.only_fires and not case.load.has_fire):
        return case
    changes = bool(timing.seconds and (network.is_tank.any() or network.is_controlled.any()))
    return replace(case, load=replace(case.load, seconds=timing.seconds), is_timed=True, follows_run=changes)


def _is_static(rows: CaseRows) -> bool:
    """A fire with no other demand is not."""
    return rows.whole.get("factor") == 0 and not rows.visits_hydrants and not any(rows.by_node["fire_lps"].values())


def _case(rows: CaseRows, numbers: Mapping[str, float]) -> Scenario:
    whole, by_node = rows.whole, rows.by_node
    fire = {node: flow for node, flow in by_node["fire_lps"].items() if flow}
    factor = whole.get("factor", numbers.get("peak_factor", 1.0))
    load = Load(by_node["demand_lps"], factor, has_fire=bool(fire) or rows.visits_hydrants)
    usual: dict[str, float | None] = {}
    if load.has_fire:
        usual = {"min_pressure_m": numbers.get("fire_pressure"), "max_velocity_m_s": numbers.get("fire_velocity")}
    elif load.is_static:
        usual = dict.fromkeys(("max_velocity_m_s", "max_loss_m_km"), math.inf)
        usual.update(min_pressure_m=-math.inf, max_pressure_m=numbers.get("max_static_pressure"))
    limits = {**usual, **whole}
    return Scenario(
        name=rows.name,
        load=replace(load, seconds=round(whole.get("hour", 0) * 3600)),
        fire=fire,
        min_pressure=limits.get("min_pressure_m"),
        max_pressure=limits.get("max_pressure_m"),
        max_velocity=limits.get("max_velocity_m_s"),
        max_unit_loss=limits.get("max_loss_m_km"),
        node_min_pressure=by_node["min_pressure_m"],
        node_max_pressure=by_node["max_pressure_m"],
    )


def _fires(
    network: Network,
    case: Scenario,
    rows: CaseRows,
    hydrants: Hydrants,
    numbers: Mapping[str, float],
    findings: Findings,
) -> list[Scenario]:
    usual = rows.whole.get("fire_lps") or numbers.get("fire_flow")
    at_once = int(rows.whole.get("fires", numbers.get("fires_at_once", 1)))
    flows = {name: own or usual or 0.0 for name, own in hydrants.items()}
    if lacking := [name for name, flow in flows.items() if not flow]:
        findings.fault(
            tr("The hydrants {nodes} have no fire flow. Give them one, or give one for all.", nodes=listing(lacking))
        )
    if len(flows) < at_once:
        message = 'The load case "{case}" opens more hydrants at once ({count}) than are marked ({marked}). {remedy}'
        remedy = tr('Mark them with a 1 in the nodes\' field "hydrant", or in the table of limits by node.')
        findings.fault(tr(message, case=case_title(case.name), count=at_once, marked=len(flows), remedy=remedy))
        return []
    together = _neighbours(network, list(flows), at_once)
    message = 'The load case "{case}" adds fires ({count}) to the demands, with {open} of the hydrants open at once.'
    findings.assume(tr(message, case=case_title(case.name), count=len(together), open=at_once))
    if case.min_pressure is None:
        findings.assume(tr("No minimum pressure is given for a fire, so the general one holds then too."))
    return [
        replace(
            case,
            name=fire_name(case.name, names),
            fire={**case.fire, **{name: flows[name] for name in names}},
        )
        for names in together
    ]


def _neighbours(network: Network, hydrants: list[str], count: int) -> list[list[str]]:
    """Each hydrant with those nearest to it along the pipes, `count` in all; each such set once."""
    if count == 1:
        return [[name] for name in hydrants]
    nodes, size = [network.node_index[name] for name in hydrants], len(network.node_ids)
    shortest = np.argsort(network.length, kind="stable")  # of parallel pipes, whose lengths the matrix would add up
    links = shortest[np.unique((network.start * size + network.end)[shortest], return_index=True)[1]]
    graph = coo_matrix((network.length[links] + 1e-6, (network.start[links], network.end[links])), (size, size)).tocsr()
    nearest = (np.argsort(dijkstra(graph, False, node)[nodes], kind="stable")[:count] for node in nodes)
    return [[hydrants[place] for place in own] for own in dict.fromkeys(tuple(sorted(own)) for own in nearest)]
