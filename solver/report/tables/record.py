"""What is needed to repeat a run."""

from __future__ import annotations

import platform
import re
import shlex
from datetime import datetime
from pathlib import Path

import numpy as np

from ...formulation.input_hash import input_hash
from ...model.inputs.criteria import CRITERIA
from ...model.inputs.settings import Settings
from ...model.results.result import Result
from ...model.results.run import Run
from ...text import tr
from ..table import Cell, ReportTable, facts_table


def version() -> str:
    """Read the product's version from the plugin's metadata."""
    metadata = (Path(__file__).parents[3] / "metadata.txt").read_text(encoding="utf-8")
    return re.findall(r"(?m)^version=(\S+)", metadata)[0]


def now() -> str:
    """Give the local time with its offset from UTC."""
    return datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")


def record_table(result: Result) -> ReportTable:
    """List the versions, the method, the parameters and the hashes of the inputs."""
    origin = result.problem.origin
    system = f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.system()} {platform.machine()}"
    pairs: list[tuple[str, Cell]] = [(tr("Version"), f"OPUS Water Design {version()}"), (tr("System"), system)]
    pairs += run_facts(result.run)
    if origin.reading:
        # The ending only shows that a stored copy of this text was not cut short.
        pairs.append((tr("The layers were read as"), origin.reading.removesuffix("; end")))
    if flags := _flags(result):
        pairs.append((tr("Parameters"), shlex.join(flags)))
    pairs.append((tr("Input hash (SHA-256)"), input_hash(result.problem)))
    pairs += [(tr("SHA-256 of {file}", file=file.path.name), file.sha256) for file in origin.files.values()]
    pairs += [(tr("SHA-256 of {file}", file=origin.inputs[name]), digest) for name, digest in origin.tables.items()]
    return facts_table(tr("To repeat this run"), pairs, repeatability(result.run))


def run_facts(run: Run | None) -> list[tuple[str, Cell]]:
    if run is None:
        return [(tr("Method"), tr("none: the sizes were checked as they are"))]
    return [
        (tr("Method"), run.method),
        (tr("Seed"), str(run.seed)),  # as text, since a number would get thousands separators
        *(_settings_facts(run.settings) if run.settings else []),
        (tr("Evaluations used"), run.evaluations),
        (tr("Time taken (s)"), round(run.seconds, 2)),
    ]


def _settings_facts(settings: Settings) -> list[tuple[str, Cell]]:
    options = ", ".join(f"{name} = {value}" for name, value in settings.options.stated.items())
    unstated_budget = tr("none") if settings.has_budget else tr("the method's default")
    return [
        (tr("Options"), options or tr("the method's defaults")),
        (tr("Budget of evaluations"), settings.evaluations or unstated_budget),
        (tr("Time limit (s)"), settings.seconds or tr("none")),
        (tr("Workers"), settings.options.workers or 1),
    ]


def repeatability(run: Run | None) -> str:
    if run is None:
        return ""
    if run.cancelled or (run.settings and run.settings.seconds):
        return tr("This run was stopped or had a time limit, so another may end at a different design.")
    return tr("The same version, input and parameters give the same design.")


def _flags(result: Result) -> list[str]:
    """Spell the criteria and the settings as the command line takes them."""
    inputs = result.problem.origin.inputs
    values = {name: inputs[name] for name in CRITERIA if name in inputs}
    if result.run is not None and (settings := result.run.settings) is not None:
        values.update(vars(settings))
        del values["options"]  # each has a flag to itself
        values.update(settings.options.stated)
        if result.place is not None and result.run.front is not None:  # these are for the command `front`
            values.update(vars(result.run.front), method=None, adopt=result.place.number)
        if not (result.feasible or result.is_best_within_budget):
            values["closest"] = True  # without it, a run that fails writes no report
    flags = []
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            flags.append(flag)
        elif value is not None:
            flags += [flag, str(value)]
    return flags
