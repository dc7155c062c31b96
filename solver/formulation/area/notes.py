"""What the user should know of how the study area, and today's network, were understood."""

from __future__ import annotations

from ...epanet.inp.text import InpText
from ...epanet.inp.write import REPLACED, pipe_rows
from ...hydraulics.operation.existing import Today
from ...model.constraints.study_area import LOSS_TOLERANCE, TANK_TOLERANCE, VELOCITY_TOLERANCE, StudyArea
from ...model.errors import Caveat, Findings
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
    if area.nodes[problem.network.is_junction].all():
        message = (
            "The study area has every junction, so the limits apply in full at all of them. If that is not meant, "
            'give the existing pipes the action "keep".'
        )
        findings.warn(tr(message))
        return
    _note_limits(problem, area, findings)
    _note_left_out(area, findings)
    _note_sized_pipes(problem, designing, findings)
    _note_lost_sizes(problem, findings)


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


def _note_sized_pipes(problem: Problem, designing: bool, findings: Findings) -> None:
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
    is_new = Today(problem).unreached
    if not designing:  # the pipes of a design that is checked all have one
        findings.assume(message)
    elif (in_doubt & ~is_new[network.start] & ~is_new[network.end]).any():
        findings.warn(Caveat(message))
    else:
        findings.warn(message)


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
