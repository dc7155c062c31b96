"""The cutting of existing mains at their taps, so that the pieces together carry water as the whole did."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Floats
from ...model.errors import Caveat, Findings
from ...text import listing, tr
from ..building.graph import Graph, Pipe
from ..features.elements import Link, Node
from ..features.paths import GROUND, HEIGHT, MAP
from ..schema import result_fields
from .editor import WorksEditor
from .layout import WorksLayout
from .taps import ExistingMains, ends_as_drawn, place_of


def cut_mains(
    layout: WorksLayout,
    nodes: Mapping[int, Node],
    mains: ExistingMains,
    controlled: Collection[str],
    editor: WorksEditor,
    findings: Findings,
) -> None:
    """Cut each main at the junctions of its taps. `controlled` are the ids of the links that controls name."""
    if tapped := [tap.node.id for tap in layout.taps.values() if tap.node is not None]:
        findings.assume(tr("The new works join these existing nodes: {ids}.", ids=listing(tapped)))
    cuts: dict[Link, list[tuple[float, Node]]] = defaultdict(list)
    for node, tap in layout.taps.items():
        if tap.main is not None:
            cuts[tap.main].append((tap.station, nodes[node]))
    for main, in_main in cuts.items():
        has_valve = main.status != "open" or main.id in controlled
        pieces = _cut(main, mains.paths[main], sorted(in_main, key=lambda cut: cut[0]), editor)
        junctions = listing(piece.start.id for piece in pieces[1:] if piece.start)
        message = "The main {main} is tapped at {junctions}, and is now the pipes {pieces}."
        findings.assume(tr(message, main=main.id, junctions=junctions, pieces=listing(piece.id for piece in pieces)))
        if has_valve:
            _leave_valve_in_first(pieces, editor, findings)


def line_of(path: Floats, with_heights: bool = False) -> tuple[Any, Any]:
    """Turn a path into its line on the map, and that on the ground."""
    has_heights = with_heights and np.isfinite(path[:, HEIGHT]).all()
    on_map = path[:, MAP.start :] if has_heights else path[:, MAP]
    return shapely.LineString(on_map), shapely.LineString(path[:, GROUND])


def _cut(main: Link, path: Floats, cuts: Sequence[tuple[float, Node]], editor: WorksEditor) -> list[Link]:
    """Cut one main. Return its pieces from its start node on, of which the first is the main's own feature."""
    first, last = ends_as_drawn(main)
    is_backward = first is not main.start
    nodes = [first, last, *(node for _, node in cuts)]
    graph = Graph([path[0], path[-1], *(place_of(node) for _, node in cuts)])
    whole = Pipe(0, start=0, end=1, path=path, share=1.0)
    stretches = graph.cut(whole, [(station, rank) for rank, (station, _) in enumerate(cuts, start=2)])
    pieces = [main, *(editor.add_piece(main) for _ in cuts)]
    cost = main.cells.number(main.row, result_fields.COST)
    for piece, stretch in zip(pieces, stretches[::-1] if is_backward else stretches):
        ends = [nodes[stretch.start], nodes[stretch.end]]
        editor.redraw(piece, *line_of(stretch.path, with_heights=True))
        editor.set_ends(piece, *(ends[::-1] if is_backward else ends))
        editor.share_minor_loss(piece, stretch.share)
        if piece.states_length:
            editor.set_length(piece, stretch.share * piece.length)
        if cost:
            editor.set(piece, result_fields.COST, round(float(cost * stretch.share), 2))
        for name in result_fields.SPLIT_FIELDS:  # an earlier design's second size was for the whole line
            editor.set(piece, name, None)
    return pieces


def _leave_valve_in_first(pieces: Sequence[Link], editor: WorksEditor, findings: Findings) -> None:
    """Open all but the piece that has the main's id. One valve stops the main, and controls go on finding it."""
    for piece in pieces[1:]:
        if piece.cells.text(piece.row, "status"):
            editor.set(piece, "status", "open")
        editor.set(piece, "check_valve", None)
    first = pieces[0]
    message = (
        "The main {main} is closed, controlled or has a check valve. The valve is taken to lie before the tap "
        "{junction}, in the piece that keeps the id, and the other pieces are open. If it lies elsewhere, move the "
        "status and the id to that piece."
    )
    findings.warn(Caveat(tr(message, main=first.id, junction=first.end.id if first.end else "")))
