"""Reading what is asked of the tanks, and fitting it to the network."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...epanet.inp.scheme.tanks import tank_shapes
from ...gis.scheme.float_valves import with_inlets
from ...gis.scheme.tanks import read_tank_fields
from ...hydraulics.operation.existing import Existing
from ...hydraulics.tanks.mass_curves import tank_needs
from ...hydraulics.tanks.supply import filling_of
from ...model.errors import Caveat, Findings, InputError
from ...model.inputs.criteria import CRITERIA, Criteria
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scheme.tanks import TankRule, TankSizing
from ...model.units import DAY
from ...tables.scheme.tanks import StatedTank, TankTable, read_tanks, starts_in
from ...text import listing, tr
from ..values import table_of

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted

_RESERVES = {"fire_reserve": "fire_reserve", "emergency_reserve": "emergency_hours"}
"""By criterion, the field of a `TankRule`."""


class StatedTanks(NamedTuple):
    """The network with the table's float valves, and the rule of each tank if their volumes are asked for."""

    network: Network
    rules: dict[str, TankRule]


def read_tank_rules(
    criteria: Criteria,
    numbers: Mapping[str, float],
    network: Network,
    converted: Converted | None,
    others: Collection[str],
    findings: Findings,
) -> StatedTanks:
    """Read the criteria, the tanks' fields and the table, which comes first. Raises `InputError`."""
    names = network.nodes_named(network.is_tank)
    table = TankTable({}, {})
    if source := table_of(criteria, "tank_table"):
        table = read_tanks(source, {*names, *others}, findings)
    in_fields = read_tank_fields(converted.nodes, network.units) if converted else {}
    own = {name: {**in_fields.get(name, {}), **table.tanks.get(name, {})} for name in names}
    general = _general_rule(criteria, numbers, findings)
    findings.raise_faults()
    network = with_inlets(network, {name: inlet for name, inlet in table.inlets.items() if name in own}, findings)
    if not _is_asked(criteria, numbers, own):
        if criteria.inflow_start or any({"hours", "starts"} & set(stated) for stated in own.values()):
            findings.warn(tr('The times of the tanks\' inflow are NOT used. Turn on "Size the tanks".'))
        return StatedTanks(network, {})
    if not names:
        findings.warn(tr("The network has no tank to size. A tank needs its levels, and any diameter above 0."))
    rules = {
        name: replace(general, **stated, is_fire_reserve_own="fire_reserve" in stated) for name, stated in own.items()
    }
    _refuse_impossible(network, rules, findings)
    return StatedTanks(network, rules)


def _is_asked(criteria: Criteria, numbers: Mapping[str, float], own: Mapping[str, StatedTank]) -> bool:
    """Tell whether the volumes are asked for. A reserve asks for them, since it would otherwise mean nothing."""
    has_own_reserve = any(stated.get(field) for stated in own.values() for field in _RESERVES.values())
    is_marked = any(stated.get("is_kept") is False for stated in own.values())
    return bool(criteria.size_tanks) or any(name in numbers for name in _RESERVES) or has_own_reserve or is_marked


def _general_rule(criteria: Criteria, numbers: Mapping[str, float], findings: Findings) -> TankRule:
    starts: tuple[int, ...] = ()
    try:
        starts = starts_in(str(criteria.inflow_start or ""))
    except InputError as error:
        findings.fault(f"{CRITERIA['inflow_start'].title}: {error}")
    return TankRule(
        hours=numbers.get("refill_hours", 24.0),
        starts=starts or (0,),
        fire_reserve=numbers.get("fire_reserve", 0.0),
        emergency_hours=numbers.get("emergency_reserve", 0.0),
    )


def _refuse_impossible(network: Network, rules: Mapping[str, TankRule], findings: Findings) -> None:
    for name, rule in rules.items():
        tank = network.node_index[name]
        next_starts = [*rule.starts[1:], rule.starts[0] + DAY]
        if not rule.is_always_filled and any(end >= begin for (_, end), begin in zip(rule.shifts, next_starts)):
            message = "Its shifts of inflow, of {hours:g} h each, run into each other. Set their starts further apart."
            problem = tr(message, hours=rule.hours / len(rule.starts))
            findings.fault(tr("Tank {id}: {problem}", id=name, problem=problem))
        if network.max_level[tank] <= network.min_level[tank]:
            problem = tr("It has no depth to hold a volume. Put its maximum level above its minimum.")
            findings.fault(tr("Tank {id}: {problem}", id=name, problem=problem))


def warn_of_dropped_sizes(converted: Converted | None, rules: Mapping[str, TankRule], findings: Findings) -> None:
    """Warn a run of the diameters that an earlier design gave, and that it neither takes nor gives again."""
    resized = [node.id for node in converted.nodes if node.resized] if converted else []
    if dropped := [name for name in resized if name not in rules or rules[name].is_kept]:
        message = (
            'The diameters that an earlier design gave the tanks {tanks} are NOT used. To keep them, copy "opus_tdiam" '
            'to "tank_diam".'
        )
        findings.warn(tr(message, tanks=listing(dropped)))


def with_tank_sizing(problem: Problem, rules: Mapping[str, TankRule], designing: bool, findings: Findings) -> Problem:
    """Ask for the tanks' volumes, in a problem that has the demands of its design year."""
    if not rules:
        return problem
    network = Existing(problem).completed
    shaped = [network.node_ids[tank] for tank, shape in tank_shapes(network).items() if shape.diameter is None]
    if designing and (unsized := [name for name in shaped if not rules[name].is_kept]):
        message = "The tanks {tanks} have volume curves, so they are only checked. To size one, take its curve off."
        findings.warn(tr(message, tanks=listing(unsized)))
    sizing = TankSizing({name: replace(rule, is_kept=rule.is_kept or name in shaped) for name, rule in rules.items()})
    filling = filling_of(network, sizing)
    factor = problem.limits.numbers.get("peak_factor", 1.0)
    # On top of a pattern the factor can only be that of the peak day. With none it is the hour's, and adds no volume.
    if factor > 1 and not all(need.is_demand_flat for need in tank_needs(filling, sizing)):
        sizing = replace(sizing, day_factor=factor)
        message = "The tanks and their refill are for a day of {factor:g} times the demand, which is the peak factor."
        findings.assume(tr(message, factor=factor))
    if np.any(filling.is_source_tank):
        message = (
            "The model has no supply for the tanks {tanks}. Each is taken to get its day's outflow evenly in its hours "
            "of inflow, which is NOT checked."
        )
        findings.warn(Caveat(tr(message, tanks=listing(network.nodes_named(filling.is_source_tank)))))
    findings.assume(
        tr("In the load cases the tanks are at their lowest level, since their whole volume is to be used.")
    )
    scenarios = _with_low_tanks(problem.scenarios, bool(problem.network.commands))
    return replace(problem, scenarios=scenarios, scheme=replace(problem.scheme, tanks=sizing))


def _with_low_tanks(scenarios: Sequence[Scenario], has_controls: bool) -> tuple[Scenario, ...]:
    """Put the tanks at their lowest in each scenario that draws water. Those that share a load go on sharing it."""
    loads = {scenario.load for scenario in scenarios}
    low = {load: replace(load, has_low_tanks=not load.is_static) for load in loads}
    # With the levels settled, only controls make it worth running up to a scenario's time, which is slow.
    return tuple(
        replace(scenario, load=low[scenario.load], follows_run=scenario.follows_run and has_controls)
        for scenario in scenarios
    )
