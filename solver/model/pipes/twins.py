"""How a parallel pipe is known in a network: by its id, and by its ends."""

from __future__ import annotations

from ..network import Network

SUFFIX = "_par"


def is_beside(network: Network, link: int, twin: int) -> bool:
    return bool(network.start[twin] == network.start[link] and network.end[twin] == network.end[link])


def twins_in(network: Network) -> dict[int, int]:
    """Find the twins, of this design or of an earlier one, and give for each the pipe that it lies beside."""
    twins = {}
    for twin, name in enumerate(network.link_ids):
        stem = name.rstrip("_")  # which a twin's id is lengthened with, if it is taken
        link = network.link_index.get(stem.removesuffix(SUFFIX)) if stem.endswith(SUFFIX) else None
        if link is not None and network.is_pipe[[link, twin]].all() and is_beside(network, link, twin):
            twins[twin] = link
    return twins
