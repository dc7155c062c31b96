"""The scenarios: the table's load cases or else the model's own, a fire at each hydrant, and the static one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.errors import Caveat, Findings
from ..model.network import Network
from ..model.scenario import Load, Scenario
from ..model.scenario_names import DESIGN, FIRE, STATIC, case_title, fire_name
from ..tables.cells.rules import Stated
from ..tables.load_cases import CaseRows
from ..text import listing, tr
from .timing import Timing, timed

Hydrants = Mapping[str, "float | None"]
"""By node id, each hydrant's own fire flow."""

_MOST_APART = 128  # fires of a load case whose results are kept one by one. More are a series, which is folded.


def hydrants_of(nodes: Mapping[str, Stated], besides: Sequence[str] = ()) -> Hydrants:
    """Pick out the marked hydrants, and those `besides`. A fire flow marks one too, unless `hydrant` says no."""
    marked = {name: node.get("fire_flow") for name, node in nodes.items() if node.get("hydrant", "fire_flow" in node)}
    return {**dict.fromkeys(besides), **marked}


def scenarios_of(
    network: Network,
    listed: Sequence[CaseRows],
    hydrants: Hydrants,
    numbers: Mapping[str, float],
    timing: Timing | None,
    findings: Findings,
    is_everywhere: bool = False,
) -> tuple[Scenario, ...]:
    """Make every scenario but the outages. `listed` are the load cases of the user's table.

    `is_everywhere` says that every junction is a hydrant.
    """
    load_cases = _all_load_cases(listed, hydrants, numbers, findings)
    scenarios: list[Scenario] = []
    for rows in load_cases:
        scenario = _timed(network, _scenario(rows, numbers), rows, timing)
        if rows.visits_hydrants:
            series = rows.name if is_everywhere or len(hydrants) > _MOST_APART else ""
            scenarios += _fires(network, replace(scenario, series=series), rows, hydrants, numbers, findings)
        else:
            scenarios.append(scenario)
    if "peak_factor" in numbers and all("factor" in rows.whole for rows in load_cases):
        findings.warn(tr("The peak factor is NOT used, since every load case has a factor of its own."))
    elif "peak_factor" in numbers:
        findings.assume(tr("The peak factor is {factor:g}.", factor=numbers["peak_factor"]))
    _warn_of_blank_factors(listed, numbers.get("peak_factor", 1.0), findings)
    return tuple(scenarios)


def _all_load_cases(
    listed: Sequence[CaseRows], hydrants: Hydrants, numbers: Mapping[str, float], findings: Findings
) -> list[CaseRows]:
    """Add to the table's load cases those that the other criteria ask for, as if they were rows of it."""
    load_cases = list(listed) or [CaseRows(DESIGN)]
    if listed:
        findings.assume(tr("The load cases ({count}) take the place of the model's own demands.", count=len(listed)))
    if hydrants and not any(rows.visits_hydrants for rows in load_cases):
        if "fire_flow" in numbers or any(hydrants.values()):
            load_cases.append(CaseRows(FIRE, {"fires": numbers.get("fires_at_once", 1)}))
        else:
            findings.warn(Caveat(tr("Hydrants are marked, but NO fire is simulated, since no fire flow is given.")))
    if "fire_flow" in numbers and not hydrants and any(map(_has_fire_at_node, load_cases)):
        findings.warn(tr("The fire flow for hydrants is NOT used, since none is marked. The table's own fires are."))
    if "max_static_pressure" in numbers and not any(map(_is_static, load_cases)):
        load_cases.append(CaseRows(STATIC, {"factor": 0}))
    return load_cases


def _warn_of_blank_factors(listed: Sequence[CaseRows], factor: float, findings: Findings) -> None:
    """Warn of load cases with no factor where others have one, since that may be an oversight."""
    blank = [f'"{rows.name}"' for rows in listed if "factor" not in rows.whole]
    if blank and len(blank) < len(listed):
        message = "The load cases {cases} have no factor, so they are given the factor {factor:g}."
        findings.warn(tr(message, cases=listing(blank), factor=factor))


