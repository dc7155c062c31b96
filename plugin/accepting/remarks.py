"""What the user should know before a design is accepted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...solver.model.pipes.action import Work
from ...solver.model.results.judged import JudgedDesign, JudgedPipe, ModelFields
from ...solver.text import listing, tr
from .columns import bore_part, size_unit
from .layers import Target
from .mapping import SIZES, FieldMapping, part_titles


def notes_on(design: JudgedDesign, target: Target, mapping: FieldMapping) -> list[str]:
    """Say which size goes into which field, and in which unit."""
    return [
        tr(
            '{size}: into "{field}", in {unit}.',
            size=part_titles()[size],
            field=mapping.fields[size],
            unit=size_unit(target, mapping, size, design.units).symbol,
        )
        for size in SIZES
        if size in mapping.fields
    ]


def scope_warnings(design: JudgedDesign, accepted: Sequence[JudgedPipe]) -> Iterator[str]:
    """Warn if only a part of the design is accepted: some of its pipes, or its pipes and not its breaks."""
    ids = {pipe.id for pipe in accepted}
    if design.heads:
        message = (
            "The design holds ONLY with the heads or volumes that were chosen for {ids}. Those stay in the nodes' "
            'fields "opus_level", "opus_duty" and "opus_tdiam". Accepting does not copy them to your own fields.'
        )
        yield tr(message, ids=design.heads)
    if others := [pipe.id for pipe in design.pipes if pipe.work not in (Work.KEEP, Work.OMIT) and pipe.id not in ids]:
        message = (
            "The verdict is on the WHOLE design, and may not hold for a part of it. These new pipes are not among "
            "those chosen: {pipes}."
        )
        yield tr(message, pipes=listing(others))
    if with_breaks := [pipe.id for pipe in design.pipes if pipe.breaks]:
        message = (
            "The sizes and classes hold ONLY with the pressure breaks of the pipes {pipes}. Those are in the design's "
            "layer of valves, and accepting does not copy them."
        )
        yield tr(message, pipes=listing(with_breaks))


def model_warnings(
    design: JudgedDesign, target: Target, mapping: FieldMapping, accepted: Sequence[JudgedPipe]
) -> Iterator[str]:
    """Warn of whatever would keep the model's own fields from giving the pressures that were judged."""
    model = target.model
    if model is None or not accepted:
        return
    bore = bore_part(target, mapping)
    if bore == "nominal":
        message = (
            'The model reads "{field}" as the INNER diameter, and it gets nominal sizes. A check of the existing '
            "diameters will then NOT give the pressures that were judged."
        )
        yield tr(message, field=model.fields["diameter"])
    if not bore:
        yield tr("No size goes into a field that the model reads, so its existing diameters stay as they are.")
    elif not mapping.as_existing:
        yield tr("The pipes keep their roughness and action, so the existing network may not be the one judged.")
    else:
        yield from _gaps_in_model(design, model, accepted)


def _gaps_in_model(design: JudgedDesign, model: ModelFields, accepted: Sequence[JudgedPipe]) -> Iterator[str]:
    ids = {pipe.id for pipe in accepted}
    lacking = [pipe.id for pipe in design.pipes if not pipe.has_roughness and pipe.id not in ids]
    if "roughness" not in model.fields:
        yield tr(
            'The layer has no field "roughness", so a check of the existing diameters takes the default, which may '
            "not be the new pipes'. Add that field and check again, before you accept."
        )
    elif lacking and not model.has_default_roughness:
        message = "The pipes {pipes} have no roughness. Once others have one, a run needs theirs too, or a default."
        yield tr(message, pipes=listing(lacking))
    if "action" not in model.fields:
        yield tr(
            'The layer has no field "action", so the next design may size these pipes again. Add that field and '
            "check again, before you accept."
        )
    if unbuilt := [pipe.id for pipe in design.pipes if pipe.work is Work.OMIT and pipe.has_bore and not pipe.is_closed]:
        message = (
            "The design does without the pipes {pipes}, but they are open and have a diameter, so the existing "
            "network includes them. Close or delete them."
        )
        yield tr(message, pipes=listing(unbuilt))
