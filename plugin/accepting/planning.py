"""From a design and a mapping to the plan of what changes. Nothing is written here."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from qgis.core import QgsFeature

from ...solver.gis.schema.result_fields import IN_VALVES
from ...solver.model.errors import Fault, Findings, InputError, describe_faults
from ...solver.model.pipes.action import Work
from ...solver.model.results.judged import JudgedPipe
from ...solver.text import listing, tr
from .. import compat
from ..passwords import name_of
from .changes import Change, ChangePlan, PipeChanges
from .columns import UNTOUCHED, WrittenColumn, bore_part, mapped_columns, model_columns
from .constraints import HARD, SOFT, broken_constraints
from .layers import Design, Target
from .mapping import FieldMapping
from .remarks import model_warnings, notes_on, scope_warnings
from .target_field import UnfitError, are_same


def plan_changes(
    design: Design, target: Target, mapping: FieldMapping, ids: Collection[str] | None = None
) -> ChangePlan:
    """Plan the changes for the pipes that have these `ids`, or for all. Raises `InputError` with every fault."""
    findings = Findings()
    judged = design.judged
    pipes = _pipes_to_accept(design, target, mapping, ids, findings)
    columns = mapped_columns(target, mapping, judged.units, findings)
    bore = bore_part(target, mapping)
    if target.model and bore and mapping.as_existing:
        columns += model_columns(target, target.model)
    features = target.match(pipes, mapping.target_id, findings)
    planned = [_changes_to(pipe, feature, columns, target, findings) for pipe, feature in features.items()]
    changed = [pipe for pipe in planned if pipe.changes]
    findings.faults += broken_constraints(target.layer, changed, HARD)
    if findings.faults:
        raise InputError(_grouped(findings.faults))

    warnings = [*scope_warnings(judged, pipes), *model_warnings(judged, target, mapping, pipes)]
    if soft := list(broken_constraints(target.layer, changed, SOFT)):
        warnings.append(describe_faults(_grouped(soft)))
    notes = notes_on(judged, target, mapping)
    return ChangePlan(target.layer, changed, notes, warnings, keeps_model=bore != "nominal")


def _grouped(faults: list[Fault]) -> list[Fault]:
    """Make one fault of those that differ only in their pipe, since a field that is unfit is so for thousands."""
    labels: dict[Fault, list[str]] = {}
    for fault in faults:
        labels.setdefault(replace(fault, feature=""), []).append(fault.feature)
    return [replace(fault, feature=listing(pipes, most=6)) for fault, pipes in labels.items()]


def _pipes_to_accept(
    design: Design, target: Target, mapping: FieldMapping, ids: Collection[str] | None, findings: Findings
) -> list[JudgedPipe]:
    """List the chosen pipes that the design buys. Notes a fault for those that one feature cannot stand for."""
    everything = design.judged.pipes
    source = name_of(design.layer)
    if ids is not None and not ids:
        findings.fault(tr("None of the design's pipes is selected. Select some, or accept all."), source)
    if unknown := sorted(set(ids or ()) - {pipe.id for pipe in everything}):
        findings.fault(tr("The design has no pipes with the ids {pipes}.", pipes=listing(unknown)), source)
    chosen = [pipe for pipe in everything if ids is None or pipe.id in ids]
    if doubled := [pipe.id for pipe in chosen if pipe.work is Work.PARALLEL]:
        message = (
            "The new pipes beside {pipes} have no features to take them. Draw each as a line of its own, give the old "
            'pipe the action "keep", and design again; or accept a selection without them.'
        )
        findings.fault(tr(message, pipes=listing(doubled)), source)
    has_pieces = target.has_ids((pipe.id for pipe in everything if pipe.is_piece), mapping.target_id)
    split = [pipe for pipe in chosen if pipe.has_two_sizes or (pipe.is_piece and not has_pieces)]
    if split:
        message = (
            "The pipes {pipes} are split into two sizes, and one feature can take only one. Give each one size with "
            '"Set and lock"; or accept into the output of "Check a network", which has a feature for each piece; or '
            "accept a selection without them."
        )
        findings.fault(tr(message, pipes=listing(pipe.id for pipe in split)), source)
    if with_breaks := [pipe.id for pipe in everything if pipe.breaks not in ("", IN_VALVES)]:
        message = (
            "The pipes {pipes} have pressure breaks, which a layer of pipes cannot take, and the other sizes rest on "
            "them. Export the design to an EPANET file, open that, and check it: its layers have the breaks as valves."
        )
        findings.fault(tr(message, pipes=listing(with_breaks)), source)
    left_out = set(split)
    return [pipe for pipe in chosen if pipe.work.replaces_pipe and pipe not in left_out]


def _changes_to(
    pipe: JudgedPipe, feature: QgsFeature, columns: list[WrittenColumn], target: Target, findings: Findings
) -> PipeChanges:
    """Compare a feature's cells with what they are to store."""
    changes = []
    for column in columns:
        try:
            new = column.value_of(pipe)
        except UnfitError as error:
            findings.fault(str(error), target.name, tr("pipe {id}", id=pipe.id), column.field.name)
            continue
        old = compat.plain(feature[column.field.index])
        if new is not UNTOUCHED and not are_same(old, new):
            changes.append(Change(column.field, old, new))
    return PipeChanges(pipe.id, feature, changes)
