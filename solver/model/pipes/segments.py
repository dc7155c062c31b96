"""Isolation valves, and the segments between them: what must be shut to repair one burst."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...text import unused_name
from ..arrays import Bools
from ..graph import parts
from ..network import Network
from ..scenario import Outage
from .twins import twins_in

AT_START = 0.0
AT_END = 1.0


@dataclass(frozen=True)
class IsolationValve:
    """A valve that is open until a burst calls for it."""

    pipe: str
    share: float
    """Of the pipe's length, from its start: `AT_START`, `AT_END`, or between them."""


@dataclass
class _Segment:
    pipes: list[int]
    whole_pipes: list[int]
    junctions: list[int]
    edge: list[int]


def segments_of(network: Network, valves: Iterable[IsolationValve], may_be_open: Bools) -> list[Outage]:
    """Find the segments that hold some pipe. Only the links that `may_be_open` join anything.

    Sources of every kind, pumps and the model's valves bound a segment. A twin has the valves of its pipe.
    """
    shares: dict[int, set[float]] = {}
    for valve in valves:
        shares.setdefault(network.link_index[valve.pipe], set()).add(valve.share)
    for twin, pipe in twins_in(network).items():
        shares[twin] = shares.get(twin, set()) | shares.get(pipe, set())

    outages: dict[tuple[object, ...], Outage] = {}
    names: set[str] = set()
    for segment in _grouped(network, shares, may_be_open):
        pipes = tuple(network.link_ids[link] for link in segment.pipes)
        edge = tuple(network.link_ids[link] for link in segment.edge)
        if (pipes, edge) not in outages:  # the stretches between three valves on one pipe are all the same outage
            outages[pipes, edge] = Outage(unused_name(_name(network, segment), names), pipes, edge, is_segment=True)
    return list(outages.values())


def _numbered(
    network: Network, shares: Mapping[int, set[float]], may_be_open: Bools
) -> tuple[list[int], dict[int, list[int]]]:
    """Cut the pipes into stretches at their valves. Give each node's segment, and those of each pipe's stretches."""
    # The graph's vertices are the nodes, and after them the stretches.
    node_count = len(network.node_ids)
    pipe_of: list[int] = []
    joints = []
    for link in np.flatnonzero(network.is_pipe & may_be_open).tolist():
        on_pipe = shares.get(link, set())
        first = node_count + len(pipe_of)
        pipe_of += [link] * (1 + len(on_pipe - {AT_START, AT_END}))
        last = node_count + len(pipe_of) - 1
        for stretch, node, end in ((first, network.start[link], AT_START), (last, network.end[link], AT_END)):
            if network.is_junction[node] and not network.is_tested_source[node] and end not in on_pipe:
                joints.append((stretch, node))
    part = parts(node_count + len(pipe_of), *np.array(joints, dtype=int).reshape(-1, 2).T).tolist()

    homes: dict[int, list[int]] = {}
    for link, home in zip(pipe_of, part[node_count:]):
        homes.setdefault(link, []).append(home)
    return part[:node_count], homes


def _grouped(network: Network, shares: Mapping[int, set[float]], may_be_open: Bools) -> list[_Segment]:
    """Gather what lies in each segment, and the links at its edge."""
    part, homes = _numbered(network, shares, may_be_open)
    segments: dict[int, _Segment] = {}
    for link, of_pipe in homes.items():
        for home in dict.fromkeys(of_pipe):
            segment = segments.setdefault(home, _Segment([], [], [], []))
            segment.pipes.append(link)
            if len(set(of_pipe)) == 1:
                segment.whole_pipes.append(link)
    for node, home in enumerate(part):
        if home in segments:
            segments[home].junctions.append(node)
    for link in np.flatnonzero(may_be_open).tolist():
        for home in {part[network.start[link]], part[network.end[link]]}.difference(homes.get(link, ())):
            if home in segments:
                segments[home].edge.append(link)
    return list(segments.values())


def _name(network: Network, segment: _Segment) -> str:
    """Name a segment by its first whole pipe. If it has none, its first junction tells it from that pipe's others."""
    pipe = network.link_ids[(segment.whole_pipes or segment.pipes)[0]]
    if segment.whole_pipes or not segment.junctions:
        return pipe
    return f"{pipe}@{network.node_ids[segment.junctions[0]]}"
