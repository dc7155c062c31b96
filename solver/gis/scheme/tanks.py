"""What the fields of the tanks say of their volumes."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.units import Units
from ...tables.scheme.tanks import StatedTank, TankFields, stated_tank
from ..features.elements import Node
from ..schema.layers import TANK_SIZING_FIELDS

_FIELDS = TankFields(*TANK_SIZING_FIELDS)


def read_tank_fields(nodes: Sequence[Node], units: Units) -> dict[str, StatedTank]:
    """Read what is stated of each tank, by id."""
    return {node.id: stated_tank(node.cells, node.row, _FIELDS, units) for node in nodes if node.storage}
