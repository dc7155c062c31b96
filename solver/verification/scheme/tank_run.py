"""The run that confirms the tanks' volumes: three days in EPANET, with each inflow on only in its hours."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing

import numpy as np

from ...epanet.corrections import AT_LIMIT
from ...epanet.inp.commands import commands_of
from ...epanet.inp.scheme.tank_run import STEP, RunFile
from ...epanet.inp.scheme.tanks import TankShape, tank_shapes
from ...epanet.inp.text import InpText
from ...hydraulics.tanks.levels import LevelSimulator
from ...hydraulics.tanks.mass_curves import tank_needs
from ...hydraulics.tanks.supply import Filling, filling_of
from ...model.arrays import Floats
from ...model.errors import Caveat
from ...model.network import LinkKind, Network
from ...model.scheme.tanks import JudgedTank, TankNeed, TankRule, TankRun, TankSizing
from ...model.units import DAY
from ...text import listing, tr

_SHORTEST = 3 * DAY
_LONGEST = 14 * DAY  # two cycles of a weekly pattern
_SEEPAGE = 0.03  # m³: what EPANET lets through closed links in a day, under some hundred metres of head


def run_tanks(network: Network, sizing: TankSizing, check: Callable[[], None] = lambda: None) -> TankRun:
    """Run a designed network from the levels of the mass curves. `check` is called at each step, and may raise."""
    filling = filling_of(network, sizing)
    shapes = tank_shapes(network)
    needs = dict(zip(shapes, tank_needs(filling, sizing)))
    cycle = int(next(iter(needs.values())).curve.seconds[-1])
    duration = min(max(2 * cycle, _SHORTEST), _LONGEST)

    file = RunFile(network, duration, sizing.day_factor)
    for tank, need in needs.items():
        shape = shapes[tank]
        file.set_level(tank, shape.level_of(max(shape.volumes[-1] - need.curve.first_drawdown, need.reserve)))
        if filling.is_source_tank[tank]:
            file.add_supply(tank, need.inflow, need.rule)
    timers, warnings = _timers(filling, needs)
    for link, rule in timers.items():
        file.add_timer(link, rule)
    warnings += _give_curves(file, filling)
    run = file.network()
    with closing(LevelSimulator(run, duration, is_tight=True)) as simulator:
        seconds, levels, is_complete = simulator.levels(check)

    # A pump that goes by a level may rest for days, so that a tank which only falls may yet be refilled.
    goes_by_levels = any(commands.by_state for commands in run.commands.values())
    tanks = []
    for (tank, need), its_levels in zip(needs.items(), levels.T):
        record = _Record(need, shapes[tank], seconds, its_levels)
        loss = record.daily_loss(cycle) if is_complete and 2 * cycle <= duration else None
        tanks.append(record.judged(None if loss and goes_by_levels and not record.dips else loss))
    gates = tuple(network.link_ids[link] for link in timers)
    warnings += _overruled_warnings(network, gates)
    return TankRun(tuple(tanks), seconds, is_complete, run.original, gates, tuple(warnings))


def _timers(filling: Filling, needs: Mapping[int, TankNeed]) -> tuple[dict[int, TankRule], list[str]]:
    """Choose the links that stop each inflow outside its hours. Also warn of the tanks for which none will do."""
    network = filling.state.network
    by_hours: dict[tuple[tuple[int, int], ...], list[int]] = {}
    for tank, need in needs.items():
        if not need.rule.is_always_filled and not filling.is_source_tank[tank]:
            by_hours.setdefault(tuple(need.rule.shifts), []).append(tank)
    timers = {}
    unstopped = []
    for tanks in by_hours.values():
        rule = needs[tanks[0]].rule
        # A pump that has controls of its own keeps them, since the float valve keeps the hours.
        timers.update({pump: rule for pump in filling.pumps_of(tanks) if not network.is_controlled[pump]})
        for tank in tanks:
            gates = filling.gates(tank)
            can_close = (network.link_kind[gates] != LinkKind.CHECK_VALVE_PIPE).all()
            if gates and can_close and set(filling.floating_with(tank)) <= set(tanks):
                timers.update(dict.fromkeys(gates, rule))
            else:
                unstopped.append(network.node_ids[tank])
    message = (
        "The run does NOT hold the tanks {tanks} to their hours of inflow, since no link stops their inflow alone. "
        "Give them float valves."
    )
    return timers, [Caveat(tr(message, tanks=listing(unstopped)))] if unstopped else []


def _give_curves(file: RunFile, filling: Filling) -> list[str]:
    """Give a curve to each pump of constant power that fills a tank. Once that is full, EPANET stalls it for good."""
    state = filling.state
    network = state.network
    on_the_way = np.zeros(len(network.link_ids), dtype=bool)
    for tank in np.flatnonzero(network.is_tank).tolist():
        on_the_way[filling.zones.supply.links_to(tank)] = True
    lift = -network.across(state.head)
    works = network.is_power_pump & (state.flow > 0) & (lift > 0)
    pumps = np.flatnonzero(works & on_the_way).tolist()
    for pump in pumps:
        speed = state.setting[pump]  # by the affinity laws, flow goes as the speed and head as its square
        file.give_curve(pump, state.flow[pump] / speed, lift[pump] / speed**2)
    message = "In the run of the tanks, the pumps {pumps} have a curve through their duty point, and no constant power."
    return [tr(message, pumps=listing(network.link_ids[pump] for pump in pumps))] if pumps else []


def _overruled_warnings(network: Network, gates: Sequence[str]) -> list[str]:
    """Warn of gates that the model's rules or patterns switch too. Only simple controls give way to a timer."""
    text = InpText.of_network(network)
    text.sections.pop("CONTROLS", None)
    commanded = commands_of(text)
    overruled = [name for name in gates if name in commanded]
    message = "The model's rules or patterns switch {links} too, so the run may NOT keep the hours of inflow."
    return [Caveat(tr(message, links=listing(overruled)))] if overruled else []


