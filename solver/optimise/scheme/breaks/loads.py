"""The flows and the limits of every scenario on the tree, read from EPANET's solutions with the largest sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....hydraulics.operation.static import static_heads
from ....hydraulics.simulator import solve_afresh
from ....hydraulics.supply import unsupplied
from ....model.arrays import Bools, Floats
from ....model.constraints.base import PipeLimit
from ....model.constraints.deliveries import TankInflow
from ....model.constraints.scenario_constraints import Constraints
from ....model.network import LinkKind, Network
from ....model.problem import Problem
from ....model.scenario import Scenario
from ....model.state import State, open_loss
from ...refills import scenario_of
from .layout import Layout

NO_NEED = -1e5
"""Metres, for the head that is needed where there is no limit. It is finite, so that needs can be put on a grid."""

_MOST_CELLS = 2_000_000  # scenarios times links, since each state is kept: a fire at each of 1,400 junctions
_TRICKLE = 1e-6  # m³/s: where nothing is drawn, EPANET's flows are below this
_NO_FLOW = 1e-12  # m³/s: a running total of demands leaves less where there is none
_SAME_LEVEL = 1e-3  # metres


class Solved(NamedTuple):
    scenario: Scenario
    constraints: Constraints
    state: State


def solved_loads(problem: Problem, network: Network, check: Callable[[], None]) -> list[Solved]:
    """Solve the scenarios and the steps of any period on this network. Of very many, an even sample must do."""
    stated = list(zip(problem.scenarios, problem.constraints))
    if problem.period is not None:
        tight = problem.period.limits[0]
        stated += [(scenario_of(step), tight.constraints) for step in problem.period.existing_steps]
    every = 1 + len(stated) * len(network.link_ids) // _MOST_CELLS
    stated = [pair for place, pair in enumerate(stated) if place % every == 0 or pair[0].load.is_static]
    solved = []
    for (scenario, constraints), state in zip(stated, solve_afresh(network, [scenario for scenario, _ in stated])):
        check()
        if state.converged:
            solved.append(Solved(scenario, constraints, state))
    return solved


def inlets_of(network: Network, solved: list[Solved]) -> tuple[Bools, Bools]:
    """Mark the links that only ever fill a tank at their start, and those that do so at their end."""
    forwards = np.any([load.state.flow > _TRICKLE for load in solved], axis=0)
    backwards = np.any([load.state.flow < -_TRICKLE for load in solved], axis=0)
    return network.is_tank[network.start] & backwards & ~forwards, network.is_tank[network.end] & forwards & ~backwards


@dataclass(frozen=True, eq=False)
class Loads:
    """The first four are tables with a row for each scenario and a column for each edge. The others are by edge."""

    flow: Floats
    """Away from the sources."""
    drop: Floats
    """The head that an edge loses whatever its size, as a valve does. That of a pump is negative."""
    floor: Floats
    """The least head at its end."""
    supply: Floats
    """The head of its source."""
    pipe_limits: dict[PipeLimit, Floats]
    """With the greatest flows under each."""
    static_ceiling: Floats
    """The highest pressure at its end, at rest."""
    service_ceiling: Floats
    """The same while water is drawn."""
    source_level: Floats
    """The highest head of its source."""
    rise: Floats
    """How much higher the water stands at its end than at its beginning, as it does beyond a pump."""
    held: Floats
    """The head at the outlet of an existing reducing valve; infinite for any other edge."""

    @classmethod
    def of(cls, layout: Layout, solved: list[Solved]) -> Loads:
        network = layout.network
        flow, drop, floor, supply = map(np.array, zip(*(_row(layout, load) for load in solved)))
        pipe_limits: dict[PipeLimit, Floats] = {}
        for load, flows in zip(solved, flow):
            for limit in load.constraints.pipe_limits:
                pipe_limits[limit] = np.maximum(pipe_limits.get(limit, 0.0), np.abs(flows))

        def ceiling(is_static: bool) -> Floats:
            stated = [load.constraints.pressure_ceiling for load in solved if load.scenario.load.is_static == is_static]
            return np.min([np.full(len(network.node_ids), np.inf), *stated], axis=0)[layout.lower]

        level = np.fmax.reduce([static_heads(network), *map(_known_heads, solved)])
        held = np.min([_held(layout, load.state) for load in solved], axis=0)
        rise = np.nan_to_num(level[layout.lower] - level[layout.upper])
        # Water that nothing lifts stands level. Only a pump or a well on a branch makes it stand higher beyond.
        may_differ = network.is_pump[layout.link] | ~layout.is_branch | (flow < 0).any(axis=0)
        rise = np.where(may_differ & (np.abs(rise) > _SAME_LEVEL), rise, 0.0)
        source_level = level[layout.source]
        return cls(flow, drop, floor, supply, pipe_limits, ceiling(True), ceiling(False), source_level, rise, held)


def _known_heads(load: Solved) -> Floats:
    cut_off, idle = unsupplied(load.state)
    return np.where(cut_off | idle, np.nan, load.state.head)


def _is_reducer(layout: Layout) -> Bools:
    return (layout.network.link_kind[layout.link] == LinkKind.PRV) & layout.is_branch & ~layout.is_reversed


def _held(layout: Layout, state: State) -> Floats:
    return np.where(_is_reducer(layout) & state.is_reducing[layout.link], state.head[layout.lower], np.inf)


def _row(layout: Layout, load: Solved) -> tuple[Floats, Floats, Floats, Floats]:
    """Give one scenario's flows, fixed drops, least heads and supplies."""
    network = layout.network
    state = load.state
    link = layout.link
    flow = _flows(layout, load)

    across = layout.downwards(network.across(state.head))
    # A loop's pipe that is shut, or that runs towards the sources, does not bring the water. Its size is let be.
    is_bystander = ~layout.is_branch & (~state.is_open[link] | (layout.downwards(state.flow) < 0))
    flow = np.where(is_bystander, 0.0, np.where(layout.is_branch, flow, np.maximum(flow, 0.0)))
    drop = np.where(is_bystander | ~network.is_pipe[link], across, 0.0)
    # A valve that regulates loses only what there is to spare. So does any that lets a tank fill at a slower rate.
    is_valve = ~network.is_pipe[link] & ~network.is_pump[link]
    for edge in np.flatnonzero(_is_reducer(layout) | (is_valve & layout.fills_tank)).tolist():
        drop[edge] = open_loss(network, link[edge], flow[edge])

    cut_off, idle = unsupplied(state, load.constraints.excused)
    least = network.elevation + load.constraints.in_force(state, idle).pressure_floor
    floor = np.where(cut_off, -np.inf, least)[layout.lower]
    is_filling = layout.is_inlet & (layout.downwards(state.flow) > _TRICKLE)
    floor = np.where(is_filling, (network.elevation + network.max_level)[layout.lower], floor)
    return flow, drop, np.maximum(floor, NO_NEED), state.head[layout.source]


