"""The scenarios in which each tank must take in its zone's day of demand within the hours given.

In H hours a zone of mean demand q must get 24·q. Its consumers draw q meanwhile, so the tank must gain q·(24/H - 1).
That holds for a tank that floats on the network as for one that the water runs through.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.tanks.pauses import pause_loads
from ...hydraulics.tanks.supply import Filling, filling_of
from ...model.arrays import Floats
from ...model.constraints.deliveries import Inflows
from ...model.constraints.scenario_constraints import stated_constraints
from ...model.errors import Caveat, Findings
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scenario_names import REFILL, TANKS_ALONE, case_title
from ...model.scheme.tanks import TankSizing
from ...model.units import DAY, shown
from ...text import listing, numeral, tr


def refill_scenarios(
    network: Network, hours: float, findings: Findings, sizing: TankSizing | None = None
) -> list[tuple[Scenario, Inflows]]:
    """Make the scenarios, each with what the tanks must take in. `network` has a size for every pipe.

    In the first, all fill together, and the supply must do for all. Of tanks that share an inlet the lower may take
    it all until it is full, and the upper's water too, though no faster than half of that would last a day. Each of
    those has a further scenario, in which the others are full.
    """
    filled = filling_of(network, sizing)
    load = filled.load
    zones = filled.zones
    hours_of = inflow_hours(network, hours, sizing)
    _note_refills(filled, hours, findings)
    if own := [f"{network.node_ids[tank]} ({numeral(hours_of[tank])} h)" for tank in np.flatnonzero(hours_of != hours)]:
        findings.assume(tr("These tanks have hours of inflow of their own: {tanks}.", tanks=listing(own)))
    tanks = np.flatnonzero(zones.is_filled).tolist()
    if not tanks:
        return []
    feeders = {tank: zones.feeder(tank) for tank in tanks}
    by_inlet: dict[int, list[int]] = {}
    for tank in tanks:
        by_inlet.setdefault(int(zones.inlet[tank]), []).append(tank)

    def inflows(groups: Iterable[list[int]]) -> Inflows:
        """Compute what each group of tanks must gain, together with those that it feeds."""
        gains = {}
        for group in groups:
            whole = _with_those_fed(group, feeders)
            gains[whole] = float(zones.demand[list(whole)].sum()) * (24 / hours_of[group].min() - 1)
        return gains

    rivals = [group for group in by_inlet.values() if len(group) > 1]
    may_lose: Inflows = {(tank,): -network.capacity[tank] / 2 / DAY for group in rivals for tank in group}
    together: Inflows = {**may_lose, **inflows(by_inlet.values())}
    scenarios = [(Scenario(REFILL, load), together)]
    # One tank of every inlet takes its turn in the same scenario, which keeps the scenarios few.
    for turn in range(max(map(len, rivals), default=0)):
        in_turn = [group for group in rivals if turn < len(group)]
        needs = inflows([group[turn]] for group in in_turn)
        filling = {tank for group in needs for tank in group}
        others = [tank for group in in_turn for tank in group if tank not in filling]
        full = {network.node_ids[tank]: float(network.max_level[tank]) for tank in others}
        name = f"{REFILL} {turn + 2}"  # the first has no number
        scenarios.append((Scenario(name, replace(load, tank_levels={**load.tank_levels, **full})), needs))
    return scenarios


def inflow_hours(network: Network, hours: float, sizing: TankSizing | None) -> Floats:
    """Give by node the hours in which a tank is filled: its own, where the tanks are sized."""
    own = {name: rule.hours for name, rule in sizing.rules.items()} if sizing else {}
    return network.by_node(own, others=hours)


def _with_those_fed(tanks: list[int], feeders: dict[int, int]) -> tuple[int, ...]:
    """Add the tanks that are filled out of these tanks' zones, since what runs on to another tank is no loss."""
    whole = list(tanks)
    for tank in whole:  # the list grows as it is walked, which follows a chain of tanks to its end
        whole += [other for other, feeder in feeders.items() if feeder == tank and other not in whole]
    return tuple(whole)


def _note_refills(filled: Filling, hours: float, findings: Findings) -> None:
    network = filled.state.network
    zones = filled.zones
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
    if unfilled := network.nodes_named(network.is_tank & ~zones.is_filled & ~filled.is_source_tank):
        message = (
            "No reservoir or well of the model is found to fill the tanks {tanks}, so their refill is NOT checked. "
            "They are taken never to run dry."
        )
        findings.warn(Caveat(tr(message, tanks=listing(unfilled))))


def with_pauses(problem: Problem, existing: Existing, findings: Findings) -> Problem:
    """Add the load cases in which tanks that float on their zones supply those alone."""
    sizing = problem.scheme.tanks
    if sizing is None:
        return problem
    factor = problem.limits.numbers.get("peak_factor", 1.0)
    loads = pause_loads(filling_of(existing.completed, sizing), sizing, factor)
    if not loads:
        return problem
    added = [
        Scenario(f"{TANKS_ALONE} {number}" if number > 1 else TANKS_ALONE, load) for number, load in enumerate(loads, 1)
    ]
    message = (
        'Outside the hours of inflow the links {links} are closed, and the load case "{case}" holds the limits then.'
    )
    closed = listing(name for load in loads for name in load.links_open)
    findings.assume(tr(message, links=closed, case=case_title(TANKS_ALONE)))
    stated = stated_constraints(problem.network, problem.limits, added)
    return problem.constrained([*problem.constraints, *stated], [*problem.scenarios, *added])
