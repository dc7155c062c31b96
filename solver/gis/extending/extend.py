"""The steps that extend a model by new lines."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...model.errors import Caveat, Findings
from ...model.records import Table
from ...text import listing, tr
from ..building.heights import Dem
from ..conventions import conventions_of
from ..editing.repair import controlled_links, repair_with
from ..features.elements import Node
from ..features.topology import refuse_islands
from ..reading.convert import join, read_elements
from ..schema.layers import Layers
from .checks import check_layout
from .cutting import cut_mains
from .demands import model_pattern, share_demands
from .editor import WorksEditor
from .elevations import Levelling
from .existing import Existing, on_the_ground, read_existing
from .extension import Extension
from .hydrants import place_hydrants
from .junctions import adopt_drawn_junctions, make_junctions, mark_hydrants, set_demands, set_elevations
from .layout import lay_out
from .lines import NewLines
from .options import HYDRANT_POINTS, LINES, LOTS, ExtendOptions
from .pipes import PipeMaker, set_existing_actions
from .taps import Mains


def plan_extension(
    layers: Layers, works: Mapping[str, Table], dem: Dem | None, options: ExtendOptions
) -> Extension | None:
    """Work out the edits that add the new works to the layers, or give None if there are no lines. Raises `InputError`.

    `works` are by the roles in `WORKS_ROLES`, and all are optional. Lines drawn into the layer of pipes count too.
    """
    findings = Findings()
    options.validate(findings)
    layers = layers.without_design()
    tables = on_the_ground(layers, works, conventions_of(layers, Findings()).units, findings)
    layers = replace(layers, tables={role: tables[role] for role in layers.tables})
    existing = read_existing(layers, findings)
    if not existing.drawn and LINES not in works:
        return None
    editor = WorksEditor(existing, options)
    extension = _extend(existing, tables, dem, options, editor, findings, is_repaired=layers.reading.repair)
    _refuse_faulty(extension.applied_to(layers))
    return extension


def _extend(
    existing: Existing,
    tables: Mapping[str, Table],
    dem: Dem | None,
    options: ExtendOptions,
    editor: WorksEditor,
    findings: Findings,
    is_repaired: bool,
) -> Extension:
    conventions = existing.conventions
    units = conventions.units
    existing_junctions = [node for node in existing.nodes if node.kind == "junction"]
    if existing.links:
        for note in repair_with(editor, conventions, routine_only=not is_repaired).notes:
            (findings.warn if isinstance(note, Caveat) else findings.assume)(note)
    existing_pipes = [link for link in existing.links if link.role == "pipes"]

    mains = Mains(existing.nodes, existing.links, options.snap, findings)
    lines = NewLines(existing.drawn, tables.get(LINES), findings)
    layout = lay_out(lines, mains, options, units.length, findings)
    check_layout(layout, lines, mains, options.snap, units.length, findings)
    adopted = adopt_drawn_junctions(layout, mains, options.snap)
    hydrants = place_hydrants(layout, tables.get(HYDRANT_POINTS), options, units, findings)
    demands = share_demands(layout, tables.get(LOTS), mains, options, units, findings)
    levelling = Levelling(layout, mains, dem, options, units, findings)

    nodes = make_junctions(layout, adopted, editor)
    junctions = {node: nodes[node] for node in layout.new_nodes}
    heights = levelling.heights([node for node, junction in junctions.items() if math.isnan(junction.elevation)])
    levelling.check_high_ground(lines)
    set_elevations({nodes[node]: height for node, height in heights.items()}, units, editor, findings)
    pattern = options.pattern or model_pattern(existing_junctions, conventions, findings)
    set_demands(junctions, demands, pattern, units, editor)
    fire_flows = {nodes[node]: hydrants[node] for node in sorted(hydrants)}
    mark_hydrants(fire_flows, options.hydrant_mark, units, editor, findings)

    keeps_existing = set_existing_actions(existing_pipes, options.existing_action, editor, findings)
    maker = PipeMaker(existing_pipes, conventions, options, editor)
    pipes = maker.make(layout, nodes, lines, findings)
    cut_mains(layout, nodes, mains, controlled_links(conventions), editor, findings)
    _note_junctions(list(junctions.values()), [tap.node for tap in layout.taps.values() if tap.node], findings)
    findings.raise_faults()
    return Extension(
        edits=list(editor.edits.values()),
        notes=findings.assumptions,
        new_fields=editor.new_fields,
        warnings=findings.warnings,
        conventions=conventions,
        elements=[*editor.nodes, *editor.links],
        pipes=[pipe.id for pipe in pipes],
        junctions=[junction.id for junction in junctions.values()],
        taps=[nodes[node].id for node in layout.taps],
        hydrants=[nodes[node].id for node in sorted(hydrants)],
        length=float(sum(pipe.length for pipe in pipes)),
        demand=float(demands.sum()),
        keeps_existing=keeps_existing,
    )


def _note_junctions(new: list[Node], tapped: list[Node], findings: Findings) -> None:
    if tapped:
        findings.assume(tr("The new works join these existing nodes: {ids}.", ids=listing(node.id for node in tapped)))
    if new and not any(junction.demand for junction in new):
        findings.warn(tr("The new junctions have NO demand. Give lots or a total, or enter their demands."))


def _refuse_faulty(extended: Layers) -> None:
    """Read the extended model as a design would, and raise `InputError` for whatever would stop that."""
    findings = Findings()
    as_edited = replace(extended, reading=replace(extended.reading, repair=False))
    nodes, links, conventions = read_elements(as_edited, findings)
    join(nodes, links, conventions, findings)
    refuse_islands(nodes, links, findings)
    findings.raise_faults()
