"""Reading the isolation valves, in either of their forms: points, or a table of pipes and their ends."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from ...gis.schema.layers import is_layer_file
from ...model.errors import Findings
from ...model.inputs.criteria import Criteria
from ...model.inputs.points import PointLayer
from ...model.inputs.sheet import split_source
from ...model.network import Network
from ...model.pipes.segments import IsolationValve
from ...tables.isolation_valves import read_valve_table
from ..values import table_of

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


def valve_points(criteria: Criteria) -> PointLayer | None:
    """Give the valves if they are points, and None if they are a table. Raises `InputError`."""
    given = criteria.isolation_valves
    if not isinstance(given, Path):
        return given if isinstance(given, PointLayer) else None
    if not is_layer_file(*split_source(given)):
        return None
    from ...gis.layer_files import read_points  # brings in geopandas

    return read_points(given)


def read_valves(
    criteria: Criteria,
    network: Network | None,
    converted: Converted | None,
    others: Collection[str],
    findings: Findings,
) -> list[IsolationValve]:
    """Read the network's valves. With no network, only look for faults. `others` are the links of other networks."""
    points = valve_points(criteria)
    if points is None:
        table = table_of(criteria, "isolation_valves")
        return read_valve_table(table, network, others, findings) if table else []
    from ...gis.points.opening import refuse_other_shapes  # these bring in shapely
    from ...gis.points.valves import join_valves

    if network is None:
        refuse_other_shapes(points.table)
        return []
    return join_valves(points, network, converted, findings)
