"""A design to an algorithm's output layers, styled, and with the model's tables."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ..solver.errors import OpusError
from ..solver.gis.layers import NODE_ROLES, WholeModel
from ..solver.gis.model_tables import ModelTables, read_model_tables, write_model_tables
from ..solver.gis.result_fields import node_fields, pipe_fields
from ..solver.text import tr
from . import compat
from .destinations import OUTPUTS, Destination
from .features import features_of, fields_of
from .snapshot import MODEL_PROPERTY, Snapshot
from .styles import STYLES


def dress(layer: QgsVectorLayer, role: str, model: ModelTables, in_geopackage: bool = False) -> None:
    STYLES[role](layer, model.units)
    if role == "pipes" and not in_geopackage:
        layer.setCustomProperty(MODEL_PROPERTY, model.to_json())


def write_layers(
    algorithm: QgsProcessingAlgorithm,
    destinations: Mapping[str, Destination],
    layers: WholeModel,
    snapshots: Mapping[str, Snapshot],
    crs: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> dict[str, Any]:
    """`crs` is that of the records' geometry. Returns the outputs' values."""
    model, outputs = layers.model, {}
    for role, destination in destinations.items():
        name, table = OUTPUTS[role], layers.tables[role]
        roles = NODE_ROLES if role == "nodes" else (role,)
        sources = [snapshots[own] for own in roles if own in snapshots and snapshots[own].features]
        fields = fields_of(table, sources, (pipe_fields if role == "pipes" else node_fields)(model.units))
        shape, own_crs, geometries = compat.LINE_STRING if role == "pipes" else compat.POINT, crs, None
        if len(sources) == 1:
            shape, own_crs = sources[0].geometry_type, sources[0].crs
            geometries = {feature.id(): feature.geometry() for feature in sources[0].features}
        if destination.file is not None:
            destination.file.parent.mkdir(parents=True, exist_ok=True)
        sink, place = algorithm.parameterAsSink({name: destination.value}, name, context, fields, shape, own_crs)
        if sink is None:
            raise OpusError(algorithm.invalidSinkError({name: destination.value}, name))
        written = sink.addFeatures(list(features_of(table, fields, geometries)), compat.FAST_INSERT)
        cause = sink.lastError()
        del sink  # this is what closes the file
        if not written:
            raise OpusError(tr('"{path}" cannot be written: {cause}.', path=place, cause=cause))
        outputs[name] = place
    for role, destination in destinations.items():
        _finish(role, outputs[OUTPUTS[role]], destination.file, model, context, feedback)
    return outputs


def _finish(
    role: str,
    place: str,
    file: Path | None,
    model: ModelTables,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> None:
    """Save the style, and the model's tables, with the data."""
    if file is None:
        layer = QgsProcessingUtils.mapLayerFromString(place, context)
        if layer is not None:
            dress(layer, role, model)
        return
    is_geopackage = file.suffix.lower() == ".gpkg"
    if is_geopackage and role == "pipes":
        write_model_tables(file, model)
    layer = QgsVectorLayer(place, role, "ogr")
    if not layer.isSpatial():
        return
    dress(layer, role, model, is_geopackage)
    if is_geopackage:
        cause = compat.save_default_style(layer, f"opus_{role}")
    else:
        message, saved = layer.saveNamedStyle(str(file.with_suffix(".qml")))
        cause = "" if saved else message
    if cause:
        feedback.pushWarning(tr('The style of "{path}" could not be saved: {cause}', path=file, cause=cause))


def refuse_other_model(destination: Destination | None, model: ModelTables) -> None:
    """A GeoPackage has one set of model tables, which its other layers may rest on."""
    if destination is None or destination.file is None or destination.layer_name in ("", "pipes"):
        return
    if read_model_tables(destination.file) not in (None, model):
        message = '"{path}" holds the tables of another model. Write the results to a file of their own.'
        raise OpusError(tr(message, path=destination.file))
