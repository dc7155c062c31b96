"""A CSV file, as spreadsheets save it, to a `Sheet`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from ...model.errors import Fault, InputError
from ...model.inputs.sheet import Line, Sheet
from ...storage.encoding import decode
from ...text import tr
from ..cells.reading import as_text

_DELIMITERS = ",;\t|"
_END = "\x1a"  # ended a file under DOS; we add one, to see whether a quote is left open


def csv_readings(data: bytes, name: str, most_lines: int, encoding: str | None = None) -> Iterator[Sheet]:
    """Read the file with each separator that it may have, the likeliest first. Its header tells which is right.

    A reading ends once it has more than `most_lines` that are not blank, for the caller to refuse.
    """
    decoded = decode(data, encoding, name)
    if "\0" in decoded.text:
        raise InputError([Fault(tr("This is not a CSV file. Save it as CSV UTF-8, or as .xlsx."), name)])
    for delimiter in _DELIMITERS:
        sheet = _sheet(decoded.text, delimiter, name, most_lines)
        yield replace(sheet, encoding=decoded.encoding, is_encoding_guessed=decoded.is_guessed)


def _sheet(text: str, delimiter: str, name: str, most_lines: int) -> Sheet:
    stream = io.StringIO(f"{text.rstrip(_END)}\n{_END}", newline="")  # a quote that is left open swallows the end
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    faults = []
    start = 1
    filled = 0
    unclosed = tr("A quote opens here and takes in the lines below. Close it, or delete it.")
    try:
        for cells in reader:
            is_end = cells == [_END]
            if not is_end and any(_END in cell or _holds_rows(cell, delimiter, len(cells)) for cell in cells):
                faults.append(Fault(unclosed, name, tr("line {line}", line=start)))
            if not is_end and not re.fullmatch(r"```\w*", "".join(cells)):  # the fence of a pasted code block
                lines.append((start, [_unwrapped(cell.strip()) for cell in cells]))
                if any(map(as_text, lines[-1][1])):
                    filled += 1
            if filled > most_lines:
                break
            start = reader.line_num + 1
    except csv.Error as error:
        problem = tr("This cannot be read as CSV ({cause}). Check its quotes.", cause=error)
        faults.append(Fault(problem, name, tr("line {line}", line=start)))
    # Spreadsheets separate with semicolons where the decimal mark is a comma.
    return Sheet(name, lines, "text", decimal_point=delimiter == ",", faults=faults)


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Tell whether a cell has swallowed rows, as when an inch mark further down closes a stray quote."""
    first, *others = cell.splitlines() or [""]
    if not others or cell.count(delimiter) < max(width - 1, 1):
        return False
    return re.search(rf"[{delimiter}]\d", first) is not None


def _unwrapped(cell: str) -> str:
    """Undo the ="007" by which spreadsheets are told that a value is text."""
    wrapped = re.fullmatch(r'="(.*)"', cell)
    return wrapped[1] if wrapped else cell
