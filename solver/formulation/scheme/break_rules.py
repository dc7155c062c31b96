"""What the criteria ask of pressure breaks, and how those that a network has already are understood."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...model.errors import Findings
from ...model.inputs.criteria import Criteria
from ...model.network import Network
from ...model.problem import Problem
from ...model.scheme.breaks import BreakRules
from ...text import listing, tr
from .break_ground import surveyed_ground
from .break_places import stated_places, with_places
from .breaks import with_one_item

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


def with_break_rules(
    problem: Problem, converted: Converted | None, criteria: Criteria, designing: bool, findings: Findings
) -> Problem:
    """Add the rules of the breaks to the problem's scheme, if a price is given for them."""
    price = problem.limits.numbers.get("break_cost")
    _refuse_use_of_added_junctions(problem, findings)
    if designing:
        _warn_of_earlier_breaks(problem.network, findings)
        problem = with_one_item(problem)
    if price is None:
        if criteria.break_tanks or criteria.break_places is not None or criteria.dem is not None:
            message = (
                "The kind and the places of pressure breaks, and a DEM, need the price of a break. Enter it, or 0."
            )
            findings.fault(tr(message))
        return problem
    rules = BreakRules(price, bool(criteria.break_tanks))
    with findings.collecting():
        rules = with_places(rules, problem, stated_places(criteria, problem.network, converted, findings), designing)
    with findings.collecting():  # a check needs it too, for the hills and the dips
        pipes = problem.network.is_pipe & ~problem.is_twin
        rules = replace(rules, ground=surveyed_ground(criteria.dem, problem.network, converted, pipes, findings))
    return replace(problem, scheme=replace(problem.scheme, breaks=rules))


def _refuse_use_of_added_junctions(problem: Problem, findings: Findings) -> None:
    """Refuse a limit, a demand or a fire at a break's own junction. It would not be held as a consumer's is."""
    network = problem.network
    added = network.nodes_named(network.breaks.is_added)
    if not added:
        return
    named = {*problem.limits.node_min_pressure, *problem.marked_hydrants}
    for case in problem.cases:
        named.update(case.node_min_pressure, case.load.demands)
    if used := [name for name in added if name in named]:
        message = (
            "The junctions {nodes} only join a pressure break to its pipe, and take no minimum pressure, demand or "
            'fire. Leave them out, or delete "opus:break" from their comments to make them ordinary.'
        )
        findings.fault(tr(message, nodes=listing(used)))


def _warn_of_earlier_breaks(network: Network, findings: Findings) -> None:
    if valves := [network.link_ids[valve.link] for valve in network.breaks.valves]:
        message = (
            "The pressure breaks {valves} are from an earlier design. They keep their places and settings, and their "
            "pipes get no further break. To have them chosen afresh, design the network as it was without them."
        )
        findings.warn(tr(message, valves=listing(valves)))
