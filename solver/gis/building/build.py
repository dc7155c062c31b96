"""The steps that build a network from lines, points and a DEM."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...model.arrays import Ints
from ...model.errors import Fault, Findings, InputError
from ...model.records import Table
from ...text import tr
from ..features.layer_cells import LayerCells
from ..features.paths import TOUCH, Segments, on_map
from ..schema import result_fields
from ..schema.layers import Layers, Reading
from ..schema.map_issues import MapIssue, summarise
from ..writing.made_layers import MadeLayer, issue_layer
from .devices import Fitter
from .edited_lines import follow_edits
from .elevations import Surveyor
from .graph import Graph
from .heights import Dem
from .join_checks import crossings_and_overlaps, islands, near_misses, number_pieces
from .joining import Joiner
from .layers.links import link_layers
from .layers.nodes import node_ids, node_layer, node_values
from .options import BuildOptions
from .points import Attacher, Point, read_points
from .reading import open_table, read_lines
from .registers import completed
from .stacks import by_precedence
from .tidying import tidy


@dataclass(frozen=True, eq=False)
class BuiltNetwork:
    """The layers of a built network, and the issues that were found on the way."""

    layers: Mapping[str, MadeLayer]
    """`pipes`, `nodes`, `pumps`, `valves` and `problems`."""
    issues: Sequence[MapIssue]
    pieces: int
    """How many connected pieces the network has."""


def build_network(
    tables: Mapping[str, Table],
    dem: Dem | None,
    options: BuildOptions,
    findings: Findings,
    progress: Callable[[float], None] = lambda _: None,
) -> BuiltNetwork:
    """Join the lines into pipes, put the points on them, and find the nodes' elevations.

    `tables` are by role: `pipes` are the lines, and all others are points. `progress` may raise, to stop.
    """
    tables = {role: completed(table, role, options, findings) for role, table in tables.items()}
    inputs = Layers(tables, reading=Reading(units=options.units, fields=options.fields))
    layers = {role: open_table(inputs, role, findings) for role in tables}
    if options.elevation == "dem" and dem is None:
        findings.fault(tr("The elevations are to come from a DEM, and none is given. Give one."))
    findings.raise_faults()
    _note_options(options, findings)
    lines = layers["pipes"]
    points = read_points(layers, options.units)
    follow_edits(lines, options)
    issues: list[MapIssue] = []
    graph = _join(lines, points, options, issues, progress)
    findings.raise_faults()

    device_points = [point for point in points if not point.kind]
    devices = Fitter(graph, points, lines, issues).fit(device_points) if device_points else []
    piece_of = number_pieces(graph, graph.pieces([device.link for device in devices]))
    issues += _supply_issues(graph, piece_of, points, lines, options)
    progress(0.7)

    stacks: list[list[Point]] = [[] for _ in graph.places]
    for point in by_precedence(points):
        stacks[point.node].append(point)
    ids = node_ids(stacks, findings)
    values = node_values(stacks, options.units, findings, issues)
    surveyor = Surveyor(graph, lines, dem, options)
    heights, origins = surveyor.elevations(points, devices, ids, issues)
    findings.raise_faults()
    issues += surveyor.high_ground()
    for node, name, height, origin, piece in zip(values, ids, heights.tolist(), origins, piece_of.tolist()):
        node["id"] = name
        node["elevation"] = None if math.isnan(height) else round(height / options.units.length.si, 4)
        node[result_fields.ELEVATION_ORIGIN] = origin or None
        node[result_fields.PIECE] = piece or None
    progress(0.85)

    outputs = link_layers(graph.pipes, devices, layers, ids, piece_of, options.units)
    outputs["nodes"] = node_layer(graph.places, stacks, values, layers, options.units)
    outputs["problems"] = issue_layer(issues)
    findings.raise_faults()
    summarise(issues, findings)
    return BuiltNetwork(outputs, issues, int(piece_of.max()))


def _join(
    lines: LayerCells,
    points: Sequence[Point],
    options: BuildOptions,
    issues: list[MapIssue],
    progress: Callable[[float], None],
) -> Graph:
    """Join the lines to each other, and cut them at the points."""
    tolerance = max(options.tolerance, TOUCH)
    name = lines.table.name
    pipes = read_lines(lines, issues)
    if not pipes:
        raise InputError([Fault(tr("The layer has no lines. Draw some, or clear its filter."), name)])
    drawn = Segments([pipe.path for pipe in pipes])
    progress(0.1)
    graph = Joiner(lines, pipes, drawn, tolerance, options.join_crossings, options.units.length).join(issues)
    tidy(graph, lines, tolerance, issues)
    if not graph.pipes:
        raise InputError([Fault(tr("No line is longer than the tolerance. Lower it, or check the layer's CRS."), name)])
    progress(0.4)
    joined = Segments([pipe.path for pipe in graph.pipes])
    issues += near_misses(graph, joined, lines, max(options.near_miss, tolerance))
    issues += crossings_and_overlaps(graph, joined, lines, tolerance)
    progress(0.6)
    reach = tolerance if options.point_distance is None else max(options.point_distance, TOUCH)
    Attacher(graph, joined, lines, tolerance).attach(points, drawn, reach, issues)
    return graph


def _supply_issues(
    graph: Graph, piece_of: Ints, points: Sequence[Point], lines: LayerCells, options: BuildOptions
) -> list[MapIssue]:
    """Find the pieces that stand alone, and the lack of any source."""
    sources = [point for point in points if point.is_source]
    supplied = {int(piece_of[source.node]) for source in sources} - {0}  # 0 is that of a source with no pipe
    issues = list(islands(graph, piece_of, supplied, lines, options.near_miss))
    if not sources:
        issues.append(MapIssue("no_source", on_map(graph.places[0]), "", tr("No point is a reservoir or a tank.")))
    return issues


def _note_options(options: BuildOptions, findings: Findings) -> None:
    reach = options.tolerance if options.point_distance is None else options.point_distance
    message = "Ends join what lies within {tolerance:g} in plan, and points join a line within {reach:g}."
    unit = options.units.length
    findings.assume(tr(message, tolerance=unit.measure(options.tolerance), reach=unit.measure(reach)))
    findings.assume(
        tr("Lines that cross are joined.") if options.join_crossings else tr("Lines that cross are not joined.")
    )
    message = "Fields are read in {flow} and {length}."
    findings.assume(tr(message, flow=options.units.flow.symbol, length=options.units.length.symbol))
