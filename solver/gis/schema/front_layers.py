"""The names of the layers in a front's GeoPackage."""

from __future__ import annotations

import re

DESIGNS = "designs"
"""The table with a row for each design."""
DESIGN_ROLES = ("pipes", "nodes", "breaks")
"""The layers that each of the dozen has to itself. They share the pumps, the valves and the model's tables."""


def layer_prefix(number: int, count: int) -> str:
    """Begin the names of the layers of one of so many designs. The number is padded, so that they are listed by cost.

    >>> layer_prefix(7, 120)
    'design_007_'
    """
    return f"design_{number:0{len(str(count))}}_"


def is_front_layer(name: str) -> bool:
    return name == DESIGNS or re.fullmatch(rf"design_\d+_({'|'.join(DESIGN_ROLES)})", name) is not None
