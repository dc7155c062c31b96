"""Layers to a network: the one converter, for QGIS and geopandas alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...epanet.inp.read import parse_inp
from ...model.errors import Findings
from ...model.network import Network
from ...text import listing, tr
from ..conventions import Conventions, conventions_of
from ..editing.edits import Repair
from ..editing.mismatches import Mismatch, find_mismatches, refuse_splits
from ..editing.repair import plan_repair
from ..editing.scale import Scale
from ..editing.splits import find_splits
from ..features.drawing import Drawing, report_map_units
from ..features.elements import Link, Node, close_unbuilt
from ..features.provenance import describe_reading, readings_in
from ..features.topology import connect, refuse_islands
from ..schema.layers import DEFAULT_TOLERANCE, Layers, Projection
from ..schema.model_tables import ModelTables
from ..scheme.float_valves import read_inlets, with_inlets
from ..scheme.head_fields import read_head_fields
from ..scheme.stored_heads import designed_ids, take_designed_heads
from ..scheme.tanks import take_designed_tanks
from .epanet_model import ModelWriter, epanet_ids
from .flow_tests import as_epanet_elements
from .layers import refuse_duplicates, refuse_empty
from .links import read_links
from .nodes import read_nodes
from .overruled import warn_of_overruled
from .point_devices import open_out_points
from .second_sizes import refuse_misplaced_sizes


@dataclass(frozen=True, eq=False)
class Converted:
    """A network, with the feature that each of its elements came from."""

    network: Network
    nodes: Sequence[Node]
    links: Sequence[Link]
    model: ModelTables | None
    reading: str
    """How the layers were read, for the field `opus_read`."""
    mismatches: Sequence[Mismatch] = ()
    tolerance: float = DEFAULT_TOLERANCE
    projection: Projection | None = None
    takes_design: bool = False
    """Whether the layers are read with the design that they hold, and not as the existing network."""

    @property
    def designed_heads(self) -> list[str]:
        """The sources and pumps for which the layers hold another head than that of their own fields."""
        return designed_ids(self.nodes, self.links)


def convert(layers: Layers, findings: Findings, check: Callable[[], None] = lambda: None) -> Converted:
    """Read the layers, join their links to their nodes, and assemble the network.

    Raises `InputError` with every fault that `findings` then holds. `check` may raise, to stop it.
    """
    nodes, links, conventions = read_elements(layers, findings, check)
    mismatches = join(nodes, links, conventions, findings)
    if _has_nodes_and_pipes(nodes, links):
        refuse_islands(nodes, links, findings)
    if any(fault.place.nodes for fault in findings.faults):  # a tee that is not joined may be why a part is cut off
        for mismatch in mismatches:
            findings.fault(mismatch.warning, links[0].cells.table.name, place=mismatch.place)
    findings.raise_faults()
    converted = assemble(nodes, links, conventions, findings, check)
    return replace(converted, mismatches=mismatches, projection=layers.projection)


def repair_of(layers: Layers, routine_only: bool = False) -> Repair:
    """Work out the edits that would make the layers agree with their drawing."""
    return plan_repair(*_read(layers, Findings()), routine_only)


def read_elements(
    layers: Layers, findings: Findings, check: Callable[[], None] = lambda: None
) -> tuple[list[Node], list[Link], Conventions]:
    """Read the nodes and links, after any repair that is asked for.

    They are not yet joined. Their faults are left in `findings`.
    """
    if layers.reading.repair:
        repair = repair_of(layers)
        layers = repair.applied_to(layers)
        findings.warnings += repair.notes
    return _read(layers, findings, check)


def _read(
    layers: Layers, findings: Findings, check: Callable[[], None] = lambda: None
) -> tuple[list[Node], list[Link], Conventions]:
    conventions = conventions_of(layers, findings)
    layers = conventions.modelled(layers)
    nodes = read_nodes(layers, conventions, findings)
    warn_of_overruled(nodes, conventions, findings)
    check()
    links = read_links(layers, conventions, findings)
    check()
    read_head_fields(nodes, links, conventions.units, findings)
    take_designed_heads(nodes, links, conventions, findings)
    take_designed_tanks(nodes, conventions, findings)
    nodes += open_out_points(links, conventions)
    refuse_empty(layers, findings)
    if not 0 <= layers.reading.tolerance < math.inf:
        findings.fault(tr("The snapping tolerance must be 0 or more."))
    return nodes, links, conventions


def join(nodes: Sequence[Node], links: Sequence[Link], conventions: Conventions, findings: Findings) -> list[Mismatch]:
    """Give the links their nodes, and hold what the fields say against the drawing. Returns what it warns of."""
    refuse_duplicates(nodes)
    if not _has_nodes_and_pipes(nodes, links):
        refuse_duplicates(links)
        return []
    drawing = Drawing(nodes, links, conventions.reading.tolerance, conventions.units)
    report_map_units([*nodes, *links], drawing, findings)
    connect(nodes, links, drawing, findings)
    pipes = [link for link in links if link.role == "pipes"]
    refuse_misplaced_sizes(pipes)
    scale = Scale(pipes, conventions.units.length)
    splits = find_splits(drawing, scale)
    refuse_splits(splits)
    # A message that a piece's id is repeated would lead the user to change that alone.
    pieces = {piece for split in splits for piece in split.pieces}
    refuse_duplicates(link for link in links if link not in pieces)
    mismatches = find_mismatches(links, pieces, drawing, scale, conventions)
    findings.warnings += [mismatch.warning for mismatch in mismatches]
    return mismatches


def _has_nodes_and_pipes(nodes: Sequence[Node], links: Sequence[Link]) -> bool:
    """Return whether both layers gave features. If not, that is a fault already, and joining would only add more."""
    return any(node.role == "nodes" for node in nodes) and any(link.role == "pipes" for link in links)


def assemble(
    nodes: Sequence[Node],
    links: Sequence[Link],
    conventions: Conventions,
    findings: Findings,
    check: Callable[[], None] = lambda: None,
) -> Converted:
    """Make the network, by way of an EPANET file. The elements must be joined, faultless, and include a pipe."""
    pipes = next(link.cells.table for link in links if link.role == "pipes")
    if not conventions.reading.designed_sizes:
        close_unbuilt(links)
    epanet_nodes, epanet_links = as_epanet_elements(nodes, links)
    node_ids = epanet_ids(epanet_nodes, "N")
    link_ids = epanet_ids(epanet_links, "L")
    if renamed := [f"{old} → {new}" for ids in (node_ids, link_ids) for old, new in ids.items() if old != new]:
        findings.assume(tr("Ids that EPANET does not take are changed in its file: {ids}.", ids=listing(renamed)))
    writer = ModelWriter(conventions.with_written_series())
    for node in epanet_nodes:
        writer.add_node(node_ids[node.id], node)
    for link in epanet_links:
        check()
        if link.start and link.end:
            writer.add_link(link_ids[link.id], node_ids[link.start.id], node_ids[link.end.id], link)
    inp, encoding = writer.encoded()
    network = parse_inp(inp, pipes.name, has_lines=False, encoding=encoding)
    network = replace(
        network, node_ids=_user_ids(network.node_ids, node_ids), link_ids=_user_ids(network.link_ids, link_ids)
    )
    if inlets := read_inlets(nodes, conventions.units, findings):
        network = with_inlets(network, inlets, findings)

    counts = {role: sum(link.role == role for link in links) for role in ("pumps", "valves")}
    reading = describe_reading(conventions.reading, counts)
    if not conventions.reading.designed_sizes and (earlier := readings_in(pipes) - {reading}):
        message = 'The earlier results in the pipes came from reading the layers differently ("{earlier}").'
        findings.warn(tr(message, earlier=min(earlier).removesuffix("; end")))
    converted = Converted(network, nodes, links, conventions.model, reading, tolerance=conventions.reading.tolerance)
    return replace(converted, takes_design=conventions.reading.designed_sizes)


def _user_ids(in_epanet: Sequence[str], epanet_id_of: dict[str, str]) -> tuple[str, ...]:
    """Turn the ids of the EPANET file back into the user's."""
    user_id_of = {new: old for old, new in epanet_id_of.items()}
    return tuple(user_id_of[name] for name in in_epanet)
