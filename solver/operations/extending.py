"""The extension of a model by new lines."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..gis.schema.layers import Layers
from ..model.records import Table

if TYPE_CHECKING:
    from ..gis.building.heights import Dem
    from ..gis.extending.extension import Extension
    from ..gis.extending.options import ExtendOptions


def plan_extension(
    layers: Layers, works: Mapping[str, Table], dem: Dem | None, options: ExtendOptions
) -> Extension | None:
    """Work out the edits that add the new works to a model's layers. Give None if there are no new lines."""
    from ..gis.extending import extend

    return extend.plan_extension(layers, works, dem, options)
