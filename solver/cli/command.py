"""`opus-water`: design, check and analyse networks on a machine with no QGIS."""

from __future__ import annotations

import argparse
import io
import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import api
from ..arguments import criteria_of, reading_of, report_options_of
from ..gis.schema.layers import Reading, parse_fields
from ..model.errors import InputError, OpusError
from ..model.inputs.analyses import CRITICALITY, FIRE_FLOW
from ..model.inputs.criteria import CRITERIA
from ..model.inputs.options import OPTIONS, Options
from ..model.inputs.progress import Watcher
from ..model.inputs.report_options import REPORT_OPTIONS
from ..model.inputs.sheet import split_source
from ..model.results.result import NoDesignError, Result
from ..model.units import Formula, Units
from ..operations.analyses import validate_analysis_output
from ..operations.front_outputs import validate_front_output
from ..operations.renewal import validate_plan_output
from ..report.saving import validate_design, validate_report, validate_tables, validate_tank_run
from ..report.summary import describe, json_object, warnings_of
from ..sources import source_of
from ..storage.atomic import together
from ..text import tr
from .analyses import analysis_object, analysis_warnings, progress_line
from .flags import parse_flags
from .front import adopted_design, find_front, front_object
from .plan import plan_object

# The exit statuses.
MET = 0
NOT_MET = 1
BAD_INPUT = 2  # as argparse gives for a bad flag
INTERRUPTED = 130  # 128 + SIGINT, as shells have it

