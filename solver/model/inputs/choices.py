"""What a front and a plan are asked, besides a design's criteria. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

from dataclasses import dataclass

NETWORK_RESILIENCE = "network"
TODINI = "todini"
INDEXES = (NETWORK_RESILIENCE, TODINI)


@dataclass(frozen=True)
class FrontRequest:
    """What is asked of a front."""

    index: str = NETWORK_RESILIENCE
    max_cost: float | None = None
    survival_pressure: float | str | None = None
    """What junctions must keep for an outage or a fire to count as survived. It bears on no design."""
    survival_fire_flow: float | str | None = None
