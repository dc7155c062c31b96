"""`opus-water`: design and check networks on a machine with no QGIS."""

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
from ..gis.schema.layers import DEFAULT_TOLERANCE, Reading, parse_fields
from ..model.errors import InputError, OpusError
from ..model.inputs.criteria import CRITERIA
from ..model.inputs.options import METHODS, OPTIONS, Options
from ..model.inputs.progress import Watcher
from ..model.inputs.settings import DEFAULT_METHOD, DEFAULT_SEED
from ..model.inputs.sheet import split_source
from ..model.result import NoDesignError, Result
from ..model.units import FLOW_UNITS, Formula, Units
from ..report.saving import validate_design, validate_report, validate_tables
from ..report.summary import describe, figures, warnings_of
from ..storage.atomic import together
from ..text import tr
from .language import add_language, parse

MET, NOT_MET, BAD_INPUT = 0, 1, 2
INTERRUPTED = 130  # as shells have it


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of an id
    options = parse(_parser, arguments)
    try:
        _validate_outputs(options)
        design = _design(options) if options.command == "design" else _check(options)
    except NoDesignError as error:
        _tell(error.closest, options.json, [])
        sys.stderr.write(f"{error}\n")
        return NOT_MET
    except OpusError as error:
        sys.stderr.write(f"{error}\n")
        return BAD_INPUT
    except KeyboardInterrupt:
        sys.stderr.write(tr("The run was stopped, and gives no result.") + "\n")
        return INTERRUPTED
    _tell(design, options.json, describe(design))
    return MET if design.feasible else NOT_MET


def _validate_outputs(options: argparse.Namespace) -> None:
    vetters: dict[str, Callable[[Path, tuple[Path, ...]], None]] = {
        "out": validate_design,
        "report": validate_report,
        "tables": validate_tables,
    }
    paths = {name: value for name, value in vars(options).items() if isinstance(value, Path)}
    for name, validate in vetters.items():
        if name in paths:
            validate(paths[name], tuple(split_source(path)[0] for other, path in paths.items() if other not in vetters))


def _check(options: argparse.Namespace) -> Result:
    result = api.check(options.network, **_shared(options))
    _write(result, options)
    return result


def _write(result: api.Result, options: argparse.Namespace, working: bool = False) -> None:
    with together():
        if options.command == "design":
            result.save(options.out, working)
        if options.report:
            result.save_report(options.report)
        if options.tables:
            result.save_tables(options.tables)


def _design(options: argparse.Namespace) -> Result:
    settings = {name: getattr(options, name) for name in ("method", "seed", "evaluations", "seconds")}
    settings["options"] = Options(**{name: getattr(options, name) for name in OPTIONS})
    if options.working and options.out.suffix.lower() != ".gpkg":
        raise InputError(tr("OPUS's working is given as layers, so --out must be a .gpkg."))
    try:
        with _stopped_by_interrupt() as watcher:
            result = api.design(options.network, **_shared(options), **settings, watcher=watcher)
    except NoDesignError as error:
        if options.closest and isinstance(error.closest, api.Result):
            _write(error.closest, options)
        elif options.report or options.tables:
            sys.stderr.write(tr("No report is written. With --closest, that of the closest design is.") + "\n")
        raise
    has_working = bool(result.run and result.run.traces)
    if options.working and not has_working:
        sys.stderr.write(tr("There is no working to give, since OPUS did not run to its end.") + "\n")
    _write(result, options, options.working and has_working)
    return result


def _shared(options: argparse.Namespace) -> dict[str, Any]:
    reading = Reading(
        units=options.units and Units(options.units),
        formula=options.headloss and Formula(options.headloss),
        roughness=options.roughness,
        tolerance=options.tolerance,
        fields=parse_fields(";".join(options.fields)),
        designed_sizes=not options.present_sizes,
        repair=options.repair,
    )
    criteria = {name: getattr(options, name) for name in CRITERIA}
    return {**criteria, "columns": "; ".join(options.columns), "reading": reading}


