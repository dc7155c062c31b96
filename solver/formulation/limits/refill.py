"""The load cases in which each tank must take in its zone's day of demand within the hours given.

In H hours a zone of mean demand q must get 24·q. Its consumers draw q meanwhile, so the tank must gain q·(24/H - 1).
That holds for a tank that floats on the network as for one that the water runs through.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.zones import Zones, refilling, zones_of
from ...hydraulics.simulator import solve_load
from ...model.constraints.deliveries import Inflows
from ...model.errors import Caveat, Findings
from ...model.network import Network
from ...model.scenario import Scenario
from ...model.scenario_names import REFILL
from ...model.units import shown
from ...text import listing, tr

_DAY = 86_400


def refill_cases(network: Network, hours: float, findings: Findings) -> list[tuple[Scenario, Inflows]]:
    """Each with what the tanks must take in. `network` has a size for every pipe.

    In the first, all fill together, and the supply must do for all. Of tanks that share an inlet the lower may take
    it all until it is full, and the upper's water too, though no faster than half of that would last a day. Each of
    those has a further case, in which the others are full.
    """
    load = refilling(network)
    zones = zones_of(network, load, solve_load(network, load))
    _tell(network, zones, hours, findings)
    tanks = np.flatnonzero(zones.is_filled).tolist()
    feeders = {tank: zones.feeder(tank) for tank in tanks}
    groups: dict[int, list[int]] = {}
    for tank in tanks:
        groups.setdefault(int(zones.inlet[tank]), []).append(tank)

    def inflows(fillings: Iterable[list[int]]) -> Inflows:
        wholes = (_with_those_fed(filling, feeders) for filling in fillings)
        return {whole: float(zones.demand[list(whole)].sum()) * (24 / hours - 1) for whole in wholes}

    rivals = [group for group in groups.values() if len(group) > 1]
    may_lose: Inflows = {(tank,): -network.capacity[tank] / 2 / _DAY for group in rivals for tank in group}
    together: Inflows = {**may_lose, **inflows(groups.values())}
    cases = [(Scenario(REFILL, load), together)] if tanks else []
    for turn in range(max(map(len, rivals), default=0)):
        chosen = [group[turn] for group in rivals if turn < len(group)]
        needs = inflows([tank] for tank in chosen)
        counted = {tank for whole in needs for tank in whole}
        others = [tank for group in rivals if turn < len(group) for tank in group if tank not in counted]
        levels = {**load.tank_levels, **{network.node_ids[tank]: float(network.max_level[tank]) for tank in others}}
        cases.append((Scenario(f"{REFILL} {turn + 2}", replace(load, tank_levels=levels)), needs))
    return cases


def _with_those_fed(tanks: list[int], feeders: dict[int, int]) -> tuple[int, ...]:
    """What runs on to another tank is no loss, so those that are filled out of these tanks' zones count with them."""
    whole = list(tanks)
    for tank in whole:
        whole += [other for other, feeder in feeders.items() if feeder == tank and other not in whole]
    return tuple(whole)


def _tell(network: Network, zones: Zones, hours: float, findings: Findings) -> None:
    if zones.is_filled.any():
        tanks = np.flatnonzero(zones.is_filled)
        demands = (f"{network.node_ids[tank]} ({shown(zones.demand[tank], network.units.flow)})" for tank in tanks)
        message = (
            "With the pumps on, each tank must take in its zone's day of demand within {hours:g} h. "
            "The zones' mean demands are: {demands}."
        )
        findings.assume(tr(message, hours=hours, demands=listing(demands)))
    timed = [network.link_ids[link] for link, commands in network.commands.items() if commands.by_clock]
    if timed and zones.is_filled.any():
        message = (
            "The clock switches {links}. For the refill they are taken to be on together for {hours:g} h a day, which "
            "is NOT checked. Give the hours over which the limits must hold."
        )
        findings.warn(Caveat(tr(message, links=listing(timed), hours=hours)))
    if unfilled := network.nodes_named(network.is_tank & ~zones.is_filled):
        message = (
            "No reservoir or well of the model is found to fill the tanks {tanks}, so their refill is NOT checked. "
            "They are taken never to run dry."
        )
        findings.warn(Caveat(tr(message, tanks=listing(unfilled))))
