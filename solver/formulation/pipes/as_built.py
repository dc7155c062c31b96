"""The pipework that a check judges and an export writes: the design that the layers hold, or the network's own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...epanet.inp.text import InpText
from ...epanet.inp.write import REPLACED, pipe_rows
from ...model.action import Action
from ...model.catalogue import NO_ITEM, SIZE_TOLERANCE
from ...model.errors import Caveat, Findings, pipe_fault
from ...model.pipework import Pipework
from ...model.plausible import lacks_diameter
from ...model.problem import Problem
from ...model.rules import AsBuilt, permitted
from ...text import listing, tr


def pipework_as_built(problem: Problem, findings: Findings) -> Pipework:
    """A pipe that needs a diameter and has none keeps the network's mark for none."""
    network = problem.network
    missing = network.is_pipe & lacks_diameter(network.diameter)
    closed = ~network.initially_open & ~network.is_controlled
    unbuilt = problem.pipes_with(Action.OPTIONAL) & (missing | closed) | missing & closed
    diameter, roughness = np.where(unbuilt, 0.0, network.diameter), network.roughness.copy()
    is_new = (problem.pipes_with(Action.SIZE) | problem.pipes_with(Action.OPTIONAL)) & ~unbuilt
    for link, row in pipe_rows(InpText.of_network(network), network).items():
        is_new[link] |= REPLACED in row.comment and problem.rule(link).action is Action.REPLACE
    changed = []
    for name, laid in problem.as_built.items():
        link = network.link_index[name]
        size = _diameter(problem, name, laid, findings)
        differs = abs(size - network.diameter[link]) > SIZE_TOLERANCE
        bought = problem.rule(link).action in (Action.SIZE, Action.OPTIONAL) if laid.is_new is None else laid.is_new
        is_new[link] = size > 0 and (bought or differs)
        diameter[link] = size if bought or differs else network.diameter[link]
        roughness[link] = laid.roughness if laid.roughness and is_new[link] else roughness[link]
        if is_new[link] and not bought and not missing[link]:
            changed.append(name)
    if changed:
        message = 'The pipes {pipes} were to be kept, but their "opus_diam" is not their diameter: they are replaced.'
        findings.warn(tr(message, pipes=listing(changed)))
    cost = np.where(is_new, np.nan, 0.0)
    pipework = Pipework(diameter, roughness, np.full(len(diameter), NO_ITEM), cost, is_new)
    return _priced(problem, pipework, findings)


def _diameter(problem: Problem, name: str, laid: AsBuilt, findings: Findings) -> float:
    if laid.diameter is not None:
        return laid.diameter
    items = problem.catalogue.items if problem.catalogue else ()
    sizes = {item.diameter for item in items if item.name.casefold() == laid.item.casefold()}
    if len(sizes) != 1:
        message = tr("There is no diameter, and no catalogue with one item of this name. Enter the diameter.")
        findings.faults.append(pipe_fault(message, problem.network.name, name, "opus_item"))
    return min(sizes, default=0.0)


def _priced(problem: Problem, pipework: Pipework, findings: Findings) -> Pipework:
    """Of the items of a pipe's diameter: the one named, or else the cheapest that suits its rules and roughness."""
    network, catalogue = problem.network, problem.catalogue
    if catalogue is None:
        return pipework
    links = np.flatnonzero(pipework.is_new)
    ids, rules = np.array(network.link_ids)[links], [problem.rule(link) for link in links.tolist()]
    names = np.array(
        [problem.as_built[name].item.casefold() if name in problem.as_built else "" for name in ids], dtype=object
    )
    named = (names[:, None] == [item.name.casefold() for item in catalogue.items]) & (names != "")[:, None]
    same_size = np.abs(pipework.diameter[links, None] - catalogue.diameters) <= SIZE_TOLERANCE
    pressure = np.zeros(len(network.link_ids)) if problem.class_pressure is None else problem.class_pressure
    suits = permitted(catalogue, rules, problem.limits.min_diameter) & (catalogue.classes >= pressure[links, None])
    as_rough = np.isclose(
        pipework.roughness[links, None], 0 if catalogue.roughnesses is None else catalogue.roughnesses
    )
    preference = 8 * named + 4 * as_rough + 2 * suits - catalogue.prices / catalogue.prices.max()
    chosen, found = np.where(same_size, preference, -np.inf).argmax(axis=1), same_size.any(axis=1)

    item, cost, roughness = pipework.item.copy(), pipework.cost.copy(), pipework.roughness.copy()
    item[links] = np.where(found, chosen, NO_ITEM)
    metres = network.length[links] * [rule.cost_factor for rule in rules]
    cost[links] = np.where(found, catalogue.prices[chosen] * metres, np.nan)
    if catalogue.roughnesses is not None:
        designed = found & np.array([name in problem.as_built for name in ids], dtype=bool)
        roughness[links[designed]] = catalogue.roughnesses[chosen[designed]]
    if (renamed := found & (names != "") & ~(named & same_size).any(axis=1)).any():
        message = (
            'The diameter of the pipes {pipes} is not that of their "opus_item". The DIAMETER is what is checked; '
            "to go by the name, clear the diameter."
        )
        findings.warn(tr(message, pipes=listing(ids[renamed])))
    if not found.all():
        message = (
            "No cost is given and no class is checked for the pipes {pipes}, since the catalogue lacks their sizes. "
            'Add the sizes, or give those pipes the action "keep".'
        )
        warning = tr(message, pipes=listing(ids[~found]))
        findings.warn(warning if problem.class_pressure is None else Caveat(warning))
    return replace(pipework, item=item, cost=cost, roughness=roughness)
