"""Where the elements of an EPANET file are drawn."""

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
    places = {name: place for name, place in text.points("COORDINATES") if name in network.node_index}
    missing = [name for name in network.node_ids if name not in places]
    if not missing:
        return places
    if len(network.node_ids) > _MOST_LAID_OUT:
        findings.warn(tr("These nodes have no coordinates, and are not drawn: {nodes}.", nodes=listing(missing)))
        return places
    import networkx as nx

    findings.warn(
        tr("These nodes have no coordinates, and are drawn at made-up ones: {nodes}.", nodes=listing(missing))
    )
    graph = nx.Graph()
    graph.add_nodes_from(network.node_ids)
    graph.add_edges_from((network.node_ids[a], network.node_ids[b]) for a, b in zip(network.start, network.end))
    known = np.array(list(places.values()) or [(0.0, 0.0)])
    corner, size = known.min(axis=0), np.ptp(known, axis=0).max() or 1000.0
    scaled = {name: (np.array(place) - corner) / size for name, place in places.items()}
    laid = nx.spring_layout(graph, pos=scaled or None, fixed=list(scaled) or None, seed=1)
    return {**places, **{name: tuple(corner + size * laid[name]) for name in missing}}


def link_lines(text: InpText, network: Network, places: dict[str, Any]) -> dict[str, Any]:
    bends = text.bends()
    lines = {}
    for name, start, end in zip(network.link_ids, network.start, network.end):
        first, last = places.get(network.node_ids[start]), places.get(network.node_ids[end])
        if first is not None and last is not None:
            lines[name] = shapely.LineString([first, *bends.get(name, ()), last])
    return lines
