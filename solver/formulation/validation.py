"""What is wrong with a problem as a whole."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..model.arrays import Bools
from ..model.errors import Caveat, Findings, InputError, Place, pipe_fault
from ..model.graph import describe_islands, reached
from ..model.network import LinkKind, Network
from ..model.pipes.action import Action
from ..model.pipes.rules import permitted
from ..model.plausible import diameter_problem, is_of_another_formula, lacks_diameter, roughness_problem
from ..model.problem import Problem
from ..model.units import Formula
from ..text import listing, tr

# A run's memory and time grow with the pipes times the scenarios. Beyond these it is refused before it starts.
_MOST_PIPES = 200_000
_MOST_PIPES_IN_ALL_CASES = 5_000_000
# A series of fires or outages takes the memory of one load case, but time for each scenario. This is enough for a fire
# at every junction and every pipe out, on 25,000 pipes.
_MOST_PIPES_IN_ALL_SCENARIOS = 1_250_000_000


def refuse_oversize(pipes: int, cases: int, scenarios: int = 0) -> None:
    """Raise `InputError` for a problem that is too large. A series is one of the `cases`, and many `scenarios`."""
    if pipes > _MOST_PIPES:
        message = "The network has {count:,} pipes, and the limit is {most:,}. Design it by pressure zone or district."
        raise InputError(tr(message, count=pipes, most=_MOST_PIPES))
    if pipes * cases > _MOST_PIPES_IN_ALL_CASES:
        message = "There are {cases:,} load cases, and with {count:,} pipes the limit is {most:,}. Mark fewer hydrants."
        raise InputError(tr(message, cases=cases, count=pipes, most=_MOST_PIPES_IN_ALL_CASES // pipes))
    if pipes * scenarios > _MOST_PIPES_IN_ALL_SCENARIOS:
        message = (
            "There are {cases:,} fires and outages, and with {count:,} pipes the limit is {most:,}. Mark the hydrants, "
            "give the isolation valves, or design by pressure zone or district."
        )
        raise InputError(tr(message, cases=scenarios, count=pipes, most=_MOST_PIPES_IN_ALL_SCENARIOS // pipes))


def validate_inp(problem: Problem, designing: bool, findings: Findings) -> None:
    """Check in an EPANET file what the converter checks in layers.

    It is more lenient: EPANET takes any positive size, and models use odd ones on purpose.
    """
    network = problem.network
    islands = describe_islands(network.node_ids, ~network.is_junction, network.link_ids, network.start, network.end)
    for island in islands:
        findings.fault(island, network.name)
    sized = network.is_pipe & ~problem.pipes_with(Action.KEEP) & designing
    _validate_roughness(problem, sized, findings)
    fixed = np.flatnonzero(network.is_pipe & ~sized & ~lacks_diameter(network.diameter)).tolist()
    odd = {link: complaint for link in fixed if (complaint := diameter_problem(network.diameter[link], network.units))}
    if len(odd) > network.is_pipe.sum() / 2:  # where most are odd, it is the unit that is wrong
        findings.faults += [
            pipe_fault(complaint, network.name, network.link_ids[link], "diameter") for link, complaint in odd.items()
        ]
    elif odd:
        findings.warn(_used_as_it_is(network, "diameter", odd))


def _validate_roughness(problem: Problem, sized: Bools, findings: Findings) -> None:
    """Check the roughnesses. A few odd ones are calibrations; where most are, the unit or the formula is wrong."""
    network = problem.network
    formula = network.formula
    is_smooth = (network.roughness == 0) & (formula is Formula.DARCY_WEISBACH)
    no_roughness = tr("A pipe's roughness must be more than 0. Correct it.")  # 2.2 takes it, and 2.3 does not
    _refuse(network, network.is_pipe & (network.roughness <= 0) & ~is_smooth, "roughness", no_roughness, findings)
    pipes = np.flatnonzero(network.is_pipe).tolist()
    odd = {
        link: complaint
        for link in pipes
        if (complaint := roughness_problem(network.roughness[link], formula, network.units))
    }
    has_roughnesses = problem.catalogue is not None and problem.catalogue.roughnesses is not None
    inherits = sized & (not has_roughnesses)  # the new pipe gets the old one's roughness, so that decides its size
    for link, complaint in odd.items():
        if len(odd) > len(pipes) / 2 or (inherits[link] and is_of_another_formula(network.roughness[link], formula)):
            findings.faults.append(pipe_fault(complaint, network.name, network.link_ids[link], "roughness"))
    is_renewed = sized & problem.pipes_with(Action.SIZE) & has_roughnesses
    if used := [link for link in odd if not is_renewed[link]]:
        message = _used_as_it_is(network, "roughness", used)
        findings.warn(Caveat(message) if inherits[used].any() else message)


def _used_as_it_is(network: Network, field: str, links: Iterable[int]) -> str:
    pipes = listing(network.link_ids[link] for link in links)
    return tr("The {field} of the pipes {pipes} is implausible. It is used as it is.", field=field, pipes=pipes)


def validate_rules(problem: Problem, designing: bool, findings: Findings) -> None:
    """Refuse the rules that cannot be followed. Call it before the twins take over their pipes' rules."""
    _validate_actions(problem, findings)
    groups = _groups(problem)
    _refuse_mixed_groups(problem, groups, findings)
    if designing:
        _refuse_pipes_with_no_item(problem, groups, findings)


