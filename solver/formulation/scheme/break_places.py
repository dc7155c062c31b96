"""The places that the user fixes or forbids for pressure breaks, as places on the pipes of the network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...gis.schema.layers import is_layer_file
from ...model.arrays import Ints
from ...model.errors import Findings
from ...model.graph import NONE
from ...model.inputs.criteria import Criteria
from ...model.inputs.points import PointLayer
from ...model.inputs.sheet import split_source
from ...model.network import Network, NodeKind
from ...model.pipes.lines import Lines
from ...model.problem import Problem
from ...model.scheme.breaks import SAME_PLACE, BreakPlace, BreakRules
from ...model.units import shown
from ...tables.scheme.break_places import StatedPlace, read_break_places
from ...text import tr
from ..values import table_of
from .breaks import breakable

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


def stated_places(
    criteria: Criteria, network: Network, converted: Converted | None, findings: Findings
) -> list[StatedPlace]:
    """Read the places, from points or from a table. Raises `InputError`."""
    given = criteria.break_places
    if isinstance(given, PointLayer) or (isinstance(given, Path) and is_layer_file(*split_source(given))):
        from ...gis.points.break_places import join_break_places  # brings in shapely

        return join_break_places(given, network, converted, findings)
    table = table_of(criteria, "break_places")
    return read_break_places(table, network, findings) if table else []


def with_places(rules: BreakRules, problem: Problem, stated: Sequence[StatedPlace], designing: bool) -> BreakRules:
    """Add the places to the rules. Notes a fault for each that cannot be kept."""
    forbidden = [place for place in stated if not place.is_fixed]
    for place in forbidden:
        if place.distance is not None:
            place.refuse(tr("A pipe is forbidden as a whole. Clear the distance."))
    rules = replace(
        rules,
        forbidden_nodes=frozenset(place.node for place in forbidden if place.node),
        forbidden_pipes=frozenset(place.pipe for place in forbidden if place.pipe),
    )
    fixer = _Fixer(problem, rules, designing)
    for place in stated:
        if place.is_fixed:
            fixer.add(place)
    return replace(rules, fixed=tuple(sorted(fixer.places)))


class _Fixer:
    """Gathers the fixed places. One that has its break already, from an earlier design, needs none."""

    def __init__(self, problem: Problem, rules: BreakRules, designing: bool) -> None:
        self._network = problem.network
        self._rules = rules
        self._designing = designing
        self._breakable = breakable(problem)
        self._fed_node = _fed_nodes(problem)
        self.places: list[BreakPlace] = []

    def add(self, stated: StatedPlace) -> None:
        if stated.node in self._rules.forbidden_nodes:
            stated.refuse(_both())
        elif stated.node:
            self._add_junction(stated)
        else:
            self._add_in_pipe(stated)

    def _add_junction(self, stated: StatedPlace) -> None:
        """A valve is on the inlet, and serves the junction too. A tank would leave it no pressure, so it follows it."""
        network = self._network
        node = network.node_index[stated.node]
        links = np.flatnonzero((self._fed_node != NONE) & ((network.start == node) | (network.end == node))).tolist()
        if any(valve.link in links for valve in network.breaks.valves):
            return
        links = [link for link in links if (self._fed_node[link] == node) != self._rules.are_tanks]
        if not links and self._rules.are_tanks:
            stated.refuse(tr("No branch leaves this junction, so a tank there would serve nothing. Choose another."))
        elif not links:
            stated.refuse(_not_on_branch())
        for link in links:
            along = 0.0 if network.start[link] == node else float(network.length[link])
            first = network.breaks.first_piece.get(link, link)
            self._add(stated, first, network.breaks.offset(link, network.length) + along)

    def _add_in_pipe(self, stated: StatedPlace) -> None:
        """With no distance, the break is where the water enters the pipe."""
        network = self._network
        link = network.link_index[stated.pipe]
        pieces = network.breaks.pieces.get(link, [link])
        length = float(network.length[pieces].sum())
        distance = stated.distance
        if distance is None:
            distance = length if self._fed_node[link] == network.start[link] else 0.0
        if 0 <= distance <= length + SAME_PLACE:
            self._add(stated, link, min(distance, length))
        else:
            message = "The distance must be from 0 to the pipe's length of {length}, measured from node {node}."
            first_node = network.node_ids[network.start[link]]
            stated.refuse(tr(message, length=shown(length, network.units.length), node=first_node))

    def _add(self, stated: StatedPlace, link: int, distance: float) -> None:
        network = self._network
        place = BreakPlace(network.link_ids[link], distance)
        if any(map(place.is_near, [*self.places, *network.break_places])):
            return
        if (
            place.pipe in self._rules.forbidden_pipes
            or self._junction_at(link, distance) in self._rules.forbidden_nodes
        ):
            stated.refuse(_both())
        elif self._fed_node[link] == NONE:
            stated.refuse(_not_on_branch())
        elif self._designing and not self._breakable[link]:
            message = (
                "A break cannot go in {pipe}: it must be a pipe that is not closed, optional, doubled or cut by an "
                "earlier design. Choose another place."
            )
            stated.refuse(tr(message, pipe=place.pipe))
        else:
            self.places.append(place)

    def _junction_at(self, link: int, distance: float) -> str:
        network = self._network
        if distance == 0:
            return network.node_ids[network.start[link]]
        return network.node_ids[network.end[link]] if distance == network.length[link] else ""


def _fed_nodes(problem: Problem) -> Ints:
    """Find by link the node that it alone supplies, or `NONE`. A main that fills a tank supplies that tank."""
    network = problem.network
    may_carry = (problem.may_be_open | ~network.is_pipe) & ~problem.is_twin
    fed_node = Lines(network, may_carry).fed_node
    tanks_as_junctions = replace(network, node_kind=np.where(network.is_tank, NodeKind.JUNCTION, network.node_kind))
    return np.where(fed_node == NONE, Lines(tanks_as_junctions, may_carry).fed_node, fed_node)


def _both() -> str:
    return tr("This place is both fixed and forbidden. Keep one of the two.")


def _not_on_branch() -> str:
    return tr("It is on a loop or between sources, where water would go round a break. Choose a place on a branch.")
