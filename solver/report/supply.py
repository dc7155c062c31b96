"""The way by which a node gets its water."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Floats, Ints
from ..model.network import Network
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult

_STILL_FLOW = 1e-7  # m³/s; less is taken for still water, and has no direction
_LEVEL_HEADS = 1e-3  # metres; a link with no flow and a greater difference of head across it is closed
_LEAST_COST = 1e-9  # in a sparse graph a cost of 0 can stand for no link at all

# The costs of steps that bring no water. Each is far above the one before, so that it is taken only where nothing
# before it leads to a source.
_NO_FLOW_COST = 1e2
_AGAINST_FLOW_COST = 1e4
_CLOSED_COST = 1e8


@dataclass(frozen=True, eq=False)
class _Steps:
    """Every built link twice, once for each way in which it could bring water."""

    link: Ints
    feeding: Ints
    """The node that the water would come from."""
    fed: Ints
    inflow: Floats
    """Negative where the water goes the other way."""


def supply_path(result: Result, scenario: ScenarioResult, node: int) -> tuple[list[int], list[int]]:
    """Find the nodes from a reservoir or tank to this one, and the links between them.

    Of all ways, it is the one that brings the largest share of the node's water; where water stands still, the
    shortest. `scenario` must be one instant. A node that no built link joins to a source is the whole of its path.
    """
    network = result.problem.network
    node_count = len(network.node_ids)
    steps = _steps_of(result, scenario)
    cost = _step_costs(network, scenario, steps)
    usable = _usable_steps(network, steps, cost)
    fed = steps.fed[usable]
    feeding = steps.feeding[usable]

    # Search upstream from the node, and then walk back down from the nearest source.
    upstream = coo_matrix((cost[usable], (fed, feeding)), (node_count, node_count)).tocsr()
    distance, next_downstream = dijkstra(upstream, indices=node, return_predecessors=True)
    distance[network.is_junction] = np.inf
    source = int(distance.argmin()) if np.isfinite(distance).any() else node
    nodes = [source]
    while nodes[-1] != node:
        nodes.append(int(next_downstream[nodes[-1]]))
    ends = zip(feeding.tolist(), fed.tolist())
    link_between = dict(zip(ends, steps.link[usable].tolist()))
    return nodes, [link_between[pair] for pair in zip(nodes, nodes[1:])]


def _steps_of(result: Result, scenario: ScenarioResult) -> _Steps:
    network = result.problem.network
    built = np.flatnonzero(~network.is_pipe | (result.pipework.built_diameter > 0))
    flow = np.nan_to_num(scenario.flow[built])
    return _Steps(
        link=np.concatenate([built, built]),
        feeding=np.concatenate([network.start[built], network.end[built]]),
        fed=np.concatenate([network.end[built], network.start[built]]),
        inflow=np.concatenate([flow, -flow]),
    )


def _step_costs(network: Network, scenario: ScenarioResult, steps: _Steps) -> Floats:
    """Price a step at -log of its share of a node's inflow, so that the cheapest path brings the largest share."""
    arriving = np.maximum(steps.inflow, _STILL_FLOW)
    total_arriving = np.bincount(steps.fed, arriving, len(network.node_ids))
    share = arriving / total_arriving[steps.fed]

    head_difference = np.abs(scenario.head[steps.fed] - scenario.head[steps.feeding])
    is_closed = (steps.inflow == 0) & ~(head_difference < _LEVEL_HEADS)  # so that an unknown head counts as closed
    penalty = np.select(
        [is_closed, steps.inflow < -_STILL_FLOW, steps.inflow <= _STILL_FLOW],
        [_CLOSED_COST, _AGAINST_FLOW_COST, _NO_FLOW_COST],
        0.0,
    )
    by_length = 1 + network.length[steps.link] / 100  # of ways that bring no water, the shortest wins
    return np.where(penalty > 0, penalty * by_length, _LEAST_COST - np.log(share))


def _usable_steps(network: Network, steps: _Steps, cost: Floats) -> Ints:
    """Take the cheapest of parallel steps, whose costs the matrix would add up; and none that goes past a source."""
    cheapest_first = np.argsort(cost, kind="stable")
    node_pair = steps.fed * len(network.node_ids) + steps.feeding
    _, first_of_pair = np.unique(node_pair[cheapest_first], return_index=True)
    cheapest = cheapest_first[first_of_pair]
    return cheapest[network.is_junction[steps.fed[cheapest]]]
