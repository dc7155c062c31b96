"""Where a sheet's header is, and which of our columns it has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ..errors import Findings
from ..text import tr
from .headers import Layout, recognise
from .numbers import is_bare
from .sheet import Line, Sheet
from .table import as_text, simplified
from .unit_words import CURRENCY, is_unit, unit_named, units_of

_MOST_TITLES = 50


@dataclass(frozen=True, eq=False)
class Heading:
    sheet: Sheet
    layout: Layout
    above: Sequence[Line]
    lines: Sequence[Line]
    """The one or two that the header stands on."""
    below: Sequence[Line]
    headers: Sequence[str]
    known: Sequence[tuple[str, str] | None]
    """For each header, our name for it and its unit."""

    @property
    def names(self) -> set[str]:
        return {known[0] for known in self.known if known}

    @property
    def fit(self) -> int:
        """2 for a table of this kind, 1 if it has only the key, else 0."""
        if self.names.isdisjoint(self.layout.keys) or self.is_of_cases:
            return 0
        return 1 if self.names.isdisjoint(self.layout.values) else 2

    @property
    def is_of_cases(self) -> bool:
        """Load cases, where another table is wanted."""
        return "case" in self.names and "case" not in self.layout.keys

    @property
    def rank(self) -> tuple[int, int, int]:
        return self.fit, len(self.names), 0 if self.names else sum(map(bool, self.headers))

    def columns(self, findings: Findings) -> dict[str, tuple[str, str]]:
        """The header and the unit of each of our columns. Of two for one thing, ours or the metric one is read."""
        rivals: dict[str, list[tuple[str, str]]] = {}
        for header, known in zip(self.headers, self.known):
            if known:
                rivals.setdefault(known[0], []).append((header, known[1]))
        for name, found in rivals.items():
            units = [*units_of(self.layout.columns[name].quantity), ""]
            places = {header: (simplified(header) != name, units.index(unit)) for header, unit in found}
            found[:] = [each for _, each in sorted((places[each[0]], each) for each in found)]
            if len(places) < 2 or name == "note":
                continue
            first, second = found[0][0], found[1][0]
            if places[first] == places[second]:
                message = 'The columns "{first}" and "{second}" are for one thing. Rename or delete one of them.'
                findings.fault(tr(message, first=first, second=second), self.sheet.name)
            else:
                message = 'The columns "{first}" and "{second}" are for one thing, and "{first}" is read.'
                findings.warn(tr(message, first=first, second=second))
        return {name: found[0] for name, found in rivals.items()}


def heading_of(sheet: Sheet, layout: Layout) -> Heading | None:
    """The first line that heads a table of this kind, or else the one most like it. None if the sheet is empty."""
    lines = [line for line in sheet.lines if any(map(as_text, line[1]))]
    best = None
    for place in range(min(len(lines), _MOST_TITLES)):
        heading = _heading(sheet, layout, lines, place, 1)
        if place + 1 < len(lines) and _continues(heading, lines[place + 1][1]):
            double = _heading(sheet, layout, lines, place, 2)
            adds_units = _are_units(heading, lines[place + 1][1]) and double.rank >= heading.rank
            lower = _heading(sheet, layout, lines, place + 1, 1)
            if adds_units or (double.rank > heading.rank and (heading.fit or double.rank > lower.rank)):
                heading = double
        if heading.fit == 2:
            return heading
        best = heading if best is None or heading.rank > best.rank else best
    return best


def _heading(sheet: Sheet, layout: Layout, lines: Sequence[Line], place: int, depth: int) -> Heading:
    own = lines[place : place + depth]
    parts = zip_longest(*(map(as_text, cells) for _, cells in own), fillvalue="")
    headers = [_joined(part, layout) for part in parts]
    known = [recognise(header, layout.columns) for header in headers]
    return Heading(sheet, layout, lines[:place], own, lines[place + depth :], headers, known)


def _joined(parts: Sequence[str], layout: Layout) -> str:
    """A header from its lines. A unit below adds nothing to a name that has it already."""
    whole = " ".join(" ".join(dict.fromkeys(parts)).split())
    if len(parts) == 1 or recognise(whole, layout.columns) or not (known := recognise(parts[0], layout.columns)):
        return whole
    quantity, below = layout.columns[known[0]].quantity, _as_unit(parts[1])
    is_same = bool(known[1]) and unit_named(below, quantity) == known[1]
    return parts[0] if is_same or not below else whole


def _as_unit(text: str) -> str:
    return re.sub(r"^[\s(\[/-]+|[\s)\]]+$", "", CURRENCY.sub("", text))


def _continues(heading: Heading, cells: Sequence[object]) -> bool:
    return sum(map(bool, heading.headers)) > 1 and not any(is_bare(as_text(cell)) for cell in cells)


def _are_units(heading: Heading, cells: Sequence[object]) -> bool:
    """Whether it is a line of units under the names."""
    texts = [text for header, cell in zip(heading.headers, cells) if (text := as_text(cell)) not in ("", header)]
    plain = [_as_unit(text) for text in texts]
    return bool(heading.names) and bool(plain) and all(not text or is_unit(text) or text == "ml" for text in plain)
