"""Parallel pipes. A pipe that may get one is kept, and a twin that is optional is put beside it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.write import with_twins
from ...model.arrays import Bools
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.rules import AsBuilt, PipeRule
from ...model.pipes.twins import SUFFIX, is_beside
from ...model.problem import Problem
from ...text import unused_name


def add_twins(problem: Problem, beside: Mapping[str, AsBuilt], adoptable: Collection[str]) -> Problem:
    """Put a twin beside each pipe that may get a parallel one, or has one in `beside`: a design that is to be checked.

    A twin that an earlier design left in the file is taken up again, if it is among the `adoptable` pipes.
    """
    network = problem.network
    wanted = problem.pipes_with(Action.PARALLEL)
    wanted[[network.link_index[name] for name in beside]] = True
    earlier = _earlier_twins(network, wanted, adoptable)
    wanted[list(earlier.values())] = False  # a twin gets no twin

    rules = dict(problem.rules)
    as_built = dict(problem.as_built)
    new_ids = {}
    taken = set(network.link_ids)
    for link in np.flatnonzero(wanted).tolist():
        pipe = network.link_ids[link]
        rule = problem.rule(link)
        twin = pipe + SUFFIX
        if link not in earlier:
            twin = unused_name(twin, taken)
            new_ids[link] = twin
        rules[twin] = replace(rule, action=Action.OPTIONAL)
        if rule.action is Action.PARALLEL:
            rules[pipe] = PipeRule(Action.KEEP)
        if pipe in beside:
            as_built[twin] = beside[pipe]
    if new_ids:
        network = _with_new_twins(network, new_ids)
    twins = {link: network.link_index[twin] for link, twin in new_ids.items()}
    return replace(problem, network=network, rules=rules, as_built=as_built, twins=twins)


def _earlier_twins(network: Network, wanted: Bools, adoptable: Collection[str]) -> dict[int, int]:
    """Find the twins that the file has already, by the pipe that each lies beside."""
    earlier = {}
    for link in np.flatnonzero(wanted).tolist():
        twin = network.link_ids[link] + SUFFIX
        if twin in adoptable and is_beside(network, link, network.link_index[twin]):
            earlier[link] = network.link_index[twin]
    return earlier


def _with_new_twins(network: Network, new_ids: Mapping[int, str]) -> Network:
    """Add the twins after the last pipe. The ids are put back, since the file may spell them otherwise."""
    first = int(np.flatnonzero(network.is_pipe)[-1]) + 1
    link_ids = (*network.link_ids[:first], *new_ids.values(), *network.link_ids[first:])
    doubled = reparse_inp(with_twins(network, list(new_ids), SUFFIX), network, has_lines=False)
    return replace(doubled, node_ids=network.node_ids, link_ids=link_ids)
