"""The pipes on offer."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints

SIZE_TOLERANCE = 0.05e-3
"""Diameters this close, in metres, are the same size."""

NO_ITEM = -1
"""In place of an item's index, for a link for which nothing of the catalogue is bought."""


@dataclass(frozen=True)
class Item:
    """One size of one kind of pipe."""

    diameter: float
    """Inner diameter in metres."""
    price: float
    """For a metre, installed."""
    name: str = ""
    material: str = ""
    nominal: float | None = None
    """In metres."""
    roughness: float | None = None
    """For the network's formula: C, n, or metres. With None, each pipe keeps its own."""
    pressure_class: float | None = None
    """The pressure that it is rated for, in metres of water."""
    class_name: str = field(default="", compare=False, repr=False)
    """That class as the catalogue words it, such as PN10."""


@dataclass(frozen=True)
class Catalogue:
    """Items from the narrowest to the widest."""

    items: tuple[Item, ...]
    currency: str = field(default="", compare=False)
    """What the prices are in, if that is known. It only labels them."""

    def __post_init__(self) -> None:
        in_order = sorted(self.items, key=lambda item: (item.diameter, item.price))
        object.__setattr__(self, "items", tuple(in_order))  # the class is frozen

    @property
    def sizes(self) -> Floats:
        """The diameters by which the items are known: the nominal ones, where there are any."""
        return np.array([item.nominal or item.diameter for item in self.items])

    @property
    def roughnesses(self) -> Floats | None:
        """None where the items have none, so that each pipe keeps its existing roughness."""
        values = [item.roughness for item in self.items]
        return None if None in values else np.array(values, dtype=float)

    @property
    def classes(self) -> Floats:
        """The pressures that the items are rated for; infinite for one that has no class."""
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
            return 1.5  # no law can be fitted to one size, so the middle of the range stands in
        slope = np.polyfit(np.log(self.diameters[priced]), np.log(self.prices[priced]), 1)[0]
        return float(np.clip(slope, 0.5, 2.5))

    def classes_of(self, items: Ints) -> Floats:
        """Look up these items' classes: infinite for `NO_ITEM`, and for an item that has none."""
        return np.where(items == NO_ITEM, np.inf, self.classes[items])
