"""What is built under a design."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..plausible import lacks_diameter


@dataclass(frozen=True, eq=False)
class Pipework:
    """What is in the ground under a design, for every link."""

    diameter: Floats
    """0 for a pipe that is not built."""
    roughness: Floats
    item: Ints
    """The catalogue item that is bought, or `NO_ITEM`."""
    cost: Floats
    is_new: Bools
    """The pipes that are bought. In a check, the catalogue may lack their item."""

    @cached_property
    def built_diameter(self) -> Floats:
        """Like `diameter`, with 0 also for a closed pipe that never had one."""
        return np.where(lacks_diameter(self.diameter), 0.0, self.diameter)
