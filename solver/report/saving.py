"""Saving a report and its spreadsheet, and checking where a result may be saved.

It is light to import: QGIS reads it as it starts, so the page and the workbook are imported when needed.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.errors import InputError, OpusError
from ..model.inputs.report_options import ReportOptions
from ..storage.atomic import validate_destination, write_bytes
from ..storage.geopackage import refuse_replacing
from ..text import tr

if TYPE_CHECKING:
    from ..model.results.result import Result

_PLAIN = ReportOptions()


def save_report(result: Result, path: Path, inputs: Iterable[Path] = (), options: ReportOptions = _PLAIN) -> None:
    """Write one HTML file. It replaces no file that the problem was read from, nor any of the other `inputs`."""
    validate_report(path, [*inputs, *_input_files(result)])
    options.profiles.validate(result.problem.network.node_index)
    from .page import report_html

    write_bytes(path, report_html(result, options).encode())


def save_tables(result: Result, path: Path, inputs: Iterable[Path] = (), options: ReportOptions = _PLAIN) -> None:
    """Write the report's tables as an `.xlsx`. Like the report, it replaces no input."""
    validate_tables(path, [*inputs, *_input_files(result)])
    options.profiles.validate(result.problem.network.node_index)
    from .workbook import workbook_bytes

    write_bytes(path, workbook_bytes(result, options))


def save_tank_run(result: Result, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Write the EPANET file of the run that confirms the tanks' volumes. It replaces no input either."""
    validate_tank_run(path, [*inputs, *_input_files(result)])
    if result.plant.tank_run is None:
        raise InputError(tr('There is no run of the tanks to write. Turn on "Size the tanks", or leave that file out.'))
    write_bytes(path, result.plant.tank_run.inp)


def validate_tank_run(path: Path, inputs: Iterable[Path] = ()) -> None:
    validate_destination(path, (".inp",), inputs)


def validate_design(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that a design cannot or must not be written to."""
    validate_destination(path, (".inp", ".gpkg", ".csv"), inputs)
    if path.suffix.lower() == ".gpkg":
        refuse_replacing(path)


def validate_report(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a bad path or a missing package, so that a long run does not end with a report that cannot be written."""
    validate_destination(path, (".html", ".htm"), inputs)
    _require("matplotlib", path)
    _require("jinja2", path)


def validate_tables(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Do for the spreadsheet what `validate_report` does for the report."""
    validate_destination(path, (".xlsx",), inputs)
    _require("openpyxl", path)


def _require(package: str, path: Path) -> None:
    if find_spec(package) is None:
        message = 'Writing "{path}" takes the Python package {package}. Install it, or leave this output out.'
        raise OpusError(tr(message, path=path, package=package))


def _input_files(result: Result) -> list[Path]:
    return [file.path for file in result.problem.origin.files.values()]