class _Record:
    """What one tank holds through the run."""

    def __init__(self, need: TankNeed, shape: TankShape, seconds: Floats, levels: Floats) -> None:
        self._need = need
        self._shape = shape
        self._seconds = seconds
        self._levels = levels
        self._stored = shape.stored_at(levels)
        # What a full tank may lose before EPANET opens its inlet again. No real tank does, so it is forgiven.
        self._tolerance = max(need.curve.peak_outflow * STEP, _SEEPAGE)
        is_empty = levels <= shape.levels[0] + AT_LIMIT
        self._withheld = is_empty * np.diff(seconds, append=seconds[-1]) * need.curve.mean_outflow
        """By step, about what it fails to give because it is empty."""

    @property
    def dips(self) -> bool:
        return bool(self._withheld.any() or self._stored.min() < self._need.reserve - self._tolerance)

    def daily_loss(self, cycle: int) -> float:
        """Measure how far it falls behind in a day, by its highest in the last cycle and in the one before."""
        end = self._seconds[-1]
        is_last = self._seconds >= end - cycle
        is_before = (self._seconds >= end - 2 * cycle) & (self._seconds <= end - cycle)
        highest = self._stored[is_last].max()
        if highest >= self._shape.volumes[-1] - self._tolerance:
            return 0.0
        loss = self._stored[is_before].max() - highest + self._withheld[is_last].sum()
        return float(loss * DAY / cycle) if loss > self._tolerance else 0.0

    def judged(self, daily_loss: float | None) -> JudgedTank:
        days = (self._seconds // DAY).astype(int)
        worst_day = np.bincount(days, self._withheld).max()
        return JudgedTank(
            need=self._need,
            volume=float(self._shape.volumes[-1]),
            diameter=self._shape.diameter,
            reserve_level=self._shape.level_of(self._need.reserve),
            levels=self._levels,
            least_stored=float(self._stored.min() - worst_day),
            dips=self.dips,
            daily_loss=daily_loss,
        )
