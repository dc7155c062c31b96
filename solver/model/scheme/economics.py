"""What pumping costs over the life of a scheme."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .growth import Growth

WATER_WEIGHT = 9.80665  # kN in a cubic metre
DAYS_A_YEAR = 365
HOUR = 3600.0  # seconds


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
    growth: Growth | None = None
    """Of the demand. The years before the design year lift less water."""

    @property
    def worth_factor(self) -> float:
        """The present worth of the design year's bill, if that is 1 at today's prices. Year 0 is not discounted."""
        ratio = (1 + self.inflation) / (1 + self.discount)
        return sum(ratio**year * self._share_lifted(year) for year in range(self.years))

    def _share_lifted(self, year: int) -> float:
        return 1.0 if self.growth is None else self.growth.factor_after(year) / self.growth.factor

    def power(self, flow: float, lift: float) -> float:
        """Compute the kW that a pump draws."""
        return WATER_WEIGHT * flow * lift / self.efficiency

    def yearly_energy(self, daily_volume: float, lift: float) -> float:
        """Compute the kWh that it takes to lift this volume on each day of a year."""
        return self.power(daily_volume / HOUR, lift) * DAYS_A_YEAR

    def energy_cost(self, daily_volume: float, lift: float) -> float:
        """Compute the present worth of that energy over all the years."""
        return self.yearly_energy(daily_volume, lift) * self.price_per_kwh * self.worth_factor

    def price_of_lift(self, flow: float, daily_volume: float | None = None) -> float:
        """Price a metre of lift: the pump, and its energy. With no `daily_volume`, it runs for the `pump_hours`."""
        if daily_volume is None:
            daily_volume = flow * self.pump_hours * HOUR
        return self.power(flow, 1.0) * self.price_per_kw + self.energy_cost(daily_volume, 1.0)


@dataclass(frozen=True)
class PumpDuty:
    """What a pump does in a design, or the pump that a pumped source stands for. One that stands by has only zeros."""

    id: str
    flow: float
    lift: float
    power: float
    """In kW, as it is drawn. Without the economics, it is the power in the water."""
    capital_cost: float = 0.0
    energy_cost: float = 0.0
    """The present worth."""
    daily_volume: float = 0.0
    installed_power: float = 0.0
    """The kW that are paid for."""
    fills_tanks: bool = False
    """Whether the demand sets its daily volume, and its hours follow. Any other runs for the stated hours."""
    is_volume_assumed: bool = False
    """Whether it fills tanks beyond which the model has no demand."""
    is_source: bool = False
    """Whether the id is that of a pumped source, and not of a link."""
    load_case: str = ""
    """The one that gives its flow and its lift."""

    @property
    def hours(self) -> float:
        """How long it runs in a day. Infinite if it has water to lift, and delivers none."""
        if self.flow > 0:
            return self.daily_volume / self.flow / HOUR
        return math.inf if self.daily_volume > 0 else 0.0
