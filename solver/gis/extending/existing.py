"""The model as it stands, and the lines and points that were drawn into its layers since."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np
import shapely

from ...model.errors import Caveat, Findings
from ...model.pipes.action import Action
from ...model.records import Table
from ...model.units import FOOT, Units, shown
from ...text import tr
from ..conventions import Conventions, conventions_of
from ..editing.repair import lacks_id
from ..editing.scale import IMPORTED_LINE, TO_SCALE
from ..features.drawing import Drawing
from ..features.elements import Link, Node
from ..features.layer_cells import quiet_cells
from ..features.topology import connect, named_ends
from ..reading.layers import refuse_empty
from ..reading.links import read_links
from ..reading.nodes import read_nodes
from ..reading.point_devices import open_out_points
from ..schema.layers import Layers
from .taps import can_be_cut, ends_as_drawn


@dataclass(frozen=True, eq=False)
class ExistingModel:
    """A model's nodes and links."""

    nodes: list[Node]
    links: list[Link]
    """Without those that are `drawn`."""
    drawn: list[Link]
    """The features of the layer of pipes that are only lines as yet."""
    conventions: Conventions
    is_laid_out: bool = False
    """Whether those that are `drawn` are pipes already, with their nodes."""

    def with_works_as_lines(self) -> ExistingModel:
        """Take the pipes that are still to be sized for the new lines, so that they can be given more."""
        works = [link for link in self.links if _is_unbuilt(link)]
        left_out = set(works)
        return replace(self, links=[link for link in self.links if link not in left_out], drawn=works, is_laid_out=True)


def _is_unbuilt(link: Link) -> bool:
    is_to_be_sized = link.rule.get("action") in (Action.SIZE, Action.OPTIONAL)
    is_placed = can_be_cut(link) and all(node.row.shape is not None for node in ends_as_drawn(link))
    return is_to_be_sized and is_placed and link.status == "open" and not link.cells.text(link.row, "diameter")


def read_existing(layers: Layers, findings: Findings) -> ExistingModel:
    """Read the model. The faults of its features are left to the reading of the extended model, which has them all."""
    settled = Findings()
    conventions = conventions_of(layers, settled)
    refuse_empty(layers, settled)
    findings.faults += settled.faults
    findings.raise_faults()
    layers = conventions.modelled(layers)
    ignored = Findings()
    nodes = read_nodes(layers, conventions, ignored)
    links = read_links(layers, conventions, ignored)
    nodes += open_out_points(links, conventions)
    pipes = [link for link in links if link.role == "pipes"]
    if not pipes or not any(node.role == "nodes" for node in nodes):  # a layer has the wrong kind of geometry
        raise ignored.error()
    connect(nodes, links, Drawing(nodes, links, conventions.reading.tolerance), ignored)
    drawn = _drawn_lines(pipes)
    left_out = set(drawn)
    return ExistingModel(nodes, [link for link in links if link not in left_out], drawn, conventions)


def _drawn_lines(pipes: Sequence[Link]) -> list[Link]:
    """Pick out the lines that lack both what a pipe is made of and its place in the model.

    The piece of a main that was split may lack an id and its nodes too, but it has the main's size and roughness.
    """
    is_roughness_usual = 2 * sum(bool(pipe.cells.text(pipe.row, "roughness")) for pipe in pipes) >= len(pipes)
    is_naming_usual = any(all(named_ends(pipe)) for pipe in pipes)
    drawn = []
    for pipe in pipes:
        # The pieces of a drawn line have 0 there, since QGIS's split tool shares out NULL as 0.
        if any(named_ends(pipe)) or pipe.cells.number(pipe.row, IMPORTED_LINE):
            continue
        lacks_roughness = is_roughness_usual and not pipe.cells.text(pipe.row, "roughness")
        lacks_size = not pipe.cells.text(pipe.row, "diameter")
        is_loose = pipe.start is None or pipe.end is None
        lacks_place = is_loose or lacks_id(pipe) or (is_naming_usual and lacks_roughness)
        if lacks_place and (lacks_size or lacks_roughness):
            drawn.append(pipe)
    return drawn


def on_the_ground(layers: Layers, works: Mapping[str, Table], units: Units, findings: Findings) -> dict[str, Table]:
    """Give all the tables with their shapes in metres. A map with no CRS takes its scale from the pipes' lengths."""
    tables = {**layers.tables, **works}
    if any(row.shape is not None for row in tables["pipes"].rows):
        return tables
    scale = _scale_of_map(layers, units, findings)
    return {role: _scaled(table, scale) for role, table in tables.items()}


def _scale_of_map(layers: Layers, units: Units, findings: Findings) -> float:
    """Work out the metres in one unit of a map that has no CRS."""
    cells = quiet_cells(layers, "pipes", "")
    ratios = [
        length / row.drawn.length
        for row in cells.table.rows
        if row.drawn is not None and row.drawn.length
        if (length := cells.number(row, "length", "length", units.length) or 0) > 0
    ]
    if not ratios:
        findings.fault(tr("The CRS is missing or wrong, so metres cannot be measured. Set it."), cells.table.name)
        raise findings.error()
    ratio = median(ratios)
    for symbol, metres in (("m", 1.0), ("ft", FOOT)):
        if abs(ratio / metres - 1) <= TO_SCALE:
            findings.assume(tr("The model has no CRS. By its pipes' lengths, its map is in {unit}.", unit=symbol))
            return metres
    message = (
        "The model has no CRS, and may be a sketch. A unit of its map is taken for {length}, as its pipes' lengths "
        "suggest. Check the lengths of the new pipes."
    )
    findings.warn(Caveat(tr(message, length=shown(ratio, units.length))))
    return ratio


def _scaled(table: Table, scale: float) -> Table:
    drawn = np.array([row.drawn for row in table.rows], dtype=object)
    shapes = shapely.transform(drawn, lambda places: places * scale)
    return replace(table, rows=[replace(row, shape=shape) for row, shape in zip(table.rows, shapes)])
