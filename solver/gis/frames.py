"""GeoDataFrames and GeoPackages to and from plain records, for use outside QGIS."""

from __future__ import annotations

import warnings
from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely

from ..model.inputs.points import PointLayer
from ..model.records import Row, Table
from ..storage.atomic import replacing
from ..storage.geopackage import require_rows
from ..tables.cells.reading import as_text
from .features.ground import local_metres, refuse_lost, sample_of
from .features.paths import with_heights
from .schema.layers import TEXT_FIELDS, Projection, WholeModel
from .schema.model_tables import write_model_tables


def tables_of(frames: Mapping[str, Any]) -> tuple[dict[str, Table], Any]:
    """Turn frames into tables, by role. Also returns the CRS that all are then drawn in, which is that of the pipes."""
    crs = _crs(frames["pipes"])
    drawn = {role: _drawn(frame, crs) for role, frame in frames.items()}
    projection = _projection(drawn["pipes"])
    return {role: _table(role, frame, drawn[role], projection) for role, frame in frames.items()}, crs


def projection_of(pipes: Any) -> Projection | None:
    """Say how `tables_of` draws and measures the layers of these pipes. Returns None if they have no CRS."""
    crs = _crs(pipes)
    return None if crs is None else Projection(crs.to_wkt(), _projection(_drawn(pipes, crs)))


def point_layer_of(frame: Any, name: str) -> PointLayer:
    """Turn a frame into a layer of points, in its own CRS."""
    crs = _crs(frame)
    return PointLayer(_table(name, frame, _drawn(frame, crs), None), "" if crs is None else crs.to_wkt())


def placed(points: PointLayer, projection: Projection) -> Table:
    """Draw and measure points as the pipes are. Those that have no CRS are taken to be in that of the pipes."""
    rows = points.table.rows
    drawn = geopandas.GeoSeries([row.drawn for row in rows], crs=points.crs or projection.crs).to_crs(projection.crs)
    refuse_lost(points.name, [row.key for row, bounds in zip(rows, drawn.bounds.to_numpy()) if np.isinf(bounds).any()])
    shapes = _in_metres(drawn, projection.ground)
    return replace(points.table, rows=[Row(row.key, row.values, *both) for row, *both in zip(rows, drawn, shapes)])


def _table(role: str, frame: Any, drawn: Any, projection: str | None) -> Table:
    attributes = frame.drop(columns=frame.geometry.name) if _has_geometry(frame) else frame
    if attributes.index.name not in (None, "fid", *attributes.columns):  # a named index, such as wntr's ids, is a field
        attributes = attributes.reset_index()
    keys = frame.index.tolist() if frame.index.name == "fid" else range(1, len(frame) + 1)
    fields = [str(name) for name in attributes.columns]
    cells = attributes.astype(object).where(attributes.notna(), None).to_numpy().tolist()
    name = frame.attrs.get("name", role)
    # A transformation that fails gives infinite coordinates.
    refuse_lost(name, [key for key, bounds in zip(keys, drawn.bounds.to_numpy()) if np.isinf(bounds).any()])
    records = zip(keys, cells, drawn, _in_metres(drawn, projection))
    rows = [Row(key, dict(zip(fields, values)), on_map, shape) for key, values, on_map, shape in records]
    if role == "pipes" and _has_geometry(frame):
        rows = with_heights(rows, frame.geometry.to_numpy())
    return Table(name, fields, rows)


def _has_geometry(frame: Any) -> bool:
    return getattr(frame, "active_geometry_name", None) is not None


def _crs(frame: Any) -> Any:
    crs = frame.crs if _has_geometry(frame) else None
    # A GeoPackage says that it has no CRS by naming one of two undefined ones.
    return None if crs is None or crs.is_engineering or crs.name.startswith("Undefined") else crs


def _drawn(frame: Any, crs: Any) -> Any:
    """Return the frame's shapes in `crs`, without heights, and with None for an empty one."""
    if not _has_geometry(frame):
        return geopandas.GeoSeries([None] * len(frame), crs=crs)
    shapes = frame.geometry.to_crs(crs) if crs is not None and _crs(frame) is not None else frame.geometry
    flat = shapely.force_2d(shapes.to_numpy())
    return geopandas.GeoSeries(np.where(shapely.is_empty(flat), None, flat), crs=crs)


def _projection(drawn: Any) -> str | None:
    """Choose the projection in which to measure these shapes. Returns None if they have no place on Earth."""
    if drawn.crs is None or drawn.isna().all():
        return None
    sample = geopandas.GeoSeries(shapely.points(sample_of(drawn.to_numpy())), crs=drawn.crs)
    return local_metres(shapely.get_coordinates(sample.to_crs(4326).to_numpy()))


def _in_metres(drawn: Any, projection: str | None) -> Any:
    if projection is None:
        return [None] * len(drawn)
    shapes = drawn.to_crs(projection).to_numpy()
    return np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None)


def frame_of(table: Table, crs: Any) -> Any:
    """Turn a table into a GeoDataFrame, with the types that pandas would lose to NULLs."""
    frame = pd.DataFrame([row.values for row in table.rows], columns=list(table.fields))
    for name in frame.columns:
        kinds = {type(row.values[name]) for row in table.rows} - {type(None)}
        if not kinds:
            frame[name] = frame[name].astype(object if name in TEXT_FIELDS else float)
        elif str in kinds and kinds & {int, float}:  # as where a piece's id joins ids that are numbers
            frame[name] = [as_text(row.values[name]) or None for row in table.rows]
        elif kinds == {int}:  # pandas would make them floats beside a NULL
            frame[name] = pd.array([row.values[name] for row in table.rows], dtype="Int64")
    return geopandas.GeoDataFrame(frame, geometry=[row.drawn for row in table.rows], crs=crs)


def write_geopackage(path: Path, layers: WholeModel, crs: Any, plain: Container[str] = ()) -> None:
    """Write the layers that have features, and their model's tables. The file appears whole or not at all.

    The tables that are `plain` get no column of geometry.
    """
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        for role, table in layers.tables.items():
            if table.rows:
                frame = frame_of(table, crs)
                # Version 1.2 is the newest that the GDAL of QGIS 3.22 opens without a warning.
                options = {"layer": role, "driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
                try:
                    if role in plain:
                        pyogrio.write_dataframe(frame.drop(columns="geometry"), draft, **options)
                    else:
                        frame.to_file(draft, **options)
                except RuntimeError as error:  # as all of pyogrio's are
                    raise OSError(str(error)) from error
                require_rows(draft, role, len(table.rows))
        if layers.model is not None:
            write_model_tables(draft, layers.model)
