"""A network in one EPANET project, ready to be solved again and again with other pipes and in other scenarios."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import groupby

import numpy as np

from ..epanet.codes import LinkValue, NodeValue, ProjectOption
from ..epanet.corrections import AT_LIMIT, Corrections
from ..epanet.project import Epanet
from ..model.arrays import Bools, Floats
from ..model.network import LinkKind, Network
from ..model.scenario import Load, Outage, Scenario
from ..model.state import LinkStatus, State
from .convergence import SEARCH_ACCURACY, STALLED, VERDICT_ACCURACY, AsWritten, Convergence, power_pumps_in
from .loads import ScenarioChanges, set_up
from .outages import NO_EXTENT, Extent, OutageChanges

_SMOOTH = 1e-15  # a file may have a Darcy-Weisbach roughness of 0, but EPANET lets no one set it
_EARLY_TRIALS = 12  # how many trials are watched for a pump that falters. Each costs a solve from the start.
# In still water EPANET gives a pipe so high a conductance that a closed link's is lost beside it, and a part that is
# shut in makes the equations singular. A hundredth of that conductance changes no head that can be measured.
_STILL_WATER = b"[OPTIONS]\nRQTOL 0.00001\n"


class Simulator:
    """Keeps the flows of the last solve and sets only the pipes that change, which is what makes it quick."""

    _is_extended_period = False

    def __init__(self, network: Network, load: Load, accuracy: float | None = SEARCH_ACCURACY) -> None:
        """Open a project for the loads that have this one's `setup`. With no `accuracy`, the model's settings hold."""
        inp = network.first_year_inp if load.is_first_year else network.inp
        project = Epanet(_STILL_WATER + inp if load.is_static else inp)
        self.network = network
        self._project = project
        self._diameter = network.diameter
        self._roughness = network.roughness
        self._warm = False
        self._devices = np.flatnonzero(~network.is_pipe).tolist()
        self._with_setting = np.flatnonzero(network.is_pump | (network.link_kind == LinkKind.FCV)).tolist()
        self._power_pumps = power_pumps_in(network, load)
        self._stalled = {network.link_index[name] for name in load.stalled}
        self._disputed = [network.link_index[name] for name in load.disputed]
        at_tank = network.is_tank[network.start] | network.is_tank[network.end]
        may_switch = (network.link_kind != LinkKind.PIPE) | network.is_controlled | at_tank
        may_switch[[network.link_index[name] for name in load.links_open]] = True
        self._switching: list[int] = np.flatnonzero(may_switch).tolist()
        """The links whose status can change. Where there are any, the solve before may leave a wrong one behind."""
        project.demand_full()
        self._convergence = (
            AsWritten(network, project, load, self._is_extended_period)
            if accuracy is None
            else Convergence(network, project, accuracy, load, self._is_extended_period)
        )
        set_up(network, project, load)
        self._corrections = Corrections(network, project)
        self._changes = ScenarioChanges(network, project)
        self._outages = OutageChanges(network, project, load) if load.has_outage else None
        self._outage: Outage | None = None
        """It is taken out at the next solve, since what it cuts off depends on the pipes that are built by then."""
        self._load = load
        self._apply_load(load)

    def close(self) -> None:
        self._project.close()

    def apply(self, scenario: Scenario) -> None:
        """Undo the last scenario, and apply this one."""
        if scenario.load is not self._load:
            if scenario.load.setup != self._load.setup:
                raise ValueError("this load needs an EPANET project of its own")
            self._apply_load(scenario.load)
        if scenario.outage is not None and self._outages is None:
            raise ValueError("an outage needs a load that `has_outage`")
        self._changes.apply_fire(scenario.fire)
        self._outage = scenario.outage

    def _apply_load(self, load: Load) -> None:
        network = self.network
        self._undo_links()
        self._load = load
        self._changes.apply_load(load)
        is_empty = np.zeros(len(network.node_ids), dtype=bool)
        if network.is_tank.any():
            levels = self._project.node_values(NodeValue.TANK_LEVEL) * network.units.length.si
            self._corrections.note_levels(levels)
            is_empty = network.is_tank & (levels <= network.min_level + AT_LIMIT)
        if self._outages is not None:
            self._outages.note_load(is_empty)

    def _undo_links(self) -> None:
        """Put back the links that were corrected or taken out, or a later undoing would bring old values back."""
        self._corrections.undo()
        if self._outages is not None:
            self._outages.undo()

    def set_built(self, links: list[int], built: list[bool]) -> None:
        """Open the pipes that are built, and close the others."""
        self._undo_links()
        self._project.set_links(links, LinkValue.INITIAL_STATUS, built)
        if self._outages is not None:
            self._outages.note_built(links, built)
        self._switching = sorted({*self._switching, *links})

    def set_pipes(self, diameter: Floats, roughness: Floats) -> None:
        """Put in other pipes, from arrays by link. A diameter of 0 leaves a pipe unbuilt.

        The arrays are kept, to compare with the next ones, so the caller must not change them.
        """
        if diameter is self._diameter and roughness is self._roughness:
            return
        self._undo_links()
        self._set_diameters(diameter)
        self._set_roughnesses(roughness)

    def _set_diameters(self, diameter: Floats) -> None:
        (changed,) = (diameter != self._diameter).nonzero()
        built = diameter[changed] > 0
        # EPANET takes no diameter of 0, so such a pipe is closed instead.
        toggled = built != (self._diameter[changed] > 0)
        if np.count_nonzero(toggled):
            self.set_built(changed[toggled].tolist(), built[toggled].tolist())
        resized = changed[built]
        sizes = diameter[resized] / self.network.units.diameter.si
        self._project.set_links(resized.tolist(), LinkValue.DIAMETER, sizes.tolist())
        self._diameter = diameter

    def _set_roughnesses(self, roughness: Floats) -> None:
        (changed,) = (roughness != self._roughness).nonzero()
        if len(changed):
            unit = self.network.units.roughness(self.network.formula)
            values = np.maximum(roughness[changed], _SMOOTH) / unit.si
            self._project.set_links(changed.tolist(), LinkValue.ROUGHNESS, values.tolist())
        self._roughness = roughness

    def solve(self, cold: bool = False) -> Floats | None:
        """Return the heads, or None if EPANET finds no solution. A `cold` solve owes nothing to the one before."""
        self._corrections.undo()
        if self._outages is not None:
            self._outages.apply(self._outage)
        if self._warm and not cold:
            if self._switching or self._outages is not None:
                self._project.reset(flows=False)
            # Statuses can go round from the last flows, where from the first they do not. So one try is enough.
            head = self._solve_instant(self._convergence.try_once)
            if head is not None:
                return head
        self._corrections.undo()
        if cold:
            self._convergence.tighten()
        self._project.reset(flows=True)
        head = self._solve_instant(self._convergence.solve)
        self._warm = head is not None
        return head

    def _solve_instant(self, converge: Callable[[], bool]) -> Floats | None:
        if not (converge() and self._corrections.apply(converge)):
            return None
        head = self._project.node_values(NodeValue.HEAD) * self.network.units.length.si
        return head if np.isfinite(head).all() else None

    @property
    def fails_as_written(self) -> bool:
        """Whether the model's own settings were asked for, and did not do."""
        return isinstance(self._convergence, AsWritten) and self._convergence.has_failed

    def pumps_that_falter(self) -> list[int]:
        """Find the pumps of constant power that lose all their flow in more than one trial of a cold solve."""
        project = self._project
        trials = project.option(ProjectOption.TRIALS)
        dips = np.zeros(len(self._power_pumps))
        # EPANET shows only its last trial, so it is started again for each.
        for count in range(1, _EARLY_TRIALS + 1):
            project.set_option(ProjectOption.TRIALS, count)
            project.reset(flows=True)
            has_converged = project.solve()
            flow = project.link_values(LinkValue.FLOW, self._power_pumps) * self.network.units.flow.si
            dips += (flow < STALLED) & (project.link_values(LinkValue.STATUS, self._power_pumps) > 0)
            if has_converged:
                break
        project.set_option(ProjectOption.TRIALS, trials)
        self._warm = False
        return [pump for pump, count in zip(self._power_pumps, dips) if count > 1]

    def flows(self) -> Floats:
        return self._project.link_values(LinkValue.FLOW) * self.network.units.flow.si

    def flow_in(self, link: int) -> float:
        return self._project.link_value(link, LinkValue.FLOW) * self.network.units.flow.si

    def open_links(self) -> Bools:
        if not self._switching and self._outage is None:
            return self.network.initially_open  # EPANET gives one status a call, so only those that can change are read
        is_open = self.network.initially_open.copy()
        is_open[self._switching] = self._project.link_values(LinkValue.STATUS, self._switching) > 0
        for link, status in self._corrected_statuses().items():
            is_open[link] = status > LinkStatus.CLOSED
        is_open[self.extent.shut] = False
        return is_open

    @property
    def extent(self) -> Extent:
        """What the outage of the last solve took out."""
        return NO_EXTENT if self._outages is None else self._outages.extent

    def _corrected_statuses(self) -> dict[int, LinkStatus]:
        """Find the statuses in which EPANET 2.3 differs. It closes a pump of constant power that is stalled."""
        statuses = dict(self._corrections.statuses)
        for link in self._corrections.wrongly_open():
            statuses.pop(link, None)  # a control has undone its correction
        for pump in self._power_pumps:
            is_still = self.flow_in(pump) < STALLED
            if is_still and (pump in self._stalled or self._project.link_value(pump, LinkValue.STATUS)):
                statuses[pump] = LinkStatus.CLOSED_FOR_NOW
        return statuses

    def demands(self) -> Floats:
        demand = self._project.node_values(NodeValue.DEMAND) * self.network.units.flow.si
        if self._load.is_static:
            demand[self.network.is_junction] = 0.0  # the trace that is left is no one's water
        demand[self.extent.parted] = 0.0  # nor is what an emitter draws through closed links
        return demand

    def statuses(self) -> dict[int, int]:
        """Read the `LinkStatus` of each pump and valve."""
        codes = self._project.link_values(LinkValue.STATE, self._devices).astype(int).tolist()
        corrected = self._corrected_statuses()
        return {link: corrected.get(link, code) for link, code in zip(self._devices, codes)}

    def settings(self) -> dict[int, float]:
        """Read each pump's speed, and each flow-control valve's flow."""
        values = self._project.link_values(LinkValue.SETTING, self._with_setting).tolist()
        settings = {}
        for link, value in zip(self._with_setting, values):
            unit = 1.0 if self.network.is_pump[link] else self.network.units.flow.si
            settings[link] = self._corrections.settings.get(link, value) * unit
        return settings

    def disputed_links(self) -> tuple[int, ...]:
        """List the links that EPANET 2.3 opens or closes otherwise, in this solve or in the run that led to it."""
        return (*self._disputed, *self._corrections.wrongly_open())

    def state(self, head: Floats | None) -> State:
        """Read all about the last solve. `head` is what that returned."""
        status = self.statuses()
        return State(
            network=self.network,
            diameter=self._diameter,
            converged=head is not None,
            head=np.full(len(self.network.node_ids), np.nan) if head is None else head,
            demand=self.demands(),
            flow=self.flows(),
            is_open=self.open_links(),
            is_active=_active_valves(self.network, status),
            status=status,
            setting=self.settings(),
            disputed=self.disputed_links(),
            parted=self.extent.parted,
        )

    def glance(self, head: Floats) -> State:
        """Give the last solve as a state that reads only what is asked of it. It is good until the next change.

        Reading the whole state takes longer than a solve, and a search mostly needs only the heads.
        """
        return _UnreadState(self, self._diameter, head)


