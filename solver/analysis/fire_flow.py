"""The available fire flow of every hydrant, and what the user should know of those figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

from ..model.constraints.base import Constraint
from ..model.constraints.pressure import MinPressure
from ..model.constraints.velocity import MaxVelocity
from ..model.constraints.violation import Breach
from ..model.errors import Caveat
from ..model.inputs.progress import Watcher
from ..model.problem import Problem
from ..model.results.fire_flow import FireFlows, FlowLimit, HydrantFlow
from ..model.results.verdict import Condition
from ..model.units import shown
from ..text import listing, tr
from ..verification.flow_tests import extrapolation_warnings
from ..verification.hydrants.flow_search import LEAST_FLOW, MOST_FLOW
from ..verification.hydrants.open_hydrant import OpenHydrant, Rig
from .loading import AnalysisJob, SplitMains
from .session import Session


def run_fireflow(job: AnalysisJob, watcher: Watcher) -> FireFlows:
    """Open each hydrant in turn. Raises `OpusError` if the watcher cancels."""
    numbers = job.problem.limits.numbers
    fire_velocity = numbers.get("fire_velocity", numbers.get("max_velocity"))
    problem = job.problem if job.split is None else job.split.problem
    with closing(Session(problem, watcher)) as session:
        rig = Rig(session.simulator, session.scenario, session.usual_state, session.is_dry)
        flows = []
        beyond_curve = []
        tested_flows = []
        for fire in session.watched(tr("Fire flows"), job.fires):
            hydrant = OpenHydrant(rig, fire.junction, _fire_constraints(session, fire.junction))
            flow = hydrant.analyse(fire.required)
            flows.append(flow if fire.point is None else replace(flow, id=fire.point.id, point=fire.point))
            session.alerts += hydrant.alerts
            tested_flows.append(hydrant.tested_flows)
            if any(alert.condition is Condition.BEYOND_CURVE for alert in hydrant.alerts):
                beyond_curve.append(flows[-1].id)
        flows = _without_needless_verdicts(session, flows)
        _note_method(session, fire_velocity)
        _warn_of_usual_state(session)
        _warn_of_hydrants(session, flows, beyond_curve)
        _warn_of_flow_tests(session, tested_flows)
        result = FireFlows(
            **session.record(),
            hydrants=tuple(flows),
            fire_pressure=numbers["fire_pressure"],
            fire_velocity=fire_velocity,
            low_without_fire=tuple(_failing(session, Breach.LOW_PRESSURE)),
        )
    return result if job.split is None else _unsplit(result, job.problem, job.split)


def _fire_constraints(session: Session, hydrant: str) -> list[Constraint]:
    """Give the limits that a check would hold this hydrant's fire to."""
    problem = session.problem
    node = session.network.node_index[hydrant]
    (usual,) = problem.constraints
    # The hydrant draws, so it is neither exempt nor a suction side. No other junction's limit changes.
    burning = replace(session.scenario, fire={hydrant: LEAST_FLOW})
    stated = MinPressure.stated(problem.network, problem.limits, burning)
    limit = usual.min_pressure.copy()
    limit[node] = stated.limit[node]
    velocity = usual.find(MaxVelocity)
    return [replace(stated, limit=limit), *([] if velocity is None else [velocity])]


def _unsplit(result: FireFlows, problem: Problem, split: SplitMains) -> FireFlows:
    """Speak of the user's network again, and of the whole of each main that was split."""
    hydrants = tuple(
        replace(hydrant, limited_by=split.pipe_of.get(hydrant.limited_by or "", hydrant.limited_by))
        if hydrant.limit is FlowLimit.VELOCITY
        else hydrant
        for hydrant in result.hydrants
    )
    return replace(result, problem=problem, pipework=split.pipework, hydrants=hydrants)


def _without_needless_verdicts(session: Session, flows: list[HydrantFlow]) -> list[HydrantFlow]:
    """Require no flow of a junction that is a hydrant only because all are, and that a design would not fail."""
    network = session.network

    def is_excused(flow: HydrantFlow) -> bool:
        if flow.passes is not False or flow.point is not None or flow.id in session.scenario.fire:
            return False
        node = network.node_index[flow.id]
        return bool(session.problem.is_suction[node] or (flow.limit is FlowLimit.CUT_OFF and not session.is_dry[node]))

    excused = {
        flow.id: replace(flow, required=None, required_pressure=None, passes=None) for flow in flows if is_excused(flow)
    }
    if excused:
        message = (
            "The junctions {nodes} are not marked as hydrants, and are shut in or on the suction side of a pump. No "
            "flow is required of them."
        )
        session.findings.assume(tr(message, nodes=listing(excused)))
    return [excused.get(flow.id, flow) for flow in flows]


