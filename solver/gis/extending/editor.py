"""The editor of an extension. Beyond a repair's, it adds pipes and fields, and gives ids that nothing else has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count
from typing import Any

from ...model.errors import Fault, InputError
from ...model.records import Row
from ...tables.cells.reading import as_text
from ...text import tr
from ..editing.editor import Editor
from ..editing.edits import Edit, RedrawnRow
from ..features.elements import Element, Link, Node
from .existing import ExistingModel
from .options import ExtendOptions


class WorksEditor(Editor):
    """Changes the model's nodes and links in place, and records each change."""

    def __init__(self, existing: ExistingModel, options: ExtendOptions) -> None:
        super().__init__(existing.nodes, existing.links, existing.conventions.units.length)
        self._options = options
        self.new_fields: dict[str, dict[str, type]] = {"pipes": {}, "nodes": {}}
        """By role, the fields that are to be added, with the type of their values."""
        everything = [*existing.nodes, *existing.links, *existing.drawn]
        self.pipe_cells = next(element.cells for element in everything if element.role == "pipes")
        rows = [*(element.row for element in everything), *(row for link in self.links for row in link.pipe_rows)]
        self._keys = count(1 + max(row.key for row in rows))
        # EPANET lets a node and a link share an id, and tells P1 from p1. People and other programs do not.
        self._taken = {element.id.casefold() for element in everything}
        # What the model's tables still say of a junction that was deleted must not pass to a new one.
        model = existing.conventions.model
        self._taken.update(name.casefold() for name in (model.demands if model else ()))
        self._numbers = count(1 + max((int(name) for name in self._taken if name.isdecimal()), default=0))
        self._new_pipes: set[Element] = set(existing.drawn)
        self._series: dict[str, Iterator[str]] = {}

    def rename(self, element: Element, after: Element | None = None) -> None:
        """Give the element an id that no node or link has. The piece of a main is named after it, if that fits."""
        longest = self._options.longest_id
        for name in self._candidate_ids(after or element):
            text = as_text(name)
            if len(text.encode()) > longest:
                message = "A new id, {id}, is longer than the {count} characters that fit. Choose a shorter prefix."
                raise InputError([Fault(tr(message, id=text, count=longest), element.cells.table.name)])
            if text.casefold() not in self._taken:
                break
        self._taken.add(text.casefold())
        element.id = text
        self._set(element, "id", name)

    def _candidate_ids(self, element: Element) -> Iterator[object]:
        field = element.cells.field("id") or ""
        if any(isinstance(row.values.get(field), (int, float)) for row in element.cells.table.rows):
            return self._numbers
        # The piece of an existing main must not look new.
        prefix = self._options.prefix if isinstance(element, Node) or element in self._new_pipes else ""
        stem = prefix + ("J" if isinstance(element, Node) else "P")
        fresh = self._series.setdefault(stem, (f"{stem}{number}" for number in count(1)))
        whole = element.cells.text(element.row, "id")
        pieces = [f"{whole}_{number}" for number in range(2, 100)] if whole else []
        return chain((name for name in pieces if len(name.encode()) <= self._options.longest_id), fresh)

    def add_pipe(self, drawn_as: Link | None) -> Link:
        """Add a pipe with no id, no line and no nodes. It has the other values of the feature that it is `drawn_as`."""
        cells = self.pipe_cells
        values = drawn_as.row.values if drawn_as else dict.fromkeys(cells.table.fields)
        pipe = Link("", "pipes", RedrawnRow(next(self._keys), values), cells)
        self.edits[pipe] = Edit("pipes", pipe.row, drawn_as.row.key if drawn_as else None)
        self.links.append(pipe)
        self._new_pipes.add(pipe)
        self._set(pipe, "id", None)
        return pipe

    def place(self, node: Node, drawn: Any, shape: Any) -> None:
        """Move a node, unless it is there already."""
        if not node.row.drawn.centroid.equals(drawn):
            self.redraw(node, drawn, shape)

    def set_elevation(self, node: Node, metres: float) -> float:
        """Set a junction's elevation, and return the number that its field then has."""
        node.elevation = metres
        number = self._in_field_unit(node, "elevation", metres)
        self._set(node, "elevation", number)
        return number

    def set(self, element: Element, name: str, value: object) -> None:
        """Set the field with this standard name, if the layer has it."""
        self._set(element, name, value)

    def set_or_add(self, element: Element, name: str, value: object) -> None:
        """Set the field with this standard name, and add it to a layer that lacks it."""
        cells = element.cells
        if cells.field(name) is None:
            if cells.is_mapped(name) or name in map(str.lower, cells.table.fields):
                message = (
                    "The extension needs this field, which is not read. Have it read, on the tab Network or in FIELDS."
                )
                raise InputError([Fault(tr(message), cells.table.name, field=name)])
            self.new_fields[element.role].setdefault(name, type(value))
        self._set(element, name, value)

    def _set(self, element: Element, name: str, value: object) -> None:
        if name not in self.new_fields.get(element.role, ()):
            super()._set(element, name, value)
            return
        row: Row = replace(element.row, values={**element.row.values, name: value})
        self._store(element, row)
        self.edits[element].values[name] = value
