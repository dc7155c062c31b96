"""Taking an outage's links out of an EPANET project, and putting them back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..epanet.codes import LinkValue
from ..epanet.corrections import PINCHED
from ..epanet.project import Epanet
from ..model.arrays import Bools, Ints
from ..model.graph import Reach
from ..model.network import LinkKind, Network
from ..model.scenario import Load, Outage
from ..model.state import LinkStatus
from .loads import open_in

_REMEMBERED = 1_000  # outages whose extent is kept. A search comes back to few, and a verdict to none.


class Extent(NamedTuple):
    """All that one outage takes out of service."""

    parted: Ints
    """The junctions that it parts from every source."""
    shut: Ints
    """Its own links, and all that end at those junctions."""


NO_EXTENT = Extent(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


class OutageChanges:
    """The changes of one project, whose load has fixed the links that controls of time and level act on.

    Parted junctions draw nothing, and every link among them is closed. Were they left joined to each other, the
    conductance of still water would swamp that of the closed pipe that holds them, and the equations would be singular.
    """

    def __init__(self, network: Network, project: Epanet, load: Load) -> None:
        self._network = network
        self._project = project
        self.extent = NO_EXTENT
        """That of the outage which is applied."""
        self._applied: Outage | None = None
        self._is_open = open_in(network, load)
        self._may_reopen = np.zeros(len(network.link_ids), dtype=bool)
        self._may_reopen[[link for link, _ in project.controls()]] = True
        self._is_empty_tank = np.zeros(len(network.node_ids), dtype=bool)
        self._is_fixed = _fixed_valves(network, project)
        self._is_one_way = network.is_one_way & ~(self._is_fixed & self._is_open)
        self._reach: Reach | None = None
        self._extents: dict[Outage, Extent] = {}
        self._link_values: dict[int, tuple[LinkValue, float]] = {}
        self._demands: dict[int, list[float]] = {}

    def note_built(self, links: list[int], built: list[bool]) -> None:
        """Note that these pipes are now built, or not. Call `undo` before they are changed."""
        self._is_open[links] = built
        self._forget()

    def note_load(self, is_empty_tank: Bools) -> None:
        """Note another load, with its empty tanks, which are no source. Call `undo` before it is applied."""
        self._is_empty_tank = is_empty_tank
        self._demands.clear()
        self._forget()

    def _forget(self) -> None:
        self._reach = None
        self._extents.clear()

    def apply(self, outage: Outage | None) -> None:
        """Take this outage out, in place of the last."""
        if outage is self._applied:
            return
        self.undo()
        if outage is None:
            return
        self._applied = outage
        self.extent = self._extent_of(outage)
        for link in self.extent.shut.tolist():
            self._shut(link)
        for node in self.extent.parted.tolist():
            for category in range(1, len(self._base_demands(node)) + 1):
                self._project.set_demand(node, category, 0.0)

    def undo(self) -> None:
        for link, (what, value) in self._link_values.items():
            self._project.set_link(link, what, value)
        for node in self.extent.parted.tolist():
            for category, base in enumerate(self._demands[node], start=1):
                self._project.set_demand(node, category, base)
        self._link_values.clear()
        self._applied = None
        self.extent = NO_EXTENT

    def _extent_of(self, outage: Outage) -> Extent:
        if outage in self._extents:
            return self._extents[outage]
        network = self._network
        may_pass = self._is_open | self._may_reopen
        if self._reach is None:
            gives_water = ~self._is_empty_tank
            forwards = may_pass & gives_water[network.start]
            backwards = may_pass & gives_water[network.end] & ~self._is_one_way
            self._reach = Reach(~network.is_junction, network.start, network.end, forwards, backwards)
        links = [network.link_index[name] for name in outage.links]
        is_parted = self._reach.lost_without(links)
        is_shut = is_parted[network.start] | is_parted[network.end]
        is_shut[links] = True
        if len(self._extents) == _REMEMBERED:
            self._extents.clear()
        self._extents[outage] = Extent(np.flatnonzero(is_parted), np.flatnonzero(is_shut & may_pass))
        return self._extents[outage]

    def _base_demands(self, node: int) -> list[float]:
        """Read a junction's demands once for each load, so that round-off in EPANET's units cannot add up."""
        if node not in self._demands:
            categories = range(1, self._project.demand_count(node) + 1)
            self._demands[node] = [self._project.base_demand(node, category) for category in categories]
        return self._demands[node]

    def _shut(self, link: int) -> None:
        network = self._network
        project = self._project
        # No one may close a check valve, and a control on a pressure would open its pipe again.
        if network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE or (network.is_pipe[link] and self._may_reopen[link]):
            self._link_values[link] = (LinkValue.DIAMETER, project.link_value(link, LinkValue.DIAMETER))
            project.set_link(link, LinkValue.DIAMETER, PINCHED / network.units.diameter.si)
        elif self._is_open[link]:
            # To close a pump or a valve wipes out its setting, and to give that back opens it.
            has_setting = network.has_setting[link] and not self._is_fixed[link]
            what = LinkValue.INITIAL_SETTING if has_setting else LinkValue.INITIAL_STATUS
            self._link_values[link] = (what, project.link_value(link, what))
            project.set_link(link, LinkValue.INITIAL_STATUS, 0)


def _fixed_valves(network: Network, project: Epanet) -> Bools:
    """Mark the valves that are fixed open or closed, and so have no setting. An open one passes water both ways."""
    is_fixed = np.zeros(len(network.link_ids), dtype=bool)
    if valves := np.flatnonzero(network.has_setting & ~network.is_pump).tolist():
        # EPANET gives 0 for no setting, as for a setting of 0. Only the status at the start of a run tells them apart.
        project.reset(flows=False)
        is_active = project.link_values(LinkValue.STATE, valves) == LinkStatus.ACTIVE
        is_fixed[valves] = ~is_active & (project.link_values(LinkValue.INITIAL_SETTING, valves) == 0)
    return is_fixed
