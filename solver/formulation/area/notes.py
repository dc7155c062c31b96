"""What the user should know of how the study area, and today's network, were understood."""

from __future__ import annotations

import numpy as np

from ...epanet.inp.text import InpText
from ...epanet.inp.write import REPLACED, pipe_rows
from ...hydraulics.operation.existing import Today, new_pipes
from ...model.arrays import Bools
from ...model.constraints.study_area import LOSS_TOLERANCE, TANK_TOLERANCE, VELOCITY_TOLERANCE, StudyArea
from ...model.errors import Caveat, Findings
from ...model.graph import parts
from ...model.pipes.action import Action
from ...model.plausible import lacks_diameter
from ...model.problem import Problem
from ...model.units import shown
from ...text import listing, tr


def note_study_area(problem: Problem, designing: bool, findings: Findings) -> None:
    """Say what is asked outside the study area, what is left out, and where today's network is in doubt."""
    area = problem.study_area
    if area is None:
        return
    today = Today(problem)
    _note_joined_zones(problem, today, findings)
    _note_works_without_fire(problem, today, findings)
    _note_works_without_demand(problem, today, findings)
    if area.nodes[problem.network.is_junction].all():
        message = (
            "The study area has every junction, so the limits apply in full at all of them. If that is not meant, "
            'give the existing pipes the action "keep".'
        )
        findings.warn(tr(message))
        return
    _note_limits(problem, area, findings)
    _note_left_out(area, findings)
    _note_sized_pipes(problem, today, designing, findings)
    _note_lost_sizes(problem, findings)


def _note_joined_zones(problem: Problem, today: Today, findings: Findings) -> None:
    """Warn of new pipes that bypass a pump, a valve or a closed pipe. The slack bounds no rise in the lower zone."""
    if taps := _taps_in_other_zones(problem, today):
        message = (
            "The new pipes JOIN PRESSURE ZONES, at the nodes {nodes}. Today water passes between those only through a "
            "pump or a valve, or not at all. Move a tap; or if that is meant, check the highest pressures and the "
            "tanks over time."
        )
        findings.warn(Caveat(tr(message, nodes=listing(taps))))


def _taps_in_other_zones(problem: Problem, today: Today) -> list[str]:
    """Name the taps of each set of joined new pipes that meets the mains of more than one zone."""
    network = problem.network
    count = len(network.node_ids)
    is_new = new_pipes(problem)
    is_free = ~is_new & network.initially_open & ~network.is_one_way & ~network.is_regulator
    zones = parts(count, network.start[is_free], network.end[is_free])
    is_laid = is_new & problem.may_be_open
    works = parts(count, network.start[is_laid], network.end[is_laid])
    ends = np.array([network.start, network.end])
    taps = np.intersect1d(ends[:, is_laid], ends[:, network.is_pipe & ~is_new])
    taps = taps[~today.unreached[taps]]
    return [network.node_ids[tap] for tap in taps if (zones[taps[works[taps] == works[tap]]] != zones[tap]).any()]


def _note_works_without_fire(problem: Problem, today: Today, findings: Findings) -> None:
    """Warn if the only fires are at the town's own hydrants, as when the works tap one and have none themselves."""
    on_fire = {node for scenario in problem.scenarios for node in scenario.fire}
    new_junctions = today.no_demands
    if on_fire and new_junctions and on_fire.isdisjoint(new_junctions):
        message = "No new junction has a fire, so the new pipes may be too small for one. Mark the new hydrants."
        findings.warn(Caveat(tr(message)))


def _note_works_without_demand(problem: Problem, today: Today, findings: Findings) -> None:
    """Warn if no new junction draws water, as when the lots were forgotten. A mere link between mains has none."""
    network = problem.network
    is_new = today.unreached & network.is_junction & ~network.is_split_point
    if is_new.any() and not network.has_demand[is_new].any():
        findings.warn(tr("No new junction has a base demand. If the works serve anyone, give them one."))


def _note_limits(problem: Problem, area: StudyArea, findings: Findings) -> None:
    message = (
        "Outside the study area a junction may fall {slack} below today's pressure, which is that without the new "
        "pipes and the new nodes' demands. In a fire, an outage or a refill it may fall to the stated minimum, if "
        "that is lower."
    )
    findings.assume(tr(message, slack=shown(area.slack, problem.network.units.pressure)))
    message = (
        "Outside the study area any other limit fails only if the works make things worse than today: a maximum "
        "pressure by the slack, a velocity by {velocity:.0%}, a head loss by {loss:.0%}, and a tank's refill or its "
        "time empty by {tank:.0%}. A tank that misses its refill today may lose the new demand besides."
    )
    findings.assume(tr(message, velocity=VELOCITY_TOLERANCE, loss=LOSS_TOLERANCE, tank=TANK_TOLERANCE))


def _note_left_out(area: StudyArea, findings: Findings) -> None:
    if area.hydrants_left_out:
        message = "Hydrants outside the study area ({count:,}) are left out: no fire is put there."
        findings.assume(tr(message, count=area.hydrants_left_out))
    if area.outages_left_out:
        message = (
            "Outages outside the study area ({count:,}) are left out. Those of the mains that meet the area count. "
            "For the others, run the analysis of criticality on the design."
        )
        findings.assume(tr(message, count=area.outages_left_out))


def _note_sized_pipes(problem: Problem, today: Today, designing: bool, findings: Findings) -> None:
    """Tell of pipes that have a diameter and are taken not to exist. If they do, today's pressures are too low."""
    network = problem.network
    is_bought = problem.pipes_with(Action.SIZE) | (problem.pipes_with(Action.OPTIONAL) & network.initially_open)
    in_doubt = is_bought & ~lacks_diameter(network.diameter)
    if not in_doubt.any():
        return
    message = tr(
        "The pipes {pipes} have a diameter, but are taken to be new, and so are not in today's network. Give any that "
        'exists the action "replace" or "keep".',
        pipes=listing(network.links_named(in_doubt)),
    )
    is_new = today.unreached
    if not designing and not _has_other_design(problem, in_doubt):  # or else that diameter is the design's own
        findings.assume(message)
    elif (in_doubt & ~is_new[network.start] & ~is_new[network.end]).any():
        findings.warn(Caveat(message))
    else:
        findings.warn(message)


def _has_other_design(problem: Problem, pipes: Bools) -> bool:
    """Tell whether the layers hold, for any of these pipes, a designed diameter that is not its own."""
    network = problem.network
    existing = dict(zip(network.links_named(pipes), network.diameter[pipes]))
    designed = {name: pipe.diameter for name, pipe in problem.as_built.items() if name in existing and pipe.diameter}
    return any(not np.isclose(diameter, existing[name], rtol=1e-4) for name, diameter in designed.items())


def _note_lost_sizes(problem: Problem, findings: Findings) -> None:
    """Warn of pipes that an earlier design has replaced in an EPANET file, which keeps no record of the old size."""
    network = problem.network
    rows = pipe_rows(InpText.of_network(network), network)
    may_be_replaced = problem.pipes_with(Action.REPLACE)
    replaced = [
        network.link_ids[link] for link, row in rows.items() if may_be_replaced[link] and REPLACED in row.comment
    ]
    if replaced:
        message = (
            "The file has only the new sizes of the replaced pipes {pipes}, so today's network is taken to have those. "
            "To compare with the old ones, check the design's layers."
        )
        findings.warn(Caveat(tr(message, pipes=listing(replaced))))
