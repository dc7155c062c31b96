"""Which nodes and pipes are in the study area, and which hydrants and outages are left out for being outside."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.operation.existing import Today, new_pipes
from ...model.arrays import Bools
from ...model.constraints.study_area import AreaKind, StudyArea
from ...model.errors import Caveat, Findings, InputError
from ...model.inputs.criteria import CRITERIA, Criteria
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.problem import Problem
from ...model.scenario import Outage
from ...model.units import Units
from ...text import listing, tr
from ..scenarios import Hydrants
from .reading import StatedArea


@dataclass(frozen=True)
class AreaExtent:
    """A study area by ids, since the scenarios need it before the parallel pipes give the links other indices."""

    kind: AreaKind
    nodes: frozenset[str]
    links: frozenset[str]
    hydrants_left_out: int = 0


def has_no_works(stated: StatedArea, ruled: Problem, designing: bool, findings: Findings) -> bool:
    """Tell whether the area is the new works and there are none. A check goes on, and a design is refused."""
    if stated.kind is not AreaKind.NEW_WORKS or _works(ruled).any():
        return False
    if designing:
        message = (
            'The study area is the new works, and every pipe is kept. Give the new pipes the action "size", or give '
            "the area as polygons or a table of nodes."
        )
        raise InputError(tr(message))
    findings.warn(tr("The study area is the new works, and there are none. So the limits apply in full everywhere."))
    return True


def extent_of(stated: StatedArea, ruled: Problem) -> AreaExtent:
    """Add to what the user chose the nodes and pipes that do not exist today. `ruled` has a rule for every pipe."""
    network = ruled.network
    if stated.kind is AreaKind.NEW_WORKS:
        links = _works(ruled)
        nodes = network.ends_of(links)
    else:
        nodes = np.array([name in stated.nodes for name in network.node_ids])
        nodes |= network.is_split_point & network.ends_of(_between(network, nodes | network.is_split_point))
        links = _between(network, nodes)
    is_new = Today(ruled).unreached
    nodes |= is_new
    links |= new_pipes(ruled) | is_new[network.start] | is_new[network.end]
    return AreaExtent(stated.kind, frozenset(network.nodes_named(nodes)), frozenset(network.links_named(links)))


def _works(problem: Problem) -> Bools:
    """Mark the pipes that a design may buy, or that the design being checked has bought."""
    network = problem.network
    works = network.is_pipe & ~problem.pipes_with(Action.KEEP)
    works[[network.link_index[name] for name, as_built in problem.as_built.items() if as_built.is_new]] = True
    return works


def _between(network: Network, nodes: Bools) -> Bools:
    return nodes[network.start] & nodes[network.end]


def hydrants_in(extent: AreaExtent | None, hydrants: Hydrants) -> Hydrants:
    """Keep the hydrants that are in the study area; all, if there is none."""
    return {name: flow for name, flow in hydrants.items() if extent is None or name in extent.nodes}


def counting_hydrants(extent: AreaExtent, hydrants: Hydrants, criteria: Criteria, findings: Findings) -> AreaExtent:
    """Count the hydrants outside the area. Raises `InputError` if that leaves a stated fire flow with none."""
    inside = hydrants_in(extent, hydrants)
    if hydrants and not inside:
        message = tr(
            "All the hydrants ({count}) are outside the study area, so NO fire is simulated at them. Mark one in the "
            'area, or set the hydrants to "all".',
            count=len(hydrants),
        )
        if criteria.fire_flow not in (None, ""):
            raise InputError(message)
        findings.warn(Caveat(message))
    return replace(extent, hydrants_left_out=len(hydrants) - len(inside))


def warn_of_marked_outside(extent: AreaExtent, marked: Hydrants, findings: Findings) -> None:
    """Warn of the town's own hydrants, at which the new demand lowers the pressure in a fire that is not simulated."""
    if outside := [name for name in marked if name not in extent.nodes]:
        message = (
            "No fire is put at the hydrants {nodes}, outside the study area, so what the works take from them is NOT "
            "checked. Add them to the area, or run the analysis of fire flow on the design."
        )
        findings.warn(Caveat(tr(message, nodes=listing(outside))))


def with_study_area(problem: Problem, extent: AreaExtent, numbers: Mapping[str, float]) -> Problem:
    """Give the problem its study area, as yet without today's pressures. Call it once the twins are added."""
    network = problem.network
    nodes = np.array([name in extent.nodes for name in network.node_ids])
    links = np.array([name in extent.links for name in network.link_ids]) | problem.is_twin
    slack = numbers.get("study_slack", _usual_slack(network.units))
    return replace(problem, study_area=StudyArea(extent.kind, nodes, links, slack, extent.hydrants_left_out))


def _usual_slack(units: Units) -> float:
    return CRITERIA["study_slack"].usual_in(units) or 0.0


def outages_in_area(problem: Problem, outages: Sequence[Outage]) -> tuple[Problem, Sequence[Outage]]:
    """Keep the outages of the area's pipes and of the mains that meet it. The problem gets a count of the others."""
    area = problem.study_area
    if area is None:
        return problem, outages
    network = problem.network
    meets_area = frozenset(network.links_named(area.links | area.nodes[network.start] | area.nodes[network.end]))
    kept = [outage for outage in outages if not meets_area.isdisjoint(outage.pipes)]
    return replace(problem, study_area=replace(area, outages_left_out=len(outages) - len(kept))), kept
