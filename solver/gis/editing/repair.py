"""The planning of edits that make the layers' fields agree with the drawing. What is unclear is left to the user."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

import shapely

from ...epanet.inp.ids import references
from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ..conventions import Conventions
from ..features.drawing import Drawing
from ..features.elements import Element, Link, Node
from ..features.layer_cells import is_label
from ..features.topology import connect, named_ends
from .editor import Editor
from .edits import Repair
from .lengths import LengthRepair
from .lines import end_of, pieces_of, stretched
from .log import RepairLog
from .splits import Split, find_splits, shares_of
from .tees import find_tees, has_imported_links, links_by_node


def plan_repair(nodes: list[Node], links: list[Link], conventions: Conventions, routine_only: bool = False) -> Repair:
    """Work out the edits, and make them in these nodes and links.

    Routine repairs follow from the user's edit alone: they are those of split pipes and of blank ids.
    """
    if not any(node.role == "nodes" for node in nodes):
        return Repair([], [])
    return repair_with(Editor(nodes, links, conventions.units.length), conventions, routine_only)


def repair_with(editor: Editor, conventions: Conventions, routine_only: bool) -> Repair:
    """Make the repair with an editor that may go on to other edits."""
    repairer = _Repairer(editor, conventions)
    repairer.fill_blank_ids(editor.nodes)
    if not routine_only:
        repairer.rename_copies(editor.nodes)
    repairer.repair_splits(routine_only)
    repairer.fill_blank_ids(editor.links)
    if not routine_only:
        repairer.repair_ends()
        repairer.measure_redrawn()
        repairer.rename_copies([link for link in editor.links if link.role == "pipes"])
        repairer.join_tees()
    return repairer.finish()


class _Repairer:
    """The steps of a repair. Each sees the drawing as the steps before have left it."""

    def __init__(self, editor: Editor, conventions: Conventions) -> None:
        self._editor = editor
        self._conventions = conventions
        self._controlled = controlled_links(conventions)
        self._links_at = links_by_node(())
        self._log = RepairLog()
        self._lengths = LengthRepair(editor, self._log)

    def _drawing(self) -> Drawing:
        """Join the elements as they now are."""
        drawing = Drawing(self._editor.nodes, self._editor.links, self._conventions.reading.tolerance)
        connect(self._editor.nodes, self._editor.links, drawing, Findings())
        self._links_at = links_by_node(self._editor.links)
        return drawing

    def fill_blank_ids(self, elements: Sequence[Element]) -> None:
        for element in filter(lacks_id, elements):
            self._editor.rename(element)
            self._log.named.append(element)

    def rename_copies(self, elements: Sequence[Element]) -> None:
        """Rename the features that share an id, but for the oldest.

        One that was pasted onto another is no second pipe, and stays a fault.
        """
        oldest: dict[str, Element] = {}
        for element in sorted(elements, key=_age):
            first = oldest.setdefault(element.id, element)
            if first is not element and first.row.drawn != element.row.drawn:
                self._editor.rename(element)
                self._log.named.append(element)

    def repair_splits(self, routine_only: bool) -> None:
        """Give each piece of a split pipe its share of the length, its ends, and a unique id."""
        drawing = self._drawing()
        for split in find_splits(drawing, self._lengths.scale):
            if routine_only and self._has_valve(split.pieces):
                continue
            self._lengths.share(split, drawing)
            self._join_pieces(split, drawing)
            ids = set()
            pieces = sorted(split.pieces, key=_age)
            for piece in pieces:
                if piece.id in ids or lacks_id(piece):  # a split policy leaves a new piece with none
                    self._editor.rename(piece, after=pieces[0] if lacks_id(piece) else None)
                ids.add(piece.id)
            self._log.splits.append(split.pieces)

    def _join_pieces(self, split: Split, drawing: Drawing) -> None:
        """Join the pieces in a row, with a node at each cut."""
        pieces = split.pieces
        is_drawn_onward = [drawing.tips[piece][0] == place for piece, place in zip(pieces, split.places)]
        # The whole ran from its from_node, whichever way it was drawn, and a check valve in it still does.
        runs_onward = is_drawn_onward[0] != drawing.is_backward(pieces[0])
        first = pieces[0].start if runs_onward else pieces[0].end
        last = pieces[-1].end if runs_onward else pieces[-1].start
        nodes = [first]
        for piece, along, is_onward in zip(pieces[:-1], accumulate(shares_of(split, drawing)), is_drawn_onward):
            vertex_at_cut = -1 if is_onward else 0
            nodes.append(self._node_for(piece, vertex_at_cut, _elevation(first, last, along), drawing))
        nodes.append(last)
        for piece, *ends in zip(pieces, nodes, nodes[1:]):
            self._editor.set_ends(piece, *(ends if runs_onward else reversed(ends)))

    def _node_for(self, link: Link, vertex: int, elevation: float | None, drawing: Drawing) -> Node | None:
        """Find the node at this end of a link, or add one. Return None where another node may be the one meant."""
        tip = drawing.tips[link][vertex]
        if touching := drawing.nodes_within(tip, drawing.tolerance):
            return touching[0] if len(touching) == 1 else None
        for node in self._log.added:
            if drawing.of(node).distance(shapely.Point(tip)) <= drawing.tolerance:
                return node
        near = set(drawing.nodes_within(tip, drawing.reach)) - {link.start, link.end}
        if not all(has_imported_links(self._links_at[node], self._lengths.scale) for node in near):
            return None
        node = self._editor.add_junction(end_of(link.row.drawn, vertex), end_of(link.row.shape, vertex), elevation)
        self._log.added.append(node)
        return node

    def repair_ends(self) -> None:
        """Join each link that has a loose or stray end to the nodes that it is drawn to."""
        drawing = self._drawing()
        loose = [link for link in drawing.lines if not link.start or not link.end or drawing.has_stray_end(link)]
        named = Counter(named_ends(link) for link in loose)
        for link in loose:
            # The halves of a pump or a valve must not become two of them.
            if link.ends is None and (link.role == "pipes" or named[named_ends(link)] == 1):
                self._repair_link(link, drawing)

    def _repair_link(self, link: Link, drawing: Drawing) -> None:
        before = [link.start, link.end]
        vertices = (-1, 0) if drawing.is_backward(link) else (0, -1)
        after = [self._repaired_end(link, vertex, node, drawing) for vertex, node in zip(vertices, before)]
        if after != before and None not in after and after[0] is not after[1]:
            self._editor.set_ends(link, *after)
            self._log.rejoined.append(link)
            self._lengths.note_rejoined(link)

    def _repaired_end(self, link: Link, vertex: int, node: Node | None, drawing: Drawing) -> Node | None:
        """Choose the node for one end of a link, which names `node` there. Return None if the drawing is unclear."""
        tip = drawing.tips[link][vertex]
        if node is not None and not drawing.is_astray(tip, node):
            return node
        if drawing.nodes_within(tip, drawing.tolerance):
            return self._node_for(link, vertex, None, drawing)
        # A dead end also has no line left where its one line was cut short.
        if node is not None and _was_moved(node, drawing) and not self._lengths.scale.is_redrawn(link):
            drawn = stretched(link.row.drawn, vertex, node.row.drawn)
            shape = stretched(link.row.shape, vertex, node.row.shape)
            self._editor.redraw(link, drawn, shape)
            self._log.stretched.append(link)
            self._lengths.note_stretched(link)
            return node
        if mains := drawing.pipes_through(tip):
            main = mains[0]
            along = drawing.lines[main].project(shapely.Point(tip), normalized=True)
            if drawing.is_backward(main):
                along = 1 - along
            return self._node_for(link, vertex, _elevation(main.start, main.end, along), drawing)
        return None

    def measure_redrawn(self) -> None:
        self._lengths.measure_redrawn(self._drawing())

    def join_tees(self) -> None:
        """Cut each pipe at the nodes that lie on it, and join it to them."""
        drawing = self._drawing()
        nodes_on = defaultdict(list)
        for tee in find_tees(self._editor.links, drawing, self._lengths.scale):
            if not drawing.ends_at(tee.pipe, drawing.places[tee.node]) and not drawing.has_stray_end(tee.pipe):
                nodes_on[tee.pipe].append(tee.node)
        for pipe, nodes in nodes_on.items():
            self._cut(pipe, nodes, drawing)
            self._log.joined += nodes

    def _cut(self, pipe: Link, tees: Sequence[Node], drawing: Drawing) -> None:
        line = drawing.lines[pipe]
        is_backward = drawing.is_backward(pipe)
        # Of nodes at one place, the first is joined, since a piece between them would have no length.
        node_at = {line.project(shapely.Point(drawing.places[node]), normalized=True): node for node in reversed(tees)}
        cuts = sorted(node_at)
        first, last = (pipe.end, pipe.start) if is_backward else (pipe.start, pipe.end)
        nodes = [first, *map(node_at.get, cuts), last]
        drawn = pieces_of(pipe.row.drawn, [node_at[cut].row.drawn for cut in cuts])
        shapes = pieces_of(pipe.row.shape, [node_at[cut].row.shape for cut in cuts])
        pieces = [pipe, *(self._editor.add_piece(pipe) for _ in cuts)]
        bounds = [0.0, *cuts, 1.0]
        for rank, piece in enumerate(pieces):
            share = bounds[rank + 1] - bounds[rank]
            ends = nodes[rank : rank + 2]
            self._editor.redraw(piece, drawn[rank], shapes[rank])
            self._editor.set_ends(piece, *(reversed(ends) if is_backward else ends))
            self._editor.share_minor_loss(piece, share)
            if piece.states_length:
                self._editor.set_length(piece, share * piece.length)
        self._log.splits.append(pieces)

    def finish(self) -> Repair:
        """Fill in the ends that links leave blank, and return the edits with their notes."""
        if self._editor.edits:  # or new links would be a reason to offer a repair, though they need none
            self._drawing()
            for link in self._editor.links:
                if link.start and link.end and not all(named_ends(link)):
                    self._editor.set_ends(link, link.start, link.end)
        self._log.switched += [piece for pieces in self._log.splits if self._has_valve(pieces) for piece in pieces]
        return Repair(list(self._editor.edits.values()), self._log.notes())

    def _has_valve(self, pieces: Sequence[Link]) -> bool:
        """Tell whether a pipe is closed, controlled or has a check valve. Only the user knows in which piece."""
        return any(piece.status != "open" or piece.id in self._controlled for piece in pieces)


def controlled_links(conventions: Conventions) -> set[str]:
    """Find the ids of the links that the model's controls and rules name."""
    sections = conventions.model.sections if conventions.model else {}
    controls = InpText.of({name: sections.get(name, ()) for name in ("CONTROLS", "RULES")})
    return {row.word(position) for row, position, is_node in references(controls) if not is_node}


def lacks_id(element: Element) -> bool:
    """Tell whether a feature lacks an id that its layer asks for."""
    field = element.cells.field("id")
    return field is not None and not is_label(field) and not element.cells.text(element.row, "id")


def _age(element: Element) -> tuple[bool, int]:
    """Give a key that sorts the oldest feature first. Those that are not saved yet are numbered -1, -2 and so on."""
    return element.row.key < 0, abs(element.row.key)


def _was_moved(node: Node, drawing: Drawing) -> bool:
    """Tell whether a node has left all its lines behind. If one still reaches it, it is the others that were cut."""
    place = drawing.places[node]
    return not any(drawing.ends_at(pipe, place) for pipe in drawing.pipes_within(place, drawing.tolerance))


def _elevation(first: Node | None, last: Node | None, along: float) -> float | None:
    """Interpolate the ground on an even slope, at a share of the way from the first node to the last."""
    # A reservoir has the level of its water, and a tank may stand on a tower.
    heights = [node.elevation for node in (first, last) if node and node.kind == "junction"]
    if not heights or any(map(math.isnan, heights)):
        return None
    return heights[0] + along * (heights[-1] - heights[0])