def _timed(network: Network, scenario: Scenario, rows: CaseRows, timing: Timing | None) -> Scenario:
    """Move a scenario to the problem's time of day. One that names its own hour keeps it."""
    if timing is None or "hour" in rows.whole or scenario.load.is_static:
        return scenario
    if timing.only_fires and not scenario.load.has_fire:
        return scenario
    return timed(network, scenario, timing)


def _is_static(rows: CaseRows) -> bool:
    """Tell whether a load case draws no water. A fire with no other demand does."""
    return rows.whole.get("factor") == 0 and not rows.visits_hydrants and not _has_fire_at_node(rows)


def _has_fire_at_node(rows: CaseRows) -> bool:
    return any(rows.by_node["fire_lps"].values())


def _scenario(rows: CaseRows, numbers: Mapping[str, float]) -> Scenario:
    """Make a load case's scenario, with the limits of a fire or a static state where it states none."""
    whole = rows.whole
    by_node = rows.by_node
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
    scenario: Scenario,
    rows: CaseRows,
    hydrants: Hydrants,
    numbers: Mapping[str, float],
    findings: Findings,
) -> list[Scenario]:
    """Make a copy of the scenario for each hydrant, or each set of hydrants that are open at once."""
    usual = rows.whole.get("fire_lps") or numbers.get("fire_flow")
    at_once = int(rows.whole.get("fires", numbers.get("fires_at_once", 1)))
    flows = {name: flow or usual or 0.0 for name, flow in hydrants.items()}
    if lacking := [name for name, flow in flows.items() if not flow]:
        findings.fault(
            tr("The hydrants {nodes} have no fire flow. Give them one, or give one for all.", nodes=listing(lacking))
        )
    if len(flows) < at_once:
        message = 'The load case "{case}" opens more hydrants at once ({count}) than are marked ({marked}). {remedy}'
        remedy = tr('Mark them with a 1 in the nodes\' field "hydrant", or in the table of limits by node.')
        findings.fault(tr(message, case=case_title(scenario.name), count=at_once, marked=len(flows), remedy=remedy))
        return []
    together = _neighbours(network, list(flows), at_once)
    message = 'The load case "{case}" adds fires ({count}) to the demands, with {open} of the hydrants open at once.'
    findings.assume(tr(message, case=case_title(scenario.name), count=len(together), open=at_once))
    if scenario.min_pressure is None:
        findings.assume(tr("No minimum pressure is given for a fire, so the general one applies then too."))
    return [
        replace(
            scenario,
            name=fire_name(scenario.name, names),
            fire={**scenario.fire, **{name: flows[name] for name in names}},
        )
        for names in together
    ]


def _neighbours(network: Network, hydrants: list[str], count: int) -> list[list[str]]:
    """Put each hydrant with those nearest to it along the pipes, `count` in all. Each such set is listed once."""
    if count == 1:
        return [[name] for name in hydrants]
    nodes = [network.node_index[name] for name in hydrants]
    graph = _length_matrix(network)
    sets: dict[tuple[int, ...], None] = {}
    for node in nodes:
        distance = dijkstra(graph, directed=False, indices=node)[nodes]
        nearest = np.argsort(distance, kind="stable")[:count]
        sets[tuple(sorted(nearest))] = None
    return [[hydrants[place] for place in places] for places in sets]


def _length_matrix(network: Network) -> csr_matrix:
    """Make the graph of the links' lengths. Of parallel ones only the shortest is kept, or they would be added up."""
    size = len(network.node_ids)
    shortest_first = np.argsort(network.length, kind="stable")
    pairs = network.start * size + network.end
    _, first = np.unique(pairs[shortest_first], return_index=True)
    links = shortest_first[first]
    length = network.length[links] + 1e-6  # pumps and valves have no length, and a 0 may be taken for no link
    return coo_matrix((length, (network.start[links], network.end[links])), (size, size)).tocsr()
