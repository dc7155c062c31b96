"""One load of a network, ready to be solved again and again with other pipes."""

from __future__ import annotations

from collections.abc import Mapping
from ctypes import c_double
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.limits import Load
from ..model.network import LinkKind, Network
from ..model.units import FOOT
from .epanet import ACTIVE, Count, Epanet, LinkValue, NodeValue, Option, Time

SEARCH_ACCURACY = 1e-5
VERDICT_ACCURACY = 1e-6
_HEAD_ERROR_PER_ACCURACY = 20  # metres: 0.2 mm in a search, a tenth of that in the verdict
_TRIALS = 200
_EMPTY = 0.0005 * FOOT  # as in EPANET
_TRICKLE = 1e-6  # m³/s
_NONE = 1e-12  # m³/s
_STATIC_FACTOR = 1e-4  # with no demand at all, EPANET closes pressure-reducing valves and guesses the heads behind them


@dataclass(frozen=True, eq=False)
class State:
    """A solved steady state, in SI units."""

    converged: bool
    head: Floats
    demand: Floats
    """What leaves the network at each node, emitters included; negative at a source that supplies."""
    flow: Floats
    is_open: Bools
    is_active: Bools
    """The valves that are regulating."""
    speed: Mapping[int, float]
    """Of each pump."""

    def is_reducing(self, network: Network) -> Bools:
        """The pressure-reducing valves that hold their outlet's head."""
        return self.is_active & (network.link_kind == LinkKind.PRV)


