"""Reading the heads to choose, and fitting them to the network."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ...epanet.inp.scheme.heads import head_multipliers, head_of
from ...epanet.inp.scheme.rows import node_rows
from ...epanet.inp.text import InpText
from ...model.errors import Findings, Place
from ...model.inputs.criteria import Criteria
from ...model.network import Network
from ...model.problem import Problem
from ...model.scheme.heads import HeadKind, HeadRange
from ...tables.scheme.heads import HeadIds, StatedHead, read_source_heads
from ...text import listing, tr
from ..values import table_of

if TYPE_CHECKING:
    from ...gis.features.elements import Link, Node
    from ...gis.reading.convert import Converted


def read_heads(
    criteria: Criteria,
    network: Network | None,
    converted: Converted | None,
    others: Collection[str],
    findings: Findings,
) -> dict[str, StatedHead]:
    """Read what is asked of the heads, by id. A table comes before a field. `others` are other districts' ids."""
    in_table: dict[str, StatedHead] = {}
    ids = None if network is None else _ids(network, others)
    with findings.collecting():
        if table := table_of(criteria, "source_heads"):
            in_table = read_source_heads(table, ids, findings)
    heads = {**_in_fields(criteria, converted, in_table, findings), **in_table}
    for name, stated in heads.items():
        if _lacks_price(stated, criteria):
            message = "Its lift has no price. Give the economics of pumping, or the price of a metre."
            findings.fault(tr(message), stated.source, name)
    return heads


def _lacks_price(stated: StatedHead, criteria: Criteria) -> bool:
    return stated.is_pumped and stated.price is None and criteria.economics is None


def _in_fields(
    criteria: Criteria, converted: Converted | None, in_table: Mapping[str, StatedHead], findings: Findings
) -> dict[str, StatedHead]:
    """Gather the ranges of the features, but for those that the table has too."""
    if converted is None:
        return {}
    unrated = {link.id for link in converted.links if link.is_unrated}
    elements: list[Node | Link] = [*converted.nodes, *converted.links]
    heads: dict[str, StatedHead] = {}
    for element in elements:
        stated = element.open_head
        rival = in_table.get(element.id) or heads.get(element.id)
        if stated is None or (rival and (rival.kind is HeadKind.PUMP) == (stated.kind is HeadKind.PUMP)):
            continue
        if rival is not None:
            message = 'Both a node and a pump have the id "{id}", and each has a head to choose. Rename one.'
            findings.fault(tr(message, id=element.id), stated.source)
        elif stated.kind is HeadKind.PUMP and _lacks_price(stated, criteria) and element.id not in unrated:
            # A utility's layer may have such a field for the rating of a pump.
            message = (
                'The range in the fields of {id} is NOT used, since it has no "head_cost" and there are no economics.'
            )
            findings.warn(tr(message, id=element.id))
        else:
            heads[element.id] = stated
    return heads


def validate_pumps(converted: Converted | None, chosen: Mapping[str, StatedHead], findings: Findings) -> None:
    """Note a fault for each pump that has no curve and no power, unless its lift is to be chosen."""
    for pump in converted.links if converted else ():
        if pump.is_unrated and not (pump.id in chosen and chosen[pump.id].kind is HeadKind.PUMP):
            message = 'A pump needs a "curve" or a "power". Give it one; or give it a "max_lift", and run a design.'
            label = pump.cells.labels[pump.row.key]
            findings.fault(
                tr(message), pump.cells.table.name, label, pump.cells.field("power") or "power", Place(pump.row)
            )


def warn_of_dropped_heads(converted: Converted | None, chosen: Mapping[str, StatedHead], findings: Findings) -> None:
    """Warn a run of the heads that an earlier design chose, and that it neither takes nor chooses again."""
    earlier = converted.designed_heads if converted else []
    if dropped := [name for name in earlier if name not in chosen]:
        message = (
            'The heads that an earlier design chose for {ids} are NOT used. To keep them, copy "opus_level" to a '
            'reservoir\'s "head" or a tank\'s "elevation", and the flow and lift in "opus_duty" to a pump\'s "curve".'
        )
        findings.warn(tr(message, ids=listing(dropped)))


def _ids(network: Network, others: Collection[str]) -> HeadIds:
    by_kind = {
        HeadKind.RESERVOIR: network.nodes_named(network.is_reservoir & ~network.is_static_head),
        HeadKind.TOWER: network.nodes_named(network.is_tank),
        HeadKind.PUMP: network.links_named(network.is_pump),
    }
    flow_tests = network.nodes_named(network.is_tested_source | network.is_static_head)
    return HeadIds(by_kind, flow_tests, network.junction_ids, others)


def with_head_ranges(problem: Problem, heads: Mapping[str, StatedHead], findings: Findings) -> Problem:
    """Add the heads to choose. The duty flows that the demand fixes are left for `with_duty_flows`."""
    if not heads:
        return problem
    network = problem.network
    text = InpText.of_network(network)
    ranges = []
    for name, stated in heads.items():
        chosen = HeadRange(name, stated.kind, stated.lowest, stated.highest, stated.price or 0.0, stated.is_pumped)
        if stated.kind is HeadKind.PUMP:
            ranges.append(replace(chosen, flow=stated.flow or 0.0, is_flow_stated=stated.flow is not None))
            continue
        row = node_rows(text)[network.node_index[name]]
        if head_multipliers(text, row) - {1.0}:
            message = (
                "A pattern multiplies the head of the reservoir {id}, so it has no one head to choose. Take the "
                "pattern off, or add a pump after the reservoir and choose its lift."
            )
            findings.fault(tr(message, id=name), stated.source, place=Place(nodes=(name,)))
        ranges.append(_by_height(chosen, network) if stated.is_by_height else replace(chosen, foot=chosen.lowest))
    if "no_worse" in problem.limits.numbers or problem.study_area is not None:
        findings.assume(tr("The network of today, with which pressures are compared, has the heads of the model."))
    return replace(problem, scheme=replace(problem.scheme, heads=tuple(ranges)))


def _by_height(heights: HeadRange, network: Network) -> HeadRange:
    """Turn a range of heights into one of heads. They count from the level that the source had before any design."""
    node = network.node_index[heights.id]
    foot = head_of(network, node) - network.raised.get(node, 0.0)
    return replace(heights, lowest=foot + heights.lowest, highest=foot + heights.highest, foot=foot, is_by_height=True)
