"""The constraints of one scenario, and what a search needs to know of them all together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, TypeVar, overload

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..limits import Limits
from ..network import Network
from ..pipes.renumbering import Renumbering
from ..scenario import Scenario
from ..state import State
from .base import WHOLE_MISS, Constraint, GeneralLimit, Gradient, LossLaw, PipeLimit, PressureLimit
from .deliveries import ValveFlow
from .listed import CONSTRAINTS
from .pressure import MinPressure

_Kind = TypeVar("_Kind", bound=Constraint)

_MOST_KEPT_WHOLE = 256  # scenarios. A search works on no more, and needs what their `Constraints` have cached.
_FEW_NODES = 16  # so many differences take less room than the objects that hold them


@dataclass(frozen=True, eq=False)
class Constraints:
    members: tuple[Constraint, ...]
    """At most one of each class, in the order of `CONSTRAINTS`."""
    excused: tuple[int, ...] = ()
    """The nodes that may be cut off, since they are in the existing network and the design need only be no worse."""

    def __iter__(self) -> Iterator[Constraint]:
        return iter(self.members)

    def find(self, kind: type[_Kind]) -> _Kind | None:
        return next((member for member in self.members if isinstance(member, kind)), None)

    def including(self, constraint: Constraint) -> Constraints:
        """Add a constraint, in place of any of its class. One that limits nothing is left out, to spare the search."""
        members = [member for member in self.members if type(member) is not type(constraint)]
        if _limits_anything(constraint):
            members.append(constraint)
        members.sort(key=lambda member: CONSTRAINTS.index(type(member)))
        return replace(self, members=tuple(members))

    @property
    def min_pressure(self) -> Floats:
        """The limits of `MinPressure`, which the existing network and pumps' suction sides may lower."""
        return self._min_pressure.limit

    def with_min_pressure(self, limit: Floats) -> Constraints:
        return self.including(replace(self._min_pressure, limit=limit))

    @property
    def _min_pressure(self) -> MinPressure:
        return next(member for member in self.members if isinstance(member, MinPressure))

    def in_force(self, state: State, idle: Bools) -> Constraints:
        """Fit the limits to a solved state. `idle` are the nodes that are shut off and draw nothing."""
        any_idle = idle if np.count_nonzero(idle) else None
        members = tuple([member.in_force(state, any_idle) for member in self.members])
        # Mostly nothing changes, and then what is cached here stays of use.
        return self if members == self.members else replace(self, members=members)

    def eased(self, state: State, slack: float) -> Constraints:
        """Move each limit that this state misses, so that it has `slack` metres to spare."""
        return reduce(Constraints.including, (member.eased(state, slack) for member in self.members), self)

    def renumbered(self, numbers: Renumbering) -> Constraints:
        """Carry the limits over to a network with split pipes."""
        return Constraints(tuple(member.renumbered(numbers) for member in self.members), numbers.of_nodes(self.excused))

    def tightened(self, by_node: Floats, by_link: Floats) -> Constraints:
        """Ask for so many metres to spare at each node and in each pipe."""
        members = []
        for member in self.members:
            if isinstance(member, PressureLimit):
                member = replace(member, limit=member.limit + (by_node if member.is_minimum else -by_node))
            elif isinstance(member, PipeLimit):
                member = replace(member, limit=member.limit * (1 - by_link / WHOLE_MISS))
            members.append(member)
        return replace(self, members=tuple(members))

    # The searches see the constraints only by way of what follows, so a new one needs no change in them.

    @cached_property
    def floors(self) -> list[PressureLimit]:
        return [member for member in self.members if isinstance(member, PressureLimit) and member.is_minimum]

    @cached_property
    def ceilings(self) -> list[PressureLimit]:
        return [member for member in self.members if isinstance(member, PressureLimit) and not member.is_minimum]

    @cached_property
    def pipe_limits(self) -> list[PipeLimit]:
        return [member for member in self.members if isinstance(member, PipeLimit)]

    @cached_property
    def general_limits(self) -> list[GeneralLimit]:
        return [member for member in self.members if isinstance(member, GeneralLimit)]

    @cached_property
    def pressure_floor(self) -> Floats:
        """By node, the least pressure that meets every constraint; -inf where there is none."""
        return reduce(np.maximum, (floor.limit for floor in self.floors))

    @property
    def needed_pressure(self) -> Floats:
        """The `pressure_floor`, but no higher than was asked: what a junction has today is no need of its consumers."""
        asked = self._min_pressure.asked
        return self.pressure_floor if asked is None else np.minimum(self.pressure_floor, asked)

    @cached_property
    def pressure_ceiling(self) -> Floats:
        """By node, the greatest pressure that meets every constraint; inf where there is none."""
        if not self.ceilings:
            return np.full(len(self.min_pressure), np.inf)
        return reduce(np.minimum, (ceiling.limit for ceiling in self.ceilings))

    def capacity(self, pipes: LossLaw, links: Ints, diameter: Floats) -> Floats:
        """Compute the most that these pipes may carry. One that is not built has no limit."""
        is_built = diameter > 0
        diameter = np.where(is_built, diameter, 1.0)  # any width will do that can be divided by
        most = np.full(diameter.shape, np.inf)
        for limit in self.pipe_limits:
            most = np.minimum(most, limit.capacity(pipes, links, diameter))
        return np.where(is_built, most, np.inf)

    def least_diameter(self, pipes: LossLaw, links: Ints, flow: Floats) -> Floats:
        """Compute the diameters that these pipes need for their flows."""
        needs = (limit.least_diameter(pipes, links, flow) for limit in self.pipe_limits)
        return reduce(np.maximum, needs, np.zeros(len(links)))

    @property
    def held_valves(self) -> tuple[int, ...]:
        """The links whose flow is held, which a method that works on trees must treat as stations."""
        valve_flow = self.find(ValveFlow)
        return () if valve_flow is None else valve_flow.valves

    def general_slacks(self, state: State) -> Floats:
        """Like their gradients, these are right only for constraints that are `in_force` in the state."""
        return np.concatenate([np.empty(0), *(limit.slacks(state) for limit in self.general_limits)])

    def general_gradients(self, state: State) -> list[Gradient]:
        return [gradient for limit in self.general_limits for gradient in limit.slack_gradients(state)]