class Simulator:
    """Keeps the flows of the last solve and sets only the pipes that change, which is what makes it quick."""

    _loosest_accuracy = 1e-4

    def __init__(self, network: Network, load: Load, accuracy: float | None = SEARCH_ACCURACY) -> None:
        """With no `accuracy`, the model's own settings hold."""
        self.network = network
        self._project = Epanet(network.inp)
        self._diameter, self._roughness = network.diameter, network.roughness
        self._accuracy = accuracy
        self._warm = False
        self._pumps = np.flatnonzero(network.link_kind == LinkKind.PUMP).tolist()
        # Where statuses can change, the solve before may leave a wrong one behind.
        self._has_statuses = bool(
            (network.link_kind != LinkKind.PIPE).any()
            or network.is_controlled.any()
            or network.is_tank.any()
            or load.links_open
        )
        self._project.demand_full()
        if accuracy is not None:
            self._project.set_option(Option.TRIALS, _TRIALS)
            self._project.set_option(Option.EXTRA_TRIALS, 0)
            self._project.set_option(Option.FLOW_CHANGE, 0)
            self._set_accuracy(accuracy)
        self._load(load)
        self._fire: Mapping[str, float] = {}
        self._fire_categories: dict[int, int] = {}
        self._empty_outlets = self._outlets_of_empty_tanks()

    def close(self) -> None:
        self._project.close()

    def _load(self, load: Load) -> None:
        network, project = self.network, self._project
        for name, demand in load.demands.items():
            project.set_base_demand(network.node_index[name], demand / network.units.flow.si)
        multiplier = project.option(Option.DEMAND_MULTIPLIER)
        project.set_option(Option.DEMAND_MULTIPLIER, multiplier * (load.factor or _STATIC_FACTOR))
        project.set_time(Time.PATTERN_START, project.time(Time.PATTERN_START) + load.seconds)
        for tank in np.flatnonzero(network.is_tank).tolist():
            lowest, highest = (project.node_value(tank, end) for end in (NodeValue.MIN_LEVEL, NodeValue.MAX_LEVEL))
            level = np.inf if load.is_static else load.tank_levels.get(network.node_ids[tank])
            if level is not None:
                level = min(max(level / network.units.length.si, lowest + 1e-9), highest - 1e-9)
                project.set_node(tank, NodeValue.TANK_LEVEL, level)
        for values, what in (
            (load.links_open, LinkValue.INITIAL_STATUS),
            (load.link_settings, LinkValue.INITIAL_SETTING),
        ):
            project.set_links([network.link_index[name] for name in values], what, list(values.values()))
        if load.links_open or load.link_settings:
            for control in range(project.get_int("getcount", Count.CONTROLS), 0, -1):
                project.call("deletecontrol", control)

    def set_fire(self, fire: Mapping[str, float]) -> None:
        """Draw these flows, in place of the last that were given."""
        if fire is self._fire:
            return
        network, project = self.network, self._project
        unit = network.units.flow.si * project.option(Option.DEMAND_MULTIPLIER)
        for name, flow in {**dict.fromkeys(self._fire, 0.0), **fire}.items():
            node = network.node_index[name]
            if node not in self._fire_categories:
                self._fire_categories[node] = project.add_demand(node)
            project.call("setbasedemand", node + 1, self._fire_categories[node], c_double(flow / unit))
        self._fire = fire

    def _outlets_of_empty_tanks(self) -> list[tuple[int, int]]:
        """The links at tanks that stand at their lowest level, each with the sign of a flow out of the tank."""
        network, project = self.network, self._project
        depth = project.node_values(NodeValue.TANK_LEVEL) - project.node_values(NodeValue.MIN_LEVEL)
        empty = network.is_tank & (depth * network.units.length.si <= _EMPTY)
        ends = ((network.start, 1), (network.end, -1))
        return [(link, sign) for nodes, sign in ends for link in np.flatnonzero(empty[nodes]).tolist()]

    def _set_accuracy(self, accuracy: float) -> None:
        # EPANET's own test is on the sum of all flows, in which a small pipe's error can hide.
        head_error = accuracy * _HEAD_ERROR_PER_ACCURACY / self.network.units.length.si
        self._project.set_option(Option.ACCURACY, accuracy)
        self._project.set_option(Option.HEAD_ERROR, head_error)

    def set_built(self, links: list[int], built: list[bool]) -> None:
        """Open the pipes that are built, and close the others."""
        self._project.set_links(links, LinkValue.INITIAL_STATUS, built)
        self._has_statuses = True

    def lay(self, diameter: Floats, roughness: Floats) -> None:
        """Put in other pipes, given for every link. A diameter of 0 leaves a pipe unbuilt."""
        if diameter is self._diameter and roughness is self._roughness:
            return
        network, project = self.network, self._project
        changed = np.flatnonzero(diameter != self._diameter)
        built = diameter[changed] > 0
        toggled = built != (self._diameter[changed] > 0)
        if toggled.any():
            self.set_built(changed[toggled].tolist(), built[toggled].tolist())
        sizes = diameter[changed[built]] / network.units.diameter.si
        project.set_links(changed[built].tolist(), LinkValue.DIAMETER, sizes.tolist())
        changed = np.flatnonzero(roughness != self._roughness)
        if len(changed):
            values = roughness[changed] / network.units.roughness(network.formula).si
            project.set_links(changed.tolist(), LinkValue.ROUGHNESS, values.tolist())
        self._diameter, self._roughness = diameter, roughness

    def solve(self, cold: bool = False) -> Floats | None:
        """The heads, or None if EPANET finds no solution. A `cold` solve owes nothing to the one before."""
        self._warm = self._warm and not cold
        if not self._warm or self._has_statuses:
            self._project.reset(flows=not self._warm)
        converged = self._converge() and self._stop_empty_tanks()
        head = self._project.node_values(NodeValue.HEAD) * self.network.units.length.si
        self._warm = converged and bool(np.isfinite(head).all())
        return head if self._warm else None

    def _stop_empty_tanks(self) -> bool:
        """Close the pipes by which an empty tank supplies, and solve again. Returns whether that worked.

        EPANET 2.2 closes such a pipe only if it loses 0.15 mm of head. A wide one stays open, and a search
        would soon find a design that lives on water that is not there.
        """
        project, unit = self._project, self.network.units.flow.si
        for _ in range(len(self._empty_outlets) + 1):
            draining = [
                link
                for link, sign in self._empty_outlets
                if sign * project.link_value(link, LinkValue.FLOW) * unit > _TRICKLE
            ]
            if not draining:
                return True
            if (self.network.link_kind[draining] == LinkKind.CHECK_VALVE_PIPE).any():
                return False  # EPANET lets no one close it
            project.set_links(draining, LinkValue.STATUS, [0] * len(draining))
            if not self._converge():
                return False
        return False

    def _converge(self) -> bool:
        """Solve, if need be at a lower accuracy: round-off in short, wide pipes can keep a high one out of reach."""
        if self._project.solve():
            return True
        if self._accuracy is None:
            return False
        if self._has_stalled_pump():
            self._project.set_option(Option.HEAD_ERROR, 0)
            converged = self._project.solve()
            self._set_accuracy(self._accuracy)
            if converged:
                return True
        accuracy = self._accuracy * 10
        while accuracy < self._loosest_accuracy * 1.1:
            self._set_accuracy(accuracy)
            if self._project.solve():
                self._accuracy = accuracy
                return True
            accuracy *= 10
        self._set_accuracy(self._accuracy)
        return False

    def _has_stalled_pump(self) -> bool:
        """A pump of constant power that works against a closed valve has no head, so no test of heads is met."""
        project, unit = self._project, self.network.units.flow.si
        return any(
            project.link_value(pump, LinkValue.STATUS) and abs(project.link_value(pump, LinkValue.FLOW)) * unit < _NONE
            for pump in self._pumps
            if pump not in self.network.curves
        )

    def flows(self) -> Floats:
        return self._project.link_values(LinkValue.FLOW) * self.network.units.flow.si

    def inflow(self, tank: int) -> float:
        return self._project.node_value(tank, NodeValue.DEMAND) * self.network.units.flow.si

    def state(self, head: Floats | None) -> State:
        """All about the last solve, given what it returned."""
        network, project = self.network, self._project
        is_open, is_active = network.initially_open, np.zeros(len(network.link_ids), dtype=bool)
        if self._has_statuses:
            is_open = project.link_values(LinkValue.STATUS) > 0
        for valve in np.flatnonzero(network.link_kind > LinkKind.PUMP).tolist():
            is_active[valve] = project.link_value(valve, LinkValue.STATE) == ACTIVE
        return State(
            converged=head is not None,
            head=np.full(len(network.node_ids), np.nan) if head is None else head,
            demand=project.node_values(NodeValue.DEMAND) * network.units.flow.si,
            flow=self.flows(),
            is_open=is_open,
            is_active=is_active,
            speed={pump: project.link_value(pump, LinkValue.SETTING) for pump in self._pumps},
        )
