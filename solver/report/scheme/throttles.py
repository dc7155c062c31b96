"""The table of throttled inlets, by which their valves are set."""

from __future__ import annotations

import numpy as np

from ...model.results.result import Result
from ...model.scenario_names import REFILL
from ...text import tr
from ..table import ReportTable, flow_column, number_column, text_column


def throttle_table(result: Result) -> ReportTable | None:
    """Give each inlet's flow while the tanks fill, and the head that its valve must take off."""
    network = result.problem.network
    valves = {tank: valve for tank, valve in network.float_valves.items() if network.is_throttled_inlet[valve.riser]}
    refill = next((case for case in result.verdict.scenarios if case.name == REFILL), None)
    if not valves or refill is None:
        return None
    flow = refill.flow[[valve.riser for valve in valves.values()]]
    arriving = refill.head[[valve.foot for valve in valves.values()]]
    inlet = network.elevation[[valve.spout for valve in valves.values()]]
    units = network.units
    columns = [
        text_column(tr("Tank"), (network.node_ids[tank] for tank in valves)),
        flow_column(tr("Flow"), np.round(flow, 6), units.flow),  # without what EPANET lets through a shut valve
        number_column(tr("Level of the inlet"), inlet, units.length),
        number_column(tr("Head to take off"), arriving - inlet, units.length),
    ]
    note = tr("The design relies on these flows. Give each inlet an orifice or a regulating valve that holds its own.")
    return ReportTable(tr("Throttled inlets"), columns, note)
