"""Numbers and times as the dialog shows them, and as people type and paste them."""

from __future__ import annotations

import re
from itertools import dropwhile, zip_longest

from ...solver.language import wording
from ...solver.model.errors import InputError
from ...solver.model.units import Unit
from ...solver.tables.cells.numbers import NumberError, decimal_mark, is_bare, to_si
from ...solver.text import numeral, tr
from ..state.tables import Cells

_TIME = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def cell_of(value: float | None) -> str:
    return "" if value is None else numeral(value, ".15g")


def rows_in(cells: Cells) -> list[tuple[float, ...]]:
    """Read a grid's numbers. Raises `InputError`, which names the row."""
    mark = decimal_mark((text for texts in cells for text in texts), wording().decimal_mark)
    rows = []
    for number, texts in enumerate(cells, start=1):
        if not all(text.strip() for text in texts):
            raise InputError(tr("Row {row} lacks a value. Enter it, or delete the row.", row=number))
        try:
            rows.append(tuple(to_si(text, mark=mark) for text in texts))
        except NumberError as error:
            raise InputError(tr("Row {row}: {problem}", row=number, problem=error)) from error
    return rows


def level_in(text: str, unit: Unit) -> float | None:
    """Read a level in `unit`, though another may follow the number. Raises `NumberError`."""
    if not text.strip():
        return None
    if is_bare(text):
        return to_si(text, mark=wording().decimal_mark)
    return round(to_si(text, "length", unit, wording().decimal_mark) / unit.si, 6)


def seconds_in(text: str) -> int:
    """Read a time as H:MM, as H:MM:SS or as a number of hours. Raises `NumberError`."""
    if time := _TIME.fullmatch(text.strip()):
        hours, minutes, seconds = map(int, time.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    if not re.fullmatch(r"\d+([.,]\d+)?", text.strip()):
        raise NumberError(tr('"{value}" is no time. Enter hours and minutes, as 24:00.', value=text))
    return round(3600 * float(text.replace(",", ".")))


def pasted_rows(block: Cells, width: int) -> Cells:
    """Bring a spreadsheet's cells into a grid's shape. Raises `InputError` if it is unclear which are meant.

    Headings and a pattern's column of times are dropped, and a table that runs across is turned.
    """
    rows = _without_headings(block)
    columns = len(rows[0]) if rows else 0
    runs_across = (len(rows) == 2 and columns > 2) or (len(rows) == 1 and columns > width)
    if runs_across:
        rows = _without_headings([list(column) for column in zip_longest(*rows, fillvalue="")])
    if width == 1 and _has_times(rows):
        rows = [texts[1:] for texts in rows]
    if any(len(texts) > width for texts in rows):
        raise InputError(tr("The copied cells have more columns than this table. Copy only those that it has."))
    return rows


def _without_headings(block: Cells) -> Cells:
    """Drop the rows above the first number, the empty ones at the end, and empty columns."""
    rows = list(dropwhile(lambda texts: not any(map(_is_number, texts)), block))
    while rows and not any(text.strip() for text in rows[-1]):
        rows.pop()
    columns = [column for column in zip_longest(*rows, fillvalue="") if any(text.strip() for text in column)]
    return [list(texts) for texts in zip(*columns)]


def _has_times(rows: Cells) -> bool:
    """Tell whether the first of two columns has times of day, or counts the rows or the hours."""
    if len(rows) < 2 or len(rows[0]) != 2:
        return False
    firsts = [texts[0].strip() for texts in rows]
    if all(map(str.isdecimal, firsts)):
        steps = {int(later) - int(earlier) for earlier, later in zip(firsts, firsts[1:])}
        return len(steps) == 1 and min(steps) > 0
    return all(":" in text for text in firsts)


def _is_number(text: str) -> bool:
    return re.match(r"\s*[-+\u2212]?[.,]?\d", text) is not None
