"""A network and the criteria of an analysis, put together as a job. They are read as for a check."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from .. import pipeline
from ..epanet.inp.write import designed_network
from ..formulation.limits.simulated import with_suction
from ..formulation.limits.suction import suction_of
from ..formulation.loading import Job, limits_of, stop_if, with_pipe_choices
from ..formulation.notes import note_problem
from ..formulation.origin import origin_of
from ..formulation.pipes.earlier_splits import with_second_sizes
from ..formulation.reading import Source, StatedInputs, read_inputs
from ..formulation.safety.outages import outages_of, with_outages
from ..formulation.scenarios import hydrants_of, scenarios_of
from ..formulation.scheme.earlier_breaks import with_stored_breaks
from ..formulation.shared_tables import Others
from ..formulation.timing import Timing, timing_of
from ..formulation.validation import refuse_oversize, validate_inp
from ..hydraulics.operation.existing import Existing
from ..model.errors import Findings, InputError
from ..model.hydrants import Hydrant
from ..model.inputs.analyses import FIRE_FLOW, Analysis
from ..model.inputs.criteria import ALL_HYDRANTS, CRITERIA, Criteria
from ..model.inputs.origin import InputFile, Origin
from ..model.inputs.points import PointLayer
from ..model.inputs.sheet import split_source
from ..model.pipes.pipework import Pipework
from ..model.problem import Problem
from ..model.scenario import Outage
from ..storage.encoding import note_encoding
from ..text import listing, tr

HYDRANT_LAYER = "hydrant_layer"
"""Its name as an argument, and among a problem's inputs."""


class Fire(NamedTuple):
    """One hydrant that is to be opened."""

    junction: str
    required: float | None
    point: Hydrant | None = None


class SplitMains(NamedTuple):
    """The problem with a junction at each hydrant that is a point of its own."""

    problem: Problem
    pipe_of: Mapping[str, str]
    """The user's pipe of each piece that was added."""
    pipework: Pipework
    """Of the user's pipes."""


@dataclass(frozen=True, eq=False)
class AnalysisJob(Job):
    """A job whose problem has one scenario: the analysis's load and limits, with no fire and no pipe out."""

    fires: tuple[Fire, ...] = ()
    split: SplitMains | None = None
    outages: tuple[Outage, ...] = ()


def load_analysis(
    analysis: Analysis,
    source: Source,
    criteria: Criteria,
    cancelled: Callable[[], bool] = lambda: False,
    hydrant_layer: Path | PointLayer | None = None,
    hydrant_fields: Mapping[str, str] | None = None,
) -> AnalysisJob:
    """Read what an analysis needs, or raise `InputError`. `hydrant_fields` are the user's names in that layer."""
    started = time.monotonic()
    _refuse_other_criteria(analysis, criteria)
    findings = Findings()
    inputs = read_inputs(source, criteria, False, Others(), findings, lambda: stop_if(cancelled))
    inputs = replace(inputs, numbers=_numbers_taken(analysis, inputs.numbers, findings))
    findings.raise_faults()

    timing = timing_of(inputs.network, inputs.at, None)
    job = AnalysisJob(_usual_problem(inputs, criteria, timing, findings), inputs.converted)
    if analysis is FIRE_FLOW:
        job = _with_fires(job, inputs, criteria, hydrant_layer is not None, findings)
    else:
        job = _with_outages(job, inputs, timing, findings)
    refuse_oversize(int(inputs.network.is_pipe.sum()), 1, len(job.fires) + len(job.outages))
    _note(job, timing, findings)
    findings.raise_faults()

    origin = origin_of(source, criteria, inputs.numbers, inputs.converted.reading if inputs.converted else "")
    job = _in_pieces(replace(job, problem=replace(job.problem, origin=origin)), findings)
    if hydrant_layer is None:
        job = replace(job, problem=_finished(job.problem, findings))
    else:
        job = _with_points(job, hydrant_layer, hydrant_fields, findings, cancelled)
    return replace(job, seconds=time.monotonic() - started)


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
        findings.fault(tr("{label}: This analysis needs it. Enter one.", label=CRITERIA[analysis.required].title))
    if unused := [name for name in numbers if name not in analysis.criteria]:
        findings.assume(tr("Of the design code, this analysis does not use: {names}.", names=listing(unused)))
    return {name: value for name, value in numbers.items() if name in analysis.criteria}


def _usual_problem(inputs: StatedInputs, criteria: Criteria, timing: Timing | None, findings: Findings) -> Problem:
    """Make the problem of the model's own demands, at the time and with the peak factor that are asked for."""
    numbers = {name: value for name, value in inputs.numbers.items() if name == "peak_factor"}
    scenarios = scenarios_of(inputs.network, [], {}, numbers, timing, findings)
    limits = replace(limits_of(criteria, inputs.numbers, inputs.nodes), node_max_pressure={})
    problem = Problem(inputs.network, None, limits, scenarios, inputs.rules, at=timing.clock if timing else None)
    return with_pipe_choices(problem, inputs, criteria, False, findings)


