"""A network and the criteria of an analysis, put together as a job. They are read as for a check."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..formulation.limits.simulated import _with_suction
from ..formulation.limits.suction import suction_of
from ..formulation.loading import Job, _limits, _raise_if, _with_pipe_choices
from ..formulation.notes import note_problem
from ..formulation.origin import origin_of
from ..formulation.reading import Source, StatedInputs, read_inputs
from ..formulation.scenarios import Hydrants, hydrants_of, scenarios_of
from ..formulation.shared_tables import Others
from ..formulation.timing import Timing, timing_of
from ..formulation.validation import validate_inp
from ..hydraulics.operation.existing import Existing
from ..model.errors import Findings, InputError
from ..model.inputs.analyses import FIRE_FLOW, Analysis
from ..model.inputs.criteria import ALL_HYDRANTS, CRITERIA, Criteria
from ..model.problem import Problem
from ..model.scenario import Outage, Scenario
from ..storage.encoding import note_encoding
from ..text import listing, tr


@dataclass(frozen=True, eq=False)
class AnalysisJob(Job):
    """A job whose problem has one scenario: the analysis's load and limits, with no fire and no pipe out."""

    hydrants: Hydrants = field(default_factory=dict)
    """By junction id, the flow that is required, if any."""
    outages: tuple[Outage, ...] = ()


def load_analysis(
    analysis: Analysis, source: Source, criteria: Criteria, cancelled: Callable[[], bool] = lambda: False
) -> AnalysisJob:
    """Read what an analysis needs, or raise `InputError`."""
    started = time.monotonic()
    _refuse_other_criteria(analysis, criteria)
    findings = Findings()
    inputs = read_inputs(source, criteria, False, Others(), findings, lambda: _raise_if(cancelled))
    inputs = replace(inputs, numbers=_numbers_taken(analysis, inputs.numbers, findings))
    network = inputs.network
    hydrants = _hydrants(inputs, criteria, findings) if analysis is FIRE_FLOW else {}
    findings.raise_faults()

    timing = timing_of(network, inputs.at, None)
    scenario = _usual_load(inputs, timing, findings)
    scenario = _before_fire(scenario, inputs) if analysis is FIRE_FLOW else scenario
    limits = _limits(criteria, inputs.numbers, inputs.nodes)
    problem = Problem(network, None, limits, (scenario,), inputs.rules, at=timing.clock if timing else None)
    problem = _with_pipe_choices(problem, inputs, criteria, False, findings)
    if inputs.converted is None:
        note_encoding(network.name, network.encoding, network.is_encoding_guessed, findings)
        validate_inp(problem, False, findings)
    _note(problem, timing, findings)
    findings.raise_faults()

    problem = _with_suction(problem, suction_of(problem, Existing(problem)), findings)
    origin = origin_of(source, criteria, inputs.numbers, inputs.converted.reading if inputs.converted else "")
    problem = replace(
        problem, origin=origin, assumptions=tuple(findings.assumptions), warnings=tuple(findings.warnings)
    )
    return AnalysisJob(problem, inputs.converted, time.monotonic() - started, hydrants)


def _refuse_other_criteria(analysis: Analysis, criteria: Criteria) -> None:
    values = {name: getattr(criteria, name) for name in CRITERIA if name not in analysis.criteria}
    if stated := [name for name, value in values.items() if value not in (None, "") and value is not False]:
        message = "The analysis {analysis} does not take {names}. Leave that out. It takes: {taken}."
        raise InputError(
            tr(message, analysis=analysis.name, names=", ".join(stated), taken=", ".join(analysis.criteria))
        )


def _numbers_taken(analysis: Analysis, numbers: Mapping[str, float], findings: Findings) -> dict[str, float]:
    """Leave out what a design code asks that is not for this analysis."""
    if analysis.required not in numbers:
        findings.fault(tr("{label}: This analysis needs it. Enter one.", label=tr(CRITERIA[analysis.required].label)))
    if unused := [name for name in numbers if name not in analysis.criteria]:
        findings.assume(tr("Of the design code, this analysis does not use: {names}.", names=listing(unused)))
    return {name: value for name, value in numbers.items() if name in analysis.criteria}


def _hydrants(inputs: StatedInputs, criteria: Criteria, findings: Findings) -> Hydrants:
    """Give each hydrant its required flow, in the order of the junctions."""
    network = inputs.network
    marked = hydrants_of(inputs.nodes)
    names = network.nodes_named(network.is_junction)
    if criteria.hydrants != ALL_HYDRANTS:
        names = [name for name in names if name in marked]
    if not names:
        message = (
            'No hydrant is marked. Mark them with a 1 in the nodes\' field "hydrant" or in the table of limits by '
            'node, give a layer of hydrants, or choose the hydrants "all" to try every junction.'
        )
        findings.fault(tr(message))
    return {name: marked.get(name) or inputs.numbers.get("fire_flow") for name in names}


def _usual_load(inputs: StatedInputs, timing: Timing | None, findings: Findings) -> Scenario:
    """Make the scenario of the model's own demands, at the time and with the peak factor that are asked for."""
    numbers = {name: value for name, value in inputs.numbers.items() if name == "peak_factor"}
    (scenario,) = scenarios_of(inputs.network, [], {}, numbers, timing, findings)
    return scenario


def _before_fire(scenario: Scenario, inputs: StatedInputs) -> Scenario:
    """Give a scenario the limits of a fire, with the hydrants still closed."""
    return replace(
        scenario,
        name=tr("no fire"),
        load=replace(scenario.load, has_fire=True),
        # A junction that is marked as a hydrant serves someone, so it is no pump's suction side, as in a design.
        fire=dict.fromkeys(hydrants_of(inputs.nodes), 0.0),
        min_pressure=inputs.numbers["fire_pressure"],
        max_velocity=inputs.numbers.get("fire_velocity"),
    )


def _note(problem: Problem, timing: Timing | None, findings: Findings) -> None:
    """Note what a check would, with the analysis's pressure as the minimum that is spoken of."""
    limits = replace(problem.limits, min_pressure=problem.scenarios[0].min_pressure, node_max_pressure={})
    note_problem(replace(problem, limits=limits), Criteria(), {}, timing, False, findings)
