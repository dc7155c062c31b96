"""The EPANET projects in which a search solves its scenarios."""

from __future__ import annotations

from collections.abc import Hashable

from ..model.network import Network
from ..model.scenario import Load, Scenario
from .simulator import Simulator

# A project of its own lets a load start from its last flows, which is quicker, but takes 0.55 MB for 1,000 pipes.
_MOST_UNSHARED = 32


class SimulatorPool:
    """The first few loads get a project each, which their fires share. All further loads share one for each setup."""

    def __init__(self, network: Network, optional: list[int]) -> None:
        """Start an empty pool.

        `optional` are the pipes that a design may leave out. They start as built, even if the model closes them.
        """
        self._network = network
        self._optional = optional
        self._by_load: dict[Load, Simulator] = {}
        self._by_setup: dict[Hashable, Simulator] = {}

    def close(self) -> None:
        for simulator in (*self._by_load.values(), *self._by_setup.values()):
            simulator.close()

    def prepared(self, scenario: Scenario) -> Simulator:
        """Give a simulator to which this scenario is applied."""
        simulator = self._by_load.get(scenario.load) or self._open_or_share(scenario.load)
        simulator.apply(scenario)
        return simulator

    def _open_or_share(self, load: Load) -> Simulator:
        if len(self._by_load) < _MOST_UNSHARED:
            self._by_load[load] = self._open(load)
            return self._by_load[load]
        if load.setup not in self._by_setup:
            self._by_setup[load.setup] = self._open(load)
        return self._by_setup[load.setup]

    def _open(self, load: Load) -> Simulator:
        simulator = Simulator(self._network, load)
        simulator.set_built(self._optional, [True] * len(self._optional))
        return simulator
