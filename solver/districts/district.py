"""A district, and what became of it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

from ..model.errors import OpusError, ScratchError
from ..text import tr

if TYPE_CHECKING:
    from ..formulation.loading import Job
    from ..formulation.reading import Source
    from ..model.inputs.points import PointLayer
    from ..model.results.result import Result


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
    """How a district ended, with its result if it has one."""

    status: DistrictStatus
    cause: str = ""
    result: Result | None = None
    """With `NO_DESIGN`, the design that came closest."""
    job: Job | None = None
    start: str = ""
    """`last run`, if its sizes were kept or started from."""
    seconds: float | None = None


@dataclass(frozen=True, eq=False)
class District:
    """A network that is designed by itself: a part of some layers, or a whole model."""

    name: str
    source: Source | DistrictOutcome
    """An outcome, if it is refused before it is loaded."""
    junctions: frozenset[str] | None = None
    pipes: frozenset[str] | None = None
    """Its ids, or None where they cannot be read."""
    keys: frozenset[int] = frozenset()
    """Those of its features in a layer of pipes that the districts share."""
    devices: frozenset[str] = frozenset()
    """The ids of its pumps and valves."""
    heads: frozenset[str] = frozenset()
    """The ids of its reservoirs, tanks and pumps, whose heads a design may choose."""
    shared_sources: frozenset[str] = frozenset()
    """Those of its reservoirs and tanks that serve another district of its layers too."""
    valves: PointLayer | None = None
    """The isolation valves, on its map, if they are points."""


def failure(error: Exception, status: DistrictStatus = DistrictStatus.BAD_INPUT) -> DistrictOutcome:
    """Turn an error into a district's outcome. `status` is that of an error which is meant for the user."""
    if isinstance(error, ScratchError):
        return DistrictOutcome(DistrictStatus.CRASHED, str(error))
    if isinstance(error, OpusError):
        return DistrictOutcome(status, str(error))
    cause = tr("An unexpected error: {error}. Please report it.", error=repr(error))
    return DistrictOutcome(DistrictStatus.CRASHED, cause)
