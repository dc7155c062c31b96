"""The sample town as a utility would have it: lines drawn street by street, two sources, buildings and a DEM."""

from __future__ import annotations

from itertools import combinations
from pathlib import Path
from typing import Any

import geopandas
import networkx as nx
import numpy as np
import shapely

from .town import CRS, ORIGIN, ground, town

_STRAIGHT_ON = -0.85  # the cosine of the angle between two pipes of one street
_SLIP = 0.2  # m by which the end of a line may miss its place
_CELL = 10  # m, of the DEM
_FARMS = (-1050 - 620j, 980 - 640j, 1180 - 90j)  # the three buildings that are far from every pipe


def survey() -> dict[str, Any]:
    """Make the layers `lines`, `sources` and `buildings`."""
    random = np.random.default_rng(11)
    layers = town()
    sources = layers["nodes"].query("type == 'reservoir'")[["id", "head", "geometry"]]
    is_trunk = layers["pipes"].intersects(shapely.multipoints(sources.geometry.to_numpy()))
    streets = _streets(layers["pipes"].geometry[~is_trunk].tolist())
    trunks = layers["pipes"].geometry[is_trunk]
    lines = [*(_slipped(street, random) for street in streets), *trunks]
    fields = {
        "id": [f"L{number + 1}" for number in range(len(lines))],
        "roughness": 140.0,
        "serves": [1] * len(streets) + [0] * len(trunks),
    }
    return {
        "lines": geopandas.GeoDataFrame(fields, geometry=lines, crs=CRS),
        "sources": sources,
        "buildings": _buildings(streets, random),
    }


def _streets(pipes: list[Any]) -> list[Any]:
    """Merge pipes that run straight on into one line, which passes its side streets with no break."""
    leaving: dict[tuple[float, ...], list[tuple[int, Any]]] = {}
    for number, pipe in enumerate(pipes):
        for end, onward in (pipe.coords[:2], pipe.coords[:-3:-1]):
            way = np.subtract(onward, end)
            leaving.setdefault(end, []).append((number, way / np.linalg.norm(way)))
    same_street = nx.empty_graph(len(pipes))
    for ends in leaving.values():
        pairs = [(one, other) for (one, way), (other, back) in combinations(ends, 2) if way @ back < _STRAIGHT_ON]
        same_street.add_edges_from(sorted(nx.maximal_matching(nx.Graph(pairs))))
    streets: list[Any] = []
    for numbers in nx.connected_components(same_street):
        street = shapely.multilinestrings([pipes[number] for number in sorted(numbers)])
        streets.extend(shapely.get_parts(shapely.line_merge(street)))
    return streets


def _slipped(line: Any, random: np.random.Generator) -> Any:
    """Move a line's ends a little, as a drawing without snapping has them."""
    vertices = shapely.get_coordinates(line.simplify(0.05))
    vertices[[0, -1]] += random.uniform(-_SLIP, _SLIP, (2, 2)) / np.sqrt(2)
    return shapely.LineString(vertices.round(2))


def _buildings(streets: list[Any], random: np.random.Generator) -> Any:
    """Place a building every 36 m on both sides of each street, 14 m from its centre line."""
    rows = [street.offset_curve(side) for street in streets for side in (-14, 14)]
    plots = np.concatenate([row.interpolate(np.arange(20, row.length, 36)) for row in rows])
    plots = plots[shapely.distance(plots, shapely.multilinestrings(streets)) > 10]  # not in a side street
    scatter = random.normal(0, 2, (len(plots), 2)) @ [1, 1j]
    places = shapely.get_coordinates(plots) @ [1, 1j] - ORIGIN + scatter
    places = np.concatenate([places, _FARMS])
    people = 1 + random.poisson(4 + 34 * np.exp(-((abs(places) / 520) ** 2)))  # flats in the middle of town
    points = shapely.points((ORIGIN + places).real.round(1), (ORIGIN + places).imag.round(1))
    return geopandas.GeoDataFrame({"people": people.astype("int32")}, geometry=points, crs=CRS)


def write_dem(path: Path) -> None:
    """Write the ground as a GeoTIFF, in whole decimetres with a scale, which keeps the file small."""
    from osgeo import gdal  # type: ignore[import-not-found,import-untyped,unused-ignore]

    left = -1300
    top = 1100
    x, y = np.meshgrid(np.arange(left, 1700, _CELL) + _CELL / 2, np.arange(top, -1000, -_CELL) - _CELL / 2)
    options = ["COMPRESS=DEFLATE", "PREDICTOR=2"]
    raster = gdal.GetDriverByName("GTiff").Create(str(path), x.shape[1], x.shape[0], 1, gdal.GDT_Int16, options)
    raster.SetGeoTransform((ORIGIN.real + left, _CELL, 0, ORIGIN.imag + top, 0, -_CELL))
    raster.SetProjection(CRS)
    band = raster.GetRasterBand(1)
    band.SetScale(0.1)
    band.SetNoDataValue(-9999)
    band.WriteArray((10 * ground(x + 1j * y)).round())
    raster.FlushCache()
