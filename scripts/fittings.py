"""The sample town's hydrants and isolation valves, as a utility keeps them: points of their own. They are made up."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import geopandas

from .town import CRS, town

_PIPES_PER_HYDRANT = 6
_TO_KERB = 4.0  # m from the main
_FROM_JUNCTION = 1.5  # m along the pipe, which shows which of the junction's pipes a valve is on


def fittings() -> dict[str, Any]:
    """Make the layers `hydrants` and `isolation_valves`."""
    lines = list(town()["pipes"].geometry)
    return {"hydrants": _layer("H", _hydrants(lines)), "isolation_valves": _layer("V", _valves(lines))}


def _hydrants(lines: list[Any]) -> list[Any]:
    """Put a hydrant beside the middle of some of the pipes."""
    kerbs = [line.offset_curve(_TO_KERB) for line in lines[::_PIPES_PER_HYDRANT]]
    return [kerb.interpolate(0.5, normalized=True) for kerb in kerbs]


def _valves(lines: list[Any]) -> list[Any]:
    """Put a valve on all pipes but one, wherever three or more meet."""
    beside = defaultdict(list)
    for line in lines:
        beside[line.coords[0]].append(line.interpolate(_FROM_JUNCTION))
        beside[line.coords[-1]].append(line.interpolate(line.length - _FROM_JUNCTION))
    return [point for points in beside.values() if len(points) >= 3 for point in points[1:]]


def _layer(prefix: str, points: list[Any]) -> Any:
    ids = [f"{prefix}{number + 1}" for number in range(len(points))]
    return geopandas.GeoDataFrame({"id": ids}, geometry=points, crs=CRS)
