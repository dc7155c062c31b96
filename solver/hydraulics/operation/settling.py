"""The parts of a scenario that depend on the sizes, and so are settled anew for each design."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from ...model.network import Network
from ...model.scenario import Load, Scenario
from ..extended_period import first_commands, load_at
from ..loads import NEARLY
from ..stalls import with_stalls, without_stalls
from .pumping import at_rest


class UnreachedError(Exception):
    """The run does not converge before the time of a scenario."""

    def __init__(self, seconds: int) -> None:
        super().__init__(seconds)
        self.seconds = seconds


def settled_scenarios(
    network: Network,
    scenarios: Sequence[Scenario],
    check: Callable[[], None] = lambda: None,
    demands: Mapping[str, float] | None = None,
) -> tuple[Scenario, ...]:
    """Give the scenarios this network's tanks and controls at their time, and settle its pumps of constant power.

    `demands` take the place of the model's own in the run. Raises `UnreachedError`.
    """

    @cache
    def run_to(seconds: int, is_first_year: bool) -> Load:
        reached = load_at(network, seconds, check, demands, is_first_year)
        if reached.seconds < seconds:
            raise UnreachedError(reached.seconds)
        return _with_float_valves_open(network, reached)

    @cache  # fires share their load, and so one EPANET project
    def settled(load: Load, follows_run: bool) -> Load:
        if load.is_static:
            return at_rest(network, load)
        if load.is_daily_mean:
            return load  # a refill is no instant of the model, and asks what the pumps can do
        if load.has_outage and not follows_run and network.is_controlled.any():
            # What an outage cuts off depends on the pumps that are on, and no control may open what it has shut.
            commands = first_commands(network, load.tank_levels)
            load = replace(load, links_open=commands.links_open, link_settings=commands.link_settings)
            load = replace(load, stalled=(), keeps_pressure_controls=True)
        if not follows_run:
            return with_stalls(network, without_stalls(load))
        reached = run_to(load.seconds, load.is_first_year)
        return replace(
            load,
            tank_levels=reached.tank_levels,
            links_open=reached.links_open,
            link_settings=reached.link_settings,
            stalled=reached.stalled,
            disputed=reached.disputed,
            cut_off_earlier=reached.cut_off_earlier,
            keeps_pressure_controls=True,
        )

    return tuple(replace(scenario, load=settled(scenario.load, scenario.follows_run)) for scenario in scenarios)


def _with_float_valves_open(network: Network, load: Load) -> Load:
    """Put each full tank that has a float valve just below its top.

    EPANET has its inlet open in one step and shut in the next. A real one opens as soon as water is drawn.
    """
    levels = dict(load.tank_levels)
    for tank in network.float_valves:
        name = network.node_ids[tank]
        if name in levels:
            levels[name] = min(levels[name], float(network.max_level[tank] - NEARLY))
    drops = {network.link_ids[valve.drop] for valve in network.float_valves.values()}
    return replace(load, tank_levels=levels, disputed=tuple(link for link in load.disputed if link not in drops))
