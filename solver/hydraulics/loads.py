"""Putting a load on an EPANET project."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..epanet.project import Count, Epanet, LinkValue, NodeValue, ProjectOption, Time
from ..model.network import Network
from ..model.scenario import Load

_STATIC_FACTOR = 1e-4  # with no demand at all, EPANET closes pressure-reducing valves and guesses the heads behind them
_LEAST_FACTOR = 1e-9  # fires and wells are divided by the factor, to be rid of it
_INSIDE = 1e-9  # EPANET refuses a level that round-off puts beyond the tank's range


def apply_load(network: Network, project: Epanet, load: Load) -> None:
    project.set_time(Time.PATTERN_START, project.time(Time.PATTERN_START) + load.seconds)
    if load.is_daily_mean:
        for pattern in range(1, project.get_int("getcount", Count.PATTERNS) + 1):
            project.flatten_pattern(pattern, project.pattern(pattern).mean())
    _set_demands(network, project, load)
    _set_tank_levels(network, project, load)
    if load.is_static:
        _raise_reservoirs(network, project)
    _set_links(network, project, load)


def _set_demands(network: Network, project: Epanet, load: Load) -> None:
    for name, base in load.demands.items():
        project.set_base_demand(network.node_index[name], base / network.units.flow.si)
    factor = _STATIC_FACTOR if load.is_static else max(load.factor, _LEAST_FACTOR)
    project.set_option(ProjectOption.DEMAND_MULTIPLIER, project.option(ProjectOption.DEMAND_MULTIPLIER) * factor)
    has_wells = network.has_wells or any(demand < 0 for demand in load.demands.values())
    if factor == 1 or load.is_static or not has_wells:
        return
    # A factor stands for use. A well, which is a negative demand, yields no more at the peak.
    period = project.time(Time.PATTERN_START) // project.time(Time.PATTERN_STEP)
    pattern = cache(project.pattern)
    for demand in project.demands(np.flatnonzero(network.is_junction).tolist()):
        multipliers = pattern(demand.pattern)
        if demand.base * multipliers[period % len(multipliers)] < 0:
            project.set_demand(demand.node, demand.category, demand.base / factor)


def _set_tank_levels(network: Network, project: Epanet, load: Load) -> None:
    for tank in np.flatnonzero(network.is_tank).tolist():
        level = load.tank_levels.get(network.node_ids[tank], np.inf if load.is_static else None)
        if level is None:
            continue
        lowest = project.node_value(tank, NodeValue.MIN_LEVEL)
        highest = project.node_value(tank, NodeValue.MAX_LEVEL)
        if highest - lowest > 2 * _INSIDE:
            level = np.clip(level / network.units.length.si, lowest + _INSIDE, highest - _INSIDE)
            project.set_node(tank, NodeValue.TANK_LEVEL, level)


def _raise_reservoirs(network: Network, project: Epanet) -> None:
    """Put each reservoir whose head has a pattern at its highest."""
    for reservoir in np.flatnonzero(network.is_reservoir).tolist():
        if pattern := round(project.node_value(reservoir, NodeValue.PATTERN)):
            heads = project.node_value(reservoir, NodeValue.ELEVATION) * project.pattern(pattern)
            project.set_node(reservoir, NodeValue.PATTERN, 0)
            project.set_node(reservoir, NodeValue.ELEVATION, heads.max())


def _set_links(network: Network, project: Epanet, load: Load) -> None:
    for name, (flow, head) in load.duty_points.items():
        project.give_duty_point(network.link_index[name], flow / network.units.flow.si, head / network.units.length.si)
    for name, is_open in load.links_open.items():
        project.set_link(network.link_index[name], LinkValue.INITIAL_STATUS, is_open)
    for name, setting in load.link_settings.items():
        project.set_link(network.link_index[name], LinkValue.INITIAL_SETTING, setting)
    given = {network.link_index[name] for name in (*load.links_open, *load.link_settings)}
    if not given:
        return
    for link in given:
        project.set_link(link, LinkValue.PATTERN, 0)
    # From the last, since those behind a deleted control move up.
    for place, (link, node) in reversed(list(enumerate(project.controls()))):
        is_on_pressure = node is not None and network.is_junction[node]
        if link in given and not (is_on_pressure and load.keeps_pressure_controls):
            project.call("deletecontrol", place + 1)
