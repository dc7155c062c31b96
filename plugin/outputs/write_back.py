"""The writing of results into the user's layers, as one edit that is undone and redone in all of them together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import NULL, QgsFeature, QgsMapLayerStyle, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...solver.gis.schema.result_fields import (
    ACCEPTING_FIELDS,
    BREAKS,
    CURRENCY,
    HEADS,
    JOINT,
    LOCK,
    MEETS_LIMITS,
    READING,
    SECOND_DIAMETER,
    SIZED_BY,
    SPLIT_FIELDS,
    STUDY_FIELDS,
    WIDENS,
    ResultField,
    node_fields,
    pipe_fields,
    unneeded_fields,
)
from ...solver.model.errors import OpusError
from ...solver.model.units import FLOW_UNITS, METRIC, Units
from ...solver.text import tr
from .. import compat
from ..databases.editing import new_column, refuse_transaction, server_takes_results
from ..databases.reading import all_features
from ..inputs.snapshot import Snapshot
from ..passwords import name_of
from ..styles.design import STYLES
from .field_limits import has_room, has_type
from .joint_edit import joint_edit, push

_STYLE_NAME = "OPUS design"
_DISPENSABLE = (SIZED_BY, WIDENS, JOINT, CURRENCY, HEADS, *ACCEPTING_FIELDS, *STUDY_FIELDS)
"""The fields that were added since release 0.1.0, and without which a layer still holds its design."""

Results = Mapping[str, Mapping[int, Mapping[str, Any]]]
"""By role and feature id, the values of the result fields."""


def has_changed(layer: QgsVectorLayer, snapshot: Snapshot) -> bool:
    """Tell whether the features, or their place on Earth, are no longer those that were designed.

    Raises `InputError` if the layer cannot be read whole.
    """
    if layer.crs() != snapshot.crs or layer.fields().names() != snapshot.fields.names():
        return True
    before = {feature.id(): feature for feature in snapshot.features}
    now = {feature.id(): feature for feature in all_features(layer)}
    # QGIS's comparison is fast, but to it a NaN differs from itself.
    return before.keys() != now.keys() or any(
        feature != before[key] and _content(feature) != _content(before[key]) for key, feature in now.items()
    )


def _content(feature: QgsFeature) -> tuple[list[Any], bytes]:
    values = map(compat.plain, feature.attributes())
    comparable = [value if value == value else None for value in values]  # NaN != NaN
    return comparable, bytes(feature.geometry().asWkb())


def can_write(layer: QgsVectorLayer, role: str, units: Units) -> bool:
    """Tell whether a layer can take the result fields, and will be able to save them."""
    capabilities = layer.dataProvider().capabilities()
    fields = layer.fields()
    present = {field: fields.lookupField(field.name) for field in _fields(layer, role, units, {})}
    has_all = min(present.values()) >= 0
    may_add = has_all or _takes_new_fields(layer)
    fits = all(has_type(fields, index, field.kind) for field, index in present.items() if index >= 0)
    is_allowed = bool(not layer.readOnly() and capabilities & compat.CHANGE_VALUES and may_add and fits)
    return is_allowed and server_takes_results(layer, has_all)


def _takes_new_fields(layer: QgsVectorLayer) -> bool:
    has_new_features = layer.isEditable() and bool(layer.editBuffer().addedFeatures())
    is_capable = bool(layer.dataProvider().capabilities() & compat.ADD_FIELDS)
    return is_capable and not (has_new_features and compat.LOSES_NEW_VALUES)


def _fields(
    layer: QgsVectorLayer, role: str, units: Units, values: Mapping[int, Mapping[str, Any]]
) -> tuple[ResultField, ...]:
    """List the fields that a layer is to get. It gets those that few runs need only to hold `values`.

    One that its owner prepared for release 0.1.0, and that can take no more, goes on without the fields added since.
    """
    fields = pipe_fields(units) if role == "pipes" else node_fields(units)
    missing = {field.name for field in fields if layer.fields().lookupField(field.name) < 0}
    left_out = set() if _holds_split(values) else missing.intersection(SPLIT_FIELDS)
    left_out |= missing & unneeded_fields(values.values())
    dispensable = missing.intersection(_DISPENSABLE)
    if dispensable and not _gets_new_fields(layer):
        left_out |= dispensable
    return tuple(field for field in fields if field.name not in left_out)


def write_back(
    layers: Mapping[str, QgsVectorLayer], results: Results, units: Units, warn: Callable[[str], None]
) -> None:
    """Write the results, and leave the layers in edit mode to be saved or undone. If one refuses, none changes."""

    def on_parted(layer: QgsVectorLayer) -> None:
        message = '"{layer}" has been edited or saved since, so it now holds ANOTHER design\'s results. Run again.'
        warn(tr(message, layer=name_of(layer)))

    for role, layer in layers.items():
        _require_room(layer, results[role])
        if _holds_split(results[role]):
            _require_split_fields(layer)
        if any(cells.get(BREAKS) for cells in results[role].values()):
            _require_break_field(layer)
    with joint_edit(list(layers.values()), tr("OPUS design"), _refusal, on_parted):
        for layer in layers.values():
            refuse_transaction(layer)
        for role, layer in layers.items():
            _write(layer, _fields(layer, role, units, results[role]), results[role])
        for role, layer in layers.items():
            push(layer, _Restyling(layer, role, units))


def _holds_split(values: Mapping[int, Mapping[str, Any]]) -> bool:
    return any(cells.get(SECOND_DIAMETER) for cells in values.values())


def _require_split_fields(layer: QgsVectorLayer) -> None:
    """Raise `OpusError` unless a layer has the fields of a second size, or can get them."""
    missing = [name for name in SPLIT_FIELDS if layer.fields().lookupField(name) < 0]
    if missing and not _gets_new_fields(layer):
        message = (
            '"{layer}" cannot take the fields that split pipes need. Save its edits, or have these added: {fields}.'
        )
        raise OpusError(tr(message, layer=name_of(layer), fields=", ".join(missing)))


def _require_break_field(layer: QgsVectorLayer) -> None:
    if layer.fields().lookupField(BREAKS) < 0 and not _gets_new_fields(layer):
        message = (
            '"{layer}" cannot take the field that pressure breaks need. Save its edits, or have it added: {field}.'
        )
        raise OpusError(tr(message, layer=name_of(layer), field=BREAKS))


def _gets_new_fields(layer: QgsVectorLayer) -> bool:
    """Tell whether both the layer and its server, if it has one, allow new fields."""
    return _takes_new_fields(layer) and server_takes_results(layer, has_fields=False)


def write_locks(layers: Mapping[str, QgsVectorLayer], locks: Mapping[int, bool], warn: Callable[[str], None]) -> None:
    """Lock or unlock pipes, as a step in every layer that has results, so that an undo keeps them together."""
    with_results = {
        role: layer
        for role, layer in layers.items()
        if role in STYLES and layer.fields().lookupField(MEETS_LIMITS) >= 0
    }
    if "pipes" not in with_results:
        raise OpusError(tr("The layers hold no results now."))
    values = {feature: {LOCK: 1 if is_locked else None} for feature, is_locked in locks.items()}
    results = {role: values if role == "pipes" else {} for role in with_results}
    write_back(with_results, results, _units_of(with_results["pipes"]), warn)


def _units_of(pipes: QgsVectorLayer) -> Units:
    """Read the units that a layer's results are in."""
    texts = pipes.uniqueValues(pipes.fields().lookupField(READING))
    return next((Units(name) for name in FLOW_UNITS for text in texts if f"units={name};" in str(text)), METRIC)


