"""The pipes on offer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints

SIZE_TOLERANCE = 0.05e-3
"""Diameters this close, in metres, are the same size."""

NO_ITEM = -1


@dataclass(frozen=True)
class Item:
    diameter: float
    """Inner diameter in metres."""
    price: float
    """For a metre, laid."""
    name: str = ""
    material: str = ""
    nominal: float | None = None
    """In metres."""
    roughness: float | None = None
    """For the network's formula: C, n, or metres. With None, each pipe keeps its own."""
    pressure_class: float | None = None
    """The pressure that it is rated for, in metres of water."""


@dataclass(frozen=True)
class Catalogue:
    """Items from the narrowest to the widest."""

    items: tuple[Item, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(sorted(self.items, key=lambda item: (item.diameter, item.price))))

    @property
    def sizes(self) -> Floats:
        """The diameters by which the items are known: the nominal ones, where there are any."""
        return np.array([item.nominal or item.diameter for item in self.items])

    @property
    def roughnesses(self) -> Floats | None:
        values = [item.roughness for item in self.items]
        return None if None in values else np.array(values, dtype=float)

    @property
    def classes(self) -> Floats:
        return np.array([item.pressure_class or np.inf for item in self.items])

    @property
    def diameters(self) -> Floats:
        return np.array([item.diameter for item in self.items])

    @property
    def prices(self) -> Floats:
        return np.array([item.price for item in self.items])

    @property
    def price_exponent(self) -> float:
        """The b of the law price = a·D^b that fits best, held to the range in which OPUS makes sense."""
        priced = self.prices > 0
        if len(set(self.diameters[priced])) < 2:
            return 1.5
        slope = np.polyfit(np.log(self.diameters[priced]), np.log(self.prices[priced]), 1)[0]
        return float(np.clip(slope, 0.5, 2.5))

    def classes_of(self, items: Ints) -> Floats:
        """Infinite for `NO_ITEM`, and for an item that has no class."""
        return np.where(items == NO_ITEM, np.inf, self.classes[items])
