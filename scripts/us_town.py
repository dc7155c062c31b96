"""A made-up town in State Plane feet and gpm, with a well, a pump and a tower; and a subdivision at its east edge."""

from __future__ import annotations

import math
import random
from itertools import product
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

CRS = "EPSG:2264"  # North Carolina State Plane, in US survey feet
ORIGIN = 1_980_000 + 760_000j  # the town's south-west corner; places are complex numbers, in feet from there
_BLOCK = 600
_COLUMNS = 8
_ROWS = 6
_TRUNK_ROW = 2
_EDGE = _BLOCK * (_COLUMNS - 1)
_CELL = 40  # ft, of the DEM
_LOT = 80  # ft of frontage
_MORNING = (0.5, 0.4, 0.4, 0.4, 0.6, 1.0, 1.5, 1.8, 1.4, 1.1, 1.0, 1.0)
_AFTERNOON = (1.1, 1.0, 0.9, 1.0, 1.2, 1.5, 1.7, 1.4, 1.1, 0.8, 0.7, 0.5)

# The subdivision's corners. The two taps lie on the town's easternmost main, between its junctions.
_CORNERS = {
    "south tap": 0 + 900j,
    "north tap": 0 + 2100j,
    "a": 450 + 900j,
    "b": 1000 + 900j,
    "c": 1300 + 1500j,
    "d": 1000 + 2100j,
    "e": 450 + 2100j,
    "f": 450 + 1500j,
    "g": 900 + 1500j,
    "h": 1750 + 1500j,
    "i": 1000 + 2550j,
    "j": 1000 + 500j,
}
# Each street, with the places where it bends on its way.
_STREETS = (
    ("south tap", (), "a"),
    ("a", (), "b"),
    ("b", (1170 + 970j, 1280 + 1180j), "c"),
    ("c", (1280 + 1820j, 1170 + 2030j), "d"),
    ("d", (), "e"),
    ("north tap", (), "e"),
    ("a", (), "f"),
    ("f", (), "e"),
    ("f", (), "g"),
    ("c", (), "h"),
    ("d", (), "i"),
    ("b", (), "j"),
)


def ground(place: Any) -> Any:
    """Give the elevation in feet: a slope that rises to the east, and a knoll in the north-west."""
    knoll = 78 * np.exp(-((abs(place - 3000j) / 650) ** 2))
    return 410 + 0.006 * place.real + 5 * np.sin(place.imag / 500) + knoll


def us_town_inp() -> str:
    """Write the town's EPANET model. The junction on the knoll is short of 35 psi, as one is in many a real town."""
    rng = random.Random(3)
    grid = list(product(range(_COLUMNS), range(_ROWS)))
    names = {cell: f"J-{number}" for number, cell in enumerate(grid, 1)}
    places = {name: _BLOCK * complex(*cell) for cell, name in names.items()}
    junctions = [f"{name} {ground(place):.1f} {rng.randint(4, 14)} day" for name, place in places.items()]
    places |= {"Well": -700 + 1200j, "Station": -400 + 1200j, "Tower": 2400 + 3400j}
    junctions.append(f"Station {ground(places['Station']):.1f} 0")

    mains = [("Station", names[0, _TRUNK_ROW], 12), (names[4, _ROWS - 1], "Tower", 12)]
    for column, row in grid:
        if (column + 1, row) in names:
            mains.append((names[column, row], names[column + 1, row], 12 if row == _TRUNK_ROW else 6))
        if (column, row + 1) in names:
            mains.append((names[column, row], names[column, row + 1], {4: 12, _COLUMNS - 1: 8}.get(column, 6)))
    pipes = []
    for number, (start, end, inches) in enumerate(mains, 1):
        length = abs(places[end] - places[start])
        pipes.append(f"P-{number} {start} {end} {length:.0f} {inches} {110 if inches == 6 else 120}")

    sections = {
        "TITLE": ["A made-up town, in North Carolina State Plane feet (EPSG:2264)"],
        "JUNCTIONS": junctions,
        "RESERVOIRS": ["Well 385"],
        "TANKS": ["Tower 540 20 2 30 50 0"],
        "PIPES": pipes,
        "PUMPS": ["Pump-1 Well Station HEAD well-pump"],
        "PATTERNS": ["day " + " ".join(map(str, _MORNING + _AFTERNOON))],
        "CURVES": ["well-pump 700 185"],
        "CONTROLS": ["LINK Pump-1 OPEN IF NODE Tower BELOW 18", "LINK Pump-1 CLOSED IF NODE Tower ABOVE 28"],
        "TIMES": ["Duration 24:00", "Hydraulic Timestep 1:00", "Pattern Timestep 1:00"],
        "OPTIONS": ["Units GPM", "Headloss H-W"],
        "COORDINATES": [f"{name} {(ORIGIN + at).real:.0f} {(ORIGIN + at).imag:.0f}" for name, at in places.items()],
    }
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n\n" for name, rows in sections.items()) + "[END]\n"


