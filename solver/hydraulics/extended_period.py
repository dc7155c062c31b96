"""The model's extended-period run, one time step after another."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..epanet.codes import LinkValue, NodeValue, Time
from ..model.arrays import Floats
from ..model.extended_period import TimeStep
from ..model.network import LinkKind, Network
from ..model.scenario import Load
from ..model.state import LinkStatus, State
from .convergence import SEARCH_ACCURACY
from .simulator import Simulator
from .stalls import with_stalls, without_stalls
from .supply import unsupplied

EMPTY_WITHIN = 0.01
"""A tank within this many metres of its lowest level is empty."""


class PeriodSimulator(Simulator):
    """Steps through the network's patterns, controls and rules, at full demand."""

    _is_extended_period = True

    def __init__(self, network: Network, seconds: int, is_tight: bool, start: Load | None = None) -> None:
        """Open a run of so many seconds. Unless it `is_tight`, it is solved to the accuracy that its file asks for."""
        start = start or Load()
        super().__init__(network, start, SEARCH_ACCURACY if is_tight else None)
        self._project.set_time(Time.DURATION, seconds)
        self._first_stalls = with_stalls(network, start).stalled if seconds else ()
        self._tanks = np.flatnonzero(network.is_tank).tolist()
        # A rule may ask about a check valve, but nothing can set one.
        can_be_set = network.link_kind != LinkKind.CHECK_VALVE_PIPE
        self._controlled = np.flatnonzero(network.is_controlled & can_be_set).tolist()

    def time_steps(self, until: int | None = None) -> Iterator[tuple[TimeStep, State]]:
        """Yield every step that EPANET solves, with one at `until` as the last.

        The run ends early with a step that does not converge.
        """
        project = self._project
        project.reset(flows=True)
        self._corrections.note_start()
        self._keep_stalled({self.network.link_index[name] for name in self._first_stalls})
        while True:
            seconds = project.time(Time.NOW)
            level = self._tank_levels()
            state = self._solve_step(level)
            self._keep_stalled({pump for pump in self._power_pumps if state.status[pump] == LinkStatus.CLOSED_FOR_NOW})
            load = self._as_load(seconds, level)
            # Shorten the step that would pass `until`, so that one falls just on it.
            if until is not None and 0 < until - seconds < project.time(Time.HYDRAULIC_STEP):
                project.set_time(Time.HYDRAULIC_STEP, until - seconds)
            duration = project.advance() if state.converged and seconds != until else 0
            inflow = {tank: state.demand[tank] for tank in self._tanks}
            yield TimeStep(load, duration, inflow), state
            if not duration:
                return

    def _tank_levels(self) -> Floats:
        """Read the present levels, by node. They come from the heads, since `TANK_LEVEL` is that of the start."""
        network = self.network
        level = np.zeros(len(network.node_ids))
        for tank in self._tanks:
            head = self._project.node_value(tank, NodeValue.HEAD) * network.units.length.si
            level[tank] = head - network.elevation[tank]
        return level

    def _solve_step(self, level: Floats) -> State:
        """Solve the present step, and undo its corrections so that the controls find the links as they left them."""
        self._corrections.note_levels(level)
        self._convergence.tighten()
        state = self.state(self._solve_instant(self._convergence.solve))
        disputed = (*state.disputed, *self._corrections.missed_by_2_3())
        self._corrections.undo()
        return replace(state, disputed=disputed)

    def _as_load(self, seconds: int, level: Floats) -> Load:
        """Describe the present step as a load that can be solved by itself."""
        network = self.network
        stalled = tuple(network.link_ids[pump] for pump in sorted(self._stalled))
        statuses, settings = self._commands()
        return Load(
            seconds=seconds,
            tank_levels={network.node_ids[tank]: float(level[tank]) for tank in self._tanks},
            links_open={**statuses, **dict.fromkeys(stalled, False)},
            link_settings=settings,
            stalled=stalled,
            is_first_year=self._load.is_first_year,
        )

    def _keep_stalled(self, pumps: set[int]) -> None:
        """Close these pumps. In EPANET 2.3 a stalled pump stays closed until a control starts it."""
        self._stalled = pumps
        self._project.set_links(sorted(pumps), LinkValue.STATUS, [0] * len(pumps))

    def _commands(self) -> tuple[dict[str, bool], dict[str, float]]:
        """Read the status or the setting that the controls have given each link that they name."""
        statuses: dict[str, bool] = {}
        settings: dict[str, float] = {}
        for link in self._controlled:
            name = self.network.link_ids[link]
            kind = self.network.link_kind[link]
            status = self._project.link_value(link, LinkValue.STATE)
            setting = self._project.link_value(link, LinkValue.SETTING)
            # EPANET gives 0 for a valve that has no setting, and for one that regulates to 0.
            regulates = self.network.is_regulator[link] and status == LinkStatus.ACTIVE
            if self.network.has_setting[link] and (setting > 0 or regulates):
                settings[name] = setting
            # A status would wipe out a valve's setting. A pump has both, since one that is closed keeps its speed.
            if kind == LinkKind.PUMP or name not in settings:
                statuses[name] = status != LinkStatus.CLOSED
        return statuses, {name: setting for name, setting in settings.items() if statuses.get(name, True)}


def first_commands(network: Network, tank_levels: Mapping[str, float]) -> Load:
    """Find the statuses and settings that the controls give at the start, with the tanks at these levels."""
    if not network.is_controlled.any():
        return Load()
    with closing(PeriodSimulator(network, 0, is_tight=True, start=Load(tank_levels=tank_levels))) as run:
        step, _ = next(run.time_steps())
    return without_stalls(replace(step.load, tank_levels={}))


def load_at(
    network: Network,
    seconds: int,
    check: Callable[[], None] = lambda: None,
    demands: Mapping[str, float] | None = None,
    is_first_year: bool = False,
) -> Load:
    """Run the model to this time, and return its tanks and controls as a load.

    Where the run fails to converge before then, the load is that of the step that failed.
    """
    if not seconds or not (network.is_tank.any() or network.is_controlled.any()):
        return Load(seconds=seconds)
    disputed: set[int] = set()
    cut_off = np.zeros(len(network.node_ids), dtype=bool)
    start = Load(demands or {}, is_first_year=is_first_year)
    with closing(PeriodSimulator(network, seconds, is_tight=True, start=start)) as run:
        for step, state in run.time_steps(until=seconds):
            check()
            disputed.update(state.disputed)
            load = step.load
            if load.seconds < seconds:
                cut_off |= unsupplied(state).cut_off
    links = tuple(network.link_ids[link] for link in sorted(disputed))
    return replace(load, disputed=links, cut_off_earlier=tuple(network.nodes_named(cut_off)))
