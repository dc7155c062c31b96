"""The analyses of a network's sizes, and the criteria that each takes. The front ends are made from this list.

Light to import: QGIS reads it as it starts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from .criteria import CRITERIA, Criteria

_COMMON = ("exempt_no_demand", "node_limits", "at", "code", "columns", "encoding")


@dataclass(frozen=True)
class Analysis:
    """What may be asked of one analysis."""

    name: str
    """That of its command, its algorithm and its Python function."""
    required: str
    """The criterion that it cannot do without, unless the design code gives it."""
    optional: tuple[str, ...]

    @property
    def criteria(self) -> tuple[str, ...]:
        """The names of all that it takes, in the order in which a dialog should show them."""
        return (self.required, *self.optional)

    def taken(self, criteria: Criteria) -> Criteria:
        """Leave out of a design's criteria those that it does not take."""
        kept = {name: getattr(criteria, name) for name in self.criteria}
        # A mapping of columns is refused if its table is not given.
        others = set(CRITERIA) - set(self.criteria)
        mappings = (criteria.columns or "").split(";")
        columns = ";".join(part for part in mappings if part.partition(".")[0].strip().lower() not in others)
        return replace(Criteria(**kept), columns=columns or None)


# The general limits bear on a fire as in a design: the velocity holds where a fire has none of its own, and a fire
# pressure below the general minimum lowers the minimums of single nodes too.
_GENERAL = ("min_pressure", "max_velocity")

FIRE_FLOW = Analysis(
    "fireflow", "fire_pressure", ("fire_flow", "fire_velocity", "hydrants", "peak_factor", *_COMMON, *_GENERAL)
)
CRITICALITY = Analysis("criticality", "outage_pressure", ("outage_factor", "isolation_valves", "peak_factor", *_COMMON))
