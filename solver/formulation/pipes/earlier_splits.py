"""The split pipes that an input has already: as two pieces with a marked junction, or in the fields of one feature."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...epanet.inp.pieces import without_marks
from ...gis.features.elements import Link
from ...model.errors import Findings
from ...model.network import Network
from ...model.problem import Problem
from ...text import listing, tr
from .locks import second_locked_item
from .splitting import cut_problem


def with_ordinary_junctions(network: Network, named: Collection[str], findings: Findings) -> Network:
    """Make an ordinary junction of each split point that the user has `named` for a limit, a demand or a fire."""
    points = [node for node in network.marked_split_points if network.node_ids[node] in named]
    if not points:
        return network
    _warn_of_ordinary(network, points, findings)
    return without_marks(network, points)


def note_pieces(problem: Problem, designing: bool, findings: Findings) -> None:
    """Say how the pipes that the network has in two pieces are understood."""
    network = problem.network
    if lapsed := [node for node in network.marked_split_points if not network.is_split_point[node]]:
        _warn_of_ordinary(network, lapsed, findings)
    if not network.pieces:
        return
    message = (
        "The pipes {pipes} are in two pieces, from an earlier split. What a table asks of a pipe holds for both. No "
        "limit applies at the junction between them, whose ground is only interpolated."
    )
    findings.assume(tr(message, pipes=listing(network.link_ids[first] for first in network.pieces)))
    if designing:
        message = "Each of those pieces is sized by itself, at the length that it has, and is not split again."
        findings.assume(tr(message))


def _warn_of_ordinary(network: Network, points: Sequence[int], findings: Findings) -> None:
    message = (
        "The junctions {nodes} were made to split a pipe, and have since got a demand, a limit, or a pipe that is "
        "new or reversed. They are held to the limits like any other. Check their elevations, which were only "
        "interpolated."
    )
    findings.warn(tr(message, nodes=listing(network.node_ids[node] for node in points)))


def with_second_sizes(problem: Problem, links: Sequence[Link], designing: bool, findings: Findings) -> Problem:
    """Cut each pipe whose feature has a second size, and give the pieces their sizes: to be checked, or as locked."""
    whole = problem.network
    seconds = {pipe: pipe.second for pipe in links if pipe.second and (designing or pipe.as_built)}
    if not seconds:
        return problem
    is_at_end = {pipe: pipe.end is not None and second.node == pipe.end.id for pipe, second in seconds.items()}
    first_lengths = {}
    for pipe, second in seconds.items():
        link = whole.link_index[pipe.id]
        first_lengths[link] = whole.length[link] * (1 - second.share if is_at_end[pipe] else second.share)
    cut = cut_problem(problem, first_lengths)

    network = cut.network
    rules = dict(cut.rules)
    as_built = dict(cut.as_built)
    for pipe, second in seconds.items():
        piece = network.link_ids[cut.pieces[network.link_index[pipe.id]]] if is_at_end[pipe] else pipe.id
        if not designing:
            as_built[piece] = second.as_built
        elif problem.catalogue is not None:
            rules[piece] = replace(rules[piece], locked=second_locked_item(pipe, second, problem.catalogue))
    findings.raise_faults()
    message = 'These pipes have a second size ("opus_diam2"), and are taken as two pieces: {pipes}.'
    findings.assume(tr(message, pipes=listing(pipe.id for pipe in seconds)))
    return replace(cut, rules=rules, as_built=as_built, uncut=None)  # these pieces are part of what the user gave
