"""The model's own run over time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..epanet.codes import LinkValue, NodeValue, Time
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

    _is_run = True

    def __init__(self, network: Network, seconds: int, is_tight: bool, start: Load | None = None) -> None:
        super().__init__(network, start or Load(), SEARCH_ACCURACY if is_tight else None)
        self._project.set_time(Time.DURATION, seconds)
        self._first_stalls = with_stalls(network, start or Load()).stalled if seconds else ()
        self._tanks = np.flatnonzero(network.is_tank).tolist()
        # A rule may ask about a check valve, but nothing can set one.
        self._controlled = np.flatnonzero(
            network.is_controlled & (network.link_kind != LinkKind.CHECK_VALVE_PIPE)
        ).tolist()

    def time_steps(self, until: int | None = None) -> Iterator[tuple[TimeStep, State]]:
        """Every instant that EPANET solves, and `until` as the last. It ends early with one that does not converge."""
        project, network = self._project, self.network
        project.reset(flows=True)
        self._corrections.note_start()
        self._keep_stalled({network.link_index[name] for name in self._first_stalls})
        while True:
            seconds = project.time(Time.NOW)
            level = np.zeros(len(network.node_ids))
            for tank in self._tanks:
                level[tank] = (
                    project.node_value(tank, NodeValue.HEAD) * network.units.length.si - network.elevation[tank]
                )
            self._corrections.note_levels(level)
            self._convergence.tighten()
            state = self.state(self._solve_instant(self._convergence.solve))
            state = replace(state, disputed=(*state.disputed, *self._corrections.missed_by_2_3()))
            self._corrections.undo()
            levels = {network.node_ids[tank]: float(level[tank]) for tank in self._tanks}
            self._keep_stalled({pump for pump in self._power_pumps if state.status[pump] == LinkStatus.CLOSED_FOR_NOW})
            stalled = tuple(network.link_ids[pump] for pump in sorted(self._stalled))
            statuses, settings = self._commands()
            load = Load(
                {}, 1.0, seconds, levels, {**statuses, **dict.fromkeys(stalled, False)}, settings, stalled=stalled
            )
            if until is not None and 0 < until - seconds < project.time(Time.HYDRAULIC_STEP):
                project.set_time(Time.HYDRAULIC_STEP, until - seconds)
            duration = project.advance() if state.converged and seconds != until else 0
            yield TimeStep(load, duration, {tank: state.demand[tank] for tank in self._tanks}), state
            if not duration:
                return

    def _keep_stalled(self, pumps: set[int]) -> None:
        """In EPANET 2.3 a pump of constant power that has lost its flow stays closed until a control starts it."""
        self._stalled = pumps
        self._project.set_links(sorted(pumps), LinkValue.STATUS, [0] * len(pumps))

    def _commands(self) -> tuple[dict[str, bool], dict[str, float]]:
        """The status or the setting that the controls have given each link that they name."""
        statuses: dict[str, bool] = {}
        settings: dict[str, float] = {}
        for link in self._controlled:
            name = self.network.link_ids[link]
            kind = self.network.link_kind[link]
            status = self._project.link_value(link, LinkValue.STATE)
            setting = self._project.link_value(link, LinkValue.SETTING)
            # EPANET gives 0 for a valve that has no setting, and for one that regulates to 0.
            regulates = self.network.is_regulator[link] and status == LinkStatus.ACTIVE
            if LinkKind.PUMP <= kind < LinkKind.GPV and (setting > 0 or regulates):
                settings[name] = setting
            if kind == LinkKind.PUMP or name not in settings:
                statuses[name] = status != LinkStatus.CLOSED
        return statuses, {name: setting for name, setting in settings.items() if statuses.get(name, True)}


def first_commands(network: Network, tank_levels: Mapping[str, float]) -> Load:
    """The statuses and settings that the controls give at the start of the run, with the tanks at these levels."""
    if not network.is_controlled.any():
        return Load()
    with closing(PeriodSimulator(network, 0, True, Load(tank_levels=tank_levels))) as run:
        moment, _ = next(run.time_steps())
    return without_stalls(replace(moment.load, tank_levels={}))


def load_at(
    network: Network, seconds: int, check: Callable[[], None] = lambda: None, demands: Mapping[str, float] | None = None
) -> Load:
    """The tanks and controls as the run has them at this time; or earlier, where it fails to converge before then."""
    if not seconds or not (network.is_tank.any() or network.is_controlled.any()):
        return Load(seconds=seconds)
    disputed: set[int] = set()
    cut_off = np.zeros(len(network.node_ids), dtype=bool)
    with closing(PeriodSimulator(network, seconds, True, Load(demands or {}))) as run:
        for moment, state in run.time_steps(until=seconds):
            check()
            disputed.update(state.disputed)
            load = moment.load
            if load.seconds < seconds:
                cut_off |= unsupplied(state).cut_off
    links = tuple(network.link_ids[link] for link in sorted(disputed))
    return replace(load, disputed=links, cut_off_earlier=tuple(network.nodes_named(cut_off)))