def _require_room(layer: QgsVectorLayer, values: Mapping[int, Mapping[str, Any]]) -> None:
    """Raise `OpusError` if saving would change a value, in a field that is too short or has too few decimals."""
    fields = layer.fields()
    for name in dict.fromkeys(name for cells in values.values() for name in cells):
        if (index := fields.lookupField(name)) < 0:
            continue
        field = fields[index]
        for value in dict.fromkeys(cells.get(name) for cells in values.values()):
            if not has_room(field, value) or (name == LOCK and not has_type(fields, index, int)):
                message = 'The field "{field}" of "{layer}" cannot hold {value} as it is. Delete that field.'
                raise OpusError(tr(message, field=field.name(), layer=name_of(layer), value=value))


def _write(layer: QgsVectorLayer, fields: tuple[ResultField, ...], values: Mapping[int, Mapping[str, Any]]) -> None:
    kinds = {field.name: field.kind for field in fields}
    if any(LOCK in cells for cells in values.values()):
        kinds[LOCK] = int
    missing = [name for name in kinds if layer.fields().lookupField(name) < 0]
    _require(not missing or server_takes_results(layer, has_fields=False), layer)
    for name in missing:
        _require(layer.addAttribute(new_column(layer, name, kinds[name])), layer)
    index = {name: layer.fields().lookupField(name) for name in kinds}
    # Value by value: `changeAttributeValues` has QGIS refresh its toolbars for each feature, at 60 times the cost.
    # Defaults are skipped, since one that is applied on update would change a field of the user's.
    # Without the old value, even a NULL, an undo has QGIS look up each one, which for a city takes many minutes.
    held = {feature.id(): feature.attributes() for feature in layer.getFeatures() if feature.id() in values}
    _require(len(held) == len(values), layer)  # a lost connection ends the features early
    null = typed_null()
    for feature, cells in held.items():
        for name, value in values[feature].items():
            if name not in index and (value is None or name in (*_DISPENSABLE, *SPLIT_FIELDS)):
                continue
            if (old := compat.plain(cells[index[name]])) != value:
                old = null if old is None else old
                _require(layer.changeAttributeValue(feature, index[name], value, old, skipDefaultValues=True), layer)


def typed_null() -> QVariant:
    """Make a NULL that has a type.

    QGIS takes an old value that has no type as one that is not known, and in QGIS 4 `NULL` has none.
    """
    if NULL is not None:
        return NULL
    null = QVariant()
    null.convert(QMetaType.fromName(b"int"))
    return null


def _require(succeeded: bool, layer: QgsVectorLayer) -> None:
    if not succeeded:
        raise _refusal(layer)


def _refusal(layer: QgsVectorLayer) -> OpusError:
    return OpusError(tr('"{layer}" refused the results, so no layer was changed.', layer=name_of(layer)))


class _Restyling(compat.QUndoCommand):
    """The step of the edit that gives a layer the style of its results."""

    def __init__(self, layer: QgsVectorLayer, role: str, units: Units) -> None:
        super().__init__()
        self._layer = layer
        self._role = role
        self._units = units
        self._style_name = layer.styleManager().currentStyle()
        self._style = QgsMapLayerStyle()
        self._style.readFromLayer(layer)

    def redo(self) -> None:
        styles = self._layer.styleManager()
        styles.addStyleFromLayer(_STYLE_NAME)  # the user's style stays, under its name
        styles.setCurrentStyle(_STYLE_NAME)
        STYLES[self._role](self._layer, self._units)
        self._layer.triggerRepaint()

    def undo(self) -> None:
        if self._style_name == _STYLE_NAME:
            self._style.writeToLayer(self._layer)
        else:
            self._layer.styleManager().setCurrentStyle(self._style_name)
        self._layer.triggerRepaint()
