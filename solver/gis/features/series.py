"""Patterns and curves: those that a field names, and those that are written out in it, as Gusnet does."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model.records import Row
from ...text import tr
from .layer_cells import LayerCells

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_POINT = re.compile(rf"[(\[]{_NUMBER},{_NUMBER}[)\]]")
_FACTORS_A_LINE = 6  # EPANET limits the length of a line, so a long pattern takes several


@dataclass
class Series:
    """The patterns and curves that cells may name. It gains those that cells write out, as they are read."""

    known: Mapping[str, Collection[str]]
    """The names that the model has, by section."""
    written: dict[str, dict[tuple[object, ...], str]] = field(default_factory=lambda: {"PATTERNS": {}, "CURVES": {}})
    """The names that those written out were given, by section and by their values. Equal ones share a name."""
    lines: dict[str, list[str]] = field(default_factory=dict)
    """Their lines for an EPANET file, by section."""

    def pattern(self, cells: LayerCells, row: Row, name: str = "pattern", text: str | None = None) -> str:
        """Return the name of the pattern that a cell names or writes out. `text` stands in for the cell's."""
        text = cells.text(row, name) if text is None else text
        if not text or text in self.known["PATTERNS"]:
            return text
        factors = _factors_in(text)
        # A lone number is more often a pattern's name than its one factor.
        if len(factors) > 1 or (factors and cells.tool == "Gusnet"):
            return self._name_for("PATTERNS", factors, pattern_lines)
        message = (
            'The pattern "{name}" is not with the layers. Give the model\'s .inp, or write out its factors here '
            "(1.2 0.8); or to do without patterns, map no field to them: {role}.{field}="
        )
        cells.fault(row, name, tr(message, name=text, role=cells.role, field=name))
        return text

    def curve(self, cells: LayerCells, row: Row, name: str = "curve", text: str | None = None) -> str:
        """Return the name of a cell's curve, as `pattern` does. Its points are in the network's units."""
        text = cells.text(row, name) if text is None else text
        if not text or text in self.known["CURVES"]:
            return text
        listed = text if "(" in text or "[" in text else f"({text})"
        points = tuple((float(x), float(y)) for x, y in _POINT.findall(listed))
        if not points or _POINT.sub("", listed).strip("[](), \t\r\n"):
            message = (
                'The curve "{name}" is not with the layers. Give the model\'s .inp, or write out its points here, in '
                "the network's units: (0, 60), (20, 50), (40, 25)."
            )
            cells.fault(row, name, tr(message, name=text))
        elif any(not before[0] < after[0] < math.inf for before, after in zip(points, points[1:])):
            cells.fault(row, name, tr("The first number of each point must be greater than that of the one before."))
        return self._name_for("CURVES", points, curve_lines)

    def names(self, section: str) -> set[str]:
        """Collect the names in a section: the model's, and those of what is written out so far."""
        return {*self.known[section], *self.written[section].values()}

    def _name_for(self, section: str, values: tuple[Any, ...], lines_of: Callable[[str, Any], list[str]]) -> str:
        """Return the name of these values. New ones get a name such as pattern_1, and their lines."""
        written = self.written[section]
        if values not in written:
            name = f"{section.lower().removesuffix('s')}_{len(written) + 1}"
            while name in self.known[section]:
                name += "_"
            written[values] = name
            self.lines.setdefault(section, []).extend(lines_of(name, values))
        return written[values]


def _factors_in(text: str) -> tuple[float, ...]:
    """Read "1.2 0.8", "1,2 0,8" or "[1.2, 0.8]". Returns nothing if any word is no number."""
    is_list = ", " in text  # any other comma is a decimal mark
    words = text.strip("[]").replace(",", " ").split() if is_list else text.replace(",", ".").split()
    return tuple(map(float, words)) if all(re.fullmatch(_NUMBER, word) for word in words) else ()


def pattern_lines(name: str, factors: Sequence[float]) -> list[str]:
    """Write a pattern as lines of an EPANET file."""
    starts = range(0, len(factors), _FACTORS_A_LINE)
    return [" ".join(["", name, *map(repr, factors[start : start + _FACTORS_A_LINE])]) for start in starts]


def curve_lines(name: str, points: Sequence[tuple[float, float]]) -> list[str]:
    """Write a curve as lines of an EPANET file."""
    return [f" {name} {x!r} {y!r}" for x, y in points]
