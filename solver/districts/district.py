"""A district, and what became of it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..formulation.loading import Job, Source
    from ..model.result import Result


class DistrictStatus(Enum):
    """The words of the summary. Scripts read them, so they are not translated."""

    DESIGNED = "designed"
    UNCHANGED = "unchanged"
    NO_DESIGN = "no design"
    BAD_INPUT = "bad input"
    JOINED = "joined"
    NOT_WRITTEN = "not written"
    CRASHED = "crashed"
    CANCELLED = "cancelled"
    WAITING = "waiting"

    @property
    def passes(self) -> bool:
        return self in (DistrictStatus.DESIGNED, DistrictStatus.UNCHANGED)


@dataclass(frozen=True, eq=False)
class DistrictOutcome:
    status: DistrictStatus
    cause: str = ""
    design: Result | None = None
    """With `NO_DESIGN`, the closest."""
    job: Job | None = None
    start: str = ""
    """`last run`, if its sizes were kept or started from."""
    seconds: float | None = None


@dataclass(frozen=True, eq=False)
class District:
    name: str
    source: Source | DistrictOutcome
    """An outcome, if it is refused before it is loaded."""
    junctions: frozenset[str] | None = None
    pipes: frozenset[str] | None = None
    """Its ids, or None where they cannot be read."""
    keys: frozenset[int] = frozenset()
    """Those of its features in a layer of pipes that the districts share."""
