"""Where the ground along the pipes comes from: a DEM, the lines' Z values, or the elevations of their ends."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...model.arrays import Bools, Floats
from ...model.errors import Findings
from ...model.inputs.raster import Raster
from ...model.network import Network
from ...text import tr

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


def surveyed_ground(
    dem: Path | Raster | None, network: Network, converted: Converted | None, pipes: Bools, findings: Findings
) -> dict[str, Floats]:
    """Give by id the rows of distance and elevation of the `pipes` whose ground is known. Raises `InputError`."""
    ground = {}
    if dem is not None:
        from ...gis.terrain.dem_file import open_dem  # these bring in shapely
        from ...gis.terrain.ground import ground_of_dem

        raster = Raster(dem) if isinstance(dem, Path) else dem
        if converted is not None and converted.projection is not None:
            raster = replace(raster, map_crs=converted.projection.crs)
        return ground_of_dem(open_dem(raster, findings), network, converted, pipes, findings)
    if converted is not None and any(link.row.heights for link in converted.links):
        from ...gis.terrain.ground import ground_of_lines

        ground = ground_of_lines(network, converted, pipes, findings)
    if len(ground) < pipes.sum():
        message = (
            "Along {count:,} pipes the ground is taken to be straight between their nodes. Survey the site of any "
            "pressure break along them, or give a DEM."
        )
        findings.assume(tr(message, count=int(pipes.sum()) - len(ground)))
    return ground
