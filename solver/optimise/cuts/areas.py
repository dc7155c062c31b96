"""What the layout of the pipes tells the search on cuts: which outages need none, and which decisions lie together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from ...model.arrays import Bools
from ...model.decision import Decisions, Sizes
from ...model.graph import Reach
from ...model.problem import Problem

# In decisions. A smaller area has too few routes to choose from, and in a larger one a gain here hides a loss there.
_LEAST_AREA = 60
_MOST_AREA = 600


def without_branch_outages(problem: Problem, sizes: Sizes, check: Callable[[], None]) -> list[int]:
    """List the places of all scenarios but the outages of this design's branches, which only lighten the load."""
    network = problem.network
    options = problem.decisions.pipes
    may_pass = network.initially_open | network.is_controlled
    is_optional = options.diameter[:, 0] == 0
    may_pass[options.links[is_optional]] = sizes[options.decision[is_optional]] > 0
    reach = Reach(~network.is_junction, network.start, network.end, may_pass, may_pass)

    def is_branch(links: tuple[str, ...]) -> bool:
        check()  # in a city, all of them take many seconds
        return len(links) == 1 and bool(reach.lost_without([network.link_index[links[0]]]).any())

    scenarios = enumerate(problem.scenarios)
    return [place for place, scenario in scenarios if not (scenario.outage and is_branch(scenario.outage.links))]


def some_area(decisions: Decisions, rng: Generator) -> Bools:
    """Mark the decisions that are fewest links away from one at random. In a small network it is often all of them."""
    count = len(decisions.count)
    most = np.clip(1.5 * count, _LEAST_AREA, _MOST_AREA)
    size = round(np.exp(rng.uniform(np.log(_LEAST_AREA), np.log(most))))
    if size >= count:
        return np.ones(count, dtype=bool)
    options = decisions.pipes
    network = options.network
    node_count = len(network.node_ids)
    links = csr_matrix((np.ones(len(network.start)), (network.start, network.end)), (node_count, node_count))
    hops = shortest_path(links, directed=False, unweighted=True, indices=network.start[rng.choice(options.links)])
    distance = np.full(count, np.inf)
    np.minimum.at(distance, options.decision, (hops[network.start] + hops[network.end])[options.links])
    return distance <= np.sort(distance)[size]
