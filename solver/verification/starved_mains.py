"""The warning on mains that a design shrinks, so that they bring less to a tank or a reservoir than they did."""

from __future__ import annotations

import numpy as np

from ..hydraulics.operation.existing import Existing
from ..hydraulics.operation.zones import refilling, zones_of
from ..hydraulics.routes import Routes
from ..hydraulics.simulator import solve_load
from ..model.arrays import Floats
from ..model.constraints.deliveries import TankInflow
from ..model.constraints.heads import PumpFlow
from ..model.errors import Caveat
from ..model.network import Network
from ..model.problem import Problem
from ..model.state import State
from ..model.units import shown
from ..text import tr

_STARVED = 0.9  # of the existing inflow. Any new size changes a flow a little, which is worth no warning.
_LEAST_INFLOW = 1e-5  # m³/s: a node that took less was not being filled


def starved_main_warnings(problem: Problem, designed: Network) -> list[str]:
    """Warn of mains that bring less than before: to a tank whose refill is not held, or from a pump to a reservoir."""
    network = problem.network
    holds_tanks = problem.period is not None or any(constraints.find(TankInflow) for constraints in problem.constraints)
    may_starve = network.is_pump.any() or (network.is_tank.any() and not holds_tanks)
    if not may_starve or np.array_equal(designed.diameter, network.diameter):
        return []
    existing = Existing(problem)
    if not existing.is_whole:  # there are no flows to compare with
        return []
    load = refilling(existing.network)
    before = solve_load(existing.network, load)
    after = solve_load(designed, load)
    if not (before.converged and after.converged):
        return []
    mains = _describe_mains(before, after, zones_of(load, before).supply, holds_tanks, _held_pumps(problem))
    message = (
        "With the pumps on, the flow of these mains falls, and what they fill may run dry: {mains}. "
        "Keep them; or for a tank, give the hours in which to refill it."
    )
    return [Caveat(tr(message, mains="; ".join(mains)))] if mains else []


def _held_pumps(problem: Problem) -> set[int]:
    """Gather the pumps that must give a stated flow, and so starve nothing."""
    limits = (constraints.find(PumpFlow) for constraints in problem.constraints)
    return {pump for limit in limits if limit is not None for pump in limit.pumps}


def _describe_mains(before: State, after: State, supply: Routes, holds_tanks: bool, held_pumps: set[int]) -> list[str]:
    """Describe each starved main by the pipe on it whose loss has grown most."""
    network = before.network
    inflow_before = _inflows(before)
    inflow_after = _inflows(after)
    is_starved = ~network.is_junction & (inflow_before > _LEAST_INFLOW) & (inflow_after < _STARVED * inflow_before)
    loss_before = np.abs(network.across(before.head))
    loss_after = np.abs(network.across(after.head))
    added_loss = np.where(network.is_pipe, loss_after - loss_before, 0.0)
    mains = []
    for node in np.flatnonzero(is_starved).tolist():
        route = supply.links_to(node)
        matters = not holds_tanks if network.is_tank[node] else network.is_pump[route].any()
        if len(route) and matters and held_pumps.isdisjoint(route):
            values = {
                "main": network.link_ids[route[added_loss[route].argmax()]],
                "node": network.node_ids[node],
                "before": shown(inflow_before[node], network.units.flow),
                "after": shown(inflow_after[node], network.units.flow),
            }
            mains.append(tr("{main} to {node}, from {before} to {after}", **values))
    return mains


def _inflows(state: State) -> Floats:
    """Add up all that runs into each node, whatever runs out."""
    network = state.network
    receiver = np.where(state.flow > 0, network.end, network.start)
    return np.bincount(receiver, np.abs(state.flow), len(network.node_ids)).astype(float)
