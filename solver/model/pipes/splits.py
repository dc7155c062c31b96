"""A pipe that is laid in two sizes."""

from __future__ import annotations

from typing import NamedTuple


class Split(NamedTuple):
    """The catalogue items of a pipe's two pieces, in order from its first node."""

    first_item: int
    second_item: int
    first_length: float
    """In metres; above 0, and below the pipe's length."""


class Piece(NamedTuple):
    """One of the two pieces of a split pipe, as a result gives it."""

    id: str
    """In the EPANET file and in new layers. The first piece has the pipe's."""
    diameter_mm: float
    length_m: float
    item: str