def _limits_anything(constraint: Constraint) -> bool:
    return isinstance(constraint, MinPressure) or bool(np.isfinite(constraint.limit).any())


def no_constraints(network: Network) -> Constraints:
    """Ask only that no tap run at less than no pressure."""
    return Constraints((MinPressure.stated(network, Limits(), Scenario()),))


def stated_constraints(network: Network, limits: Limits, scenarios: Sequence[Scenario]) -> Sequence[Constraints]:
    """Make each scenario's constraints from what the user has stated."""

    def of_scenario(scenario: Scenario) -> Constraints:
        kinds = (MinPressure,) if scenario.load.has_outage else CONSTRAINTS
        stated = (kind.stated(network, limits, scenario) for kind in kinds)
        return Constraints(tuple(member for member in stated if member is not None and _limits_anything(member)))

    return shared(map(of_scenario, scenarios))


def shared(by_scenario: Iterable[Constraints]) -> Sequence[Constraints]:
    """Keep one copy of the limits that a scenario has in common with the one before it, as all fires have."""
    kept: list[Constraints | _Patched] = []
    last: Constraints | None = None
    for constraints in by_scenario:
        before = last.members if last else ()
        members = tuple(next((old for old in before if _is_same(old, new)), new) for new in constraints.members)
        if last is not None and constraints.excused == last.excused:
            if members == before:
                kept.append(last)
                continue
            # The minimum pressure comes first among the members.
            may_patch = len(kept) >= _MOST_KEPT_WHOLE and members[1:] == before[1:]
            if may_patch and (patched := _patch(last, constraints, kept[-1])):
                kept.append(patched)
                continue
        last = replace(constraints, members=members)
        kept.append(last)
    whole = tuple(entry for entry in kept if isinstance(entry, Constraints))
    return whole if len(whole) == len(kept) else _ByScenario(kept)


class _Patched(NamedTuple):
    """Constraints that differ from others in a few minimum pressures, as an exempt node's does in its own fire."""

    base: Constraints
    nodes: Ints
    min_pressure: Floats

    def limit(self) -> Floats:
        limit = self.base.min_pressure.copy()
        limit[self.nodes] = self.min_pressure
        return limit

    def whole(self) -> Constraints:
        return self.base.with_min_pressure(self.limit())


def _patch(base: Constraints, constraints: Constraints, previous: Constraints | _Patched) -> _Patched | None:
    """Give the differences from `base`, unless to keep the whole would save room."""
    limit = constraints.min_pressure
    nodes = np.flatnonzero(limit != base.min_pressure)
    if 2 * len(nodes) >= len(limit):
        return None
    # Where a new series has begun, each of its scenarios would repeat the same differences. It needs a base of its own.
    if isinstance(previous, _Patched) and len(nodes) > 2 * np.count_nonzero(limit != previous.limit()) + _FEW_NODES:
        return None
    return _Patched(base, nodes, limit[nodes])


class _ByScenario(Sequence[Constraints]):
    """Each scenario's constraints. Those that are kept as differences are put together when they are asked for."""

    def __init__(self, kept: list[Constraints | _Patched]) -> None:
        self._kept = kept

    def __len__(self) -> int:
        return len(self._kept)

    @overload
    def __getitem__(self, place: int) -> Constraints: ...

    @overload
    def __getitem__(self, place: slice) -> Sequence[Constraints]: ...

    def __getitem__(self, place: int | slice) -> Constraints | Sequence[Constraints]:
        if isinstance(place, slice):
            return _ByScenario(self._kept[place])
        kept = self._kept[place]
        return kept.whole() if isinstance(kept, _Patched) else kept


def _is_same(one: Constraint, other: Constraint) -> bool:
    # A general limit has fields besides, and few places, so it is not worth sharing.
    is_by_element = type(one) is type(other) and not isinstance(one, GeneralLimit)
    return is_by_element and np.array_equal(one.limit, other.limit)