@contextmanager
def _stopped_by_interrupt() -> Iterator[Watcher]:
    """Ctrl-C ends the search, and the best design so far is kept."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        sys.stderr.write(tr("The best design so far is being judged, which cannot be cut short.") + "\n")

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield Watcher(cancelled=stop.is_set)
    finally:
        signal.signal(signal.SIGINT, before)


def _tell(design: Result, as_json: bool, lines: list[str]) -> None:
    sys.stderr.writelines(f"{line}\n" for line in design.problem.assumptions)
    sys.stderr.writelines(tr("Warning: {warning}", warning=warning) + "\n" for warning in warnings_of(design))
    sys.stdout.writelines(f"{line}\n" for line in ([json.dumps(figures(design))] if as_json else lines))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="opus-water",
        description=tr("Least-cost pipe diameters for drinking-water networks."),
        epilog=tr("Exit status: 0 every limit met, 1 not met, 2 bad input."),
    )
    add_language(parser)
    commands = parser.add_subparsers(dest="command", required=True)
    design = commands.add_parser("design", help=tr("choose the diameters"), allow_abbrev=False)
    check = commands.add_parser("check", help=tr("simulate, price and judge the sizes as they are"), allow_abbrev=False)
    for command in (design, check):
        _add_criteria(command)
        _add_reading(command)
        add_language(command)
        command.add_argument("--report", type=Path, metavar="FILE.html", help=tr("write the report"))
        command.add_argument("--tables", type=Path, metavar="FILE.xlsx", help=tr("write its tables as a spreadsheet"))
    design.add_argument("--out", type=Path, required=True, metavar="FILE", help=tr("an .inp, a .gpkg or a .csv"))
    design.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help=tr("default: %(default)s"))
    design.add_argument("--seed", type=int, default=DEFAULT_SEED, metavar="N", help=tr("default: %(default)s"))
    design.add_argument("--evaluations", type=int, metavar="N", help=tr("the most hydraulic solves"))
    design.add_argument("--seconds", type=float, metavar="S", help=tr("a time limit"))
    design.add_argument("--working", action="store_true", help=tr("add OPUS's working to a .gpkg, as layers"))
    design.add_argument(
        "--closest", action="store_true", help=tr("if no design passes, write the closest, marked as failing")
    )
    _add_options(design)
    design.set_defaults(present_sizes=False)
    check.add_argument("--present-sizes", action="store_true", help=tr("of layers, check diameter and not opus_diam"))
    return parser


def _add_criteria(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "network", type=Path, metavar="NETWORK", help=tr("an .inp, a GeoPackage, or a folder of .shp or .geojson")
    )
    command.add_argument("--json", action="store_true", help=tr("print one JSON object, and nothing else"))
    add = command.add_argument_group(tr("criteria")).add_argument
    for name, criterion in CRITERIA.items():
        values: dict[str, dict[str, Any]] = {
            "number": {"metavar": "N"},
            "text": {"metavar": "TEXT"},
            "table": {"type": Path, "metavar": "TABLE"},
            "flag": {"action": "store_true"},
            "choice": {"choices": criterion.choices},
        }
        presets = " " + tr("Or one of: {names}.", names=", ".join(criterion.presets)) if criterion.presets else ""
        add(
            "--" + name.replace("_", "-"),
            help=f"{tr(criterion.label)}. {tr(criterion.hint)}{presets}",
            **({"action": "append", "default": [], "metavar": "MAP"} if name == "columns" else values[criterion.kind]),
        )


def _add_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(tr("options of the methods")).add_argument
    for name, option in OPTIONS.items():
        values: dict[str, Any] = (
            {"choices": option.choices} if option.choices else {"type": option.kind, "metavar": "N"}
        )
        add(
            "--" + name.replace("_", "-"),
            help=f"{tr(option.meaning)}: {', '.join(option.methods)}".replace("%", "%%"),
            **values,
        )


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(tr("for a GeoPackage")).add_argument
    add("--units", choices=FLOW_UNITS, type=str.upper, help=tr("the flow unit, which makes all metric or US customary"))
    add("--headloss", choices=[formula.value for formula in Formula], type=str.upper)
    add("--roughness", type=float, metavar="R", help=tr("for pipes that have none"))
    add(
        "--tolerance", type=float, default=DEFAULT_TOLERANCE, metavar="M", help=tr("for snapping; default: %(default)s")
    )
    add("--fields", action="append", default=[], metavar="MAP", help=tr("your own names: nodes.elevation=COTA"))
    add("--repair", action="store_true", help=tr("follow the drawing where edited pipes disagree with it"))
