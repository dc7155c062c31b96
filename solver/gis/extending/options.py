"""What the user may choose about an extension. Light to import."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...model.errors import Findings
from ...model.pipes.action import Action
from ...text import tr

LINES = "lines"
LOTS = "lots"
HYDRANT_POINTS = "hydrant_points"
WORKS_ROLES = (LINES, LOTS, HYDRANT_POINTS)
"""The layers that describe the new works, and are no part of the model."""

AS_THEY_ARE = "blank"
EXISTING_ACTIONS = (Action.KEEP.value, Action.REPLACE.value, Action.PARALLEL.value, Action.SIZE.value, AS_THEY_ARE)
NEW_ACTIONS = (Action.SIZE.value, Action.OPTIONAL.value)
LONGEST_ID = 31  # bytes, in an EPANET file


@dataclass(frozen=True)
class ExtendOptions:
    """The options of an extension, in SI units. docs/extending.md explains them."""

    snap: float = 0.5
    """The widest gap or overshoot that is closed."""
    join_crossings: bool = True
    """Whether new lines that cross one another are joined. One that crosses an existing main never is."""
    height_unit: str = "auto"
    drawn_in_feet: bool = False
    """These two are as in `BuildOptions`."""
    demand_field: str = ""
    lot_demand: float | None = None
    total_demand: float | None = None
    pattern: str = ""
    mark_all_hydrants: bool = False
    hydrant_spacing: float | None = None
    existing_action: str = EXISTING_ACTIONS[0]
    """For the existing pipes that have none."""
    new_action: str = NEW_ACTIONS[0]
    prefix: str = "N"
    """Begins the ids of the new pipes and junctions."""
    longest_id: int = LONGEST_ID
    """Less than EPANET's limit where a layer's field is shorter."""
    hydrant_mark: str | int = "yes"
    """Or 1, for a field that holds no words."""

    @property
    def adds_values(self) -> bool:
        """Whether there are demands or hydrants to add, besides any that layers give."""
        return self.mark_all_hydrants or self.hydrant_spacing is not None or self.total_demand is not None

    def validate(self, findings: Findings) -> None:
        """Note a fault for each option that is impossible."""
        amounts = {
            tr("The snapping distance"): self.snap,
            tr("The total demand"): self.total_demand,
            tr("The hydrants' spacing"): self.hydrant_spacing,
        }
        if not (self.demand_field and self.lot_demand == 0):  # a blank in the field may be a lot with no use
            amounts[tr("The demand of a lot")] = self.lot_demand
        for name, value in amounts.items():
            if value is not None and not 0 < value < math.inf:
                findings.fault(tr("{name} must be more than 0.", name=name))
        if not re.fullmatch(r"[A-Za-z0-9_.-]{0,20}", self.prefix):
            findings.fault(tr("The prefix of the ids may have up to 20 plain letters, digits, dots and dashes."))
