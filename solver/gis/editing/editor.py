"""The editor of nodes and links. It takes standard names and SI units, and records changes in the layers' terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from ...model.records import Row
from ...model.units import Unit
from ...tables.cells.reading import as_text
from ..features.elements import Element, Link, Node
from ..features.topology import named_ends
from ..schema.layers import ENDS
from .edits import Edit, RedrawnRow
from .scale import IMPORTED_LENGTH, IMPORTED_LINE, Scale

_PREFIXES = {"nodes": "J", "sources": "R", "tanks": "T", "pipes": "P", "pumps": "PU", "valves": "V"}
_DECIMALS = 3  # a millimetre, where lengths are in metres


class Editor:
    """Changes nodes and links in place, and records each change. `unit` is the network's unit of length."""

    def __init__(self, nodes: list[Node], links: list[Link], unit: Unit) -> None:
        self.nodes = nodes
        self.links = links
        self.edits: dict[Element, Edit] = {}
        self.unit = unit
        self.scale = Scale([link for link in links if link.role == "pipes"], unit)
        """The scale of the pipes as they were before any change."""
        rows = [*(element.row for element in (*nodes, *links)), *(row for link in links for row in link.pipe_rows)]
        self._keys = count(1 + max(row.key for row in rows))
        self._node_ids = {node.id for node in nodes}
        self._link_ids = {link.id for link in links}
        self._candidates: dict[tuple[str, str], Iterator[object]] = {}
        self._roles_with_ends = {link.role for link in links if any(named_ends(link))}
        """A layer that leaves all its ends to the drawing goes on doing so."""

    def rename(self, element: Element, after: Element | None = None) -> None:
        """Give the element an id that no other has. It is named `after` another, or else after itself."""
        after = after or element
        taken = self._node_ids if isinstance(element, Node) else self._link_ids
        stem = (after.role, after.cells.text(after.row, "id"))
        if stem not in self._candidates:
            self._candidates[stem] = _ids_after(after)
        name = next(name for name in self._candidates[stem] if as_text(name) not in taken)
        element.id = as_text(name)
        taken.add(element.id)
        self._set(element, "id", name)

    def set_ends(self, link: Link, start: Node | None, end: Node | None) -> None:
        """Join a link to these nodes.

        An end with no node, or at a node with no id, is left blank, and so is taken from the drawing.
        """
        link.start = start
        link.end = end
        if link.ends is not None:
            link.ends = (start.id if start else "", end.id if end else "")
        if link.role not in self._roles_with_ends:
            return
        for field, node in zip(ENDS, (start, end)):
            name = node.row.values.get(node.cells.field("id") or "") if node else None
            self._set(link, field, name if as_text(name) else None)

    def set_length(self, pipe: Link, metres: float) -> None:
        """Set a pipe's length. Where it has the fields of an import, record that this length goes with this line."""
        pipe.length = metres
        self._set(pipe, "length", self._in_field_unit(pipe, "length", metres))
        if self.scale.has_lost_record:  # one entry in the new units would lend trust to all those in the old
            return
        self._set(pipe, IMPORTED_LENGTH, round(metres / self.unit.si, _DECIMALS))
        self._set(pipe, IMPORTED_LINE, pipe.row.drawn.length)

    def share_minor_loss(self, pipe: Link, share: float) -> None:
        """Leave a piece of a pipe only its share of the minor loss."""
        if pipe.minor_loss:
            pipe.minor_loss *= share
            self._set(pipe, "minor_loss", round(pipe.minor_loss, _DECIMALS))

    def redraw(self, element: Element, drawn: Any, shape: Any) -> None:
        self._store(element, RedrawnRow(element.row.key, element.row.values, drawn, shape))

    def add_piece(self, pipe: Link) -> Link:
        """Add a copy of the pipe, with a new id."""
        piece = replace(pipe, row=replace(pipe.row, key=next(self._keys)))
        earlier = self.edits.get(pipe) or Edit(pipe.role, pipe.row, pipe.row.key)
        self.edits[piece] = Edit(pipe.role, piece.row, earlier.original, dict(earlier.values))
        self.links.append(piece)
        self.rename(piece)
        return piece

    def add_junction(self, drawn: Any, shape: Any, elevation: float | None) -> Node:
        """Add a junction that draws no water. With no `elevation`, the next run asks for it."""
        cells = next(node.cells for node in self.nodes if node.role == "nodes")
        row = RedrawnRow(next(self._keys), dict.fromkeys(cells.table.fields), drawn, shape)
        node = Node("", "nodes", row, cells)
        self.edits[node] = Edit(node.role, row, None)
        self.nodes.append(node)
        self.rename(node)
        self._set(node, "demand", 0)
        if cells.field("type") == "type":  # under any other name it has words of the user's
            self._set(node, "type", "junction")
        if elevation is not None:
            node.elevation = elevation
            self._set(node, "elevation", self._in_field_unit(node, "elevation", elevation))
        return node

    def _in_field_unit(self, element: Element, name: str, metres: float) -> float:
        unit = element.cells.unit(name) or self.unit
        # A kilometre needs more decimals than a metre or a foot.
        return round(metres / unit.si, _DECIMALS if unit.si <= 1 else 2 * _DECIMALS)

    def _set(self, element: Element, name: str, value: object) -> None:
        """Set the field with this standard name, unless the layer lacks it or it has this value already."""
        field = element.cells.field(name)
        if field is None or as_text(element.row.values[field]) == as_text(value):
            return
        self._store(element, replace(element.row, values={**element.row.values, field: value}))
        self.edits[element].values[field] = value

    def _store(self, element: Element, row: Row) -> None:
        self.edits.setdefault(element, Edit(element.role, row, row.key)).row = row
        element.row = row


def _ids_after(element: Element) -> Iterator[object]:
    """Propose new ids: the next numbers where the layer's ids are numbers, or else its id or a letter, numbered."""
    field = element.cells.field("id") or ""
    held = (row.values.get(field) for row in element.cells.table.rows)
    if numbers := [value for value in held if isinstance(value, (int, float))]:
        return count(int(max(numbers)) + 1)
    if stem := element.cells.text(element.row, "id"):
        return (f"{stem}_{number}" for number in count(2))
    return (f"{_PREFIXES[element.role]}{number}" for number in count(1))
