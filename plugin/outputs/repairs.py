"""The writing of a repair into the user's layers, as one edit."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)

from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..layer_files import geometry_of
from ..passwords import name_of
from ..transforms import is_on_earth, transform_between
from .joint_edit import joint_edit

if TYPE_CHECKING:
    from ...solver.api import Edit, Repair


def write_repair(layers: Mapping[str, QgsVectorLayer], repair: Repair, warn: Callable[[str], None]) -> None:
    """Apply a repair to the `layers`, which are by role. Raises `OpusError` if one refuses, and changes none."""
    roles = edited_roles(layers, repair.edits)
    with joint_edit([layers[role] for role in roles], tr("OPUS repair"), _refusal, partial(warn_of_parted, warn)):
        write_edits(layers, repair.edits, _refusal)


def edited_roles(layers: Mapping[str, QgsVectorLayer], edits: Sequence[Edit]) -> list[str]:
    """List the roles that the edits change. Raises `OpusError` for one that has no layer."""
    roles = list(dict.fromkeys(edit.role for edit in edits))
    for role in roles:
        if role not in layers:
            raise OpusError(tr("The {role} need a repair too. Add their layer to the project.", role=role))
    return roles


def warn_of_parted(warn: Callable[[str], None], layer: QgsVectorLayer) -> None:
    message = '"{layer}" has been edited or saved since, so it was not undone or redone with the others. Run again.'
    warn(tr(message, layer=name_of(layer)))


def write_edits(
    layers: Mapping[str, QgsVectorLayer], edits: Sequence[Edit], refusal: Callable[[QgsVectorLayer], OpusError]
) -> None:
    """Make the edits in layers that have an edit open. Raises the `refusal` of one that does not take them."""
    # Before any is changed, since the pieces of a pipe take their heights from its whole line.
    originals = {edit: layers[edit.role].getFeature(edit.original) for edit in edits if edit.original is not None}
    for edit, original in originals.items():
        if not original.isValid():  # as when the connection to a database is lost
            raise refusal(layers[edit.role])
    for edit in edits:
        layer = layers[edit.role]
        original = originals.get(edit, QgsFeature())
        geometry = _geometry(edit, original.geometry(), layer, layers["pipes"].crs())
        write = _add if edit.is_new else _change
        values = _values(edit, layer)
        if values is None or not write(layer, original, values, geometry):
            raise refusal(layer)
    for role in dict.fromkeys(edit.role for edit in edits):
        layers[role].triggerRepaint()


def _refusal(layer: QgsVectorLayer) -> OpusError:
    message = '"{layer}" cannot take the repair, so no layer was changed. Save a copy that can be edited, and use that.'
    return OpusError(tr(message, layer=name_of(layer)))


def _values(edit: Edit, layer: QgsVectorLayer) -> dict[int, Any] | None:
    """Give an edit's values by the field's index, converted to the field's type. Give None if one does not fit."""
    fields = layer.fields()
    values = {fields.indexOf(name): value for name, value in edit.values.items()}
    try:
        return {
            index: value if value is None else fields[index].convertCompatible(value) for index, value in values.items()
        }
    except ValueError:  # as for an id that is too long
        return None


def _change(
    layer: QgsVectorLayer, feature: QgsFeature, values: Mapping[int, Any], geometry: QgsGeometry | None
) -> bool:
    # Defaults are skipped, since one that is applied on update would change a field of the user's.
    if geometry is not None and not layer.changeGeometry(feature.id(), geometry, True):
        return False
    return all(
        layer.changeAttributeValue(feature.id(), index, value, feature[index], skipDefaultValues=True)
        for index, value in values.items()
    )


def _add(layer: QgsVectorLayer, whole: QgsFeature, values: Mapping[int, Any], geometry: QgsGeometry | None) -> bool:
    """Add a feature. A piece has the other values of the `whole`, but for its key in the table."""
    keys = layer.primaryKeyAttributes()
    copied = {index: value for index, value in enumerate(whole.attributes()) if index not in keys}
    return layer.addFeature(QgsVectorLayerUtils.createFeature(layer, geometry, {**copied, **values}))


def _geometry(
    edit: Edit, original: QgsGeometry, layer: QgsVectorLayer, map_crs: QgsCoordinateReferenceSystem
) -> QgsGeometry | None:
    """Give an edit's geometry in the layer's CRS and of its kind, or None if it stays as it is."""
    if not edit.is_redrawn:
        return None
    geometry = geometry_of(edit.row.drawn)
    if is_on_earth(map_crs) and is_on_earth(layer.crs()):
        geometry.transform(transform_between(map_crs, layer.crs(), layer.transformContext(), name_of(layer)))
    if not original.isEmpty() and (QgsWkbTypes.hasZ(layer.wkbType()) or QgsWkbTypes.hasM(layer.wkbType())):
        geometry = _with_heights(geometry, original)
    return geometry.coerceToType(layer.wkbType())[0]


def _with_heights(line: QgsGeometry, original: QgsGeometry) -> QgsGeometry:
    """Give each vertex the Z and the M of the nearest place on the original line."""
    vertices = []
    for vertex in line.vertices():
        station = original.lineLocatePoint(QgsGeometry(vertex.clone()))
        nearest = original.interpolate(min(station, original.length())).vertexAt(0)
        vertices.append(QgsPoint(vertex.x(), vertex.y(), nearest.z(), nearest.m(), nearest.wkbType()))
    return QgsGeometry(QgsLineString(vertices))
