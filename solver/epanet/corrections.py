"""EPANET 2.3's corrections to hydraulics, made from outside to the 2.2 that we run. docs/epanet.md lists them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.arrays import Floats
from ..model.network import LinkKind, Network
from ..model.state import LinkStatus, open_loss
from ..model.units import FOOT
from .codes import LinkValue, NodeValue
from .project import Epanet

AT_LIMIT = 0.0005 * FOOT  # a tank this near to a limit of its level is at it, as in EPANET
_ROUND_OFF = 1e-15  # of a level: what is lost in reading it from EPANET
_TRICKLE = 1e-6  # m³/s: less than this counts as no flow, since even a closed link passes a little
PINCHED = 2e-4  # metres: a pipe this narrow passes less than a trickle


class Corrections:
    """The corrections of one project. They are made after a solve, by changing links and solving again.

    `undo` puts the links back.
    """

    def __init__(self, network: Network, project: Epanet) -> None:
        self._network = network
        self._project = project
        self.statuses: dict[int, LinkStatus] = {}
        """What 2.3 has for each link that was changed."""
        self.settings: dict[int, float] = {}
        """The settings that those links had, in the model's units."""
        self._restoring: list[tuple[int, LinkValue, float]] = []
        self._barred: list[tuple[int, int]] = []
        """Links, each with the sign of the flow that it may not have."""
        self._at_limit: list[int] = []
        self._lossy_valves = np.flatnonzero((network.link_kind == LinkKind.FCV) & (network.minor_loss > 0)).tolist()
        self._overflows = np.zeros(len(network.node_ids), dtype=bool)
        for tank in np.flatnonzero(network.is_tank).tolist():
            self._overflows[tank] = project.node_value(tank, NodeValue.CAN_OVERFLOW)
        self._level_per_pressure = 0.0
        """Turns a tank's pressure into its level, in the file's units."""
        # In 2.2 a regulating PSV parts the equations. With no fixed head behind it, as above a PRV, they have no
        # solution, and it forces the valve open. A closed pipe joins them as faintly as 2.3 does.
        for valve in np.flatnonzero(network.link_kind == LinkKind.PSV).tolist():
            project.add_closed_pipe(int(network.start[valve]), int(network.end[valve]))

    def note_levels(self, level: Floats) -> None:
        """Find the ways in which no water may run at these tank levels, and which 2.2 can leave open.

        It closes the outlet of an empty tank only if that loses 0.15 mm of head, which a wide pipe does not. And of a
        link between two tanks, or from a reservoir to a tank, it looks at the first end alone.
        """
        network = self._network
        is_empty = network.is_tank & (level <= network.min_level + AT_LIMIT)
        is_full = network.is_tank & (level >= network.max_level - AT_LIMIT) & ~self._overflows
        forward = is_empty[network.start] | (is_full[network.end] & ~network.is_junction[network.start])
        self._at_limit = np.flatnonzero(is_empty | is_full).tolist()
        self._barred = [(link, 1) for link in np.flatnonzero(forward).tolist()]
        self._barred += [(link, -1) for link in np.flatnonzero(is_empty[network.end]).tolist()]

    def apply(self, solve: Callable[[], bool]) -> bool:
        """Correct the state that was just solved. Return whether EPANET converged after each correction."""
        # One correction can call for another. No link is corrected twice, so this ends.
        while True:
            links = [link for link in self.wrongly_open() if link not in self.statuses]
            valves = [valve for valve in self._lossy_valves if self._loses_too_little(valve)]
            valves = [valve for valve in valves if valve not in self.statuses]
            if not links and not valves:
                return True
            for link in links:
                self._close(link)
            for valve in valves:
                self._fix_status(valve, LinkStatus.SHORT_OF_FLOW)
            if not solve():
                return False

    def wrongly_open(self) -> list[int]:
        """List the links that drain an empty tank or fill a full one: after `apply`, those that a control reopened."""
        return [link for link, sign in self._barred if sign * self._flow(link) > _TRICKLE]

    def note_start(self) -> None:
        """Learn how pressure turns into level. Call it as a run starts, while a tank is at its first level."""
        tank = int(self._network.level.argmax())  # the fullest, since an empty tank gives no ratio
        if self._network.is_tank[tank] and (pressure := self._project.node_value(tank, NodeValue.PRESSURE)):
            self._level_per_pressure = self._project.node_value(tank, NodeValue.TANK_LEVEL) / pressure

    def missed_by_2_3(self) -> list[int]:
        """List the links that are closed for a tank that 2.3 does not see as full or empty.

        It allows no tolerance there. So round-off can have it fill a full tank for ever, or draw on an empty one for a
        whole step. That is no answer to follow, but one to warn of.
        """
        network = self._network
        project = self._project
        links = []
        for tank in self._at_limit:
            # Levels keep digits that heads lose. A tank's pressure is its level in another unit.
            level = project.node_value(tank, NodeValue.PRESSURE) * self._level_per_pressure
            lowest = project.node_value(tank, NodeValue.MIN_LEVEL)
            highest = project.node_value(tank, NodeValue.MAX_LEVEL)
            if lowest * (1 + _ROUND_OFF) < level < highest * (1 - _ROUND_OFF):
                links += np.flatnonzero((network.start == tank) | (network.end == tank)).tolist()
        return [
            link
            for link in links
            if self.statuses.get(link, project.link_value(link, LinkValue.STATE)) == LinkStatus.CLOSED_FOR_NOW
        ]

    def undo(self) -> None:
        if self.statuses:
            for link, what, value in self._restoring:
                self._project.set_link(link, what, value)
            self._restoring.clear()
            self.statuses.clear()
            self.settings.clear()

    def _flow(self, link: int) -> float:
        return self._project.link_value(link, LinkValue.FLOW) * self._network.units.flow.si

    def _loses_too_little(self, valve: int) -> bool:
        """Tell whether a flow-control valve regulates with less loss than it has when wide open, as 2.2 lets it."""
        network = self._network
        if self._project.link_value(valve, LinkValue.STATE) != LinkStatus.ACTIVE:
            return False
        inlet = self._project.node_value(int(network.start[valve]), NodeValue.HEAD)
        outlet = self._project.node_value(int(network.end[valve]), NodeValue.HEAD)
        return (inlet - outlet) * network.units.length.si < open_loss(network, valve, self._flow(valve))

    def _close(self, link: int) -> None:
        network = self._network
        # No one may close a check valve, and a control would open its pipe again at once.
        if network.is_pipe[link] and (network.is_one_way[link] or network.is_controlled[link]):
            self._change(link, LinkValue.DIAMETER, PINCHED / network.units.diameter.si)
            self.statuses[link] = LinkStatus.CLOSED_FOR_NOW
            return
        if network.is_pump[link]:
            self._change(link, LinkValue.PATTERN, 0)  # or its pattern would start it again
        self._fix_status(link, LinkStatus.CLOSED_FOR_NOW)

    def _fix_status(self, link: int, status: LinkStatus) -> None:
        """Fix a link open or closed. That wipes out its setting, so the setting is noted to be put back too."""
        has_setting = self._network.has_setting[link]
        setting = self._project.link_value(link, LinkValue.SETTING) if has_setting else 0.0
        self._change(link, LinkValue.STATUS, status > LinkStatus.CLOSED)
        if setting:
            self._restoring.append((link, LinkValue.SETTING, setting))
            self.settings[link] = setting
        self.statuses[link] = status

    def _change(self, link: int, what: LinkValue, value: float) -> None:
        self._restoring.append((link, what, self._project.link_value(link, what)))
        self._project.set_link(link, what, value)
