"""The outages of a network that has isolation valves: the segments between them."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.arrays import Bools
from ...model.errors import Caveat, Findings
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.segments import IsolationValve, segments_of
from ...model.pipes.twins import twins_in
from ...model.problem import Problem
from ...model.scenario import Outage
from ...text import listing, tr
from ..pipes.as_built import pipework_as_built


def segment_outages(
    problem: Problem, valves: Sequence[IsolationValve], designing: bool, findings: Findings
) -> list[Outage]:
    """Make an outage of each segment. In a design, every pipe that may be built is taken to be there."""
    network = problem.network
    may_be_open = problem.may_be_open.copy()
    if designing:
        _warn_of_optional(network, problem.pipes_with(Action.OPTIONAL), valves, findings)
    else:
        may_be_open &= ~network.is_pipe | (pipework_as_built(problem, Findings()).diameter > 0)
    segments = segments_of(network, valves, may_be_open)
    if not valves:
        message = "No isolation valve is on this network, so any burst shuts it up to its tanks and pumps. Add them."
        findings.warn(Caveat(tr(message)))
    message = (
        "The isolation valves ({count}) are taken to be open, and to shut when needed; their fields are not read. "
        "Tanks, reservoirs, pumps and the model's valves are taken to be able to shut too, and so bound a segment. A "
        "parallel pipe has the valves of the pipe beside it."
    )
    findings.assume(tr(message, count=len(set(valves))))
    return segments


def _warn_of_optional(network: Network, optional: Bools, valves: Sequence[IsolationValve], findings: Findings) -> None:
    """Warn of pipes that join their two ends in one segment only if they are built."""
    settled = {valve.pipe for valve in valves} | {network.link_ids[twin] for twin in twins_in(network)}
    joining = optional & network.is_junction[network.start] & network.is_junction[network.end]
    if unsure := [pipe for pipe in network.links_named(joining) if pipe not in settled]:
        message = (
            "These optional pipes have no isolation valve, and the segments are those with them built: {ids}. If the "
            "design leaves one out, check that design, since its segments are then smaller."
        )
        findings.warn(Caveat(tr(message, ids=listing(unsure))))
