"""The model's own run over time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..model.arrays import Floats
from ..model.limits import Load
from ..model.network import LinkKind, Network
from ..model.period import Moment
from .epanet import CLOSED, LinkValue, NodeValue, Option, Time
from .simulator import SEARCH_ACCURACY, Simulator, State

EMPTY_WITHIN = 0.01
"""A tank within this many metres of its lowest level is empty."""


class Run(Simulator):
    """Steps through the network's patterns, controls and rules, at full demand."""

    _loosest_accuracy = 1e-2  # as a tank fills or a valve turns, an instant may allow no better

    def __init__(self, network: Network, seconds: int, is_tight: bool, demands: Mapping[str, float]) -> None:
        super().__init__(network, Load(demands), SEARCH_ACCURACY if is_tight else None)
        self._project.set_time(Time.DURATION, seconds)
        self._has_statuses = True
        self._tanks = np.flatnonzero(network.is_tank).tolist()
        self._controlled = [
            (link, int(network.link_kind[link])) for link in np.flatnonzero(network.is_controlled).tolist()
        ]
        self.floor: Floats = network.elevation + self._levels(NodeValue.MIN_LEVEL)
        """The head at which each tank is empty."""
        self.depth: Floats = self._levels(NodeValue.MAX_LEVEL) - self._levels(NodeValue.MIN_LEVEL)

    def _levels(self, what: NodeValue) -> Floats:
        return self._project.node_values(what) * self.network.units.length.si

    def instants(self) -> Iterator[tuple[Moment, State]]:
        """Every instant that EPANET solves. It ends early with one that does not converge."""
        project, network = self._project, self.network
        project.reset(flows=True)
        while True:
            seconds = project.time(Time.NOW)
            converged = self._converge() or (self._accuracy is None and project.option(Option.EXTRA_TRIALS) >= 0)
            if self._accuracy not in (None, SEARCH_ACCURACY):
                self._accuracy = SEARCH_ACCURACY
                self._set_accuracy(SEARCH_ACCURACY)
            head = self._levels(NodeValue.HEAD)
            state = self.state(head if converged and np.isfinite(head).all() else None)
            levels = {network.node_ids[tank]: head[tank] - network.elevation[tank] for tank in self._tanks}
            load = Load({}, 1.0, seconds, levels, *self._commands())
            duration = project.advance() if state.converged else 0
            yield Moment(load, duration, {tank: state.demand[tank] for tank in self._tanks}), state
            if not duration:
                return

    def _commands(self) -> tuple[dict[str, bool], dict[str, float]]:
        """The status or the setting that the controls have given each link that they name."""
        statuses, settings = {}, {}
        for link, kind in self._controlled:
            name, setting = self.network.link_ids[link], self._project.link_value(link, LinkValue.SETTING)
            if LinkKind.PUMP <= kind < LinkKind.GPV and setting > 0:
                settings[name] = setting
            if kind == LinkKind.PUMP or name not in settings:
                statuses[name] = self._project.link_value(link, LinkValue.STATE) != CLOSED
        return statuses, {name: setting for name, setting in settings.items() if statuses.get(name, True)}
