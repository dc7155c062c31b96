"""A CSV file, as spreadsheets save it, to a `Table`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from ..errors import Fault, InputError
from ..text import tr
from .encoding import decode, read_bytes
from .table import Row, Table, simplified

_DELIMITERS = ",;\t|"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_Lines = list[tuple[int, list[str]]]


def read_csv(path: Path, known: Collection[str]) -> Table:
    """The header is the line with the most `known` column names, so titles may stand above it."""
    data = read_bytes(path)
    text = decode(data)[0]
    if data.startswith(_WORKBOOKS) or "\0" in text:
        raise InputError([Fault(tr("This is not a CSV file. Save it as CSV UTF-8."), path.name)])
    readings = {delimiter: _lines(text, delimiter, path.name) for delimiter in _DELIMITERS}
    candidates = [
        (len({simplified(cell) for cell in cells}.intersection(known)), len(cells), delimiter, place)
        for delimiter, lines in readings.items()
        for place, (_, cells) in enumerate(lines[:50])
    ]
    if not candidates:
        raise InputError([Fault(tr("The file is empty. Give it a header line and rows."), path.name)])
    *_, delimiter, place = max(candidates, key=lambda candidate: candidate[:2] if candidate[0] else (0, candidate[1]))
    header, lines = readings[delimiter][place][1], readings[delimiter][place + 1 :]
    problem = tr("There are more values than columns. Put a value that holds the separator in quotes.")
    named = max((column + 1 for column, name in enumerate(header) if name), default=0)
    faults = [Fault(problem, path.name, tr("line {line}", line=line)) for line, cells in lines if any(cells[named:])]
    if faults:
        raise InputError(faults)
    rows = [Row(line, dict(zip(header, cells))) for line, cells in lines if cells != header]
    # Spreadsheets separate with semicolons where the decimal mark is a comma.
    return Table(path.name, [name for name in header if name], rows, decimal_point=delimiter == ",")


def _lines(text: str, delimiter: str, name: str) -> _Lines:
    """The lines that hold something, each with its number. The fence around a pasted code block holds nothing."""
    reader = csv.reader(io.StringIO(text.rstrip("\x1a"), newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [_unwrapped(cell.strip()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        problem = tr("This cannot be read as CSV ({cause}). Check its quotes.", cause=error)
        raise InputError([Fault(problem, name, tr("line {line}", line=reader.line_num))]) from error
    return [(line, cells) for line, cells in lines if any(cells) and not re.fullmatch(r"```\w*", "".join(cells))]


def _unwrapped(cell: str) -> str:
    """Undo the ="007" by which spreadsheets are told that a value is text."""
    wrapped = re.fullmatch(r'="(.*)"', cell)
    return wrapped[1] if wrapped else cell
