"""The steps that extend a model by new lines."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...model.errors import Caveat, Findings
from ...model.records import Table
from ...text import tr
from ..building.heights import Dem
from ..conventions import conventions_of
from ..editing.repair import controlled_links, repair_with
from ..features.elements import Node
from ..features.topology import refuse_islands
from ..reading.convert import join, read_elements
from ..reading.nodes import has_doubtful_elevation
from ..schema.layers import Layers
from .checks import check_layout
from .cutting import cut_mains
from .demands import model_pattern, share_demands
from .editor import WorksEditor
from .elevations import Levelling
from .existing import ExistingModel, on_the_ground, read_existing
from .extension import Extension
from .hydrants import place_hydrants
from .junctions import adopt_drawn_junctions, make_junctions, mark_hydrants, set_demands, set_elevations
from .layout import WorksLayout, lay_out, layout_of_pipes
from .lines import NewLines
from .options import HYDRANT_POINTS, LINES, LOTS, ExtendOptions
from .pipes import PipeMaker, set_existing_actions
from .taps import ExistingMains


def plan_extension(
    layers: Layers, works: Mapping[str, Table], dem: Dem | None, options: ExtendOptions
) -> Extension | None:
    """Work out the edits that add the new works to the layers, or give None if there are none. Raises `InputError`.

    `works` are by the roles in `WORKS_ROLES`, and all are optional. Lines drawn into the layer of pipes count too.
    With no lines, the ground, the demands and the hydrants go to the pipes of an earlier extension.
    """
    findings = Findings()
    options.validate(findings)
    layers = layers.without_design()
    tables = on_the_ground(layers, works, conventions_of(layers, Findings()).units, findings)
    layers = replace(layers, tables={role: tables[role] for role in layers.tables})
    existing = read_existing(layers, findings)
    if not existing.drawn and LINES not in works:
        existing = existing.with_works_as_lines()
        if not existing.drawn or not (works or dem or options.adds_values):
            return None
        findings.assume(tr("There are no new lines, so the new works are the pipes that are still to be sized."))
    extension = _ExtensionPlanner(existing, options, findings).plan(tables, dem)
    _refuse_faulty(extension.applied_to(layers))
    return extension


class _ExtensionPlanner:
    """The steps of one extension. Each sees the model as the steps before have left it."""

    def __init__(self, existing: ExistingModel, options: ExtendOptions, findings: Findings) -> None:
        self._existing = existing
        self._options = options
        self._findings = findings
        self._conventions = existing.conventions
        self._units = existing.conventions.units
        self._editor = WorksEditor(existing, options)

    def plan(self, tables: Mapping[str, Table], dem: Dem | None) -> Extension:
        options = self._options
        findings = self._findings
        units = self._units
        self._repair()
        mains = ExistingMains(self._existing.nodes, self._existing.links, options.snap, findings)
        lines = NewLines(self._existing.drawn, tables.get(LINES), findings)
        layout, adopted = self._lay_out(lines, mains)

        # These two may add nodes to the layout, so they come before any junction is made.
        hydrants = place_hydrants(layout, tables.get(HYDRANT_POINTS), options, units, findings)
        demands = share_demands(layout, tables.get(LOTS), mains, options, units, findings)

        pattern = options.pattern or model_pattern(mains.junctions, self._conventions, findings)
        nodes = make_junctions(layout, adopted, self._editor)
        junctions = {node: nodes[node] for node in layout.new_nodes}
        self._level(junctions, Levelling(layout, mains, dem, options, units, findings), lines, dem is not None)
        set_demands(junctions, demands, pattern, units, self._editor, findings)
        fire_flows = {nodes[node]: hydrants[node] for node in sorted(hydrants)}
        mark_hydrants(fire_flows, options.hydrant_mark, units, self._editor, findings)

        existing_pipes = [link for link in self._existing.links if link.role == "pipes"]
        keeps_existing = set_existing_actions(existing_pipes, options.existing_action, self._editor, findings)
        pipes = PipeMaker(existing_pipes, self._conventions, options, self._editor).make(layout, nodes, lines, findings)
        cut_mains(layout, nodes, mains, controlled_links(self._conventions), self._editor, findings)
        findings.raise_faults()
        return Extension(
            edits=list(self._editor.edits.values()),
            notes=findings.assumptions,
            new_fields=self._editor.new_fields,
            warnings=findings.warnings,
            conventions=self._conventions,
            elements=[*self._editor.nodes, *self._editor.links],
            pipes=[pipe.id for pipe in pipes],
            junctions=[junction.id for junction in junctions.values()],
            taps=[nodes[node].id for node in layout.taps],
            hydrants=[junction.id for junction in junctions.values() if junction in fire_flows or junction.is_hydrant],
            length=float(sum(pipe.length for pipe in pipes)),
            demand=math.fsum(junction.demand for junction in junctions.values()),
            keeps_existing=keeps_existing,
        )

    def _repair(self) -> None:
        """Put right what else the user has edited, as a run would: a main may have been split at a tap by hand."""
        if not self._existing.links:
            return
        routine_only = not self._conventions.reading.repair
        for note in repair_with(self._editor, self._conventions, routine_only).notes:
            report = self._findings.warn if isinstance(note, Caveat) else self._findings.assume
            report(note)

    def _lay_out(self, lines: NewLines, mains: ExistingMains) -> tuple[WorksLayout, dict[int, Node]]:
        """Give the layout, and those of its new nodes that have their junctions already."""
        if self._existing.is_laid_out:
            return layout_of_pipes(self._existing.drawn, mains)
        snap = self._options.snap
        layout = lay_out(lines, mains, self._options, self._units.length, self._findings)
        check_layout(layout, lines, mains, snap, self._units.length, self._findings)
        return layout, adopt_drawn_junctions(layout, mains, snap)

    def _level(self, junctions: Mapping[int, Node], levelling: Levelling, lines: NewLines, has_dem: bool) -> None:
        """Give an elevation to each junction that has none, or only one in doubt that a DEM can better."""
        lacking = [
            node
            for node, junction in junctions.items()
            if math.isnan(junction.elevation) or (has_dem and has_doubtful_elevation(junction))
        ]
        heights = {junctions[node]: height for node, height in levelling.heights(lacking).items()}
        levelling.check_high_ground(lines)
        set_elevations(heights, self._units, self._editor, self._findings)


def _refuse_faulty(extended: Layers) -> None:
    """Read the extended model as a design would, and raise `InputError` for whatever would stop that."""
    findings = Findings()
    as_edited = replace(extended, reading=replace(extended.reading, repair=False))
    nodes, links, conventions = read_elements(as_edited, findings)
    join(nodes, links, conventions, findings)
    refuse_islands(nodes, links, findings)
    findings.raise_faults()
