"""The town of the tutorial and the demo: every street on a loop, with hydrants and a day's pattern of use.

It has the ground and the reservoirs of `town`, and is as made up.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import shapely

from ..solver.gis.schema.model_tables import ModelTables
from ..solver.model.units import METRIC, Formula
from .town import ORIGIN, is_left_out, layers_of, street_grid

CRITERIA = {
    "MIN_PRESSURE": "20",
    "MAX_STATIC_PRESSURE": "60",
    "MAX_VELOCITY": "2",
    "AT": "peak",
    "FIRE_FLOW": "30",
    "FIRE_PRESSURE": "14",
    "FIRE_VELOCITY": "3",
    "OUTAGE_PRESSURE": "14",
    "MIN_HYDRANT_MAIN": "110",
}
"""What the project asks for, besides the box "Easy to build". `./run demo` asks for the same."""

_PATTERN = "day"
_HOURLY = (
    *(0.35, 0.3, 0.3, 0.35, 0.5, 0.9, 1.5, 1.8, 1.55, 1.25, 1.15, 1.15),
    *(1.25, 1.15, 1.0, 0.95, 1.05, 1.3, 1.55, 1.45, 1.15, 0.9, 0.7, 0.45),
)
_HYDRANT_REACH = 150.0  # m: every junction has a hydrant within this distance
_CENTRE = 400.0  # m from the middle of town, within which there are shops and flats
_CENTRE_FIRE_FLOW = 60.0  # L/s
_BORES = {90: 81.4, 110: 99.4, 160: 144.6, 200: 180.8, 250: 226.2, 315: 285.0}  # mm, by the nominal size


def planned_town() -> dict[str, Any]:
    """Make the layers `pipes`, `nodes` and `contours`."""
    layers = layers_of(_looped_streets(np.random.default_rng(7)))
    layers["pipes"]["model_id"] = planned_model().id
    nodes = layers["nodes"]
    is_junction = nodes["type"] == "junction"
    nodes["demand"] = (nodes["demand"] / max(_HOURLY)).round(2)  # the day's mean
    nodes["pattern"] = [_PATTERN if draws else None for draws in is_junction]
    places = shapely.get_coordinates(nodes.geometry) @ [1, 1j] - ORIGIN
    is_hydrant = np.isin(places, _hydrants(places[is_junction]))
    nodes["hydrant"] = is_hydrant.astype("int32")
    nodes["fire_flow"] = np.where(is_hydrant & (abs(places) < _CENTRE), _CENTRE_FIRE_FLOW, np.nan)
    return layers


def planned_model() -> ModelTables:
    """Make the model's tables, which hold the pattern of a day."""
    sections = {
        "TITLE": ["The sample town"],
        "PATTERNS": [f" {_PATTERN} {factor}" for factor in _HOURLY],
        "TIMES": [" Duration 24:00", " Hydraulic Timestep 1:00", " Pattern Timestep 1:00"],
    }
    return ModelTables(ModelTables.id_for(repr(sections).encode()), METRIC, Formula.HAZEN_WILLIAMS, sections, {})


def planned_catalogue(price_of: Callable[[float], float]) -> str:
    """Write the catalogue of the six sizes that the town keeps in stock. `price_of` takes a bore in mm."""
    rows = [f"PVC {size},PVC,{size},{bore},PN10,{price_of(bore):.2f}\n" for size, bore in _BORES.items()]
    return "name,material,nominal_mm,diameter_mm,pressure_class,cost_per_m\n" + "".join(rows)


def _looped_streets(random: np.random.Generator) -> Any:
    """Thin out the grid as far as every junction can still be reached in two ways."""
    grid = street_grid()
    streets = grid.subgraph(max(nx.k_edge_components(grid, 2), key=len)).copy()
    for start, end, line in list(streets.edges(data="line")):
        if is_left_out(start, random):
            streets.remove_edge(start, end)
            if nx.has_bridges(streets):
                streets.add_edge(start, end, line=line)
    return streets


def _hydrants(junctions: Any) -> list[complex]:
    """Choose hydrants one by one, each where it covers most junctions that have none yet."""
    covers = abs(junctions[:, None] - junctions) <= _HYDRANT_REACH
    is_bare = np.ones(len(junctions), dtype=bool)
    chosen = []
    while is_bare.any():
        best = covers[:, is_bare].sum(axis=1).argmax()
        chosen.append(junctions[best])
        is_bare &= ~covers[best]
    return chosen
