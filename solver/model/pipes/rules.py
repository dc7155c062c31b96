"""The rules for a pipe, and which items of the catalogue they leave it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..catalogue import SIZE_TOLERANCE, Catalogue
from ..units import Formula
from .action import Action


@dataclass(frozen=True)
class PipeRule:
    """What a design may do with one pipe. Sizes are nominal, and in metres."""

    action: Action = Action.SIZE
    group: str = ""
    """Pipes of one group get one item."""
    min_size: float = 0.0
    max_size: float = np.inf
    material: str = ""
    cost_factor: float = 1.0
    locked: int | None = None
    """The place in the catalogue of the item that is the only option."""


@dataclass(frozen=True)
class AsBuilt:
    """What a design that is to be checked puts in a pipe's place."""

    diameter: float | None
    """0 for a pipe that is not built. With None, the item's name decides."""
    item: str = ""
    roughness: float | None = None
    is_new: bool | None = None
    """Whether it is bought. With None, the pipe's action decides."""
    is_locked: bool = False


def permitted(catalogue: Catalogue, rules: Sequence[PipeRule], min_diameter: float) -> Bools:
    """Mark the items of a size and a material that each rule allows: a row for each rule, a column for each item."""
    least = np.array([rule.min_size for rule in rules])[:, None]
    greatest = np.array([rule.max_size for rule in rules])[:, None]
    wanted = np.array([rule.material.casefold() for rule in rules], dtype=object)[:, None]
    materials = np.array([item.material.casefold() for item in catalogue.items], dtype=object)
    size_fits = (catalogue.sizes >= least - SIZE_TOLERANCE) & (catalogue.sizes <= greatest + SIZE_TOLERANCE)
    bore_fits = catalogue.diameters >= min_diameter - SIZE_TOLERANCE
    material_fits = (wanted == "") | (wanted == materials)
    return size_fits & bore_fits & material_fits


def equivalent_diameter(
    formula: Formula, diameter: Floats, roughness: Floats, reference: Floats, velocity: float = 1.0
) -> Floats:
    """Compute the diameter at which a pipe of the `reference` roughness carries as much.

    Only under Darcy-Weisbach does that depend on the velocity, in m/s.
    """
    if formula is Formula.HAZEN_WILLIAMS:  # the loss goes as 1 / (C^1.852 · D^4.871)
        return diameter * (roughness / reference) ** (1.852 / 4.871)
    if formula is Formula.CHEZY_MANNING:  # as n² / D^5.333
        return diameter * (reference / roughness) ** (2 / 5.333)
    # As f / D⁵, where f goes as 1 over the square of Swamee-Jain's logarithm.
    ratio = _friction_logarithm(diameter, roughness, velocity) / _friction_logarithm(diameter, reference, velocity)
    return diameter * ratio ** (2 / 5)


def _friction_logarithm(diameter: Floats, roughness: Floats, velocity: float) -> Floats:
    width = np.maximum(diameter, 0.008)  # the narrowest plausible pipe stands in for one that has no size
    reynolds = width * velocity * 1e6  # of water
    # The law of friction holds only for a roughness that is well below the diameter.
    relative_roughness = np.minimum(roughness / width, 0.5)
    return np.log10(relative_roughness / 3.7 + 5.74 / reynolds**0.9)


def worth_offering(catalogue: Catalogue, allowed: Bools, capacity: Floats) -> Bools:
    """Drop the items that one of another material or class beats: as wide, carrying as much, and costing no more.

    Within one series every size stays, since a narrow pipe may be needed to hold a pressure down. The work is one pass
    over the items for each series, and for each distinct row of `allowed`.
    """
    names = [f"{item.material}/{item.pressure_class}/{item.roughness}" for item in catalogue.items]
    if len(set(names)) < 2:
        return allowed
    # In this order an item can be beaten only by an earlier one. The sort is stable, so of two equals the first stays.
    order = np.lexsort((-capacity, -catalogue.diameters, catalogue.prices))
    series = np.unique(names, return_inverse=True)[1][order]
    diameter = catalogue.diameters[order]
    capacity = capacity[order]
    _, firsts, row_of = np.unique(np.packbits(allowed, axis=1), axis=0, return_index=True, return_inverse=True)
    offered = allowed[firsts][:, order]
    beaten = np.zeros_like(offered)
    for rival in range(series.max() + 1):
        is_rival = series == rival
        # A series has one roughness, so its widest item so far is also the one that carries most.
        widest = np.maximum.accumulate(np.where(offered & is_rival, diameter, -np.inf), axis=1)
        greatest = np.maximum.accumulate(np.where(offered & is_rival, capacity, -np.inf), axis=1)
        beaten |= (widest >= diameter) & (greatest >= capacity) & ~is_rival
    return allowed & ~beaten[:, np.argsort(order)][row_of.ravel()]
