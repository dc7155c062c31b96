"""The reading of a network's patterns, curves, pumps' levels and times, for the dock to edit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..gis.schema.layers import Layers

if TYPE_CHECKING:
    from ..gis.operation.editing import OperatedModel


def read_operation(layers: Layers) -> OperatedModel:
    """Read how a network is operated. Raises `InputError` if that cannot be edited here."""
    from ..gis.operation import editing

    return editing.read_operation(layers)
