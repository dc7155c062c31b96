"""How demand grows, from today to the year that a design is for."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Growth:
    """Compound growth. A problem that has one is solved at the design year's demands, but for its first year."""

    rate: float
    """A year, as a fraction."""
    years: float

    @property
    def factor(self) -> float:
        """The design year's demand, as a multiple of today's."""
        return self.factor_after(self.years)

    def factor_after(self, years: float) -> float:
        """Give the demand after so many years, as a multiple of today's. It grows no further than the design year's.

        >>> round(Growth(0.03, 20).factor_after(10), 4)
        1.3439
        """
        return float((1 + self.rate) ** min(years, self.years))
