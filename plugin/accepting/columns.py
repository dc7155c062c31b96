"""The fields that are to be written, each with the value that it gets for a pipe."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...solver.gis.schema.recognition import recognise
from ...solver.gis.schema.result_fields import LOCK, PREFIX
from ...solver.model.errors import Findings
from ...solver.model.pipes.action import Action, Work
from ...solver.model.results.judged import JudgedPipe, ModelFields
from ...solver.model.units import SUFFIXES, Unit, Units
from ...solver.text import tr
from .layers import Target
from .mapping import AUTOMATIC, SIZES, FieldMapping, parse_wording, part_titles
from .target_field import TargetField, UnfitError, Value, comparable, sole_number

UNTOUCHED = object()
"""In place of a value, where a pipe's cell is to stay as it is."""


@dataclass(frozen=True)
class WrittenColumn:
    field: TargetField
    value_of: Callable[[JudgedPipe], object]
    """Gives what the field is to store: None for NULL, or `UNTOUCHED`. Raises `UnfitError`."""


def mapped_columns(target: Target, mapping: FieldMapping, units: Units, findings: Findings) -> list[WrittenColumn]:
    """Make the columns that the user has mapped. Notes a fault for each field that must not be written."""
    if not mapping.fields:
        findings.fault(tr("Choose at least one field to take the design."))
    wording = {comparable(ours): theirs for ours, theirs in parse_wording(mapping.wording).items()}
    columns: list[WrittenColumn] = []
    for part, name in mapping.fields.items():
        index = target.layer.fields().lookupField(name)
        if index < 0:
            findings.fault(tr("The layer has no such field."), target.name, field=name)
            continue
        field = TargetField(target.layer, index)
        is_taken = any(column.field.index == index for column in columns)
        if objection := _objection(target, field, is_taken, mapping) or _model_objection(target, field, part, mapping):
            findings.fault(objection, target.name, field=field.name)
            continue
        factor = units.diameter.si / size_unit(target, mapping, part, units).si if part in SIZES else 1.0
        columns.append(
            WrittenColumn(field, partial(_mapped_value, field, part, factor, mapping.status.strip(), wording))
        )
    return columns


def _objection(target: Target, field: TargetField, is_taken: bool, mapping: FieldMapping) -> str:
    """Say why no part of a design may go into a field, or give ""."""
    id_field = "" if target.holds_design else mapping.target_id or target.likely_id_field()
    keys = [*target.layer.primaryKeyAttributes(), target.layer.fields().lookupField(id_field)]
    if is_taken:
        return tr("It is chosen twice. Choose a field for each value.")
    if field.index in keys or field.name.lower().startswith(PREFIX):
        return tr("It holds the pipes' keys or results. Choose another field.")
    if not field.is_writable():
        return tr("It is read-only, joined or calculated. Choose another field.")
    if not field.holds_words_or_numbers():
        return tr("It holds neither text nor numbers. Choose another field.")
    return ""


def _model_objection(target: Target, field: TargetField, part: str, mapping: FieldMapping) -> str:
    """Say why this part would make the model misread a field, or give ""."""
    model = target.model
    if model is None:
        return ""
    read_as = next((name for name, read in model.fields.items() if read == field.name), "")
    if not read_as:
        return _rivalry(model, field.name)
    if read_as == "status" and part == "status":
        return tr(
            "The model reads it as open, closed or cv, so it cannot take the status of the works. Choose another "
            'field; or design with "pipes.status=" in the field mapping, so that it is not read.'
        )
    if read_as != "diameter" or part not in SIZES:
        return tr('The model reads it as the pipes\' "{name}". Choose another field.', name=read_as)
    unit = mapping.unit_of(part)
    if unit != AUTOMATIC and SUFFIXES["diameter"][unit] != model.diameter_unit.si:
        message = "The model reads it in {unit}. Choose that unit, or another field."
        return tr(message, unit=model.diameter_unit.symbol)
    return ""


def _rivalry(model: ModelFields, field: str) -> str:
    """Object to a field that a run passes over only because it is empty, or give ""."""
    found = recognise("pipes", [*model.fields.values(), field], model.mapping)
    for name, read in model.fields.items():
        if field == found.fields.get(name) or field in found.rivals.get(name, ()):
            message = (
                'Once it has values, the model would take it for "{read}". Choose another field; or design with '
                '"pipes.{name}={read}" in the field mapping.'
            )
            return tr(message, name=name, read=read)
    return ""


def size_unit(target: Target, mapping: FieldMapping, size: str, units: Units) -> Unit:
    """Settle a size's unit: the user's choice, or the one that ends its field's name, or else the model's."""
    chosen = mapping.unit_of(size)
    if chosen != AUTOMATIC:
        return Unit(chosen, SUFFIXES["diameter"][chosen])
    if target.model and bore_part(target, mapping) == size:
        return target.model.diameter_unit
    field = mapping.fields.get(size, "")
    named = recognise("pipes", [field], {"diameter": field}).units.get("diameter", ())
    return (named[0] if len(named) == 1 else None) or units.diameter


def bore_part(target: Target, mapping: FieldMapping) -> str:
    """Name the size that goes into the field which the model reads as the inner diameter. Give "" if none does."""
    fields = target.layer.fields()
    bore = fields.lookupField(target.model.fields.get("diameter", "")) if target.model else -1
    return next((size for size in SIZES if fields.lookupField(mapping.fields.get(size, "")) == bore >= 0), "")


def _mapped_value(
    field: TargetField, part: str, factor: float, status: str, wording: dict[str, str], pipe: JudgedPipe
) -> Value:
    parts = {"diameter": pipe.diameter, "nominal": pipe.nominal, "material": pipe.material, "class": pipe.rating}
    value = parts.get(part, status)
    if not value and part == "status":
        raise UnfitError(tr('Give the status to write, such as "Proposed".'))
    if not value:
        message = 'The catalogue gives no "{part}". Add that to it and check again, or choose no field for it.'
        raise UnfitError(tr(message, part=part_titles()[part]))
    if not isinstance(value, str) and factor != 1:
        value = float(f"{value * factor:.6g}")  # results have six decimals, so more digits would be round-off
    if part != "diameter":
        value = wording.get(comparable(value), value)
    if part == "class" and field.is_numeric and not field.choices:
        value = sole_number(str(value)) or value
    return field.stored(value)


def model_columns(target: Target, model: ModelFields) -> list[WrittenColumn]:
    """Make the columns by which an accepted pipe becomes an existing one, as far as the layer has their fields."""

    def roughness(field: TargetField, pipe: JudgedPipe) -> object:
        return field.stored(float(f"{pipe.roughness * model.roughness_factor:.10g}")) if pipe.roughness else UNTOUCHED

    def action(field: TargetField, _: JudgedPipe) -> object:
        return field.stored(Action.KEEP.value)

    def status(field: TargetField, pipe: JudgedPipe) -> object:
        """An optional pipe is judged open once it is built."""
        return field.stored("open") if pipe.work is Work.ADD and pipe.is_closed else UNTOUCHED

    def lock(_: TargetField, pipe: JudgedPipe) -> object:
        """The next design would buy a locked pipe again."""
        return None if pipe.is_locked else UNTOUCHED

    names = {**model.fields, "lock": LOCK}
    columns = []
    for name, value_of in {"roughness": roughness, "action": action, "status": status, "lock": lock}.items():
        if (index := target.layer.fields().lookupField(names.get(name, ""))) >= 0:
            field = TargetField(target.layer, index)
            columns.append(WrittenColumn(field, partial(value_of, field)))
    return columns