def _warn_of_flow_tests(session: Session, tested_flows: Sequence[Mapping[int, float]]) -> None:
    """Warn where the available flows take more from a source than its flow test can vouch for."""
    for link in session.network.flow_tests:
        drawn = max((flows.get(link, 0.0) for flows in tested_flows), default=0.0)
        session.findings.warnings += extrapolation_warnings(session.problem.network, link, drawn)


def _failing(session: Session, breach: Breach) -> list[str]:
    """List the junctions or pipes that fail in this way with no fire, the worst first."""
    violations = sorted(session.usual.violations, key=lambda violation: -violation.amount)
    return [violation.element for violation in violations if violation.breach is breach]


def _note_method(session: Session, fire_velocity: float | None) -> None:
    assume = session.findings.assume
    message = (
        "Each hydrant is opened alone, on top of the demands. Its flow is what the mains can deliver at its junction: "
        "the loss in the hydrant and its branch is not counted. Its static pressure is that with the demands and no "
        "fire."
    )
    assume(tr(message))
    (constraints,) = session.problem.constraints
    if higher := session.network.nodes_named(
        constraints.min_pressure > session.problem.limits.numbers["fire_pressure"]
    ):
        message = (
            "The nodes {nodes} keep their own, higher minimums in a fire, as in a check. To hold them to the fire "
            "pressure, give a general minimum pressure above it."
        )
        assume(tr(message, nodes=listing(higher)))
    if fire_velocity is None:
        assume(tr("No maximum velocity is given for a fire, so only the pressure limits the flows."))
    else:
        velocity = shown(fire_velocity, session.network.units.velocity)
        assume(tr("The maximum velocity in a fire is {velocity}.", velocity=velocity))


def _warn_of_usual_state(session: Session) -> None:
    warn = session.findings.warn
    if low := _failing(session, Breach.LOW_PRESSURE):
        message = (
            "The junctions {nodes} are below their minimum pressure with NO fire, so no hydrant has any flow "
            "available. Check their elevations. If they serve no one, exempt nodes with no demand, or give them a "
            "lower minimum in the table of limits by node. An exempt node still needs a pressure of 0."
        )
        warn(Caveat(tr(message, nodes=listing(low))))
    if fast := _failing(session, Breach.HIGH_VELOCITY):
        message = (
            "The pipes {pipes} run faster than the limit with NO fire, so no hydrant has any flow available. Check "
            "their diameters, or give a higher maximum velocity in a fire."
        )
        warn(Caveat(tr(message, pipes=listing(fast))))


def _warn_of_hydrants(session: Session, flows: Sequence[HydrantFlow], beyond_curve: Sequence[str]) -> None:
    warn = session.findings.warn

    def limited_by(limit: FlowLimit) -> list[str]:
        return [hydrant.id for hydrant in flows if hydrant.limit is limit]

    if names := limited_by(FlowLimit.CUT_OFF):
        message = "Closed links shut off the hydrants {nodes}. Check the valves, pumps and closed pipes that feed them."
        warn(tr(message, nodes=listing(names)))
    if names := limited_by(FlowLimit.UNSOLVED):
        message = (
            "EPANET does not converge above the flows that are given for the hydrants {nodes}, which may be able to "
            "give more. Check the valves, the pumps and their controls."
        )
        warn(tr(message, nodes=listing(names)))
    if names := limited_by(FlowLimit.NONE):
        message = (
            "Nothing in the model limits the hydrants {nodes}, even at {flow}. That is no real flow: model the main "
            "or the pump that feeds them."
        )
        warn(Caveat(tr(message, nodes=listing(names), flow=shown(MOST_FLOW, session.network.units.flow))))
    if names := [flow.id for flow in flows if flow.passes and flow.available < (flow.required or 0.0)]:
        message = (
            "The hydrants {nodes} meet the limits at their required flow, but NOT at some lower flows, as where a "
            "pump starts only once the pressure has fallen. Check the controls."
        )
        warn(Caveat(tr(message, nodes=listing(names))))
    if beyond_curve:
        message = "At the flows of the hydrants {nodes} a pump runs past the end of its curve, so they may be too high."
        warn(Caveat(tr(message, nodes=listing(beyond_curve))))
