"""What pumping costs over the life of a scheme."""

from __future__ import annotations

from dataclasses import dataclass

WATER_WEIGHT = 9.80665  # kN in a cubic metre
DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Economics:
    """The inputs of the life-cycle cost. Rates and the efficiency are fractions."""

    pump_hours: float
    efficiency: float
    price_per_kw: float
    price_per_kwh: float
    years: int
    discount: float
    inflation: float

    @property
    def worth_factor(self) -> float:
        """The present worth of a yearly sum of 1 at today's prices. The first year is not discounted."""
        ratio = (1 + self.inflation) / (1 + self.discount)
        return sum(ratio**year for year in range(self.years))

    def power(self, flow: float, lift: float) -> float:
        """Compute the kW that a pump draws."""
        return WATER_WEIGHT * flow * lift / self.efficiency

    def price_of_lift(self, flow: float) -> float:
        """Price a metre of lift at this flow: the pump, and the present worth of its energy."""
        hours = self.pump_hours * DAYS_A_YEAR * self.worth_factor
        return self.power(flow, 1.0) * (self.price_per_kw + self.price_per_kwh * hours)


@dataclass(frozen=True)
class PumpDuty:
    """What a pump does in a design, or the pump that a pumped source stands for."""

    id: str
    flow: float
    lift: float
    power: float
    """In kW, as it is drawn."""
    capital_cost: float
    energy_cost: float
    """The present worth."""
