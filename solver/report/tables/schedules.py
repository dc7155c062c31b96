"""The tables of nodes, pipes, sources, pumps and valves."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.constraints.violation import Breach
from ...model.network import LinkKind, Network
from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult
from ...text import tr
from ..governing import (
    first_scenario,
    governing_cases,
    governing_link_cases,
    has_several_scenarios,
    in_cases,
    name_at_link,
)
from ..series.turns import outage_series, parting_turns
from ..table import ReportColumn, ReportTable, diameter_column, flow_column, number_column, text_column, verdict_column
from .bill import currency_unit, is_all_new, work_of
from .splits import pipe_of_pieces


def node_table(result: Result) -> ReportTable:
    """List the junctions, each in its governing case. Split points are in the table of split pipes."""
    network = result.problem.network
    units = network.units
    scenarios = result.verdict.scenarios
    has_several_cases = has_several_scenarios(result)
    nodes = np.flatnonzero(network.has_limits)
    cases = governing_cases(result)

    def governing(figure: str) -> Floats:
        return in_cases([getattr(scenario, figure) for scenario in scenarios], cases)[nodes]

    pressure = governing("pressure")
    margin = governing("margin")
    case_titles = (result.problem.case_title(scenarios[cases[node]].name_at(node)) for node in nodes)
    columns = [
        text_column(tr("Node"), (network.node_ids[node] for node in nodes)),
        number_column(tr("Elevation"), network.elevation[nodes], units.length),
        text_column(tr("Governing case"), case_titles) if has_several_cases else None,
        flow_column(tr("Demand"), governing("demand"), units.flow),
        number_column(tr("Head"), governing("head"), units.length),
        number_column(tr("Pressure"), pressure, units.pressure),
        number_column(tr("Minimum"), governing("pressure_floor"), units.pressure),
        number_column(tr("Maximum"), governing("pressure_ceiling"), units.pressure),
        number_column(tr("Margin"), margin, units.pressure, 3),
    ]
    notes = [tr("The margin is the distance to the nearer pressure limit.")]
    if has_several_cases:
        # A node that every outage parts from its sources has no pressure in them.
        by_case = [np.where(case.is_idle & case.is_outage, np.inf, case.lowest_pressure) for case in scenarios]
        lowest = np.min(by_case, axis=0)[nodes]
        if not np.array_equal(lowest, pressure, equal_nan=True):  # or it would repeat the column of pressures
            columns.append(number_column(tr("Lowest in any case"), lowest, units.pressure))
        first = first_scenario(result)
        columns.append(number_column(tr("Pressure in the first case"), first.pressure[nodes], units.pressure))
        notes.append(tr("Each node is given in the case where it is nearest to a limit, or furthest past it."))
    if parting := parting_turns(result):
        times_parted = np.zeros(len(network.node_ids))
        for turn in parting:
            times_parted[turn.parted] += 1
        times_parted[times_parted == 0] = np.nan  # a blank cell
        columns.append(number_column(tr("Outages that cut it off"), times_parted[nodes], decimals=0))
        notes.append(tr("A node gets NO water in an outage that cuts it off, and is not judged in it."))
    if np.isnan(pressure).any():
        notes.append(tr("A node has no pressure where it is cut off, or where EPANET does not converge."))
    is_ok = np.all([scenario.node_ok for scenario in scenarios], axis=0)
    failing = (~is_ok[nodes]).tolist()
    urgency = np.nan_to_num(-margin, nan=np.inf).tolist()  # a node with no pressure is the most urgent
    return ReportTable(tr("Nodes"), [*columns, verdict_column(failing)], " ".join(notes), failing, urgency)


def pipe_table(result: Result) -> ReportTable:
    """List the pipes, each in its governing case. One that is left out has no size and no hydraulics."""
    network = result.problem.network
    units = network.units
    pipework = result.pipework
    scenarios = result.verdict.scenarios
    has_several_cases = has_several_scenarios(result)
    pipe_of = pipe_of_pieces(network)
    firsts = set(pipe_of.values())  # further pieces follow these
    work = dict(
        sorted(work_of(result).items(), key=lambda pair: (pipe_of.get(pair[0], pair[0]), pair[0] not in firsts))
    )
    links = np.array(list(work), dtype=int)
    cases = governing_link_cases(result)
    is_built = pipework.built_diameter > 0

    def if_built(values: Floats) -> Floats:
        return np.where(is_built, values, np.nan)[links]

    def governing(figure: str) -> Floats:
        return if_built(in_cases([getattr(scenario, figure) for scenario in scenarios], cases))

    velocity = governing("velocity")
    sized_by = {link: result.problem.case_title(name) for link, name in result.sized_by.items()}
    is_replaced = np.array(list(work.values())) == tr("replace")
    case_titles = (
        result.problem.case_title(name_at_link(scenarios[cases[link]], link)) if is_built[link] else "" for link in work
    )
    is_ok = np.all([scenario.link_ok for scenario in scenarios], axis=0)
    failing = [not is_ok[link] or network.link_ids[link] in result.verdict.misfit_ids for link in work]
    columns = [
        *_id_columns(network, tr("Pipe"), list(work)),
        text_column(tr("Piece of"), (network.link_ids[pipe_of[link]] if link in pipe_of else "" for link in work)),
        number_column(tr("Length"), network.length[links], units.length),
        None if is_all_new(result) else text_column(tr("Work"), work.values()),
        diameter_column(tr("Old diameter"), np.where(is_replaced, network.diameter[links], np.nan), units),
        text_column(tr("Item"), map(result.item_name, work)),
        diameter_column(tr("Inner diameter"), if_built(pipework.diameter), units),
        number_column(tr("Roughness"), if_built(pipework.roughness), units.roughness(network.formula), None),
        number_column(tr("Cost"), np.where(pipework.is_new, pipework.cost, np.nan)[links], currency_unit(result)),
        text_column(tr("Size set by"), (sized_by.get(link, "") for link in work)),
        text_column(tr("Governing case"), case_titles) if has_several_cases else None,
        flow_column(tr("Flow"), governing("flow"), units.flow),
        number_column(tr("Velocity"), velocity, units.velocity),
        number_column(tr("Head loss"), governing("head_loss") / network.length[links], units.gradient),
        verdict_column(failing),
    ]
    notes = [tr("A flow is positive from the first node to the second.")]
    if network.pieces:
        notes.append(tr("A split pipe has a row for each of its two pieces."))
    if network.breaks.next_piece:
        notes.append(tr("A pipe with pressure breaks along it has a row for each piece."))
    if has_several_cases:
        notes.append(tr("Each pipe is given in the case where it runs fastest; of those in which it fails, if any."))
    if outage_series(result) is not None:
        notes.append(tr("Outages do not count for that, since no limit holds for a pipe in them."))
    urgency = np.nan_to_num(velocity).tolist()
    return ReportTable(tr("Pipes"), columns, " ".join(notes), failing, urgency)


def source_table(result: Result) -> ReportTable:
    """List the reservoirs and tanks in the first load case, with their extremes over the others and over time."""
    network = result.problem.network
    units = network.units
    scenarios = result.verdict.scenarios
    first = first_scenario(result)
    steady = scenarios[: len(result.problem.cases)]
    is_over_time = result.problem.period is not None
    nodes = np.flatnonzero(~network.is_junction)
    drained = {violation.element for violation in result.violations if violation.breach is Breach.EMPTY_TANK}
    failing = [network.node_ids[node] in drained for node in nodes]
    greatest = np.fmax.reduce([_outflow(scenario)[nodes] for scenario in steady])
    has_several_loads = len(result.problem.scenarios) > 1
    lowest_head = np.fmin.reduce([scenario.head[nodes] for scenario in scenarios])
    columns = [
        text_column(tr("Node"), map(network.source_id, nodes.tolist())),
        text_column(tr("Kind"), (_kind_of_source(network, node) for node in nodes.tolist())),
        number_column(tr("Head"), first.head[nodes], units.length),
        flow_column(tr("Outflow"), _outflow(first)[nodes], units.flow),
        flow_column(tr("Greatest in any load case"), greatest, units.flow) if has_several_loads else None,
        number_column(tr("Lowest head over time"), lowest_head, units.length) if is_over_time else None,
        verdict_column(failing) if is_over_time else None,
    ]
    return ReportTable(tr("Sources and tanks"), columns, _first_case_note(result, first), failing)


def _kind_of_source(network: Network, node: int) -> str:
    if network.is_static_head[node]:
        return tr("flow test (static head)")
    return tr("tank") if network.is_tank[node] else tr("reservoir")


def _outflow(case: ScenarioResult) -> Floats:
    """Give what each node gives to the network; in a series, the most."""
    if case.series is not None:
        return case.series.greatest_outflow
    # A case that did not converge keeps its demands, so only its heads show that it is unknown.
    return np.where(np.isnan(case.head), np.nan, -case.demand)


def device_table(result: Result) -> ReportTable:
    """List the pumps and valves in the first load case."""
    network = result.problem.network
    units = network.units
    first = first_scenario(result)
    links = np.flatnonzero(network.is_device)
    columns = [
        *_id_columns(network, tr("Link"), links.tolist()),
        text_column(tr("Kind"), (_kind_of_device(network, link) for link in links.tolist())),
        flow_column(tr("Flow"), first.flow[links], units.flow),
        number_column(tr("Head before"), first.head[network.start[links]], units.length),
        number_column(tr("Head after"), first.head[network.end[links]], units.length),
    ]
    # With no note, an empty table is left out of the page.
    return ReportTable(tr("Pumps and valves"), columns, _first_case_note(result, first) if len(links) else "")


def _kind_of_device(network: Network, link: int) -> str:
    if network.is_float_foot[network.start[link]] and network.is_in_float_valve[network.end[link]]:
        return tr("float valve")
    return tr("pump") if network.is_pump[link] else LinkKind(network.link_kind[link]).name


def _first_case_note(result: Result, first: ScenarioResult) -> str:
    if not has_several_scenarios(result):
        return ""
    return tr('In the load case "{case}".', case=result.problem.case_title(first.name))


def _id_columns(network: Network, head: str, links: list[int]) -> list[ReportColumn]:
    """Name the links, and the nodes at their ends."""
    return [
        text_column(head, (network.link_ids[link] for link in links)),
        text_column(tr("From"), (network.drawn_id(network.start[link]) for link in links)),
        text_column(tr("To"), (network.drawn_id(network.end[link]) for link in links)),
    ]
