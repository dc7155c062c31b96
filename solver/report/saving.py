"""The files of a design, its report and its spreadsheet. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.errors import OpusError
from ..storage.atomic import validate_destination, write_bytes
from ..storage.geopackage import refuse_replacing
from ..text import tr

if TYPE_CHECKING:
    from ..model.result import Result


def save_report(design: Result, path: Path, inputs: Iterable[Path] = ()) -> None:
    """One HTML file. It replaces no file that the design was read from, nor any of the other `inputs`."""
    validate_report(path, [*inputs, *_files_of(design)])
    from .page import report_html

    write_bytes(path, report_html(design).encode())


def save_tables(design: Result, path: Path, inputs: Iterable[Path] = ()) -> None:
    """The report's tables as an `.xlsx`, likewise."""
    validate_tables(path, [*inputs, *_files_of(design)])
    from .workbook import workbook_bytes

    write_bytes(path, workbook_bytes(design))


def validate_design(path: Path, inputs: Iterable[Path] = ()) -> None:
    validate_destination(path, (".inp", ".gpkg", ".csv"), inputs)
    if path.suffix.lower() == ".gpkg":
        refuse_replacing(path)


def validate_report(path: Path, inputs: Iterable[Path] = ()) -> None:
    """So that a long run does not end with a report that cannot be written."""
    validate_destination(path, (".html", ".htm"), inputs)
    _require("matplotlib", path)
    _require("jinja2", path)


def validate_tables(path: Path, inputs: Iterable[Path] = ()) -> None:
    validate_destination(path, (".xlsx",), inputs)
    _require("openpyxl", path)


def _require(package: str, path: Path) -> None:
    if find_spec(package) is None:
        message = 'Writing "{path}" takes the Python package {package}. Install it, or leave this output out.'
        raise OpusError(tr(message, path=path, package=package))


def _files_of(design: Result) -> list[Path]:
    return [own.path for own in design.problem.origin.files.values()]