def _flows(layout: Layout, load: Solved) -> Floats:
    """Add up what is drawn below each edge. On a branch that is exact, and EPANET's own flows are not quite."""
    network = layout.network
    state = load.state
    others = np.ones(len(network.link_ids), dtype=bool)
    others[layout.link] = False
    drawn = state.demand.copy()
    np.add.at(drawn, network.start[others], state.flow[others])
    np.subtract.at(drawn, network.end[others], state.flow[others])
    flow = layout.order.from_here(np.where(layout.is_inlet, _inflows(layout, load), drawn[layout.lower]))
    return np.where(np.abs(flow) > _NO_FLOW, flow, 0.0)


def _inflows(layout: Layout, load: Solved) -> Floats:
    """Give what each tank's inlet must pass: a valve's set flow, or its refill. The largest sizes pass far more."""
    state = load.state
    solved = layout.downwards(state.flow)
    is_metered = (layout.network.link_kind[layout.link] == LinkKind.FCV) & state.is_active[layout.link]
    is_metered = layout.order.down_to(is_metered * 1.0) > 0
    inflow = np.zeros(len(solved))
    for inlets, spare in _refills(layout, load):
        inflow[inlets] = np.maximum(inflow[inlets], (solved[inlets].sum() - spare) / np.count_nonzero(inlets))
    return np.where(is_metered, solved, inflow)


def _refills(layout: Layout, load: Solved) -> Iterator[tuple[Bools, float]]:
    """Yield the inlets of each group of tanks that must be refilled, and how much more they pass than it needs."""
    refill = load.constraints.find(TankInflow)
    if refill is None:
        return
    for tanks, spare in zip(refill.groups, refill.values(load.state) - refill.limit):
        inlets = layout.is_inlet & np.isin(layout.lower, tanks) & ~np.isin(layout.source, tanks)
        if inlets.any():
            yield inlets, spare
