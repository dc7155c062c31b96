"""Telling the links that fill a tank from those that it feeds, whichever way they are drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.graph import junction_parts
from ...model.network import Network
from ..routes import routes_from


class Inlets(NamedTuple):
    """The links that fill a tank."""

    links: list[int]
    is_sure: bool
    """False where water could also come by a link that serves consumers, as from another tank of its zone."""


def links_at(network: Network, node: int) -> list[int]:
    return np.flatnonzero((network.start == node) | (network.end == node)).tolist()


def inlets_of(network: Network, tank: int) -> Inlets:
    """Find the links by which water comes from a source that is higher, or through a pump."""
    length = _lengths_without(network, tank)
    is_higher = network.elevation + network.max_level > network.elevation[tank] + network.max_level[tank]
    is_source = ~network.is_junction & (np.arange(len(is_higher)) != tank)
    has_water = routes_from(network, is_source, length).reaches
    lifts = network.is_pump & has_water[network.start]  # a pump that draws on this tank alone has none
    feeds = is_source & is_higher
    feeds[network.end[lifts]] = True
    feeds[network.start[lifts & (network.end == tank)]] = True
    # A source that is too low is the last resort: its head may be chosen later, or the verdict will say so.
    links = _fed_from(network, tank, feeds, length) or _fed_from(network, tank, network.is_reservoir, length)
    if len(links) <= 1:
        return Inlets(links, is_sure=True)
    zone = junction_parts(network.is_junction, network.start, network.end)
    serves = np.isin(zone, zone[network.has_demand])
    mere_mains = [link for link in links if not serves[_far_end(network, tank, link)]]
    return Inlets(mere_mains or links, is_sure=mere_mains == links)


def last_link(network: Network, tank: int, name: str) -> str:
    """Follow a main with no branch on to the tank, as one that has been cut into pieces. Any other keeps its name."""
    for last in links_at(network, tank):
        link = last
        node = _far_end(network, tank, last)
        while network.link_ids[link] != name and network.is_junction[node] and len(links_at(network, node)) == 2:
            link = next(other for other in links_at(network, node) if other != link)
            node = _far_end(network, node, link)
        if network.link_ids[link] == name:
            return network.link_ids[last]
    return name


def _lengths_without(network: Network, tank: int) -> Floats:
    """Weigh the links for routes that do not pass through this tank."""
    length = network.length.copy()
    length[links_at(network, tank)] = np.inf
    return length


def _fed_from(network: Network, tank: int, origins: Bools, length: Floats) -> list[int]:
    """List the tank's links that water from these nodes can reach, and by which it can enter."""
    reaches = routes_from(network, origins, length).reaches
    may_enter = ~network.is_one_way | (network.end == tank)
    return [link for link in links_at(network, tank) if may_enter[link] and reaches[_far_end(network, tank, link)]]


def _far_end(network: Network, node: int, link: int) -> int:
    return int(network.start[link] if network.end[link] == node else network.end[link])
