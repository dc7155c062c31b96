"""Parallel pipes. A pipe that may get one is kept, and a twin that is optional is put beside it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.write import with_twins
from ...model.action import Action
from ...model.network import Network
from ...model.problem import Problem
from ...model.rules import AsBuilt, PipeRule

_SUFFIX = "_par"


def add_twins(problem: Problem, beside: Mapping[str, AsBuilt], adoptable: Collection[str]) -> Problem:
    """`beside` are the parallel pipes of a design that is to be checked.

    A twin that an earlier design left in the file is taken up again, if it is among the `adoptable` pipes.
    """
    network, rules, laid = problem.network, dict(problem.rules), dict(problem.as_built)
    wanted = problem.pipes_with(Action.PARALLEL)
    wanted[[network.link_index[name] for name in beside]] = True
    earlier = {
        link: network.link_index[name]
        for link in np.flatnonzero(wanted).tolist()
        if (name := network.link_ids[link] + _SUFFIX) in adoptable
        and _is_beside(network, link, network.link_index[name])
    }
    wanted[list(earlier.values())] = False
    names, taken = {}, set(network.link_ids)
    for link in np.flatnonzero(wanted).tolist():
        own, rule = network.link_ids[link], problem.rule(link)
        name = own + _SUFFIX
        if link not in earlier:
            while name in taken:
                name += "_"
            names[link] = name
            taken.add(name)
        rules[name] = replace(rule, action=Action.OPTIONAL)
        if rule.action is Action.PARALLEL:
            rules[own] = PipeRule(Action.KEEP)
        if own in beside:
            laid[name] = beside[own]
    if names:
        first = int(np.flatnonzero(network.is_pipe)[-1]) + 1
        ids = (*network.link_ids[:first], *names.values(), *network.link_ids[first:])
        wider = reparse_inp(with_twins(network, list(names), _SUFFIX), network, has_lines=False)
        network = replace(wider, node_ids=network.node_ids, link_ids=ids)
    twins = {link: network.link_index[name] for link, name in names.items()}
    return replace(problem, network=network, rules=rules, as_built=laid, twins=twins)


def _is_beside(network: Network, link: int, twin: int) -> bool:
    return bool(network.start[twin] == network.start[link] and network.end[twin] == network.end[link])
