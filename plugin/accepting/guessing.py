"""A first mapping for the dock to offer, from the names of a layer's fields."""

from __future__ import annotations

from ...solver.gis.schema.recognition import key_of, recognise
from ...solver.text import tr
from .layers import Design, Target
from .mapping import FieldMapping

# The first that a layer has is taken. The words in Spanish and Portuguese are model-made.
_MATERIAL = "material pipe_material pipe_mat mat matl material_tubo material_tuberia"
_CLASS = "pressure_class press_class pres_class pipe_class pn class rating pressure_rating clase classe"
_STATUS = "lifecycle_status lifecycle life_cycle asset_status work_status phase stage fase status estado situacao"
_NOMINAL = "nominal nom_size pipe_size size"


def guess_mapping(design: Design, target: Target) -> FieldMapping:
    """Guess the fields of the parts that the design has."""
    bought = [pipe for pipe in design.judged.pipes if pipe.work.replaces_pipe]
    model_fields = target.model.fields if target.model else {}
    free = [name for name in target.layer.fields().names() if name not in model_fields.values()]
    has_nominal = all(pipe.nominal for pipe in bought)
    found = recognise("pipes", free)
    diameter = model_fields.get("diameter") or found.fields.get("diameter", "")
    nominal = next(iter(found.nominal), "") or _first_named(_NOMINAL, free)
    # An inventory knows a pipe by its nominal size, unless the field's name says that it is the inner one.
    if has_nominal and not nominal and not target.model and not _says_inner(diameter):
        nominal = diameter
        diameter = ""
    status = _first_named(_STATUS, free)
    return FieldMapping(
        diameter_field=diameter,
        nominal_field=nominal if has_nominal else "",
        material_field=_first_named(_MATERIAL, free) if all(pipe.material for pipe in bought) else "",
        class_field=_first_named(_CLASS, free) if all(pipe.rating for pipe in bought) else "",
        status_field=status,
        status=tr("Proposed"),
        target_id=target.likely_id_field(),
    )


def _first_named(names: str, fields: list[str]) -> str:
    by_key = {key_of(field): field for field in fields}
    return next((by_key[key] for key in map(key_of, names.split()) if key in by_key), "")


def _says_inner(field: str) -> bool:
    key = key_of(field)
    return key == "di" or any(word in key for word in ("inner", "int", "inside"))
