"""The writing of an extension into the user's layers, as one edit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsFeature, QgsField, QgsVectorLayer

from ....solver.gis.schema.result_fields import BREAKS, DUTY, HEADS, LEVEL_FIELDS, RESULT_FIELDS, SPLIT_FIELDS
from ....solver.model.errors import OpusError
from ....solver.text import tr
from ... import compat
from ...databases.editing import new_column, server_takes_results
from ...passwords import name_of
from ..joint_edit import joint_edit
from ..repairs import edited_roles, warn_of_parted, write_edits

if TYPE_CHECKING:
    from ....solver.api import Extension

_ROUNDING = 0.01  # the share of a number that its field may round away


def write_extension(layers: Mapping[str, QgsVectorLayer], extension: Extension, warn: Callable[[str], None]) -> None:
    """Extend the `layers`, which are by role. Raises `OpusError` if one refuses, and changes none."""
    roles = edited_roles(layers, extension.edits)
    new_fields = {role: _fields_to_add(layers[role], role, extension) for role in roles}
    for role in roles:
        _require_decimals(layers[role], role, extension)
    with joint_edit([layers[role] for role in roles], tr("OPUS extension"), _refusal, partial(warn_of_parted, warn)):
        for role, kinds in new_fields.items():
            _add_fields(layers[role], kinds)
        write_edits(layers, extension.edits, _refusal)
        for role, kinds in new_fields.items():
            if kinds and compat.LOSES_NEW_VALUES:
                _add_unsaved_again(layers[role])


def _fields_to_add(layer: QgsVectorLayer, role: str, extension: Extension) -> dict[str, type]:
    """List the fields that a layer is to get. Raises `OpusError` if it needs some, and takes none."""
    needed = dict(extension.new_fields.get(role, {}))
    results = {}
    if compat.LOSES_NEW_VALUES and role in ("pipes", "nodes"):
        # A design could not add these to unsaved features, and would have to put its results in new layers.
        lacking = (
            field for field in RESULT_FIELDS[role](extension.units) if layer.fields().lookupField(field.name) < 0
        )
        seldom_needed = (*SPLIT_FIELDS, BREAKS, *LEVEL_FIELDS, DUTY, HEADS)
        results = {field.name: field.kind for field in lacking if field.name not in seldom_needed}
    if not needed and not results:
        return {}
    if layer.dataProvider().capabilities() & compat.ADD_FIELDS and server_takes_results(layer, has_fields=False):
        return {**needed, **results}
    if needed:
        message = '"{layer}" takes no new fields, so no layer was changed. Have these added: {fields}.'
        raise OpusError(tr(message, layer=name_of(layer), fields=", ".join(needed)))
    return {}


def _add_fields(layer: QgsVectorLayer, kinds: Mapping[str, type]) -> None:
    for name, kind in kinds.items():
        if not layer.addAttribute(new_column(layer, name, kind)):
            raise _refusal(layer)


def _add_unsaved_again(layer: QgsVectorLayer) -> None:
    """Replace the unsaved features by copies. Those that are older than a field would be saved without its values."""
    for key in sorted(layer.editBuffer().addedFeatures(), reverse=True):  # the oldest is -1
        feature = layer.getFeature(key)
        copy = QgsFeature(layer.fields())
        copy.setAttributes(feature.attributes())
        copy.setGeometry(feature.geometry())
        if not (layer.deleteFeature(key) and layer.addFeature(copy)):
            raise _refusal(layer)


def _require_decimals(layer: QgsVectorLayer, role: str, extension: Extension) -> None:
    """Raise `OpusError` if a field would round a value away, as one of whole numbers would a lot's demand."""
    fields = {field.name(): field for field in layer.fields() if field.isNumeric()}
    for edit in extension.edits:
        for name, value in edit.values.items() if edit.role == role else ():
            if name in fields and isinstance(value, float) and _is_rounded_away(value, fields[name]):
                message = 'The field "{field}" of "{layer}" would round {value:g}. Make it a field with more decimals.'
                raise OpusError(tr(message, field=name, layer=name_of(layer), value=value))


def _is_rounded_away(value: float, field: QgsField) -> bool:
    has_decimals = compat.is_of_kind(field, float)
    if has_decimals and field.length() <= 0:
        return False
    stored = round(value, max(field.precision(), 0) if has_decimals else 0)
    return not math.isclose(stored, value, rel_tol=_ROUNDING)


def _refusal(layer: QgsVectorLayer) -> OpusError:
    message = (
        '"{layer}" cannot take the new works, so no layer was changed. Run "Extend a model" in Processing, which '
        "writes a copy."
    )
    return OpusError(tr(message, layer=name_of(layer)))
