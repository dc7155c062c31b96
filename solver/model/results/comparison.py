"""The figures of one run in a comparison of methods."""

from __future__ import annotations

from dataclasses import dataclass

from ..units import METRIC, Units


@dataclass(frozen=True)
class ComparedRun:
    """One run. If it found no design that meets the limits, its figures are those of the closest."""

    method: str
    seed: int | None
    """None for OPUS alone, which has no use for one."""
    feasible: bool
    cost: float | None
    evaluations: int
    seconds: float
    lowest_pressure_m: float | None
    resilience: float | None
    from_opus_percent: float | None
    history: tuple[tuple[int, float], ...]
    currency: str = ""
    units: Units = METRIC
    """The model's, for what people read."""
