"""What is wrong with a problem as a whole, and what its user should know of it."""

from __future__ import annotations

import re

import numpy as np

from .errors import Findings
from .files.inp_text import InpText
from .model.arrays import Bools
from .model.choices import Action
from .model.graph import describe_islands, reached
from .model.network import LinkKind, Network
from .model.plausible import diameter_doubt, lacks_diameter, roughness_doubt
from .model.problem import Problem
from .text import listing, tr


def vet_inp(problem: Problem, designing: bool, findings: Findings) -> None:
    """What the converter checks in layers. EPANET takes any positive size, and models use odd ones on purpose."""
    network = problem.network
    for island in describe_islands(
        network.node_ids, ~network.is_junction, network.link_ids, network.start, network.end
    ):
        findings.fault(island, network.name)
    sized = network.is_pipe & ~problem.pipes_with(Action.KEEP) & designing
    fixed = network.is_pipe & ~sized & ~lacks_diameter(network.diameter)
    doubts = {
        "roughness": {
            link: roughness_doubt(network.roughness[link], network.formula, network.units)
            for link in np.flatnonzero(network.is_pipe).tolist()
        },
        "diameter": {
            link: diameter_doubt(network.diameter[link], network.units) for link in np.flatnonzero(fixed).tolist()
        },
    }
    for field, by_link in doubts.items():
        doubtful = {link: doubt for link, doubt in by_link.items() if doubt}
        if sized[list(doubtful)].any() or len(doubtful) > network.is_pipe.sum() / 2:
            for link, doubt in doubtful.items():
                findings.fault(doubt, network.name, tr("pipe {id}", id=network.link_ids[link]), field)
        elif doubtful:
            pipes = listing(network.link_ids[link] for link in doubtful)
            findings.warn(
                tr("The {field} of the pipes {pipes} is implausible. It is used as it is.", field=field, pipes=pipes)
            )


def vet(problem: Problem, designing: bool, findings: Findings) -> None:
    network = problem.network
    _state_conventions(problem, findings)
    _refuse_crossed_limits(problem, findings)
    kept, optional = problem.pipes_with(Action.KEEP), problem.pipes_with(Action.OPTIONAL)
    no_size = tr('A pipe that is kept needs a diameter. Enter one, or change its action to "size".')
    _refuse(network, kept & lacks_diameter(network.diameter) & network.initially_open, "diameter", no_size, findings)
    switched = (network.link_kind == LinkKind.CHECK_VALVE_PIPE) | network.is_controlled
    no_choice = tr('A pipe with a check valve or a control cannot be optional. Change its action to "size".')
    _refuse(network, optional & switched, "action", no_choice, findings)
    if designing:
        _refuse_closed_off(problem, findings)
    _warn_of_one_instant(problem, designing, findings)


def _refuse(network: Network, pipes: Bools, field: str, problem: str, findings: Findings) -> None:
    for link in np.flatnonzero(pipes).tolist():
        findings.fault(problem, network.name, tr("pipe {id}", id=network.link_ids[link]), field)


def _state_conventions(problem: Problem, findings: Findings) -> None:
    network, limits = problem.network, problem.limits
    units = network.units
    findings.assume(
        tr(
            "Head loss by {formula}; flows in {flow}, lengths and heads in {length}, diameters in {diameter}.",
            formula=network.formula.label,
            flow=units.flow.symbol,
            length=units.length.symbol,
            diameter=units.diameter.symbol,
        )
    )
    if limits.min_pressure:
        shown = f"{limits.min_pressure:g} m" + (f" ({limits.min_pressure / units.pressure.si:.1f} psi)" * units.us)
        findings.assume(tr("The minimum pressure is {pressure}.", pressure=shown))
    if own := {*limits.node_min_pressure, *limits.node_max_pressure}:
        findings.assume(tr("Nodes with pressure limits of their own: {nodes}.", nodes=listing(sorted(own))))
    for row in InpText(network.inp).rows("OPTIONS"):
        if row.starts("DEMAND", "MULT") and float(row.word(2, "1")) != 1:
            findings.assume(tr("The model multiplies every demand by {factor:g}.", factor=float(row.word(2))))


def _refuse_crossed_limits(problem: Problem, findings: Findings) -> None:
    crossed = np.any([bounds.max_pressure < bounds.min_pressure for bounds in problem.bounds], axis=0)
    for node in np.flatnonzero(crossed).tolist():
        message = tr("The maximum pressure is below the minimum. Correct it, or clear it for no limit.")
        findings.fault(message, feature=tr("node {id}", id=problem.network.node_ids[node]))


def _refuse_closed_off(problem: Problem, findings: Findings) -> None:
    """No choice of sizes brings water through a pipe that is closed for good."""
    network = problem.network
    may_open = network.initially_open | network.is_controlled | ~network.is_pipe | problem.pipes_with(Action.OPTIONAL)
    may_open[[network.link_index[name] for case in problem.load_cases for name in case.links_open]] = True
    sources = ~network.is_junction
    dry = reached(sources, network.start, network.end) & ~reached(
        sources, network.start[may_open], network.end[may_open]
    )
    if dry.any():
        closed = ~may_open & (dry[network.start] | dry[network.end])
        message = "Nodes {nodes} are cut off from every source by the closed pipes {pipes}. Open one, or delete them."
        nodes, pipes = np.array(network.node_ids)[dry], np.array(network.link_ids)[closed]
        findings.fault(tr(message, nodes=listing(nodes, 30), pipes=listing(pipes)), network.name)


def _warn_of_one_instant(problem: Problem, designing: bool, findings: Findings) -> None:
    network = problem.network
    factors: dict[str, set[str]] = {}
    for row in InpText(network.inp).rows("PATTERNS"):
        factors.setdefault(row.words[0], set()).update(re.sub(r"\.0*$", "", word) for word in row.words[1:])
    if any(len(own) > 1 for own in factors.values()):
        findings.warn(
            tr("The model has patterns, and only the start of its run is simulated. That may not be the peak.")
        )
    if network.is_tank.any() and designing:
        message = (
            "The pipes are sized for one instant, in which the tanks ({tanks}) never run dry. The design may live off "
            "them and be unable to refill them. Keep the mains that fill them, and check it with a run over time."
        )
        findings.warn(tr(message, tanks=listing(np.array(network.node_ids)[network.is_tank])))
