"""The steps that turn consumers into demands at a network's junctions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...model.arrays import Floats
from ...model.errors import Findings, InputError
from ...model.records import Row, Table
from ...text import listing, tr
from ..features.elements import Node
from ..schema import result_fields
from ..schema.layers import Layers, Reading
from ..schema.map_issues import MapIssue, summarise
from ..schema.result_fields import ResultField, node_fields
from ..writing.made_layers import MadeLayer, issue_layer
from ..writing.written_units import units_field
from .consumers import Consumers, read_consumers
from .mains import Mains, read_mains
from .options import PEOPLE, DemandOptions
from .sharing import Shares, along_all_pipes, along_pipes_inside, to_nearest


@dataclass(frozen=True, eq=False)
class Allocation:
    """The layers with the new demands, and the account of them. Flows are in the network's unit."""

    layers: Mapping[str, MadeLayer]
    """`nodes`, `connections` and `problems`."""
    issues: Sequence[MapIssue]
    allocated: float
    left_out: float
    total: float
    """The demand of all the junctions, with what they had before."""


def allocate_demands(
    tables: Mapping[str, Table],
    options: DemandOptions,
    findings: Findings,
    progress: Callable[[float], None] = lambda _: None,
) -> Allocation:
    """Share the consumers' use among the junctions, and account for all of it.

    `tables` are by role, as for a design, and may have `consumers` too. `progress` may raise, to stop.
    """
    options.validate(findings)
    layers = Layers(tables, reading=Reading(tolerance=options.tolerance, fields=options.fields))
    mains = read_mains(layers, options.weight_field, findings, options.units)
    nodes = [node for node in mains.nodes if node.role == "nodes"]
    before = _existing_demands(nodes, options, findings)
    consumers = read_consumers(tables["consumers"], options, findings) if "consumers" in tables else None
    findings.raise_faults()
    progress(0.6)
    shares = _share(mains, consumers, options, findings)
    if consumers and math.isclose(shares.far, math.fsum(consumers.amounts)):
        message = "Every consumer is more than {far:g} from the pipes. Check the layers' CRS, or raise FAR."
        raise InputError(tr(message, far=options.units.length.measure(options.far)))
    progress(0.85)

    added = shares.by_node[: len(nodes)] * options.to_demand  # sources and tanks from other layers come after these
    demands = added + (np.nan_to_num(before) if options.existing == "add" else 0)
    outputs = {
        "nodes": _node_layer(nodes, demands, added, before, options),
        "connections": _connection_layer(shares, consumers, options),
        "problems": issue_layer(shares.issues),
    }
    allocation = Allocation(
        outputs,
        shares.issues,
        allocated=math.fsum(added),
        left_out=shares.left_out * options.to_demand,
        total=math.fsum(demands),
    )
    total_amount = math.fsum(consumers.amounts) if consumers else options.total or 0.0
    _note_totals(total_amount, allocation, options, findings)
    summarise(shares.issues, findings)
    return allocation


def _existing_demands(nodes: Sequence[Node], options: DemandOptions, findings: Findings) -> Floats:
    """Read the junctions' existing demands, with NaN for none, and say what becomes of them."""
    cells = nodes[0].cells
    unit = options.units.flow
    stated = [cells.number(node.row, "demand", "flow", unit) if node.kind == "junction" else None for node in nodes]
    before = np.array(stated, dtype=float) / unit.si
    if np.nan_to_num(before).any():
        values = {"total": np.nansum(before), "unit": unit.symbol}
        if options.existing == "auto":
            message = (
                'The junctions have demands already, {total:.6g} {unit} in all. Set EXISTING to "add" or "replace".'
            )
            findings.fault(tr(message, **values), cells.table.name)
        elif options.existing == "add":
            findings.assume(tr("The junctions keep the {total:.6g} {unit} that they had, with no factor.", **values))
        else:
            findings.warn(tr("The {total:.6g} {unit} that the junctions had are replaced.", **values))
    if patterned := [node.id for node in nodes if node.kind == "junction" and cells.text(node.row, "pattern")]:
        findings.warn(tr("A pattern multiplies the new demands once more at: {nodes}.", nodes=listing(patterned)))
    return before


