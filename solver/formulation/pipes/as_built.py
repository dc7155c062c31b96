"""The pipework that a check judges and an export writes: the design that the layers hold, or the network's own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...epanet.inp.text import InpText
from ...epanet.inp.write import REPLACED, pipe_rows
from ...gis.schema.result_fields import ITEM
from ...model.arrays import Bools, Floats
from ...model.catalogue import NO_ITEM, SIZE_TOLERANCE, Catalogue
from ...model.errors import Caveat, Findings, pipe_fault
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.pipes.rules import AsBuilt, permitted
from ...model.plausible import lacks_diameter
from ...model.problem import Problem
from ...text import listing, tr


def pipework_as_built(problem: Problem, findings: Findings) -> Pipework:
    """Collect and price the pipes that a check judges. One that lacks a diameter keeps the network's mark for none."""
    network = problem.network
    missing = network.is_pipe & lacks_diameter(network.diameter)
    closed = ~network.initially_open & ~network.is_controlled
    optional = problem.pipes_with(Action.OPTIONAL)
    unbuilt = (optional & (missing | closed)) | (missing & closed)
    diameter = np.where(unbuilt, 0.0, network.diameter)
    roughness = network.roughness.copy()
    is_new = (problem.pipes_with(Action.SIZE) | optional) & ~unbuilt
    # In a designed file, only a comment shows that a pipe which might have been kept was replaced.
    for link, row in pipe_rows(InpText.of_network(network), network).items():
        is_new[link] |= REPLACED in row.comment and problem.rule(link).action is Action.REPLACE

    changed = []
    for name, as_built in problem.as_built.items():
        link = network.link_index[name]
        size = _diameter(problem, name, as_built, findings)
        differs = abs(size - network.diameter[link]) > SIZE_TOLERANCE
        is_bought = as_built.is_new
        if is_bought is None:
            is_bought = problem.rule(link).action in (Action.SIZE, Action.OPTIONAL)
        is_new[link] = size > 0 and (is_bought or differs)
        diameter[link] = size if is_bought or differs else network.diameter[link]
        if is_new[link] and as_built.roughness:
            roughness[link] = as_built.roughness
        if is_new[link] and not is_bought and not missing[link]:
            changed.append(name)
    if changed:
        message = 'The pipes {pipes} were to be kept, but their "opus_diam" is not their diameter: they are replaced.'
        findings.warn(tr(message, pipes=listing(changed)))
    cost = np.where(is_new, np.nan, 0.0)
    pipework = Pipework(diameter, roughness, np.full(len(diameter), NO_ITEM), cost, is_new)
    return pipework if problem.catalogue is None else _priced(problem, problem.catalogue, pipework, findings)


def _diameter(problem: Problem, name: str, as_built: AsBuilt, findings: Findings) -> float:
    """Give a pipe's stated diameter, or else that of the item that it names."""
    if as_built.diameter is not None:
        return as_built.diameter
    items = problem.catalogue.items if problem.catalogue else ()
    sizes = {item.diameter for item in items if item.name.casefold() == as_built.item.casefold()}
    if len(sizes) != 1:
        message = tr("There is no diameter, and no catalogue with one item of this name. Enter the diameter.")
        findings.faults.append(pipe_fault(message, problem.network.name, name, ITEM))
    return min(sizes, default=0.0)


def _priced(problem: Problem, catalogue: Catalogue, pipework: Pipework, findings: Findings) -> Pipework:
    """Give each new pipe an item of its diameter, and that item's price and roughness."""
    network = problem.network
    links = np.flatnonzero(pipework.is_new)
    ids = np.array(network.link_ids)[links]
    stated_names = [problem.as_built[pipe].item.casefold() if pipe in problem.as_built else "" for pipe in ids]
    names = np.array(stated_names, dtype=object)
    has_name = names != ""
    # These tables have a row for each new pipe, and a column for each item.
    is_named = (names[:, None] == [item.name.casefold() for item in catalogue.items]) & has_name[:, None]
    same_size = np.abs(pipework.diameter[links, None] - catalogue.diameters) <= SIZE_TOLERANCE
    preference = _preference(problem, catalogue, pipework, is_named)
    chosen = np.where(same_size, preference, -np.inf).argmax(axis=1)
    found = same_size.any(axis=1)

    item = pipework.item.copy()
    item[links] = np.where(found, chosen, NO_ITEM)
    priced_length = network.length[links] * [problem.rule(link).cost_factor for link in links.tolist()]
    cost = pipework.cost.copy()
    cost[links] = np.where(found, catalogue.prices[chosen] * priced_length, np.nan)
    roughness = pipework.roughness.copy()
    if catalogue.roughnesses is not None:
        # Only a design's pipes take their item's roughness. A network's own sizes are checked with their own.
        designed = found & np.array([pipe in problem.as_built for pipe in ids], dtype=bool)
        roughness[links[designed]] = catalogue.roughnesses[chosen[designed]]

    misnamed = found & has_name & ~(is_named & same_size).any(axis=1)
    if misnamed.any():
        message = (
            'The diameter of the pipes {pipes} is not that of their "opus_item". The DIAMETER is what is checked; '
            "to go by the name, clear the diameter."
        )
        findings.warn(tr(message, pipes=listing(ids[misnamed])))
    if not found.all():
        message = (
            "No cost is given and no class is checked for the pipes {pipes}, since the catalogue lacks their sizes. "
            'Add the sizes, or give those pipes the action "keep".'
        )
        warning = tr(message, pipes=listing(ids[~found]))
        findings.warn(warning if problem.class_pressure is None else Caveat(warning))
    return replace(pipework, item=item, cost=cost, roughness=roughness)


def _preference(problem: Problem, catalogue: Catalogue, pipework: Pipework, is_named: Bools) -> Floats:
    """Score each item for each new pipe: by its name, then its roughness, then the rules and class, then its price."""
    links = np.flatnonzero(pipework.is_new)
    rules = [problem.rule(link) for link in links.tolist()]
    pressure = np.zeros(len(pipework.diameter)) if problem.class_pressure is None else problem.class_pressure
    suits = permitted(catalogue, rules, problem.limits.min_diameter) & (catalogue.classes >= pressure[links, None])
    item_roughness = 0 if catalogue.roughnesses is None else catalogue.roughnesses
    as_rough = np.isclose(pipework.roughness[links, None], item_roughness)
    # Each weight is more than all those after it together; the price counts for 1 at most.
    return 8 * is_named + 4 * as_rough + 2 * suits - catalogue.prices / catalogue.prices.max()
