"""What the user may choose about demands. Light to import."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.errors import Findings
from ...model.units import DAY, FLOW_UNITS, METRIC, Unit, Units
from ...text import tr

PEOPLE = "people"
FLOWS = {
    **FLOW_UNITS,
    "LPD": Unit("L/d", 1e-3 / DAY),
    "GPD": Unit("gal/d", FLOW_UNITS["MGD"].si / 1e6),
    "CMM": Unit("m³/month", 12 / (365.25 * DAY)),
    "CMY": Unit("m³/year", 1 / (365.25 * DAY)),
}
"""The units that amounts may be in: EPANET's, and those of bills and meters."""
METHODS = ("auto", "pipe", "node", "length")
EXISTING = ("auto", "add", "replace")


@dataclass(frozen=True)
class DemandOptions:
    """The options of an allocation, which docs/building.md explains. Each is named as its parameter is."""

    measure: str = PEOPLE
    """What the amounts are: people, or a flow in one of `FLOWS`."""
    amount_field: str = ""
    each: float | None = None
    """The amount of a feature that has none in the field."""
    total: float | None = None
    """The amount of all together, to which the features' amounts are scaled."""
    litres_per_day: float | None = None
    losses: float = 0.0
    """In per cent of the water that is put into the network."""
    peak_factor: float = 1.0
    method: str = "auto"
    weight_field: str = ""
    """A field of the pipes. One with a weight of 0 serves nobody."""
    far: float = 100.0
    """In metres from the nearest pipe. A consumer that is further is reported."""
    leave_out_far: bool = False
    existing: str = "auto"
    units: Units = METRIC
    tolerance: float = 0.1
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def validate(self, findings: Findings) -> None:
        """Note a fault for each option that is impossible, and a warning for each that looks like a slip."""
        positive = ["each", "total", "litres_per_day", "peak_factor", "far"]
        if self.amount_field and self.each == 0:  # a blank in the field may mean that nobody lives there
            positive.remove("each")
        for name in positive:
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                findings.fault(tr("{name} must be more than 0.", name=name.upper()))
        if not 0 <= self.losses < 100:
            findings.fault(tr("LOSSES must be at least 0 and less than 100 per cent."))
        elif 0 < self.losses < 1:
            findings.warn(tr("The losses are {losses:g} per cent. For a fifth, enter 20.", losses=self.losses))
        if self.peak_factor < 1:
            findings.warn(tr("The peak factor is below 1, so the demands are less than the average."))
        if self.measure == PEOPLE and self.litres_per_day is None:
            message = "Give LITRES_PER_DAY for each person; or if the amounts are flows, choose their unit as MEASURE."
            findings.fault(tr(message))
        elif self.measure != PEOPLE and self.litres_per_day is not None:
            findings.fault(tr('LITRES_PER_DAY is for people, and the amounts are flows. Clear it, or choose "people".'))

    @property
    def unit(self) -> Unit:
        """The unit of the amounts. Its SI value is the average flow that an amount of 1 draws."""
        if self.measure == PEOPLE:
            return Unit(tr("people"), (self.litres_per_day or 0.0) * FLOWS["LPD"].si)
        return FLOWS[self.measure]

    @property
    def to_demand(self) -> float:
        """The factor from an amount to the flow that pipes are sized for, in the network's unit."""
        return self.unit.si * self.peak_factor / (1 - self.losses / 100) / self.units.flow.si
