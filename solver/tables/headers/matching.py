"""Where a sheet's header is, and which of our columns it has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

from ...model.errors import Fault, Findings, InputError
from ...model.inputs.sheet import Line, Sheet
from ...text import listing, tr
from ..cells.numbers import is_bare
from ..cells.reading import as_text, simplified
from ..cells.unit_words import is_unit, units_of
from .columns import KnownColumn, TableLayout
from .merged_rows import bare_unit, join_rows, meant_columns, merged_columns, says_outer, spread

_MOST_TITLES = 50  # lines that are tried as the header; more would slow the refusal of a long table that has none
MOST_LINES_ABOVE_ROWS = _MOST_TITLES + 3
"""Titles, and a header of three lines."""
STARTS_AS_NUMBER = re.compile(r"(?i)(?:DN|Ø)?\W*[\d¼-¾⅛-⅞]")
"""Matches a cell that begins as a number or a size does."""


class Fit(IntEnum):
    """How well a header suits the kind of table that is wanted."""

    NONE = 0
    KEY_ONLY = 1
    WHOLE = 2


@dataclass(frozen=True, eq=False)
class Heading:
    """A sheet, split at the lines that are taken for its header."""

    sheet: Sheet
    layout: TableLayout
    above: Sequence[Line]
    lines: Sequence[Line]
    """The lines that the header stands on: three at most."""
    below: Sequence[Line]
    headers: Sequence[str]
    known: Sequence[KnownColumn | None]
    """For each header, our name for it and its unit."""

    @property
    def names(self) -> set[str]:
        """Our names for the columns that are recognised."""
        return {known.name for known in self.known if known}

    @property
    def fit(self) -> Fit:
        if self.names.isdisjoint(self.layout.keys) or self.is_of_cases:
            return Fit.NONE
        return Fit.KEY_ONLY if self.names.isdisjoint(self.layout.values) else Fit.WHOLE

    @property
    def is_of_cases(self) -> bool:
        """Whether these are load cases, where another table is wanted."""
        return "case" in self.names and "case" not in self.layout.keys

    @property
    def rank(self) -> tuple[int, int, int]:
        """The higher, the likelier that this is the header. With no known column, the line with most cells wins."""
        unknown_headers = 0 if self.names else sum(map(bool, self.headers))
        return self.fit, len(self.names), unknown_headers

    @property
    def unclear(self) -> list[str]:
        """The headers at which merged cells or several rows leave open what a column that matters holds."""
        return list(dict.fromkeys(self._merged_headers() or self._unjoined_headers()))

    def refuse_unclear(self) -> None:
        """Raise `InputError` if any header is `unclear`."""
        if self.unclear:
            message = (
                "The header has merged cells or two rows, and cannot be read safely at {headers}. Give each column "
                'one header cell with its whole name and unit, as in "Inner diameter (mm)".'
            )
            problem = tr(message, headers=listing(f'"{header}"' for header in self.unclear))
            raise InputError([Fault(problem, self.sheet.name, self.sheet.label(self.lines[0][0]))])

    def _merged_headers(self) -> list[str]:
        """Find the headers that are read and stand over several columns. In a CSV file's one row, none is merged."""
        if len(self.lines) == 1 and self.sheet.kind != "workbook":
            return []
        columns = [(self.headers[at], self.known[at]) for at in sorted(merged_columns(self.headers))]
        return [header for header, known in columns if known]

    def _unjoined_headers(self) -> list[str]:
        """Find the headers of several rows whose cells name a column that the table then lacks."""
        if len(self.lines) == 1:
            return []
        keys = set() if self.fit else set(self.layout.keys)
        values = set(self.layout.values) - self.names
        upper, *others = _texts(self.lines)
        columns = zip(self.headers, self.known, zip(spread(upper, others[0]), *others))
        return [
            header
            for header, known, cells in columns
            if meant_columns(cells, self.layout) & (keys if known else keys | values)
        ]

    def columns(self, findings: Findings) -> dict[str, tuple[str, str]]:
        """Give the header and the unit of each of our columns that the table has."""
        rivals: dict[str, list[tuple[str, str]]] = {}
        for header, known in zip(self.headers, self.known):
            if known:
                rivals.setdefault(known.name, []).append((header, known.unit))
        return {name: self._choose(name, found, findings) for name, found in rivals.items()}

    def _choose(self, name: str, rivals: Sequence[tuple[str, str]], findings: Findings) -> tuple[str, str]:
        """Choose among the headers, with their units, of one column: the one with our name, or else the metric one."""
        # The price of a piece comes after that of a metre or a foot, and a header with no unit comes last.
        units = [*units_of(self.layout.columns[name].quantity), *sorted({unit for _, unit in rivals}, reverse=True)]
        ranks = {header: (simplified(header) != name, units.index(unit)) for header, unit in rivals}
        ranked = sorted(rivals, key=lambda rival: (ranks[rival[0]], rival))
        if len(ranks) > 1 and name != "note":  # notes are not read, so there may be several
            first = ranked[0][0]
            second = ranked[1][0]
            if ranks[first] == ranks[second]:
                message = 'The columns "{first}" and "{second}" mean the same thing. Rename or delete one of them.'
                findings.fault(tr(message, first=first, second=second), self.sheet.name)
            else:
                message = 'The columns "{first}" and "{second}" mean the same thing, and "{first}" is read.'
                findings.warn(tr(message, first=first, second=second))
        return ranked[0]


