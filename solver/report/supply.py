"""The way by which a node gets its water."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.result import Result, ScenarioResult

_STILL = 1e-7  # m³/s
_NO_FLOW, _AGAINST_FLOW, _CLOSED = 1e2, 1e4, 1e8  # each is taken only where nothing before it leads to a source


def supply_path(design: Result, case: ScenarioResult, node: int) -> tuple[list[int], list[int]]:
    """The nodes from a reservoir or tank to this one, and the links between them.

    Of all ways, it is the one that brings the largest share of the node's water; where water stands still, the
    shortest. `case` must be one instant. A node that no built link joins to a source is the whole of its path.
    """
    network, size = design.problem.network, len(design.problem.network.node_ids)
    built = np.flatnonzero(~network.is_pipe | (design.pipework.built_diameter > 0))
    links, flow = np.tile(built, 2), np.nan_to_num(case.flow[built])
    fed, feeding = (
        np.concatenate([one[built], other[built]])
        for one, other in ((network.end, network.start), (network.start, network.end))
    )
    inflow = np.concatenate([flow, -flow])
    arriving = np.maximum(inflow, _STILL)
    share = arriving / np.bincount(fed, arriving, size)[fed]
    is_closed = (inflow == 0) & ~(np.abs(case.head[fed] - case.head[feeding]) < 1e-3)
    penalty = np.select([is_closed, inflow < -_STILL, inflow <= _STILL], [_CLOSED, _AGAINST_FLOW, _NO_FLOW], 0.0)
    cost = np.where(penalty > 0, penalty * (1 + network.length[links] / 100), 1e-9 - np.log(share))

    cheapest_first = np.argsort(cost, kind="stable")  # of parallel links, whose costs the matrix would add up
    steps = cheapest_first[np.unique((fed * size + feeding)[cheapest_first], return_index=True)[1]]
    steps = steps[network.is_junction[fed[steps]]]
    graph = coo_matrix((cost[steps], (fed[steps], feeding[steps])), (size, size)).tocsr()
    distance, downstream = dijkstra(graph, indices=node, return_predecessors=True)
    distance[network.is_junction] = np.inf
    nodes = [int(distance.argmin()) if np.isfinite(distance).any() else node]
    while nodes[-1] != node:
        nodes.append(int(downstream[nodes[-1]]))
    link_of = dict(zip(zip(feeding[steps].tolist(), fed[steps].tolist()), links[steps].tolist()))
    return nodes, [link_of[pair] for pair in zip(nodes, nodes[1:])]
