"""A passing design as it is read back from a layer, to be accepted. Its numbers are in the model's units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..pipes.action import Work
from ..units import Unit, Units


@dataclass(frozen=True)
class JudgedPipe:
    """What a design does with one feature."""

    key: int
    id: str
    work: Work
    diameter: float | None
    nominal: float | None
    material: str
    rating: str
    """The pressure class, in the catalogue's words."""
    roughness: float | None
    has_two_sizes: bool
    breaks: str
    """Its pressure breaks, as their field has them."""
    is_piece: bool
    """Whether it is one of the two features of a split pipe."""
    is_locked: bool
    is_closed: bool
    has_bore: bool
    has_roughness: bool
    """These three are of the pipe's own fields, and not of the design."""


@dataclass(frozen=True)
class ModelFields:
    """The fields of the pipes that a run reads."""

    fields: Mapping[str, str]
    """By our name for each, the layer's."""
    mapping: Mapping[str, str]
    """Those that the user has named, or has had ignored."""
    diameter_unit: Unit
    roughness_factor: float
    """Turns a roughness in the model's unit into one in its field's."""
    has_default_roughness: bool
    """Whether the run was given a roughness for pipes that have none."""


@dataclass(frozen=True, eq=False)
class JudgedDesign:
    pipes: Sequence[JudgedPipe]
    units: Units
    is_amber: bool
    model: ModelFields
    heads: str = ""
    """The sources and pumps whose heads were chosen with the pipes, and the tanks that were resized."""
