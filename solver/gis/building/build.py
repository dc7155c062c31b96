"""Lines, points and a DEM to a network: the steps, in order."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...model.errors import Fault, Findings, InputError
from ...model.records import Table
from ...text import tr
from ..features.layer_cells import LayerCells
from ..features.paths import TOUCH, Segments, on_map
from ..schema.layers import Layers, Reading
from ..schema.map_issues import MapIssue, summarise
from ..writing.made_layers import MadeLayer, problem_layer
from .devices import Fitter
from .doubts import crossings_and_overlaps, islands, near_misses, number_pieces
from .edited_lines import follow_edits
from .elevations import Surveyor
from .graph import Graph
from .heights import Dem
from .joining import Joiner
from .link_layers import link_layers
from .node_layer import node_ids, node_layer, node_values
from .options import BuildOptions
from .points import Attacher, Point, read_points
from .reading import open_table, read_lines
from .stacks import in_rank
from .tidying import tidy


@dataclass(frozen=True, eq=False)
class Built:
    layers: Mapping[str, MadeLayer]
    """`pipes`, `nodes`, `pumps`, `valves` and `problems`."""
    problems: Sequence[MapIssue]
    pieces: int


def build_network(
    tables: Mapping[str, Table],
    dem: Dem | None,
    options: BuildOptions,
    findings: Findings,
    progress: Callable[[float], None] = lambda _: None,
) -> Built:
    """`tables` are by role: `pipes` are the lines, and all others are points. `progress` may raise, to stop."""
    given = Layers(tables, reading=Reading(units=options.units, fields=options.fields))
    layers = {role: open_table(given, role, findings) for role in tables}
    if options.elevation == "dem" and dem is None:
        findings.fault(tr("The elevations are to come from a DEM, and none is given. Give one."))
    findings.raise_faults()
    _state(options, findings)
    lines = layers["pipes"]
    points = read_points(layers, options.units)
    follow_edits(lines, options)
    problems: list[MapIssue] = []
    graph = _join(lines, points, options, problems, progress)
    findings.raise_faults()

    fittings = [point for point in points if not point.kind]
    devices = Fitter(graph, points, lines, problems).fit(fittings) if fittings else []
    piece_of = number_pieces(graph, graph.pieces([device.link for device in devices]))
    supplied = {int(piece_of[point.node]) for point in points if point.is_source} - {0}
    problems += islands(graph, piece_of, supplied, lines, options.near_miss)
    if not any(point.is_source for point in points):
        problems.append(MapIssue("no_source", on_map(graph.places[0]), "", tr("No point is a reservoir or a tank.")))
    progress(0.7)

    stacks: list[list[Point]] = [[] for _ in graph.places]
    for point in in_rank(points):
        stacks[point.node].append(point)
    ids, values = node_ids(stacks, findings), node_values(stacks, options.units, findings, problems)
    surveyor = Surveyor(graph, lines, dem, options)
    heights, origins = surveyor.elevations(points, devices, ids, problems)
    findings.raise_faults()
    problems += surveyor.high_ground()
    for own, name, height, origin, piece in zip(values, ids, heights.tolist(), origins, piece_of.tolist()):
        elevation = None if math.isnan(height) else round(height / options.units.length.si, 4)
        own.update(id=name, elevation=elevation, opus_zfrom=origin or None, opus_piece=piece or None)
    progress(0.85)

    made = link_layers(graph.pipes, devices, layers, ids, piece_of, options.units)
    made["nodes"] = node_layer(graph.places, stacks, values, layers, options.units)
    made["problems"] = problem_layer(problems)
    findings.raise_faults()
    summarise(problems, findings)
    return Built(made, problems, int(piece_of.max()))


def _join(
    lines: LayerCells,
    points: Sequence[Point],
    options: BuildOptions,
    problems: list[MapIssue],
    progress: Callable[[float], None],
) -> Graph:
    tolerance, name = max(options.tolerance, TOUCH), lines.table.name
    pipes = read_lines(lines, problems)
    if not pipes:
        raise InputError([Fault(tr("The layer has no lines. Draw some, or clear its filter."), name)])
    drawn = Segments([pipe.path for pipe in pipes])
    progress(0.1)
    graph = Joiner(lines, pipes, drawn, tolerance, options.join_crossings).join(problems)
    tidy(graph, lines, tolerance, problems)
    if not graph.pipes:
        raise InputError([Fault(tr("No line is longer than the tolerance. Lower it, or check the layer's CRS."), name)])
    progress(0.4)
    joined = Segments([pipe.path for pipe in graph.pipes])
    problems += near_misses(graph, joined, lines, max(options.near_miss, tolerance))
    problems += crossings_and_overlaps(graph, joined, lines, tolerance)
    progress(0.6)
    reach = tolerance if options.point_distance is None else max(options.point_distance, TOUCH)
    Attacher(graph, joined, lines, tolerance).attach(points, drawn, reach, problems)
    return graph


def _state(options: BuildOptions, findings: Findings) -> None:
    reach = options.tolerance if options.point_distance is None else options.point_distance
    message = "Ends join what lies within {tolerance:g} m in plan, and points join a line within {reach:g} m."
    findings.assume(tr(message, tolerance=options.tolerance, reach=reach))
    findings.assume(
        tr("Lines that cross are joined.") if options.join_crossings else tr("Lines that cross are not joined.")
    )
    message = "Fields are read in {flow} and {length}."
    findings.assume(tr(message, flow=options.units.flow.symbol, length=options.units.length.symbol))
