"""The fields of the tanks: what they ask of the volumes, and the volumes that a run leaves in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...model.errors import Findings
from ...model.results.result import Result
from ...model.units import Units
from ...tables.scheme.tanks import StatedTank, TankFields, stated_tank
from ...text import listing, tr
from ..features.elements import Node, Resized
from ..schema.layers import TANK_SIZING_FIELDS
from ..schema.result_fields import NEEDED_VOLUME, OWN_TANK_DIAMETER, TANK_DIAMETER, TANK_FIELDS, VOLUME

if TYPE_CHECKING:
    from ..conventions import Conventions

_FIELDS = TankFields(*TANK_SIZING_FIELDS)
_SAME_DIAMETER = 1e-4  # the share by which one may differ from itself, once a field has rounded it


def read_tank_fields(nodes: Sequence[Node], units: Units) -> dict[str, StatedTank]:
    """Read what is stated of each tank, by id."""
    return {node.id: stated_tank(node.cells, node.row, _FIELDS, units) for node in nodes if node.storage}


def take_designed_tanks(nodes: Sequence[Node], conventions: Conventions, findings: Findings) -> None:
    """Read the diameters that a design has left, and put them in if the layers are read with their design.

    A tank whose own diameter was edited since is taken as it is, so that no old result hides the edit.
    """
    edited = [name for node in nodes for name in _read_diameter(node, conventions.units)]
    if not conventions.reading.designed_sizes:
        return
    for node in nodes:
        if node.resized and node.storage:
            min_volume = node.storage.min_volume * (node.resized.diameter / node.resized.own) ** 2
            node.storage = replace(node.storage, diameter=node.resized.diameter, min_volume=min_volume)
    if resized := [node.id for node in nodes if node.resized]:
        findings.assume(
            tr('The diameters of the tanks {tanks} are those of the design, in "opus_tdiam".', tanks=listing(resized))
        )
    if edited:
        message = "The tanks {tanks} were edited after the design. Their own sizes are used, and the design's are NOT."
        findings.warn(tr(message, tanks=listing(edited)))


def _read_diameter(node: Node, units: Units) -> list[str]:
    """Read a tank's designed diameter. Give its id if that is set aside, because the tank was edited since."""
    if node.storage is None:
        return []
    own = node.storage.diameter
    designed = node.cells.number(node.row, TANK_DIAMETER, "", units.length)
    if not designed or _are_same(own, designed):
        return []
    if designed < 0:
        node.fault(TANK_DIAMETER, tr("The value cannot be negative."))
    if node.storage.curve or not _are_same(own, node.cells.number(node.row, OWN_TANK_DIAMETER, "", units.length)):
        return [node.id]
    node.resized = Resized(designed, own)
    return []


def _are_same(diameter: float, other: float | None) -> bool:
    return bool(other) and math.isclose(diameter, other or 0.0, rel_tol=_SAME_DIAMETER)


def tank_values(
    result: Result, name: str, node: Node | None = None, takes_design: bool = False
) -> dict[str, float | None]:
    """Give a node's result fields of a tank, in the model's units. `node` is its feature, unless a file was read."""
    units = result.problem.network.units
    values: dict[str, float | None] = dict.fromkeys(TANK_FIELDS)
    judged = next((tank for tank in result.plant.tanks if tank.need.id == name), None)
    if judged is not None:
        values[VOLUME] = round(judged.volume / units.volume.si, 3)
        values[NEEDED_VOLUME] = round(judged.need.volume / units.volume.si, 3)
    resized = node.resized if node and takes_design else None  # a check keeps the design that it has read
    if judged is not None and judged.diameter is not None and result.run is not None:
        resized = Resized(judged.diameter, node.storage.diameter if node and node.storage else judged.diameter)
    if resized is not None:
        values[TANK_DIAMETER] = round(resized.diameter / units.length.si, 6)
        values[OWN_TANK_DIAMETER] = round(resized.own / units.length.si, 6)
    return values


def is_resized(result: Result, node: Node, takes_design: bool) -> bool:
    """Tell whether a result leaves a tank's feature with another diameter than its own field has."""
    if node.storage is None:
        return False
    values = tank_values(result, node.id, node, takes_design)
    designed = values[TANK_DIAMETER]
    return designed is not None and not _are_same(designed, values[OWN_TANK_DIAMETER])
