"""The table of isolation valves, for a network that has no map: each row is a pipe, and the end that has a valve."""

from __future__ import annotations

from collections.abc import Collection

from ..model.errors import Findings
from ..model.network import Network
from ..model.pipes.segments import AT_END, AT_START, IsolationValve
from ..text import tr
from .criteria import id_in
from .layouts import ISOLATION_VALVES
from .opening import TableSource, open_table


def read_valved_links(source: TableSource, links: Collection[str], findings: Findings) -> set[str]:
    """Read which of these links the table names, and note a fault for any other."""
    cells = open_table(source, ISOLATION_VALVES, findings, links)
    return {id_in(cells, row, "pipe", links, tr("pipe")) for row in cells.table.rows}


def read_valve_table(
    source: TableSource, network: Network | None, others: Collection[str], findings: Findings
) -> list[IsolationValve]:
    """Read the valves of a network, which is None where it could not be read. Rows for the `others` are passed over.

    A row may name a pump or a valve of the model, as wntr's do. That changes nothing, since those can be shut anyway.
    """
    links = None if network is None else {*network.link_ids, *others}
    cells = open_table(source, ISOLATION_VALVES, findings, links or ())
    if not cells.table.rows:
        findings.fault(tr("There is no valve in this table. Add rows, or leave the table out."), cells.table.name)
    valves = []
    for row in cells.table.rows:
        pipe = id_in(cells, row, "pipe", links, tr("pipe"))
        if network is None or pipe not in network.link_index:
            continue
        link = network.link_index[pipe]
        pieces, *ends = network.whole_pipe(link)  # a pipe that a design has cut ends where its last piece does
        start, end = (network.node_ids[node] for node in ends)
        node = id_in(cells, row, "node", network.node_index, tr("node"))
        if node in (start, end):
            at_end = IsolationValve(network.link_ids[pieces[-1]], AT_END)
            valves.append(IsolationValve(pipe, AT_START) if node == start else at_end)
        elif node in network.node_index:
            message = 'Pipe "{pipe}" does not end at "{node}". Enter "{start}" or "{end}": the end that has the valve.'
            cells.fault(row, "node", tr(message, pipe=pipe, node=node, start=start, end=end))
    return valves
