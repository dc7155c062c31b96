"""The made-up sample town: streets that bend round a hill, a reservoir on the hill and another to the east.

Its figures only shape a plausible picture, and come from no real place.
"""

from __future__ import annotations

from itertools import count
from typing import Any

import geopandas
import networkx as nx
import numpy as np
import shapely
from contourpy import contour_generator

CRS = "EPSG:32618"
ORIGIN = 642_000 + 522_000j  # places are complex numbers, in metres from here
_HILL = -330 + 210j
_RING = 150.0  # m, the radius of the road round the hill
_WORKS = 1500 + 560j  # the eastern reservoir
_BLOCK = 105.0  # m
_DEMAND = 0.0042  # L/s for each metre of street, at the peak hour


def ground(place: Any) -> Any:
    """Compute the elevation of a place, or of an array of places, in metres."""
    hill = 24 * np.exp(-((abs(place - _HILL) / 330) ** 2)) + 26 * np.exp(-((abs(place - _HILL) / 95) ** 2))
    ridge = 44 * np.exp(-((abs(place - _WORKS) / 430) ** 2))
    return 310 + hill + ridge + 0.007 * place.imag + 1.5 * np.sin(place.real / 260 + place.imag / 400)


def _bent(cell: Any) -> Any:
    """Map the cells of a square grid to the town's curved streets, which keep clear of the hill."""
    x = (cell.real + 0.13 * np.sin(cell.real * 1.3)) * _BLOCK * 1.1
    y = cell.imag * _BLOCK * 0.9
    away = x + 55 * np.sin(y / 290 + 0.6) + 1j * (y + 70 * np.sin(x / 400)) - _HILL
    return _HILL + away * np.sqrt(1 + (1.45 * _RING / abs(away)) ** 2) * np.exp(0.2j)


def street_grid() -> Any:
    """Make the graph of all the streets that the town has room for. Its nodes are places; each edge has a `line`."""
    cells = [complex(x, y) for x in range(-9, 10) for y in range(-8, 8)]
    edge = {cell: 1 + 0.16 * np.sin(3 * np.angle(cell) + 1) + 0.07 * np.sin(7 * np.angle(cell)) for cell in cells}
    inside = [cell for cell in cells if abs(complex(cell.real / 8.2, cell.imag / 6.3)) < edge[cell]]
    streets = nx.Graph()
    for cell in inside:
        for onward in (cell + 1, cell + 1j):
            line = _bent(np.linspace(cell, onward, 9))
            if onward in inside and abs(np.diff(line)).sum() < 2.4 * _BLOCK:
                streets.add_edge(_bent(cell), _bent(onward), line=line)
    return streets.subgraph(max(nx.connected_components(streets), key=len)).copy()


def is_left_out(place: complex, random: np.random.Generator) -> bool:
    """Draw lots for a street. More are left out toward the edge of town, so blocks grow larger there."""
    return random.random() < 0.04 + 0.33 * min(abs(place) / 900, 1) ** 2


def _streets(random: np.random.Generator) -> Any:
    """Thin out the grid. Some streets then end blind."""
    streets = street_grid()
    for start, end, line in list(streets.edges(data="line")):
        if is_left_out(start, random):
            streets.remove_edge(start, end)
            if not nx.has_path(streets, start, end):
                streets.add_edge(start, end, line=line)
            elif random.random() < 0.35:
                # The line's first point may differ from its node in the last bit, and would then be another node.
                mouth = min((start, end), key=lambda place: abs(place - line[0]))
                streets.add_edge(mouth, line[5], line=line[:6])
    return streets


def _add_hill_and_sources(streets: Any) -> None:
    """Add the ring road, its links to the town, and a main from each reservoir."""
    town = list(streets)
    arcs = [_HILL + _RING * np.exp(1j * np.pi / 3 * np.linspace(side, side + 1, 9)) for side in range(6)]
    for side, arc in enumerate(arcs):
        arc[-1] = arcs[(side + 1) % 6][0]
        streets.add_edge(arc[0], arc[-1], line=arc)
        if side % 3 != 1:
            _add_road(streets, arc[0], min(town, key=lambda place: abs(place - arc[0])), 6)
    _add_road(streets, _HILL, arcs[5][0], 22, serves=False)
    _add_road(streets, _WORKS, min(town, key=lambda place: abs(place - _WORKS)), 60, serves=False)


def _add_road(streets: Any, start: complex, end: complex, sway: float, serves: bool = True) -> None:
    """Add a road that swings `sway` metres to either side. One that `serves` has consumers along it."""
    way = np.linspace(0, 1, 17)
    line = start + (end - start) * (way + 1j * sway / abs(end - start) * np.sin(2 * np.pi * way))
    line[-1] = end
    streets.add_edge(start, end, line=line, serves=serves)


def _coordinates(places: Any) -> Any:
    return np.column_stack([(ORIGIN + places).real, (ORIGIN + places).imag]).round(2)


def town() -> dict[str, Any]:
    """Make the layers `pipes`, `nodes` and `contours`."""
    return layers_of(_streets(np.random.default_rng(7)))


def layers_of(streets: Any) -> dict[str, Any]:
    """Add the hill and the sources to a graph of streets, and make its layers. Demands are those of the peak hour."""
    _add_hill_and_sources(streets)
    served = dict.fromkeys(streets, 0.0)
    for start, end, street in streets.edges(data=True):
        if street.get("serves", True):
            half_length = abs(np.diff(street["line"])).sum() / 2
            served[start] += half_length
            served[end] += half_length
    sources = {_HILL: ("Hill", 362.0), _WORKS: ("East", 363.0)}
    numbers = count(1)
    nodes = []
    for place in streets:
        density = 0.5 + 1.6 * np.exp(-((abs(place) / 520) ** 2))  # highest in the middle of town
        demand = round(served[place] * _DEMAND * density, 2)
        name, head = sources.get(place) or (f"J{next(numbers)}", None)
        kind = "reservoir" if head else "junction"
        nodes.append((name, kind, round(ground(place), 1), None if head else demand, head))
    points = shapely.points(_coordinates(np.array(list(streets))))
    lines = [shapely.LineString(_coordinates(line)) for *_, line in streets.edges(data="line")]
    pipes = {"id": [f"P{number + 1}" for number in range(len(lines))], "roughness": 140.0}
    columns = ["id", "type", "elevation", "demand", "head"]
    return {
        "pipes": geopandas.GeoDataFrame(pipes, geometry=lines, crs=CRS),
        "nodes": geopandas.GeoDataFrame(nodes, columns=columns, geometry=points, crs=CRS),
        "contours": _contours(),
    }


def _contours() -> Any:
    x, y = np.meshgrid(np.arange(-1700, 2200, 20.0), np.arange(-1200, 1300, 20.0))
    generator = contour_generator(x, y, ground(x + 1j * y))
    found = [(level, np.asarray(line)) for level in range(300, 365, 5) for line in generator.lines(level)]
    lines = [shapely.LineString(_coordinates(line @ [1, 1j])).simplify(0.5) for _, line in found]
    return geopandas.GeoDataFrame({"elevation": [level for level, _ in found]}, geometry=lines, crs=CRS)
