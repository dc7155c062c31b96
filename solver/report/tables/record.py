"""What is needed to repeat a run."""

from __future__ import annotations

import platform
import re
import shlex
from datetime import datetime
from pathlib import Path

import numpy as np

from ...model.inputs.criteria import CRITERIA
from ...model.result import Result, Run
from ...storage.input_hash import input_hash
from ...text import tr
from ..table import Cell, ReportTable, facts


def version() -> str:
    metadata = (Path(__file__).parents[3] / "metadata.txt").read_text(encoding="utf-8")
    return re.findall(r"(?m)^version=(\S+)", metadata)[0]


def now() -> str:
    return datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")


def record_table(design: Result) -> ReportTable:
    origin, run = design.problem.origin, design.run
    system = f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.system()} {platform.machine()}"
    pairs: list[tuple[str, Cell]] = [(tr("Version"), f"OPUS Water Design {version()}"), (tr("System"), system)]
    pairs += _of_run(run) if run else [(tr("Method"), tr("none: the sizes were checked as they are"))]
    if origin.reading:
        pairs.append((tr("The layers were read as"), origin.reading.removesuffix("; end")))
    if flags := _flags(design):
        pairs.append((tr("Parameters"), shlex.join(flags)))
    pairs.append((tr("Input hash (SHA-256)"), input_hash(design.problem)))
    pairs += [(tr("SHA-256 of {file}", file=own.path.name), own.sha256) for own in origin.files.values()]
    pairs += [(tr("SHA-256 of {file}", file=origin.inputs[name]), digest) for name, digest in origin.tables.items()]
    if run is None:
        note = ""
    elif run.cancelled or (run.settings and run.settings.seconds):
        note = tr("This run was stopped or had a time limit, so another may end at a different design.")
    else:
        note = tr("The same version, input and parameters give the same design.")
    return facts(tr("To repeat this run"), pairs, note)


def _of_run(run: Run) -> list[tuple[str, Cell]]:
    pairs: list[tuple[str, Cell]] = [(tr("Method"), run.method), (tr("Seed"), str(run.seed))]
    if (settings := run.settings) is not None:
        options = ", ".join(f"{name} = {value}" for name, value in settings.options.stated.items())
        unlimited = tr("none") if settings.has_budget else tr("the method's default")
        pairs += [
            (tr("Options"), options or tr("the method's defaults")),
            (tr("Budget of evaluations"), settings.evaluations or unlimited),
            (tr("Time limit (s)"), settings.seconds or tr("none")),
            (tr("Workers"), settings.options.workers or 1),
        ]
    return [*pairs, (tr("Evaluations used"), run.evaluations), (tr("Time taken (s)"), round(run.seconds, 2))]


def _flags(design: Result) -> list[str]:
    """As the command line takes them."""
    given, flags = design.problem.origin.inputs, []
    values = {name: given[name] for name in CRITERIA if name in given}
    if design.run is not None and (settings := design.run.settings) is not None:
        values.update({**vars(settings), "options": None, **settings.options.stated})
        values["closest"] = None if design.feasible else True
    for name, value in values.items():
        if value is not None:
            flags += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
    return flags
