"""Reading the study area in any of its forms: the keyword for the new works, polygons, or a table of nodes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...gis.schema.layers import is_layer_file
from ...model.constraints.study_area import AreaKind
from ...model.errors import Fault, Findings, InputError
from ...model.inputs.criteria import CRITERIA, Criteria
from ...model.inputs.points import PointLayer
from ...model.inputs.sheet import split_source
from ...model.network import Network
from ...tables.criteria import id_in
from ...tables.layouts import STUDY_AREA
from ...tables.opening import TableSource, open_table
from ...text import tr
from ..values import table_of

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


@dataclass(frozen=True)
class StatedArea:
    """The study area as the user gave it."""

    kind: AreaKind
    nodes: frozenset[str] = frozenset()
    """Those in the polygons or the table."""


def read_area(
    criteria: Criteria,
    numbers: Mapping[str, float],
    network: Network | None,
    converted: Converted | None,
    findings: Findings,
) -> StatedArea | None:
    """Read the study area, or give None if none is asked for. With no network, only look for faults."""
    given = criteria.study_area
    if given is None:
        return StatedArea(AreaKind.NEW_WORKS) if "study_slack" in numbers else None
    if CRITERIA["study_area"].is_keyword(given):
        return StatedArea(AreaKind.NEW_WORKS)
    if isinstance(given, Path) and not given.suffix and not split_source(given)[0].exists():
        message = 'There is no such file. For the study area give "new", a file of polygons, or a table of nodes.'
        raise InputError([Fault(tr(message), str(given))])
    if isinstance(given, PointLayer) or (isinstance(given, Path) and is_layer_file(*split_source(given))):
        from ...gis.points.polygons import nodes_in_polygons  # brings in shapely

        return StatedArea(AreaKind.POLYGONS, nodes_in_polygons(given, network, converted, findings))
    table = table_of(criteria, "study_area")
    return StatedArea(AreaKind.NODES, _listed_nodes(table, network, findings)) if table else None


def _listed_nodes(source: TableSource, network: Network | None, findings: Findings) -> frozenset[str]:
    """Read the nodes that a table names, and the ends of the pipes that it names."""
    nodes = None if network is None else network.node_index
    links = None if network is None else network.link_index
    cells = open_table(source, STUDY_AREA, findings, {*(nodes or ()), *(links or ())})
    if not cells.table.rows:
        findings.fault(tr("There is no node in this table. Add rows, or leave the table out."), cells.table.name)
    listed = set()
    for row in cells.table.rows:
        has_pipe = bool(cells.text(row, "pipe"))
        if cells.text(row, "id") or not has_pipe:
            listed.add(id_in(cells, row, "id", nodes, tr("node")))
        if has_pipe:
            listed.update(_ends_of(id_in(cells, row, "pipe", links, tr("pipe")), network))
    return frozenset(listed)


def _ends_of(pipe: str, network: Network | None) -> list[str]:
    if network is None or pipe not in network.link_index:
        return []
    _, *ends = network.whole_pipe(network.link_index[pipe])
    return [network.node_ids[node] for node in ends]