class _UnreadState(State):
    """A state whose fields are read from its simulator when they are first asked for."""

    def __init__(self, simulator: Simulator, diameter: Floats, head: Floats) -> None:
        # A state is frozen, so its fields are set past that guard.
        vars(self).update(network=simulator.network, diameter=diameter, converged=True, head=head)
        vars(self).update(is_open=simulator.open_links(), _simulator=simulator)

    def flow_in(self, link: int) -> float:
        return vars(self)["_simulator"].flow_in(link)

    def __getattr__(self, name: str) -> object:
        """Read a field when it is first asked for: Python comes here only for those that are not set."""
        if name not in _READERS:
            raise AttributeError(name)
        value = _READERS[name](vars(self)["_simulator"])
        vars(self)[name] = value
        return value


_READERS: dict[str, Callable[[Simulator], object]] = {
    "demand": Simulator.demands,
    "flow": Simulator.flows,
    "is_active": lambda simulator: _active_valves(simulator.network, simulator.statuses()),
    "status": Simulator.statuses,
    "setting": Simulator.settings,
    "disputed": Simulator.disputed_links,
    "parted": lambda simulator: simulator.extent.parted,
}


def _active_valves(network: Network, status: Mapping[int, int]) -> Bools:
    is_active = np.zeros(len(network.link_ids), dtype=bool)
    is_active[list(status)] = [code == LinkStatus.ACTIVE for code in status.values()]
    return is_active


def solve_afresh(
    network: Network, scenarios: Sequence[Scenario], accuracy: float | None = VERDICT_ACCURACY
) -> Iterator[State]:
    """Solve each scenario cold. Each load gets a new project, one at a time, so that it owes nothing to another."""
    for load, sharing in groupby(scenarios, lambda scenario: scenario.load):
        with closing(Simulator(network, load, accuracy)) as simulator:
            for scenario in sharing:
                simulator.apply(scenario)
                yield simulator.state(simulator.solve(cold=True))


def solve_load(network: Network, load: Load) -> State:
    """Solve one load cold, to the verdict's accuracy."""
    (state,) = solve_afresh(network, [Scenario(load=load)])
    return state