def _validate_actions(problem: Problem, findings: Findings) -> None:
    network = problem.network
    kept = problem.pipes_with(Action.KEEP)
    optional = problem.pipes_with(Action.OPTIONAL)
    replaced = problem.pipes_with(Action.REPLACE)
    doubled = problem.pipes_with(Action.PARALLEL)
    no_size = tr('A pipe that may be kept needs a diameter. Enter one, or change its action to "size".')
    stays = (kept & network.initially_open) | replaced | doubled
    _refuse(network, stays & lacks_diameter(network.diameter), "diameter", no_size, findings)
    switched = (network.link_kind == LinkKind.CHECK_VALVE_PIPE) | network.is_controlled
    no_choice = tr('A pipe with a check valve or a control cannot be optional. Change its action to "size".')
    _refuse(network, optional & switched, "action", no_choice, findings)
    bypass = tr('A parallel pipe would bypass this one\'s check valve, control or closed status. Choose "replace".')
    _refuse(network, doubled & (switched | ~network.initially_open), "action", bypass, findings)


def _open_to_choice(problem: Problem) -> list[int]:
    return np.flatnonzero(problem.network.is_pipe & ~problem.pipes_with(Action.KEEP)).tolist()


def _groups(problem: Problem) -> dict[str, list[int]]:
    """List the pipes of each group, less those that are kept."""
    groups: dict[str, list[int]] = {}
    for link in _open_to_choice(problem):
        if group := problem.rule(link).group:
            groups.setdefault(group, []).append(link)
    return groups


def _refuse_mixed_groups(problem: Problem, groups: dict[str, list[int]], findings: Findings) -> None:
    network = problem.network
    for group, links in groups.items():
        if len({problem.rule(link).action for link in links}) > 1:
            message = 'The pipes of the group "{group}" ({pipes}) have different actions. Give them one, or split it.'
            pipes = tuple(network.link_ids[link] for link in links)
            findings.fault(tr(message, group=group, pipes=listing(pipes)), place=Place(pipes=pipes))


def _refuse_pipes_with_no_item(problem: Problem, groups: dict[str, list[int]], findings: Findings) -> None:
    if problem.catalogue is None:
        return
    network = problem.network
    links = _open_to_choice(problem)
    fits = np.ones((len(network.link_ids), len(problem.catalogue.items)), dtype=bool)
    fits[links] = permitted(problem.catalogue, [problem.rule(link) for link in links], problem.limits.min_diameter)
    for members in groups.values():
        fits[members] = fits[members].all(axis=0)
    no_item = tr("The catalogue has no item of the sizes and the material that it, or its group, allows. Add one.")
    _refuse(network, fits.sum(axis=1) == 0, "", no_item, findings)


def validate(problem: Problem, designing: bool, findings: Findings) -> None:
    """Refuse limits that contradict each other, and a design that no sizes can supply."""
    _refuse_crossed_limits(problem, findings)
    if designing:
        _refuse_closed_off(problem, findings)
    elif problem.funds is not None and problem.catalogue is None:
        findings.fault(tr("A check against a budget needs prices. Give a catalogue, or leave the budget out."))


def _refuse(network: Network, pipes: Bools, field: str, problem: str, findings: Findings) -> None:
    for link in np.flatnonzero(pipes).tolist():
        findings.faults.append(pipe_fault(problem, network.name, network.link_ids[link], field))


def _refuse_crossed_limits(problem: Problem, findings: Findings) -> None:
    limits = problem.limits
    if limits.max_pressure is not None and limits.max_pressure < (limits.min_pressure or 0):
        findings.fault(tr("The maximum pressure is below the minimum. Correct it, or clear it for no limit."))
        return
    crossed = np.zeros(len(problem.network.node_ids), dtype=bool)
    for constraints in problem.constraints:
        crossed |= constraints.pressure_ceiling < constraints.pressure_floor
    for node in np.flatnonzero(crossed).tolist():
        message = tr("The maximum pressure is below the minimum. Correct it, or clear it for no limit.")
        name = problem.network.node_ids[node]
        findings.fault(message, feature=tr("node {id}", id=name), place=Place(nodes=(name,)))


def _refuse_closed_off(problem: Problem, findings: Findings) -> None:
    """Refuse consumers behind pipes that are closed for good: no choice of sizes brings them water."""
    network = problem.network
    may_open = problem.may_be_open | ~network.is_pipe
    sources = ~network.is_junction
    is_joined = reached(sources, network.start, network.end)  # an island has a fault of its own
    dry = is_joined & ~reached(sources, network.start[may_open], network.end[may_open])
    draws = network.has_demand.copy()
    for load in {scenario.load for scenario in problem.scenarios}:
        draws[[network.node_index[name] for name, flow in load.demands.items() if flow]] = True
    draws[[network.node_index[name] for name in problem.marked_hydrants]] = True
    dry &= reached(draws, network.start[may_open], network.end[may_open])  # the others are idle, which is no fault
    if dry.any():
        closed = ~may_open & (dry[network.start] | dry[network.end])
        message = "Nodes {nodes} are cut off from every source by the closed pipes {pipes}. Open one, or delete them."
        nodes = network.nodes_named(dry)
        pipes = network.links_named(closed)
        findings.fault(
            tr(message, nodes=listing(nodes, 30), pipes=listing(pipes)), network.name, place=Place(pipes=tuple(pipes))
        )
