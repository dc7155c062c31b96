"""The drawing of an EPANET file: its nodes' places and its links' lines."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ...model.network import Network
from ...text import listing, tr

_MOST_LAID_OUT = 3000  # nodes; the layout takes quadratic time


def node_places(text: InpText, network: Network, findings: Findings) -> dict[str, Any]:
    """Return each node's coordinates. Those that the file lacks are made up, unless the network is too large."""
    places = {name: place for name, place in text.points("COORDINATES") if name in network.node_index}
    missing = [name for name in network.node_ids if name not in places]
    if not missing:
        return places
    if len(network.node_ids) > _MOST_LAID_OUT:
        findings.warn(tr("These nodes have no coordinates, and are not drawn: {nodes}.", nodes=listing(missing)))
        return places
    import networkx as nx  # here, since most files have all their coordinates

    findings.warn(
        tr("These nodes have no coordinates, and are drawn at made-up ones: {nodes}.", nodes=listing(missing))
    )
    graph = nx.Graph()
    graph.add_nodes_from(network.node_ids)
    graph.add_edges_from(
        (network.node_ids[start], network.node_ids[end]) for start, end in zip(network.start, network.end)
    )
    known = np.array(list(places.values()) or [(0.0, 0.0)])
    # The layout works in a unit square. With one known place or none there is no extent, and any size will do.
    corner = known.min(axis=0)
    size = np.ptp(known, axis=0).max() or 1000.0
    scaled = {name: (np.array(place) - corner) / size for name, place in places.items()}
    layout = nx.spring_layout(graph, pos=scaled or None, fixed=list(scaled) or None, seed=1)
    return {**places, **{name: tuple(corner + size * layout[name]) for name in missing}}


def link_lines(text: InpText, network: Network, places: dict[str, Any]) -> dict[str, Any]:
    """Draw a line, with its bends, for each link whose nodes both have a place."""
    bends = text.bends()
    lines = {}
    for name, start, end in zip(network.link_ids, network.start, network.end):
        first = places.get(network.node_ids[start])
        last = places.get(network.node_ids[end])
        if first is not None and last is not None:
            lines[name] = shapely.LineString([first, *bends.get(name, ()), last])
    return lines
