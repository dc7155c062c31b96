"""How a caller follows a run, and stops it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..curve import Curve


@dataclass(frozen=True)
class Progress:
    """How far a run has come."""

    stage: str
    fraction: float
    """Of the budget, from 0 to 1."""
    evaluations: int
    best_cost: float | None
    """None until a design meets the limits."""
    curve: Curve | None = None
    """In the search for a front, the costs and the resilience of the designs so far."""


@dataclass(frozen=True)
class Watcher:
    """The caller's side of a run. Both functions are called in the thread that runs it."""

    progress: Callable[[Progress], None] = lambda _: None
    cancelled: Callable[[], bool] = lambda: False
