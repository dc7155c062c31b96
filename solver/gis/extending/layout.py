"""The new works as a graph: the lines joined to one another, and to the model at its taps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Findings
from ...model.units import Unit, shown
from ...text import tr
from ..building.graph import Graph, Pipe
from ..building.joining import Joiner
from ..building.tidying import tidy
from ..features.elements import Link, Node
from ..features.paths import GROUND, PLAN, Segments, on_map, places_at, stations_of
from ..schema.map_issues import MapIssue
from .lines import NewLines
from .options import ExtendOptions
from .taps import ExistingMains, Tap, ends_as_drawn, paths_of, place_of


@dataclass(frozen=True, eq=False)
class WorksLayout:
    """The new pipes between numbered nodes, of which some are taps."""

    graph: Graph
    taps: dict[int, Tap]
    """By node."""

    @property
    def new_nodes(self) -> list[int]:
        """The nodes that the model lacks, with those at which a main is cut."""
        return [node for node in range(len(self.graph.places)) if not self.is_existing(node)]

    def is_existing(self, node: int) -> bool:
        return node in self.taps and self.taps[node].node is not None

    def segments(self) -> Segments:
        return Segments([pipe.path for pipe in self.graph.pipes])

    def cut(self, pipe: Pipe, stations: Sequence[float]) -> list[int]:
        """Cut a pipe at these stations, which are in order. Return the new nodes."""
        nodes = [self.graph.add_node(places_at(pipe.path, station)) for station in stations]
        index = self.graph.pipes.index(pipe)
        self.graph.pipes[index : index + 1] = self.graph.cut(pipe, list(zip(stations, nodes)))
        return nodes

    def node_at(self, place: Floats, reach: float) -> int:
        """Give a node on the new pipes, as near to this place as can be: a new one within `reach`, or a further one."""
        foot = self.segments().nearest(place[None])
        pipe = self.graph.pipes[foot.path[0]]
        station = float(foot.station[0])
        for gap, node in sorted([(station, pipe.start), (pipe.length - station, pipe.end)]):
            if gap <= reach and not self.is_existing(node):
                return node
        margin = min(reach, pipe.length / 2)  # beside an existing node, the piece must have some length
        return self.cut(pipe, [min(max(station, margin), pipe.length - margin)])[0]


def lay_out(
    lines: NewLines, mains: ExistingMains, options: ExtendOptions, unit: Unit, findings: Findings
) -> WorksLayout:
    """Join the lines. Raises `InputError` for those that reach no main. `unit` is the model's unit of length."""
    parts = [part for part in lines.parts() if not mains.covers(part)]
    if not parts:
        lines.account_for([])
        findings.raise_faults()
        findings.fault(tr("All the lines are in the model already, or have no length. There is nothing to add."))
        raise findings.error()
    tapped = {(part, end): tap for part in parts for end in (0, -1) if (tap := _snap(part, end, lines, mains))}
    ignored: list[MapIssue] = []  # what matters of these is reported of the finished layout, in the model's units
    drawn = Segments([part.path for part in parts])
    graph = Joiner(lines.cells, parts, drawn, options.snap, options.join_crossings).join(ignored)
    by_place = _pin_to_taps(graph, tapped, lines, findings)
    tidy(graph, lines.cells, options.snap, ignored)
    lines.account_for(graph.pipes)
    if not graph.pipes:
        findings.fault(tr("No line is longer than the tolerance. Lower it, or check the layer's CRS."))
    findings.raise_faults()
    places = map(on_map, graph.places)
    layout = WorksLayout(graph, {node: by_place[place] for node, place in enumerate(places) if place in by_place})
    _refuse_unreached(layout, lines, mains, unit, findings)
    findings.raise_faults()
    return layout


def layout_of_pipes(pipes: Sequence[Link], mains: ExistingMains) -> tuple[WorksLayout, dict[int, Node]]:
    """Lay out pipes that are in the model already, joined just as they are. Give their own junctions too, by node."""
    ends = [ends_as_drawn(pipe) for pipe in pipes]
    number = {node: place for place, node in enumerate(dict.fromkeys(node for pair in ends for node in pair))}
    stretches = [
        Pipe(line, number[first], number[last], path, share=1.0)
        for line, ((first, last), path) in enumerate(zip(ends, paths_of(pipes)))
    ]
    graph = Graph([place_of(node) for node in number], stretches)
    loose = set(mains.loose_junctions)
    taps = {place: Tap(graph.places[place], node=node) for node, place in number.items() if node not in loose}
    return WorksLayout(graph, taps), {place: node for node, place in number.items() if node in loose}


def _snap(part: Pipe, end: int, lines: NewLines, mains: ExistingMains) -> Tap | None:
    """Move one end of a line onto its tap, if it has one. What overshoots the tap is cut off."""
    tap = mains.tap_for(part.path[end], lines.lines[part.line])
    if tap is None:
        return None
    path = part.path if end == 0 else part.path[::-1]
    gap = math.dist(path[0, GROUND], tap.place[GROUND])
    bends = zip(path[1:-1], stations_of(path)[1:-1])
    path = np.array([path[0], *(bend for bend, station in bends if station > gap), path[-1]])
    path[0, PLAN] = tap.place[PLAN]
    part.path = path if end == 0 else path[::-1]
    return tap


def _pin_to_taps(
    graph: Graph, tapped: dict[tuple[Pipe, int], Tap], lines: NewLines, findings: Findings
) -> dict[tuple[float, float], Tap]:
    """Put back on its tap each node that the joining has moved. Return the taps by their places on the map."""
    tap_at: dict[int, Tap] = {}
    for (part, end), tap in tapped.items():
        node = part.start if end == 0 else part.end
        if (other := tap_at.setdefault(node, tap)) is not tap:
            message = "Its tap on {one} is too near to that on {other} to tell them apart. Move one, or snap less far."
            lines.lines[part.line].fault(tr(message, one=tap.name, other=other.name), findings)
    for node, tap in tap_at.items():
        graph.places[node] = tap.place
    graph.pipes = [piece for pipe in graph.pipes for piece in graph.cut(pipe, [])]  # this moves their ends
    return {on_map(tap.place): tap for tap in tap_at.values()}


def _refuse_unreached(
    layout: WorksLayout, lines: NewLines, mains: ExistingMains, unit: Unit, findings: Findings
) -> None:
    """Note a fault for each line that no tap feeds, with the nearest that its part comes to a main."""
    graph = layout.graph
    piece_of = graph.pieces()
    for piece in sorted(set(piece_of.tolist()) - set(piece_of[list(layout.taps)].tolist())):
        feet = mains.segments.nearest(np.array(graph.places)[piece_of == piece])
        nearest = int(feet.gap.argmin())
        message = (
            "This reaches no main of the model: the nearest end is {gap} from the pipe {main}. A line taps a main "
            "only where it ends on it. Snap it, or snap farther."
        )
        problem = tr(message, gap=shown(feet.gap[nearest], unit), main=mains.pipes[feet.path[nearest]].id)
        for line in dict.fromkeys(pipe.line for pipe in graph.pipes if piece_of[pipe.start] == piece):
            lines.lines[line].fault(problem, findings)
