"""How long qgis_process takes to build a network of 100,000 lines and to give it demands, files and all."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ..scripts.town import CRS, ORIGIN
from .pages import publish, table
from .process import run_algorithm

_BLOCKS = 225  # each way
_BLOCK = 60.0  # m
_CELL = 30  # m, of the DEM
_LINES = 100_000


def main() -> None:
    random = np.random.default_rng(1)
    lines = _city(random)
    offsets = random.uniform(0, _BLOCKS * _BLOCK, (_LINES, 2))
    houses = shapely.points(offsets + np.array([ORIGIN.real, ORIGIN.imag]))
    with tempfile.TemporaryDirectory() as folder:
        drawn = Path(folder, "drawn.gpkg")
        built = Path(folder, "built.gpkg")
        dem = Path(folder, "dem.tif")
        line_layer = geopandas.GeoDataFrame({"material": "PVC"}, range(len(lines)), geometry=lines, crs=CRS)
        line_layer.to_file(drawn, layer="lines")
        geopandas.GeoDataFrame(geometry=houses, crs=CRS).to_file(drawn, layer="houses")
        _write_dem(dem)
        build = {
            "LINES": f"{drawn}|layername=lines",
            **{f"OUTPUT_{role}": built for role in ("PIPES", "NODES", "PROBLEMS")},
        }
        demands = {
            **{role.upper(): f"{built}|layername={role}" for role in ("pipes", "nodes")},
            "CONSUMERS": f"{drawn}|layername=houses",
            "EACH": 4,
            "LITRES_PER_DAY": 150,
            "OUTPUT_NODES": Path(folder, "demands.gpkg"),
        }
        rows = [
            _timed("Build", "buildnetwork", build, PIECES=1),
            _timed("Build, with a DEM of 30 m cells", "buildnetwork", {**build, "DEM": dem}, PIECES=1),
            _timed("Allocate 100,000 buildings", "allocatedemands", demands, ALLOCATED=4 * 150 * _LINES / 86400),
        ]
    publish("building.md", "speed", table(["100,000 lines", "Seconds", "CPU seconds"], rows))


def _city(random: np.random.Generator) -> Any:
    """Draw streets three blocks long, and side streets and stubs that miss them by up to 0.2 m, between vertices."""
    along = np.linspace(0, 3, 7)
    streets = [x + along + 1j * y for y in range(_BLOCKS + 1) for x in range(0, _BLOCKS, 3)]
    rungs = [x + 0.25 + 1j * (y + np.linspace(0, 1, 3)) for y in range(_BLOCKS) for x in range(_BLOCKS)]
    count = _LINES - len(streets) - len(rungs)
    stubs = [rung[0] + 0.5 + np.array([0, 0.3j]) for rung in rungs[:count]]
    lines = []
    for cells in (*streets, *rungs, *stubs):
        places = ORIGIN + _BLOCK * cells + random.uniform(-0.1, 0.1, (len(cells), 2)) @ [1, 1j]
        lines.append(shapely.LineString(np.column_stack([places.real, places.imag])))
    return lines


def _write_dem(path: Path) -> None:
    """Write rolling ground as an ASCII grid, and have GDAL turn that into a GeoTIFF."""
    cells = round(_BLOCKS * _BLOCK / _CELL) + 2  # a cell to spare on each side
    x, y = np.meshgrid(np.arange(cells), np.arange(cells))
    heights = 300 + 20 * np.sin(x / 40) * np.cos(y / 55)
    corner = f"xllcorner {ORIGIN.real - _CELL}\nyllcorner {ORIGIN.imag - _CELL}"
    header = f"ncols {cells}\nnrows {cells}\n{corner}\ncellsize {_CELL}"
    np.savetxt(path.with_suffix(".asc"), heights, "%.2f", header=header, comments="")
    subprocess.run(["gdal_translate", "-q", "-a_srs", CRS, path.with_suffix(".asc"), path], check=True)


def _timed(title: str, algorithm: str, parameters: dict[str, Any], **expected: float) -> list[str]:
    """Run an algorithm, make sure of the outputs that are `expected`, and return its row of the table."""
    results, seconds, cpu_seconds, _ = run_algorithm(algorithm, **parameters)
    if not np.allclose([results[name] for name in expected], list(expected.values())):
        raise RuntimeError(f"{title}: expected {expected}, and got {results}")
    return [title, f"{seconds:.0f}", f"{cpu_seconds:.0f}"]
