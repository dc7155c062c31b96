"""What a batch is asked to do. It is apart from `batch`, so that the API can offer it without importing all that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..gis.schema.layers import Layers
from ..model.errors import OpusError
from ..model.inputs.criteria import Criteria
from ..model.inputs.points import PointLayer
from ..model.inputs.settings import Settings


@dataclass(frozen=True, eq=False)
class Batch:
    """What is asked of a batch."""

    networks: Layers | Mapping[str, Path | Layers | OpusError]
    """Layers that are split by `district_field`; or by name, whole models, or why each could not be opened."""
    district_field: str
    criteria: Criteria
    settings: Settings
    folder: Path
    summary: Path
    last_run: Path | None = None
    """The folder of a batch to start from."""
    cores: int | None = None
    writes_closest: bool = False
    """Whether a district that has no design gets the files of the one that came closest."""
    valves: Mapping[str, PointLayer] = field(default_factory=dict)
    """For each whole model that is layers, the criteria's points of isolation valves as they lie on its map."""
