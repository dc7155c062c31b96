"""The new lines: those of a layer of their own, and those that were drawn into the model's layer of pipes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from ...model.errors import Findings, Place
from ...model.records import Row, Table
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..building.graph import Pipe
from ..building.reading import read_lines
from ..features.elements import Link
from ..features.layer_cells import LayerCells
from ..schema.map_issues import MapIssue


@dataclass(frozen=True, eq=False)
class Line:
    """One feature that is to become pipes."""

    row: Row
    cells: LayerCells
    link: Link | None = None
    """What it was read as, if it is a feature of the model's layer of pipes."""

    @property
    def label(self) -> str:
        return self.cells.text(self.row, "id") or tr("feature {number}", number=self.row.key)

    def fault(self, problem: str, findings: Findings) -> None:
        findings.fault(problem, self.cells.table.name, self.label, place=Place(self.row))


class NewLines:
    """All the new lines. A `Pipe` of the graph names its line by its place among them."""

    def __init__(self, drawn: Sequence[Link], layer: Table | None, findings: Findings) -> None:
        self._findings = findings
        self.lines = [Line(link.row, link.cells, link) for link in drawn]
        if layer is not None:
            self.lines += _lines_of(layer, findings)
        rows = [Row(place, {}, line.row.drawn, line.row.shape) for place, line in enumerate(self.lines)]
        self.cells = Cells(Table("", [], rows), [], findings)
        """The lines as one layer, which is how the building of a network takes them."""
        self.cells.labels.update(enumerate(line.label for line in self.lines))

    def parts(self) -> list[Pipe]:
        """Make a pipe of each part of each line, with no nodes yet."""
        for line in self.lines:
            if line.row.drawn is not None and line.row.shape is None:
                problem = tr("It has no place on the map. Redraw or delete it, and check the layer's CRS.")
                line.fault(problem, self._findings)
        self._findings.raise_faults()
        ignored: list[MapIssue] = []  # `account_for` tells of every line of which nothing is left
        return read_lines(self.cells, ignored)

    def labels(self, pipes: Sequence[Pipe]) -> str:
        """Name the lines that these pipes came from."""
        return listing(self.lines[line].label for line in dict.fromkeys(pipe.line for pipe in pipes))

    def account_for(self, pipes: Sequence[Pipe]) -> None:
        """Report the lines that gave no pipe. One in the layer of pipes is a fault, since it would stay there."""
        used = {pipe.line for pipe in pipes}
        unused = [line for place, line in enumerate(self.lines) if place not in used]
        for line in unused:
            if line.link is not None:
                message = (
                    "This line has next to no length, or lies on another pipe. Delete or redraw it. For a pipe beside "
                    'an existing one, give that the action "parallel".'
                )
                line.fault(tr(message), self._findings)
        if left_out := [line.label for line in unused if line.link is None]:
            message = "These lines are left out, since they have next to no length or lie on other pipes: {lines}."
            self._findings.warn(tr(message, lines=listing(left_out)))


def _lines_of(layer: Table, findings: Findings) -> list[Line]:
    drawn = [row.drawn for row in layer.rows if row.drawn is not None]
    if not all(isinstance(shape, (shapely.LineString, shapely.MultiLineString)) for shape in drawn):
        findings.fault(tr("This layer must have only {needed}. Choose another layer.", needed=tr("lines")), layer.name)
    elif not drawn:
        findings.fault(tr("The layer has no lines. Draw some, or clear its filter."), layer.name)
    findings.raise_faults()
    # A drawing's other fields mean nothing here, so that they are ambiguous is no fault.
    cells = LayerCells(layer, "pipes", {}, Findings())
    cells.findings = findings
    cells.label_by_id()
    return [Line(row, cells) for row in layer.rows]
