"""Cells as they stand in a file or a layer, before anything is known of their header. Light to import."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from ...text import tr
from ..errors import Fault

Line = tuple[int, Sequence[object]]
"""The number by which the user finds a row, and its cells."""

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


@dataclass(frozen=True)
class Unusable:
    """A cell that has lost its value. That is a fault only in a column that is read."""

    shown: str
    problem: str

    def __str__(self) -> str:
        return self.shown


@dataclass(frozen=True, eq=False)
class Sheet:
    """The lines of one table, whatever it came from."""

    name: str
    lines: Sequence[Line]
    """For a layer, the first line has the fields' names."""
    kind: str = "layer"
    """Or `text`, `workbook` or `python`."""
    title: str = ""
    """Its name within a file that may hold several."""
    decimal_point: bool = False
    """Whether 1.200 is a little over one, where no other number of the table shows the decimal mark."""
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    """The rows that are hidden or struck out."""
    faults: Sequence[Fault] = ()
    """What is wrong, if this is the reading that is taken."""
    encoding: str = "utf-8"
    """That of a text file."""
    is_encoding_guessed: bool = False

    @property
    def sha256(self) -> str:
        """The digest of its cells, for a table that has no file."""
        texts = [list(map(str, cells)) for _, cells in self.lines]
        return sha256(ascii(texts).encode()).hexdigest()

    def label(self, number: int) -> str:
        """Name a line as the user finds it: a feature, a line of text, or a row."""
        if self.kind == "layer":
            return tr("feature {id}", id=number)
        return tr("line {line}", line=number) if self.kind == "text" else tr("row {row}", row=number)


def split_source(path: Path) -> tuple[Path, str]:
    """Split a path into the file, and the sheet or table that is named after it as QGIS does.

    >>> split_source(Path("prices.xlsx|layername=PVC"))[1]
    'PVC'
    """
    file, _, title = str(path).partition("|layername=")
    return Path(file), title.replace("\\", "/")  # Windows turns a path's slashes round
