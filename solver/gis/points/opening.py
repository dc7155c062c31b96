"""Opening a layer of points, and bringing it onto the map of the pipes."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from ...model.errors import Fault, Findings, InputError, Place
from ...model.inputs.points import PointLayer
from ...model.records import Row, Table
from ...text import tr

if TYPE_CHECKING:
    from ..reading.convert import Converted


def open_points(given: Path | PointLayer, converted: Converted | None, findings: Findings) -> Table:
    """Give the layer's features as single points, drawn and measured as the pipes are. Raises `InputError`."""
    if isinstance(given, Path):
        from ..layer_files import read_points  # brings in geopandas

        given = read_points(given)
    refuse_other_shapes(given.table)
    table = on_map_of_pipes(given, converted, findings)
    if not has_crs(converted):
        message = (
            'The points of "{layer}" are taken to be in the coordinates of the network, whose scale is '
            "worked out from the pipes' lengths."
        )
        findings.assume(tr(message, layer=table.name))
    rows = [replace(row, drawn=_single(row.drawn), shape=_single(row.shape)) for row in table.rows]
    return replace(table, rows=rows)


def on_map_of_pipes(given: PointLayer, converted: Converted | None, findings: Findings) -> Table:
    """Give the layer's features, of any shape, drawn and measured as the pipes are."""
    if has_crs(converted) and not given.crs:
        message = '"{layer}" has no CRS, and is taken to be in that of the pipes. If it is not, set its CRS.'
        findings.warn(tr(message, layer=given.name))
    if converted is None or converted.projection is None or given.is_placed:
        return given.table
    from ..frames import placed

    return placed(given, converted.projection)


def has_crs(converted: Converted | None) -> bool:
    """Tell whether the network's map has a CRS. That of an EPANET file has none."""
    return converted is not None and any(link.row.shape is not None for link in converted.links)


def _single(point: object) -> object:
    """Take the point out of a multipoint, as which many formats store it."""
    return point.geoms[0] if isinstance(point, shapely.MultiPoint) else point


def refuse_other_shapes(table: Table) -> None:
    """Raise `InputError` unless the layer has features, and each is one point."""
    if not table.rows:
        raise InputError([Fault(tr("It has no features. Add some, clear its filter, or leave it out."), table.name)])
    if not any(isinstance(row.drawn, (shapely.Point, shapely.MultiPoint)) for row in table.rows):
        raise InputError([Fault(tr("It has no points. Give a layer of points."), table.name)])
    faults = [
        Fault(problem, table.name, tr("feature {number}", number=row.key), place=Place(row))
        for row in table.rows
        if (problem := _shape_problem(row))
    ]
    if faults:
        raise InputError(faults)


def _shape_problem(row: Row) -> str:
    if row.drawn is None or not all(map(math.isfinite, row.drawn.bounds)):
        return tr("It has no place on the map. Redraw or delete it, and check the layer's CRS.")
    if not isinstance(row.drawn, (shapely.Point, shapely.MultiPoint)):
        return tr("It is not a point. Redraw or delete it.")
    if shapely.get_num_geometries(row.drawn) > 1:
        return tr('It is several points. Run "Multipart to singleparts" on the layer.')
    return ""
