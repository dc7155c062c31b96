"""The rules that make a design easy to build."""

from __future__ import annotations

from dataclasses import dataclass

RUN_TOLERANCE = 0.005
"""By how many metres a run may fall short: lengths are shown to the centimetre."""


@dataclass(frozen=True)
class BuilderRules:
    """What is asked of the new pipes together. `Patchwork` has the meaning of each word."""

    no_widening: bool = False
    min_run: float = 0.0
    """In metres."""
    change_cost: float = 0.0
    """For each change of size. It steers the search, and is no part of a design's cost."""
    max_sizes: int | None = None

    @property
    def are_asked(self) -> bool:
        return self != BuilderRules()