def us_prices() -> str:
    """Write a catalogue of PVC pipe, with typical bores and made-up prices."""
    bores = {6: 6.09, 8: 7.98, 10: 9.79, 12: 11.65, 16: 15.35}
    rows = [f"{size} in PVC,PVC,{size},{bore},235 psi,140,{24 + 1.4 * size**1.7:.2f}\n" for size, bore in bores.items()]
    return "name,material,nominal_in,diameter_in,pressure_class,roughness_c,price (USD/ft)\n" + "".join(rows)


def subdivision() -> dict[str, Any]:
    """Make the layers `lines`, which are the 12 new mains as a drafter would draw them, and `lots`."""
    lines = []
    for start, bends, end in _STREETS:
        path = [ORIGIN + _EDGE + place for place in (_CORNERS[start], *bends, _CORNERS[end])]
        lines.append(shapely.LineString([(place.real, place.imag) for place in path]))
    lots = _lots(lines)
    return {
        "lines": geopandas.GeoDataFrame(geometry=lines, crs=CRS),
        "lots": geopandas.GeoDataFrame({"lot": range(1, len(lots) + 1)}, geometry=lots, crs=CRS),
    }


def _lots(streets: list[Any]) -> list[Any]:
    """Line both sides of each street with lots, leaving out those that would lie on a street or on another lot."""
    town_edge = shapely.box(0, 0, ORIGIN.real + _EDGE, 2 * ORIGIN.imag)
    taken = shapely.union_all([*streets, town_edge]).buffer(28)
    lots = []
    for street, side in product(streets, (1j, -1j)):
        for start in np.arange(35, street.length - _LOT, _LOT):
            first, last = (complex(*street.interpolate(along).coords[0]) for along in (start, start + _LOT))
            away = side * (last - first) / abs(last - first)
            corners = (first + 30 * away, last + 30 * away, last + 160 * away, first + 160 * away)
            lot = shapely.Polygon([(round(corner.real, 1), round(corner.imag, 1)) for corner in corners])
            if lot.intersection(taken).area < 1:
                lots.append(lot)
                taken = taken.union(lot)
    return lots


def write_us_dem(path: Path) -> None:
    """Write the ground of the subdivision and the town's east edge, in feet."""
    from osgeo import gdal  # type: ignore[import-not-found,import-untyped,unused-ignore]

    corner = _EDGE - 400 + 3000j  # north-west
    count = math.ceil(3000 / _CELL)
    middles = _CELL * (np.arange(count) + 0.5)
    heights = ground(corner + middles[None, :] - 1j * middles[:, None])
    raster = gdal.GetDriverByName("GTiff").Create(str(path), count, count, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"])
    raster.SetGeoTransform(((ORIGIN + corner).real, _CELL, 0, (ORIGIN + corner).imag, 0, -_CELL))
    raster.SetProjection(CRS)
    raster.GetRasterBand(1).SetUnitType("ft")
    raster.GetRasterBand(1).WriteArray(heights.round(2))
    raster.FlushCache()
