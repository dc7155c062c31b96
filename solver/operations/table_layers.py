"""Whether another program has read a table's file as it is written."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..model.inputs.sheet import Line
from ..tables.cells.numbers import could_be_thousands
from ..tables.cells.reading import as_text
from ..tables.headers.matching import Heading

_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?")  # with no zeros in front, which an id would lose
_WORDS_FOR = {True: ("true", "t", "yes", "1"), False: ("false", "f", "no", "0")}


def is_read_as_written(heading: Heading, loaded: Sequence[Line]) -> bool:
    """Tell whether the `loaded` lines end with the file's header and rows, with no cell changed in meaning."""
    written_rows = _filled_cells([*heading.lines, *heading.below])
    loaded_rows = _filled_cells(loaded)[-len(written_rows) :]
    return len(written_rows) == len(loaded_rows) and all(map(_is_same_row, written_rows, loaded_rows))


def _filled_cells(lines: Sequence[Line]) -> list[list[object]]:
    rows = ([cell for cell in cells if as_text(cell)] for _, cells in lines)
    return [row for row in rows if row]


def _is_same_row(written: list[object], loaded: list[object]) -> bool:
    return len(written) == len(loaded) and all(map(_is_same_cell, written, loaded))


def _is_same_cell(written: object, loaded: object) -> bool:
    text = as_text(written)
    if isinstance(loaded, bool):
        return text.lower() in _WORDS_FOR[loaded]
    if isinstance(written, str) and isinstance(loaded, (int, float)):
        is_plain = _PLAIN_NUMBER.fullmatch(text) is not None and not could_be_thousands(text)
        return is_plain and float(text.replace(",", ".")) == loaded
    return text == as_text(loaded)
