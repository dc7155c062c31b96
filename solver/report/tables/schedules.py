"""The tables of nodes, pipes, sources, pumps and valves."""

from __future__ import annotations

import numpy as np

from ...model.network import LinkKind
from ...model.result import Result
from ...model.violation import Breach
from ...text import tr
from ..cases import governing_cases, governing_link_cases, picked
from ..table import ReportColumn, ReportTable, flows, numbers, results, words
from .bill import diameters, is_all_new, work_of


def node_table(design: Result) -> ReportTable:
    network, cases = design.problem.network, design.verdict.scenarios
    units, nodes, own = network.units, np.flatnonzero(network.is_junction), governing_cases(design)
    demand, head, pressure, margin = (
        picked([getattr(case, name) for case in cases], own)[nodes] for name in ("demand", "head", "pressure", "margin")
    )
    least, most = (
        picked([getattr(each, name) for each in cases], own)[nodes] for name in ("pressure_floor", "pressure_ceiling")
    )
    failing = (~np.all([case.node_ok for case in cases], axis=0)[nodes]).tolist()
    columns: list[ReportColumn | None] = [
        words(tr("Node"), (network.node_ids[node] for node in nodes)),
        numbers(tr("Elevation"), network.elevation[nodes], units.length),
        words(tr("Governing case"), (design.problem.case_title(cases[own[node]].name_at(node)) for node in nodes))
        if len(cases) > 1
        else None,
        flows(tr("Demand"), demand, units.flow),
        numbers(tr("Head"), head, units.length),
        numbers(tr("Pressure"), pressure, units.pressure),
        numbers(tr("Minimum"), least, units.pressure),
        numbers(tr("Maximum"), most, units.pressure),
        numbers(tr("Margin"), margin, units.pressure, 3),
    ]
    notes = [tr("The margin is the distance to the nearer pressure limit.")]
    if len(cases) > 1:
        lowest = np.min([case.pressure for case in cases], axis=0)[nodes]
        if not np.array_equal(lowest, pressure, equal_nan=True):
            columns.append(numbers(tr("Lowest in any case"), lowest, units.pressure))
        columns.append(numbers(tr("Pressure in the first case"), cases[0].pressure[nodes], units.pressure))
        notes.append(tr("Each node is given in the case where it is nearest to a limit, or furthest past it."))
    if np.isnan(pressure).any():
        notes.append(tr("A node has no pressure where it is cut off, or where EPANET does not converge."))
    urgency = np.nan_to_num(-margin, nan=np.inf).tolist()
    return ReportTable(tr("Nodes"), [*columns, results(failing)], " ".join(notes), failing, urgency)


def pipe_table(design: Result) -> ReportTable:
    network, pipework, cases, work = design.problem.network, design.pipework, design.verdict.scenarios, work_of(design)
    units, links, own = network.units, np.array(list(work), dtype=int), governing_link_cases(design)
    is_built = pipework.built_diameter[links] > 0
    built = np.where(is_built, 1.0, np.nan)
    flow, velocity, loss = (
        picked([getattr(case, name) for case in cases], own)[links] * built
        for name in ("flow", "velocity", "head_loss")
    )
    is_ok = np.all([case.link_ok for case in cases], axis=0)
    failing = [not is_ok[link] or network.link_ids[link] in design.verdict.misfit_ids for link in work]
    replaced = np.where(np.array(list(work.values())) == tr("replace"), network.diameter[links], np.nan)
    names = (
        design.problem.case_title(cases[own[link]].name) if is_there else "" for link, is_there in zip(work, is_built)
    )
    columns = [
        *_ends(design, tr("Pipe"), list(work)),
        numbers(tr("Length"), network.length[links], units.length),
        None if is_all_new(design) else words(tr("Work"), work.values()),
        diameters(tr("Old diameter"), replaced, units),
        words(tr("Item"), map(design.item_name, work)),
        diameters(tr("Inner diameter"), pipework.diameter[links] * built, units),
        numbers(tr("Roughness"), pipework.roughness[links] * built, units.roughness(network.formula), None),
        numbers(tr("Cost"), np.where(pipework.is_new, pipework.cost, np.nan)[links]),
        words(tr("Governing case"), names) if len(cases) > 1 else None,
        flows(tr("Flow"), flow, units.flow),
        numbers(tr("Velocity"), velocity, units.velocity),
        numbers(tr("Head loss"), loss / network.length[links], units.gradient),
        results(failing),
    ]
    notes = [tr("A flow is positive from the first node to the second.")]
    if len(cases) > 1:
        notes.append(tr("Each pipe is given in the case where it runs fastest; of those in which it fails, if any."))
    return ReportTable(tr("Pipes"), columns, " ".join(notes), failing, np.nan_to_num(velocity).tolist())


def source_table(design: Result) -> ReportTable:
    network, steady = design.problem.network, design.verdict.scenarios[: len(design.problem.scenarios)]
    units, nodes = network.units, np.flatnonzero(~network.is_junction)
    drained = {each.element for each in design.violations if each.breach is Breach.EMPTY_TANK}
    failing = [network.node_ids[node] in drained for node in nodes]
    outflow = np.array([np.where(np.isnan(case.head), np.nan, -case.demand)[nodes] for case in steady])
    lowest = np.fmin.reduce([case.head[nodes] for case in design.verdict.scenarios])
    is_over_time = design.problem.period is not None
    columns = [
        words(tr("Node"), (network.node_ids[node] for node in nodes)),
        words(tr("Kind"), (tr("tank") if network.is_tank[node] else tr("reservoir") for node in nodes)),
        numbers(tr("Head"), steady[0].head[nodes], units.length),
        flows(tr("Outflow"), outflow[0], units.flow),
        flows(tr("Greatest in any load case"), np.fmax.reduce(outflow), units.flow) if len(steady) > 1 else None,
        numbers(tr("Lowest head over time"), lowest, units.length) if is_over_time else None,
        results(failing) if is_over_time else None,
    ]
    return ReportTable(tr("Sources and tanks"), columns, _in_first_case(design), failing)


def device_table(design: Result) -> ReportTable:
    network, case = design.problem.network, design.verdict.scenarios[0]
    units, links = network.units, np.flatnonzero(~network.is_pipe)
    kinds = [LinkKind(kind) for kind in network.link_kind[links]]
    columns = [
        *_ends(design, tr("Link"), links.tolist()),
        words(tr("Kind"), (tr("pump") if kind is LinkKind.PUMP else kind.name for kind in kinds)),
        flows(tr("Flow"), case.flow[links], units.flow),
        numbers(tr("Head before"), case.head[network.start[links]], units.length),
        numbers(tr("Head after"), case.head[network.end[links]], units.length),
    ]
    return ReportTable(tr("Pumps and valves"), columns, _in_first_case(design) if len(links) else "")


def _in_first_case(design: Result) -> str:
    return (
        tr('In the load case "{case}".', case=design.problem.case_title(design.verdict.scenarios[0].name))
        if len(design.verdict.scenarios) > 1
        else ""
    )


def _ends(design: Result, head: str, links: list[int]) -> list[ReportColumn]:
    network = design.problem.network
    return [
        words(head, (network.link_ids[link] for link in links)),
        words(tr("From"), (network.node_ids[network.start[link]] for link in links)),
        words(tr("To"), (network.node_ids[network.end[link]] for link in links)),
    ]
