"""The `network` argument of the Python API, in any of its forms, as a source that can be loaded."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .arguments import wrong_type
from .epanet.inp.read import parse_inp
from .formulation.reading import Source
from .gis.schema.layers import HYDRANTS, LAYER_SUFFIXES, LINK_ROLES, Layers, Reading
from .gis.schema.model_tables import ModelTables, read_model_tables, sidecar_of
from .model.errors import InputError
from .model.inputs.points import PointLayer
from .text import tr


def source_of(network: Any, reading: Reading) -> tuple[Source, Any]:
    """Return the network's source, and the CRS of its layers, which is None for an EPANET model."""
    path = path_of(network)
    if hasattr(network, "add_node_attributes"):  # what wntr's `to_gis` gives
        network = {name: getattr(network, name) for name in ("junctions", "reservoirs", "tanks", *LINK_ROLES)}
    if isinstance(network, Mapping):
        _require_frames(network)
        return _layers(network, reading)
    if path is not None and (path.suffix.lower() in LAYER_SUFFIXES or path.is_dir()):
        return _layers(path, reading)
    if path is None and not hasattr(network, "options"):
        raise wrong_type("network", network, tr("a path, a wntr model, or {frames}", frames='{"pipes": …, "nodes": …}'))
    if (
        replace(reading, fields={role: names for role, names in reading.fields.items() if role != HYDRANTS})
        != Reading()
    ):
        raise InputError(tr("An EPANET model states its own units, formula and fields. Leave those settings out."))
    if path is not None:
        return path, None
    from .gis.reading.epanet_model import written_by_wntr  # brings in wntr, which takes seconds

    inp = written_by_wntr(network, network.options.hydraulic.inpfile_units)
    return parse_inp(inp, tr("wntr model"), has_lines=False), None


def points_of(name: str, value: Any) -> Path | PointLayer:
    """Convert the argument of this name, which is a layer of points: a path, or a GeoDataFrame."""
    if isinstance(value, PointLayer):
        return value
    if (path := path_of(value)) is not None:
        return path
    if not hasattr(value, "columns"):
        raise wrong_type(name, value, tr("a path or a GeoDataFrame"))
    from .gis.frames import point_layer_of  # brings in geopandas

    return point_layer_of(value, name)


def path_of(network: Any) -> Path | None:
    return Path(network) if isinstance(network, (str, os.PathLike)) else None


def _require_frames(network: Mapping[str, Any]) -> None:
    for role, frame in network.items():
        if not hasattr(frame, "columns"):
            raise wrong_type(f"network[{role!r}]", frame, "GeoDataFrame")


def _layers(network: Path | Mapping[str, Any], reading: Reading) -> tuple[Layers, Any]:
    from .gis.frames import projection_of, tables_of  # these bring in geopandas
    from .gis.layer_files import frames_by_role, read_layers

    if isinstance(network, Path):
        frames, apart = read_layers(network)
        models = [read_model_tables(network), _drawn_model_beside(network, frames["pipes"].attrs["name"])]
    else:
        frames = frames_by_role(network)
        apart = {}
        models = []
    tables, crs = tables_of(frames)
    if absent := [role for role, names in reading.fields.items() if names and role not in (*tables, HYDRANTS)]:
        message = "The field mapping is for {roles}, and there is no such layer. Leave that mapping out."
        raise InputError(tr(message, roles=", ".join(absent)))
    return Layers(tables, list(filter(None, models)), reading, apart, projection=projection_of(frames["pipes"])), crs


def _drawn_model_beside(network: Path, pipes: str) -> ModelTables | None:
    """Read the tables that the dock has put beside a file of pipes, which could not hold them itself."""
    folder = network if network.is_dir() else network.parent
    model = read_model_tables(sidecar_of(network if network.suffix.lower() == ".gpkg" else folder / pipes))
    return model if model is not None and model.is_drawn else None