def heading_of(sheet: Sheet, layout: TableLayout) -> Heading | None:
    """Find the first line that heads a table of this kind, or else the one most like it. None if there are no lines."""
    lines = [line for line in sheet.lines if any(map(as_text, line[1]))]
    best = None
    place = 0
    while place < min(len(lines), _MOST_TITLES):
        heading = _heading_at(sheet, layout, lines, place)
        if heading.fit is Fit.WHOLE:
            return heading
        best = heading if best is None or heading.rank > best.rank else best
        place += len(heading.lines) if heading.unclear else 1  # or its lower row would be read without the upper
    return best


def _heading_at(sheet: Sheet, layout: TableLayout, lines: Sequence[Line], place: int) -> Heading:
    """Read the header that begins on this line, with as many lines as belong to it."""
    single = _heading(sheet, layout, lines, place, 1)
    if not single.below:
        return single
    double = _heading(sheet, layout, lines, place, 2)
    if not (_has_subheaders(single, double) or _needs_both_rows(single, double, lines, place)):
        return single
    if not double.below:
        return double
    triple = _heading(sheet, layout, lines, place, 3)
    adds_units = _are_units(double, double.below[0][1]) and triple.rank >= double.rank
    return triple if adds_units or _has_subheaders(double, triple) else double


def _heading(sheet: Sheet, layout: TableLayout, lines: Sequence[Line], place: int, depth: int) -> Heading:
    """Read `depth` lines, from this place on, as one header."""
    header_lines = lines[place : place + depth]
    headers = reduce(lambda upper, lower: join_rows(upper, lower, layout), _texts(header_lines))
    known = [layout.recognise(header) for header in headers]
    return Heading(sheet, layout, lines[:place], header_lines, lines[place + depth :], headers, known)


def _texts(lines: Sequence[Line]) -> list[list[str]]:
    """Give the cells as text, in rows of one length."""
    width = max(len(cells) for _, cells in lines)
    return [[" ".join(as_text(cell).split()) for cell in cells] + [""] * (width - len(cells)) for _, cells in lines]


def _needs_both_rows(single: Heading, double: Heading, lines: Sequence[Line], place: int) -> bool:
    """Tell whether two rows together are more of a header than either is alone."""
    upper, lower = _texts(double.lines)
    if any(map(is_bare, lower)):
        return False
    is_title = sum(map(bool, upper)) == 1
    if not is_title and _are_units(single, lower) and double.rank >= single.rank:
        return True
    second = _heading(single.sheet, single.layout, lines, place + 1, 1)
    if double.rank > single.rank and (double.rank > second.rank or (single.fit and not is_title)):
        return True
    # The lower row would do as a header, but the upper gives it a unit or another meaning.
    columns = zip(upper, second.known, double.known)
    return bool(second.fit) and any(
        alone and (says_outer(above) or joined not in (None, alone)) for above, alone, joined in columns
    )


def _has_subheaders(heading: Heading, longer: Heading) -> bool:
    """Tell whether the last line of the `longer` header is more of the header, even if it cannot be read with it."""
    if not heading.fit or _has_key(heading, longer.lines[-1]):
        return False
    *_, upper, lower = _texts([*heading.lines, (0, heading.headers), longer.lines[-1]])
    subheaded = {at for at, text in enumerate(lower) if text not in ("", upper[at])}
    has_numbers = any(map(is_bare, lower))
    is_merged_across = len(subheaded & merged_columns(spread(upper, lower))) > 1
    is_merged_down = any(above and above == below for above, below in zip(upper, lower))
    if is_merged_across or (is_merged_down and subheaded and not has_numbers):
        return True
    return not has_numbers and any(
        at in subheaded and alone and (says_outer(text) or _is_unit(text) or joined not in (None, alone))
        for at, (text, alone, joined) in enumerate(zip(lower, heading.known, longer.known))
    )


def _has_key(heading: Heading, line: Line) -> bool:
    """Tell whether a line has an id or a size, as a row of the table would."""
    *above, cells = _texts([*heading.lines, line])
    for at, known in enumerate(heading.known):
        if known and known.name in heading.layout.keys and cells[at] not in ("", *(row[at] for row in above)):
            return not heading.layout.columns[known.name].is_number or STARTS_AS_NUMBER.match(cells[at]) is not None
    return False


def _is_unit(text: str) -> bool:
    return text != "PE" and is_unit(bare_unit(text))  # polyethylene, and not the Portuguese foot


def _are_units(heading: Heading, cells: Sequence[object]) -> bool:
    """Tell whether these cells are a line of units under the names."""
    repeats = zip(heading.headers, *_texts(heading.lines))
    texts = [text for above, cell in zip(repeats, cells) if (text := as_text(cell)) not in ("", *above)]
    plain = [bare_unit(text) for text in texts]
    # Nothing is left of a currency alone, and "ml" is a metro lineal.
    all_are_units = all(not text or is_unit(text) or text == "ml" for text in plain)
    return bool(heading.names) and bool(plain) and all_are_units