def _with_fires(
    job: AnalysisJob, inputs: StatedInputs, criteria: Criteria, has_layer: bool, findings: Findings
) -> AnalysisJob:
    """List the junctions that are hydrants, and give the problem the limits of a fire."""
    network = inputs.network
    marked = hydrants_of(inputs.nodes)
    names = network.nodes_named(network.has_limits)
    if criteria.hydrants != ALL_HYDRANTS:
        names = [name for name in names if name in marked]
    if names and has_layer:
        message = "Only the hydrants of the layer are analysed, and NOT the junctions that are hydrants too ({count})."
        findings.warn(tr(message, count=len(names)))
    elif not names and not has_layer:
        message = (
            'No hydrant is marked. Mark them with a 1 in the nodes\' field "hydrant" or in the table of limits by '
            'node, give a layer of hydrants, or set the hydrants to "all" to try every junction.'
        )
        findings.fault(tr(message))
    (usual,) = job.problem.scenarios
    scenario = replace(
        usual,
        name=tr("no fire"),
        load=replace(usual.load, has_fire=True),
        # A junction that is marked as a hydrant serves someone, so it is no pump's suction side, as in a design.
        fire=dict.fromkeys(marked, 0.0),
        min_pressure=inputs.numbers["fire_pressure"],
        max_velocity=inputs.numbers.get("fire_velocity"),
    )
    fires = tuple(Fire(name, marked.get(name) or inputs.numbers.get("fire_flow")) for name in names)
    return replace(job, problem=replace(job.problem, scenarios=(scenario,)), fires=fires)


def _with_outages(job: AnalysisJob, inputs: StatedInputs, timing: Timing | None, findings: Findings) -> AnalysisJob:
    """List the outages, and give the problem their load and their limit."""
    problem = job.problem
    outages = outages_of(problem, inputs.valves, False, findings)
    if not outages:
        raise InputError(tr("The network has no open pipe to take out."))
    last = with_outages(problem, outages, inputs.numbers, timing, findings).scenarios[-1]
    scenario = replace(last, name=tr("no pipe out"), outage=None, series="")
    return replace(job, problem=replace(problem, scenarios=(scenario,)), outages=tuple(outages))


def _note(job: AnalysisJob, timing: Timing | None, findings: Findings) -> None:
    """Note what a check would, with the analysis's pressure as the minimum that is spoken of."""
    problem = job.problem
    network = problem.network
    if job.converted is None:
        note_encoding(network.name, network.encoding, network.is_encoding_guessed, findings)
        validate_inp(problem, False, findings)
    limits = replace(problem.limits, min_pressure=problem.scenarios[0].min_pressure)
    note_problem(replace(problem, limits=limits), Criteria(), {}, timing, False, findings, is_analysis=True)


def _in_pieces(job: AnalysisJob, findings: Findings) -> AnalysisJob:
    """Cut the pipes whose features have a second size or pressure breaks. The pieces of one go out together."""
    whole = job.problem.network
    problem = with_second_sizes(job.problem, job.converted.links if job.converted else (), False, findings)
    problem = with_stored_breaks(problem, job.converted, False, findings)
    added = {pipe: piece for pipe, piece in problem.network.next_piece_ids.items() if piece not in whole.link_index}
    return replace(job, problem=problem, outages=tuple(outage.with_pieces(added) for outage in job.outages))


def _with_points(
    job: AnalysisJob,
    layer: Path | PointLayer,
    fields: Mapping[str, str] | None,
    findings: Findings,
    cancelled: Callable[[], bool],
) -> AnalysisJob:
    """Split the mains, with the sizes that are to be analysed, at the hydrants of a layer."""
    from ..gis.points.hydrants import join_hydrants  # brings in shapely

    checked = pipeline.check(job.problem, cancelled)
    findings.warnings += checked.problem.warnings
    joined = join_hydrants(designed_network(job.problem, checked.pipework), layer, job.converted, findings, fields)
    problem = replace(job.problem, origin=_with_layer(job.problem.origin, layer))
    split = Problem(joined.network, None, problem.limits, problem.scenarios, at=problem.at, origin=problem.origin)
    usual = problem.limits.numbers.get("fire_flow")
    fires = tuple(Fire(point.junction, point.required_flow or usual, point) for point in joined.hydrants)
    mains = SplitMains(_finished(split, findings), joined.pipe_of, checked.pipework)
    return replace(job, problem=_with_findings(problem, findings), fires=fires, split=mains)


def _with_layer(origin: Origin, layer: Path | PointLayer) -> Origin:
    """Add the layer of hydrants to the inputs, which a report lists and no output may replace."""
    origin = replace(origin, inputs={**origin.inputs, HYDRANT_LAYER: layer.name})
    if isinstance(layer, PointLayer):
        return replace(origin, tables={**origin.tables, HYDRANT_LAYER: layer.sha256})
    path = split_source(layer)[0]
    if not path.is_file():  # a folder, such as a file geodatabase
        return origin
    file = InputFile(path.resolve(), sha256(path.read_bytes()).hexdigest())
    return replace(origin, files={**origin.files, HYDRANT_LAYER: file})


def _finished(problem: Problem, findings: Findings) -> Problem:
    """Ease the limits on the suction sides of pumps, as for a design."""
    return _with_findings(with_suction(problem, suction_of(problem, Existing(problem)), findings), findings)


def _with_findings(problem: Problem, findings: Findings) -> Problem:
    return replace(problem, assumptions=tuple(findings.assumptions), warnings=tuple(findings.warnings))
