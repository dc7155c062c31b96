"""Finding the nodes that lie in a layer's polygons."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from ...epanet.inp.text import InpText
from ...model.errors import Caveat, Fault, Findings, InputError, Place
from ...model.inputs.points import PointLayer
from ...model.network import Network
from ...model.records import Table
from ...text import listing, tr
from .opening import has_crs, on_map_of_pipes

if TYPE_CHECKING:
    from ..reading.convert import Converted


def nodes_in_polygons(
    given: Path | PointLayer, network: Network | None, converted: Converted | None, findings: Findings
) -> frozenset[str]:
    """Name the nodes in or on the polygons. With no network, only look for faults. Raises `InputError`."""
    if isinstance(given, Path):
        from ..layer_files import read_points  # brings in geopandas

        given = read_points(given)
    _refuse_other_shapes(given.table)
    if network is None:
        return frozenset()
    table = on_map_of_pipes(given, converted, findings)
    if not has_crs(converted):
        findings.assume(
            tr('The polygons of "{layer}" are taken to be in the coordinates of the network.', layer=table.name)
        )
    # An outline that crosses itself is a common slip of the hand, and it is plain what it encloses.
    area = shapely.union_all(shapely.make_valid([row.drawn for row in table.rows]))
    shapely.prepare(area)
    places = _places_in_layers(converted) if converted else _places_in_file(network)
    inside = frozenset(name for name, place in places.items() if area.intersects(place))
    if not inside:
        message = (
            "No node lies in its polygons. Check its CRS. With an EPANET file, the polygons must be in that file's "
            "coordinates."
        )
        raise InputError([Fault(tr(message), table.name)])
    if unplaced := [name for name in network.nodes_named(network.has_limits) if name not in places]:
        message = "The junctions {nodes} have no coordinates, so they are outside the study area unless they are new."
        findings.warn(Caveat(tr(message, nodes=listing(unplaced))))
    return inside


def _refuse_other_shapes(table: Table) -> None:
    if not table.rows:
        raise InputError([Fault(tr("It has no features. Add some, clear its filter, or leave it out."), table.name)])
    others = [row for row in table.rows if row.drawn is None or shapely.get_dimensions(row.drawn) != 2]
    if len(others) == len(table.rows):
        raise InputError([Fault(tr("It has no polygons. Give a layer of polygons, or a table of nodes."), table.name)])
    if others:
        problem = tr("It is not a polygon. Redraw or delete it.")
        raise InputError(
            [Fault(problem, table.name, tr("feature {number}", number=row.key), place=Place(row)) for row in others]
        )


def _places_in_layers(converted: Converted) -> dict[str, Any]:
    return {node.id: node.row.drawn for node in converted.nodes if node.row.drawn is not None}


def _places_in_file(network: Network) -> dict[str, Any]:
    text = InpText.of_network(network)
    places = dict(text.points("COORDINATES"))
    return {name: shapely.Point(places[name]) for name in network.node_ids if name in places}
