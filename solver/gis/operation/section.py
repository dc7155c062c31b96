"""One section of a model's tables, for edits that leave all its other lines as they were written."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...epanet.inp.text import InpRow, InpText
from ..schema.model_tables import ModelTables


class Section:
    def __init__(self, model: ModelTables, name: str) -> None:
        self.text = InpText.of({name: model.sections.get(name, ())})
        self.rows = list(self.text.rows(name))
        """As they were before any edit."""

    def rows_by_id(self) -> dict[str, list[InpRow]]:
        rows: dict[str, list[InpRow]] = {}
        for row in self.rows:
            rows.setdefault(row.words[0], []).append(row)
        return rows

    def line_above(self, row: InpRow) -> str:
        return self.text.lines[row.line - 1].strip()

    def set_number(self, row: InpRow, position: int, value: float) -> None:
        """Write a number, unless the row has it already in whatever form."""
        if not row.word(position) or row.number(position) != value:
            self.text.set_word(row, position, number_word(value))

    def remove(self, row: InpRow) -> None:
        """Remove a row. Its comment stays, on a line of its own."""
        self.text.lines[row.line] = f";{row.comment}\n" if row.comment else "\n"

    def add(self, lines: Sequence[str], below: InpRow | None = None) -> None:
        """Add lines below a row, or else at the end."""
        if below is None:
            self.text.lines += [f"{line}\n" for line in lines]
        else:
            self.text.insert_after(below, list(lines))

    def lines(self) -> list[str]:
        return re.findall(r"[^\n]+", "".join(self.text.lines[1:]))


def number_word(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def id_word(name: str) -> str:
    """Write an element's id as one word. One with a space is changed as the EPANET file is made."""
    return f'"{name}"' if re.search(r"\s", name) else name