def _share(mains: Mains, consumers: Consumers | None, options: DemandOptions, findings: Findings) -> Shares:
    """Share the amounts among the junctions by the chosen method."""
    if consumers is None:
        if options.total is None or options.amount_field or options.each or options.method in ("pipe", "node"):
            raise InputError(tr("Give a layer of CONSUMERS; or to share by pipe length, give only a TOTAL."))
        findings.assume(tr("The total is shared by the drawn length of pipe, half to each end."))
        return along_all_pipes(mains, options.total)
    if options.method == "length":
        if not consumers.are_areas:
            raise InputError(
                tr('The method "length" needs polygons, or no layer of consumers. Choose "pipe" or "node".')
            )
        findings.assume(tr("Each area's amount is shared by the drawn length of pipe inside it."))
        return along_pipes_inside(mains, consumers, options)
    findings.assume(
        tr("Each amount goes to the nearest junction.")
        if options.method == "node"
        else tr("Each amount goes to the nearest pipe, and is shared between its ends by nearness.")
    )
    if consumers.are_areas:
        findings.assume(tr("An area's amount is spread evenly over it."))
    return to_nearest(mains, consumers, np.arange(len(consumers.amounts)), options)


def _note_totals(amount: float, allocation: Allocation, options: DemandOptions, findings: Findings) -> None:
    """Report each step from the amount that is used to the demand that is allocated."""
    unit = options.units.flow
    values = {"amount": amount, "average": amount * options.unit.si / unit.si, "unit": unit.symbol}
    if options.measure == PEOPLE:
        message = "{amount:,.6g} people at {litres:g} litres a day use {average:,.6g} {unit} on average."
        findings.assume(tr(message, litres=options.litres_per_day, **values))
    else:
        findings.assume(tr("{amount:,.6g} {measure} is {average:,.6g} {unit}.", measure=options.unit.symbol, **values))
    message = "With a peak factor of {peak:g}, and {losses:g} % of the supply lost, that is {demand:,.6g} {unit}."
    demand = amount * options.to_demand
    # People's use is a daily average, and pipes that are sized for it are too small at the peak hour.
    lacks_peak = options.measure == PEOPLE and options.peak_factor == 1
    report = findings.warn if lacks_peak else findings.assume
    report(tr(message, peak=options.peak_factor, losses=options.losses, demand=demand, unit=unit.symbol))
    message = "Allocated: {allocated:,.6g} {unit}. Left out: {left_out:,.6g}. The junctions now have {total:,.6g}."
    report = findings.warn if allocation.left_out else findings.assume
    report(
        tr(
            message,
            allocated=allocation.allocated,
            left_out=allocation.left_out,
            total=allocation.total,
            unit=unit.symbol,
        )
    )


def _node_layer(
    nodes: Sequence[Node], demands: Floats, added: Floats, before: Floats, options: DemandOptions
) -> MadeLayer:
    """Copy the nodes with their new demands, and without the results of an earlier design, which no longer hold."""
    cells = nodes[0].cells
    unit = options.units.flow.symbol
    fields = [
        ResultField(cells.field("demand") or "demand", float, tr("Demand ({unit})", unit=unit)),
        ResultField(result_fields.ALLOCATED, float, tr("Allocated ({unit})", unit=unit)),
        ResultField(result_fields.PRIOR_DEMAND, float, tr("Demand before ({unit})", unit=unit)),
        units_field(),
    ]
    written = [field.name for field in fields]
    # The demand, which is the first, keeps its place among the layer's fields.
    stale = {*written[1:], *(field.name for field in node_fields(options.units))}
    kept = [name for name in cells.table.fields if name.lower() not in stale]
    rows = []
    for node, *flows in zip(nodes, demands.tolist(), added.tolist(), before.tolist()):
        flows_or_none = [flow if node.kind == "junction" and not math.isnan(flow) else None for flow in flows]
        new_values = dict(zip(written, [*flows_or_none, options.units.flow_name]))
        rows.append(replace(node.row, values={**node.row.values, **new_values}))
    return MadeLayer(Table("nodes", list(dict.fromkeys([*kept, *written])), rows), fields)


def _connection_layer(shares: Shares, consumers: Consumers | None, options: DemandOptions) -> MadeLayer:
    """Make the layer of lines from each consumer to where it draws."""
    fields = [
        ResultField("consumer", str, tr("Consumer")),
        ResultField("served_by", str, tr("Pipe or junction")),
        ResultField("metres", float, tr("Distance (m)")),
        ResultField(result_fields.ALLOCATED, float, tr("Allocated ({unit})", unit=options.units.flow.symbol)),
    ]
    names = [field.name for field in fields]
    rows = []
    if consumers is not None and shares.connections:
        lines = shapely.linestrings([connection.line for connection in shares.connections])
        for key, (connection, line) in enumerate(zip(shares.connections, lines), start=1):
            values = (
                consumers.label(connection.feature),
                connection.served_by,
                round(float(connection.gap), 2),
                float(connection.amount * options.to_demand),
            )
            rows.append(Row(key, dict(zip(names, values)), line))
    return MadeLayer(Table("connections", names, rows), fields)
