"""Patterns and curves: those that a field names, and those that are written out in it, as Gusnet does."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ...model.records import Row
from ...text import tr
from .layer_cells import LayerCells

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_POINT = re.compile(rf"[(\[]{_NUMBER},{_NUMBER}[)\]]")
_FACTORS_A_LINE = 6


@dataclass
class Series:
    known: Mapping[str, Collection[str]]
    """The names that the model has, by section."""
    written: dict[str, dict[tuple[object, ...], str]] = field(default_factory=lambda: {"PATTERNS": {}, "CURVES": {}})
    lines: dict[str, list[str]] = field(default_factory=dict)
    """Of those that are written out, by section."""

    def pattern(self, cells: LayerCells, row: Row, name: str = "pattern", text: str | None = None) -> str:
        """The name of the pattern in this cell. `text` stands for the cell's."""
        text = cells.text(row, name) if text is None else text
        if not text or text in self.known["PATTERNS"]:
            return text
        words = text.replace(",", ".").split() if ", " not in text else text.strip("[]").replace(",", " ").split()
        # A lone number is more often a pattern's name than its one factor.
        if words and all(re.fullmatch(_NUMBER, word) for word in words) and (words[1:] or cells.tool == "Gusnet"):
            factors = tuple(map(float, words))
            return self._named("PATTERNS", factors) or self._add("PATTERNS", factors, pattern_lines("{0}", factors))
        message = (
            'The pattern "{name}" is not with the layers. Give the model\'s .inp, or write out its factors here '
            "(1.2 0.8); or to do without patterns, map no field to them: {role}.{field}="
        )
        cells.fault(row, name, tr(message, name=text, role=cells.role, field=name))
        return text

    def curve(self, cells: LayerCells, row: Row, name: str = "curve", text: str | None = None) -> str:
        """Likewise. Its points are in the network's units."""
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
        return self._named("CURVES", points) or self._add("CURVES", points, curve_lines("{0}", points))

    def names(self, section: str) -> set[str]:
        return {*self.known[section], *self.written[section].values()}

    def _named(self, section: str, values: tuple[object, ...]) -> str | None:
        return self.written[section].get(values)

    def _add(self, section: str, values: tuple[object, ...], lines: Sequence[str]) -> str:
        name = f"{section.lower()[:-1]}_{len(self.written[section]) + 1}"
        while name in self.known[section]:
            name += "_"
        self.written[section][values] = name
        self.lines.setdefault(section, []).extend(line.format(name) for line in lines)
        return name


def pattern_lines(name: str, factors: Sequence[float]) -> list[str]:
    starts = range(0, len(factors), _FACTORS_A_LINE)
    return [" ".join(["", name, *map(repr, factors[start : start + _FACTORS_A_LINE])]) for start in starts]


def curve_lines(name: str, points: Sequence[tuple[float, float]]) -> list[str]:
    return [f" {name} {x!r} {y!r}" for x, y in points]