_ANALYSES = (FIRE_FLOW.name, CRITICALITY.name)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of an id
    flags = parse_flags(arguments)
    try:
        _validate_outputs(flags)
        _validate_report_options(flags)
        if flags.command in _ANALYSES:
            return _analyse(flags)
        if flags.command == "front":
            return _front(flags)
        if flags.command == "plan":
            return _plan(flags)
        result = _design(flags) if flags.command == "design" else _check(flags)
    except NoDesignError as error:
        _print_result(error.closest, flags.json, summary=[])
        _note(str(error))
        return NOT_MET
    except OpusError as error:
        _note(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        _note(tr("The run was stopped, and gives no result."))
        return INTERRUPTED
    _print_result(result, flags.json, summary=describe(result))
    return MET if result.feasible else NOT_MET


def _validate_outputs(flags: argparse.Namespace) -> None:
    """Refuse an output that cannot be written, or that would overwrite an input, before any time is spent."""
    by_command = {**dict.fromkeys(_ANALYSES, validate_analysis_output), "front": validate_front_output}
    by_command["plan"] = validate_plan_output
    validators: dict[str, Callable[[Path, tuple[Path, ...]], None]] = {
        "out": by_command.get(flags.command, validate_design),
        "adopted": validate_design,
        "report": validate_report,
        "tables": validate_tables,
        "tank_run": validate_tank_run,
    }
    paths = {name: value for name, value in vars(flags).items() if isinstance(value, Path)}
    inputs = [path for name, path in paths.items() if name not in validators]
    for name, validate in validators.items():
        if name in paths:
            validate(paths[name], tuple(split_source(path)[0] for path in inputs))


def _validate_report_options(flags: argparse.Namespace) -> None:
    """Refuse a bad logo, and a profile through a node that the network lacks, before any time is spent."""
    profiles = report_options_of(_report_keywords(flags)).profiles
    if profiles.paths:
        keywords = _shared_keywords(flags)
        source, _ = source_of(flags.network, reading_of(keywords.pop("reading")))
        job = api.load(source, criteria_of(keywords), flags.command == "design", lambda: False)
        profiles.validate(job.problem.network.node_index)


def _report_keywords(flags: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(flags, name) for name in REPORT_OPTIONS if name in flags}


def _check(flags: argparse.Namespace) -> Result:
    result = api.check(flags.network, **_shared_keywords(flags))
    _write(result, flags)
    return result


def _analyse(flags: argparse.Namespace) -> int:
    result: api.FireFlows | api.Criticality
    with progress_line(sys.stderr) as watcher:
        keywords = {**_shared_keywords(flags), "watcher": watcher}
        if flags.command == FIRE_FLOW.name:
            result = api.fireflow(flags.network, hydrant_layer=flags.hydrant_layer, **keywords)
        else:
            result = api.criticality(flags.network, **keywords)
    with together():
        warnings = [*analysis_warnings(result), *(result.save(flags.out) if flags.out else ())]
        _write_reports(result, flags)
    lines = [json.dumps(analysis_object(result, warnings))] if flags.json else api.describe_analysis(result)
    _print(result.assumptions, warnings, lines)
    return MET if result.passes else NOT_MET


def _front(flags: argparse.Namespace) -> int:
    with _stop_on_interrupt() as watcher:
        front = find_front(flags, _shared_keywords(flags), watcher)
    warnings = [*front.warnings, *front.save(flags.out)]  # first, so that a number that it lacks loses no run
    adopted = adopted_design(front, flags)
    with together():
        if adopted and flags.adopted:
            adopted.save(flags.adopted)
        _write_reports(adopted or front, flags)
    lines = [*api.describe_front(front), *(describe(adopted) if adopted else ())]
    warnings = list(dict.fromkeys([*warnings, *(adopted.warnings if adopted else ())]))
    _print(front.assumptions, warnings, [json.dumps(front_object(front, adopted, warnings))] if flags.json else lines)
    return MET


def _plan(flags: argparse.Namespace) -> int:
    asked = {name: getattr(flags, name) for name in ("budgets", "seed", "evaluations", "seconds")}
    with _stop_on_interrupt() as watcher:
        plan = api.plan(flags.network, **_shared_keywords(flags), **asked, watcher=watcher)
    with together():
        warnings = [*plan.warnings, *plan.save(flags.out)]
        _write_reports(plan, flags)
    lines = [json.dumps(plan_object(plan, warnings))] if flags.json else api.describe_plan(plan)
    _print(plan.assumptions, warnings, lines)
    return MET if plan.feasible else NOT_MET


def _design(flags: argparse.Namespace) -> Result:
    settings = {name: getattr(flags, name) for name in ("method", "seed", "evaluations", "seconds")}
    settings["options"] = Options(**{name: getattr(flags, name) for name in OPTIONS})
    if flags.working and flags.out.suffix.lower() != ".gpkg":
        raise InputError(tr("OPUS's working layers need a GeoPackage, so --out must be a .gpkg."))
    try:
        with _stop_on_interrupt() as watcher:
            result = api.design(flags.network, **_shared_keywords(flags), **settings, watcher=watcher)
    except NoDesignError as error:
        if flags.closest and isinstance(error.closest, api.Result):
            _write(error.closest, flags)
        elif flags.report or flags.tables:
            _note(tr("No report is written. Add --closest to get the report of the closest design."))
        raise
    has_trace = bool(result.run and result.run.traces)
    if flags.working and not has_trace:
        _note(tr("There are no working layers to write, since OPUS did not finish."))
    _write(result, flags, with_trace=flags.working and has_trace)
    return result


def _shared_keywords(flags: argparse.Namespace) -> dict[str, Any]:
    """Collect the keywords that every command's function takes: its criteria, and the reading."""
    reading = Reading(
        units=Units(flags.units) if flags.units else None,
        formula=Formula(flags.headloss) if flags.headloss else None,
        roughness=flags.roughness,
        tolerance=flags.tolerance,
        fields=parse_fields(";".join(flags.fields)),
        designed_sizes=not flags.present_sizes,
        repair=flags.repair,
    )
    criteria = {name: getattr(flags, name) for name in CRITERIA if name in flags}
    return {**criteria, "columns": "; ".join(flags.columns), "reading": reading}


@contextmanager
def _stop_on_interrupt() -> Iterator[Watcher]:
    """Have Ctrl-C end the search, so that the best design so far is kept."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        _note(tr("The best design so far is being judged. This step cannot be interrupted."))

    previous_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        yield Watcher(cancelled=stop.is_set)
    finally:
        signal.signal(signal.SIGINT, previous_handler)


def _write(result: api.Result, flags: argparse.Namespace, with_trace: bool = False) -> None:
    """Write all the files that were asked for, or none."""
    with together():
        if flags.command == "design":
            result.save(flags.out, with_trace)
        if flags.tank_run:
            result.save_tank_run(flags.tank_run)
        _write_reports(result, flags)


def _write_reports(
    result: api.Result | api.Front | api.RenewalPlan | api.FireFlows | api.Criticality, flags: argparse.Namespace
) -> None:
    if flags.report:
        result.save_report(flags.report, **_report_keywords(flags))
    if flags.tables:
        result.save_tables(flags.tables, **_report_keywords(flags))


def _print_result(result: Result, as_json: bool, summary: list[str]) -> None:
    lines = [json.dumps(json_object(result))] if as_json else summary
    _print(result.problem.assumptions, warnings_of(result), lines)


def _print(assumptions: Sequence[str], warnings: Sequence[str], lines: Sequence[str]) -> None:
    for assumption in assumptions:
        _note(assumption)
    for warning in warnings:
        _note(tr("Warning: {warning}", warning=warning))
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _note(message: str) -> None:
    """Print to stderr, which keeps stdout for the result."""
    sys.stderr.write(f"{message}\n")
