"""Putting a scenario on an EPANET project, and taking it off again."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np

from ..epanet.codes import Count, LinkValue, NodeValue, ProjectOption, Time
from ..epanet.project import Epanet
from ..model.arrays import Bools
from ..model.network import Network
from ..model.scenario import Load

NEARLY = 0.002
"""A tank this many metres from a limit of its level still takes and gives water."""

_STATIC_FACTOR = 1e-4  # with no demand at all, EPANET closes pressure-reducing valves and guesses the heads behind them
_LEAST_FACTOR = 1e-9  # not 0, since fires and wells are divided by the factor to be rid of it
_LEVEL_MARGIN = 1e-9  # EPANET refuses a level that round-off puts beyond the tank's range


def set_up(network: Network, project: Epanet, load: Load) -> None:
    """Make the changes that last as long as the project does: those of `Load.setup`."""
    if load.is_daily_mean:
        for pattern in range(1, project.get_int("getcount", Count.PATTERNS) + 1):
            project.flatten_pattern(pattern, project.pattern(pattern).mean())
    if load.is_static:
        _raise_reservoirs(network, project)
    _set_links(network, project, load)


def open_in(network: Network, load: Load) -> Bools:
    """Mark the links that this load does not close."""
    is_open = network.initially_open.copy()
    is_open[[network.link_index[name] for name in load.link_settings]] = True
    is_open[[network.link_index[name] for name in load.links_open]] = list(load.links_open.values())
    return is_open


class ScenarioChanges:
    """The changes that can be undone: the hour, the factor, demands, tank levels and fires.

    The model's values are read once, before they are first changed, so that round-off in EPANET's units cannot add up.
    """

    def __init__(self, network: Network, project: Epanet) -> None:
        self._network = network
        self._project = project
        self._model_start = project.time(Time.PATTERN_START)
        self._model_multiplier = project.option(ProjectOption.DEMAND_MULTIPLIER)
        self._model_demands: dict[tuple[int, int], float] = {}
        self._model_levels: dict[int, float] = {}
        self._changed_demands: set[tuple[int, int]] = set()
        self._changed_tanks: set[int] = set()
        self._fire: Mapping[str, float] = {}
        self._fire_categories: dict[int, int] = {}

    def apply_load(self, load: Load) -> None:
        """Undo the last load and its fire, and apply this load."""
        self._undo()
        self._project.set_time(Time.PATTERN_START, self._model_start + load.seconds)
        self._set_demands(load)
        self._set_tank_levels(load)

    def apply_fire(self, fire: Mapping[str, float]) -> None:
        """Draw these flows, in place of those of the last fire."""
        if fire is self._fire:
            return
        project = self._project
        # EPANET multiplies every demand, and a fire is to be drawn as it is stated.
        unit = self._network.units.flow.si * project.option(ProjectOption.DEMAND_MULTIPLIER)
        for name, flow in {**dict.fromkeys(self._fire, 0.0), **fire}.items():
            node = self._network.node_index[name]
            if node not in self._fire_categories:
                self._fire_categories[node] = project.add_demand(node)
            project.set_demand(node, self._fire_categories[node], flow / unit)
        self._fire = fire

    def _undo(self) -> None:
        self.apply_fire({})
        for node, category in self._changed_demands:
            self._project.set_demand(node, category, self._model_demands[node, category])
        for tank in tuple(self._changed_tanks):
            self._set_level(tank, self._model_levels[tank])
        self._changed_demands.clear()
        self._changed_tanks.clear()

    def _set_demands(self, load: Load) -> None:
        network = self._network
        project = self._project
        growth = 1.0 if load.is_first_year else network.demand_growth
        for name, today in load.demands.items():
            base = today * growth if today > 0 else today  # a well yields no more in the design year
            node = network.node_index[name]
            # The stated demand takes the place of all the junction's categories, with the pattern of the first.
            for category in range(1, project.demand_count(node) + 1):
                self._set_demand(node, category, base / network.units.flow.si if category == 1 else 0.0)
        factor = _STATIC_FACTOR if load.is_static else max(load.factor, _LEAST_FACTOR)
        project.set_option(ProjectOption.DEMAND_MULTIPLIER, self._model_multiplier * factor)
        has_wells = network.has_wells or any(demand < 0 for demand in load.demands.values())
        if has_wells and factor != 1 and not load.is_static:
            self._take_factor_off_wells(factor)

    def _take_factor_off_wells(self, factor: float) -> None:
        """Divide each negative demand by the factor. That stands for use, and a well yields no more at the peak."""
        project = self._project
        period = project.time(Time.PATTERN_START) // project.time(Time.PATTERN_STEP)
        pattern = cache(project.pattern)
        for demand in project.demands(np.flatnonzero(self._network.is_junction).tolist()):
            multipliers = pattern(demand.pattern)
            if demand.base * multipliers[period % len(multipliers)] < 0:
                self._set_demand(demand.node, demand.category, demand.base / factor)

    def _set_demand(self, node: int, category: int, base: float) -> None:
        if (node, category) not in self._model_demands:
            self._model_demands[node, category] = self._project.base_demand(node, category)
        self._changed_demands.add((node, category))
        self._project.set_demand(node, category, base)

    def _set_tank_levels(self, load: Load) -> None:
        network = self._network
        default_level = np.inf if load.is_static else None  # at rest the tanks are full
        for tank in np.flatnonzero(network.is_tank).tolist():
            level = load.tank_levels.get(network.node_ids[tank], default_level)
            if load.has_low_tanks:
                level = network.min_level[tank] + NEARLY
            if level is not None:
                self._model_levels.setdefault(tank, self._project.node_value(tank, NodeValue.TANK_LEVEL))
                self._changed_tanks.add(tank)
                self._set_level(tank, level / network.units.length.si)

    def _set_level(self, tank: int, level: float) -> None:
        lowest = self._project.node_value(tank, NodeValue.MIN_LEVEL)
        highest = self._project.node_value(tank, NodeValue.MAX_LEVEL)
        if highest - lowest > 2 * _LEVEL_MARGIN:  # a tank with no range has only one level
            self._project.set_node(
                tank, NodeValue.TANK_LEVEL, np.clip(level, lowest + _LEVEL_MARGIN, highest - _LEVEL_MARGIN)
            )


def _raise_reservoirs(network: Network, project: Epanet) -> None:
    """Put each reservoir whose head has a pattern at its highest."""
    for reservoir in np.flatnonzero(network.is_reservoir).tolist():
        if pattern := round(project.node_value(reservoir, NodeValue.PATTERN)):
            heads = project.node_value(reservoir, NodeValue.ELEVATION) * project.pattern(pattern)
            project.set_node(reservoir, NodeValue.PATTERN, 0)
            project.set_node(reservoir, NodeValue.ELEVATION, heads.max())


def _set_links(network: Network, project: Epanet, load: Load) -> None:
    """Give links the load's curves, statuses and settings, and take out the controls that would overrule those."""
    for name, (flow, head) in load.duty_points.items():
        project.give_duty_point(network.link_index[name], flow / network.units.flow.si, head / network.units.length.si)
    for name, is_open in load.links_open.items():
        project.set_link(network.link_index[name], LinkValue.INITIAL_STATUS, is_open)
    for name, setting in load.link_settings.items():
        project.set_link(network.link_index[name], LinkValue.INITIAL_SETTING, setting)
    fixed = {network.link_index[name] for name in (*load.links_open, *load.link_settings)}
    if not fixed:
        return
    for link in fixed:
        project.set_link(link, LinkValue.PATTERN, 0)  # a pump's pattern would set its speed again
    # From the last, since those behind a deleted control move up.
    for place, (link, node) in reversed(list(enumerate(project.controls()))):
        is_on_pressure = node is not None and network.is_junction[node]
        if link in fixed and not (is_on_pressure and load.keeps_pressure_controls):
            project.call("deletecontrol", place + 1)
