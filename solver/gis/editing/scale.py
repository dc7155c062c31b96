"""How the pipes' stated lengths stand to their lines, now and when they were imported.

A model's drawing may be a sketch, and a length may differ from its line on purpose. So an import writes down each
pipe's length and that of its line. Only these can tell a line that was redrawn from one that never was to scale.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...model.units import Unit
from ..features.elements import Link

IMPORTED_LENGTH = "model_len"
IMPORTED_LINE = "model_line"
"""The pipes' fields for the length as it was imported, and for that of the line then, in the map's units."""

SAME = 0.01
"""The share by which a line may change and its length still hold. A pipe's head loss is then out by no more."""
TO_SCALE = 0.05
"""The share by which a length may differ from a true line, for slopes and for a surveyor's rounding."""
SLACK = 2.0  # m: snapping an end, or making room for a valve, changes a short line by this much
_ROUNDING = 1e-6  # the share by which a number may change in being stored and read, without any edit


class Scale:
    """The lengths of the pipes that have both a line and a stated length. `unit` is the network's unit of length."""

    def __init__(self, pipes: Sequence[Link], unit: Unit) -> None:
        self._unit = unit
        self.pipes = [pipe for pipe in pipes if pipe.states_length and pipe.row.drawn is not None]
        self._lines = {pipe: self.measure(pipe) for pipe in self.pipes}
        stretches = _stretches(self.pipes)
        self.has_lost_record = bool(stretches) and not _count_near_one(list(stretches.values()), _ROUNDING)
        """Whether every line has changed. The layer may be in another CRS now, with other units than `model_line`."""
        self._stretches = {} if self.has_lost_record else stretches
        ratios = [pipe.length / line for pipe in self.pipes if (line := self._line_then(pipe))]
        self.is_true = _mostly_near_one(ratios, TO_SCALE)
        """Whether the drawing is to scale, by most of its pipes."""
        self.is_exact = _mostly_near_one(ratios, SAME)
        """Whether most lengths are just those of their lines, as where they were measured from them."""

    def measure(self, pipe: Link) -> float:
        """Measure the line in metres. A map with no CRS is taken to be in the network's unit of length."""
        return pipe.row.drawn.length * self._unit.si if pipe.row.shape is None else pipe.row.shape.length

    def line(self, pipe: Link) -> float:
        """Return the length of the line as it was read, before any repair."""
        return self._lines[pipe]

    def stretch(self, pipe: Link) -> float | None:
        """Return how many times as long as at the import the line is now, or None where that is not known."""
        return self._stretches.get(pipe)

    def is_untouched(self, pipe: Link) -> bool:
        """Tell whether the line is known to be as it was imported."""
        return pipe in self._stretches and abs(self._stretches[pipe] - 1) <= _ROUNDING

    def is_as_imported(self, pipe: Link) -> bool:
        """Tell whether the pipe is untouched. With no lines on record, any pipe that came with the model counts."""
        return self.is_untouched(pipe) if self._stretches else bool(pipe.cells.text(pipe.row, "model_id"))

    def is_redrawn(self, pipe: Link) -> bool:
        """Tell whether the line has changed since the import, and the length has not."""
        if pipe not in self._stretches or self.is_untouched(pipe):
            return False
        imported = pipe.cells.number(pipe.row, IMPORTED_LENGTH) or 0.0
        return math.isclose(pipe.length, imported * self._unit.si, rel_tol=_ROUNDING)

    def has_outgrown_length(self, pipe: Link) -> bool:
        """Tell whether the line was redrawn by so much that it matters."""
        return self.is_redrawn(pipe) and not agree(self._lines[pipe], self._line_then(pipe), SAME)

    def follows_line(self, pipe: Link) -> bool:
        """Tell whether the length was meant to be the line's, and so should change with it."""
        return self.is_true and pipe in self._lines and agree(pipe.length, self._line_then(pipe), TO_SCALE)

    def _line_then(self, pipe: Link) -> float:
        """Work out the length of the line for which the pipe's length was stated."""
        return self._lines[pipe] / self._stretches[pipe] if self.is_redrawn(pipe) else self._lines[pipe]


def agree(length: float, other: float, share: float) -> bool:
    """Tell whether two lengths are within this share of each other, or within `SLACK`."""
    return math.isclose(length, other, rel_tol=share, abs_tol=SLACK)


def _count_near_one(ratios: Sequence[float], share: float) -> int:
    return sum(abs(ratio - 1) <= share for ratio in ratios)


def _mostly_near_one(ratios: Sequence[float], share: float) -> bool:
    """Tell whether there are any ratios, and at least half of them are near 1."""
    return bool(ratios) and 2 * _count_near_one(ratios, share) >= len(ratios)


def _stretches(pipes: Sequence[Link]) -> dict[Link, float]:
    """Divide each line's length by that at the import, where that is on record."""
    stretches = {}
    for pipe in pipes:
        then = pipe.cells.number(pipe.row, IMPORTED_LINE)
        now = pipe.row.drawn.length if then is not None else 0.0
        if then is not None and then > 0 and now > 0:
            stretches[pipe] = now / then
        elif then == now:  # both its nodes are at one place
            stretches[pipe] = 1.0
    return stretches
