"""The shape of tanks in an EPANET file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....model.arrays import Floats
from ....model.network import Network
from ..read import edited_network
from ..text import InpText
from .rows import node_rows

# The positions in a row of [TANKS].
INITIAL_LEVEL = 2
_DIAMETER = 5
_MIN_VOLUME = 6
_CURVE = 7


@dataclass(frozen=True, eq=False)
class TankShape:
    """A tank's levels from its lowest to its highest, and what it holds above the lowest. It is linear between."""

    levels: Floats
    volumes: Floats
    diameter: float | None
    """None where a curve gives the volumes."""

    def stored_at(self, levels: Floats) -> Floats:
        return np.interp(levels, self.levels, self.volumes)

    def level_of(self, stored: float) -> float:
        """Give the level at which it holds so much, or the nearest that it can have."""
        return float(np.interp(stored, self.volumes, self.levels))


def tank_shapes(network: Network) -> dict[int, TankShape]:
    """Read the shape of each tank."""
    text = InpText.of_network(network)
    rows = node_rows(text)
    length = network.units.length.si
    shapes = {}
    for tank in np.flatnonzero(network.is_tank).tolist():
        ends = np.array([network.min_level[tank], network.max_level[tank]])
        name = rows[tank].word(_CURVE)
        points = [(row.number(1), row.number(2)) for row in text.rows("CURVES") if row.words[0] == name]
        if points:
            curve_levels, curve_volumes = (np.array(points) * (length, length**3)).T
            levels = np.union1d(ends, np.clip(curve_levels, *ends))
            volumes = np.interp(levels, curve_levels, curve_volumes)
            shapes[tank] = TankShape(levels, volumes - volumes[0], None)
        else:
            diameter = rows[tank].number(_DIAMETER) * length
            shapes[tank] = TankShape(ends, (ends - ends[0]) * np.pi / 4 * diameter**2, diameter)
    return shapes


def with_tank_diameters(network: Network, diameters: Mapping[str, float]) -> Network:
    """Give these cylindrical tanks other diameters, by id. Their levels stay, and so does every number."""
    if not diameters:
        return network
    text = InpText.of_network(network)
    rows = node_rows(text)
    for name, diameter in diameters.items():
        row = rows[network.node_index[name]]
        written = diameter / network.units.length.si
        text.scale(row, _MIN_VOLUME, (written / row.number(_DIAMETER)) ** 2)
        text.set_word(row, _DIAMETER, f"{written:.10g}")
    return edited_network(text, network)
