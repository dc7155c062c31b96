"""A design to an algorithm's output layers, styled, and with what an imported model needs beside them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..solver.errors import InputError, OpusError
from ..solver.files.atomic import same_file
from ..solver.files.geopackage import layers_in
from ..solver.files.table import Table
from ..solver.gis.layers import NODE_ROLES, WholeModel
from ..solver.gis.made_layers import MadeLayer
from ..solver.gis.model_tables import read_model_tables, sidecar_of
from ..solver.gis.result_fields import RESULT_FIELDS
from ..solver.model.units import Units
from ..solver.text import tr
from . import compat
from .destinations import OUTPUTS, Destination
from .features import features_of, fields_of
from .geopackage import add_model
from .snapshot import MODEL_PROPERTY, Snapshot
from .styles import STYLES


@dataclass(frozen=True)
class Form:
    """What an output layer is like, beyond its records."""

    is_lines: bool
    crs: QgsCoordinateReferenceSystem
    """That of the records' geometry."""
    sources: Sequence[Snapshot]
    """The inputs whose fields it carries."""
    is_copy: bool
    """Whether it has the very features of its one source, in that one's CRS."""


@dataclass(frozen=True)
class LayerWriter:
    algorithm: QgsProcessingAlgorithm
    snapshots: Mapping[str, Snapshot]
    crs: QgsCoordinateReferenceSystem
    """That of the records' geometry."""
    units: Units
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    def write(self, destinations: Mapping[str, Destination], layers: WholeModel) -> dict[str, str]:
        """Returns the outputs' values."""
        home = self._home_of_model(destinations.get("pipes"), layers)
        places = {role: self._fill(role, own, layers.tables[role]) for role, own in destinations.items()}
        if home is not None and not self._is_input(home):
            add_model(home, layers, self.crs)
        for role, destination in destinations.items():
            self._dress(role, places[role], destination, home)
        return {OUTPUTS[role]: place for role, place in places.items()}

    def _is_input(self, path: Path) -> bool:
        return any(snapshot.file and same_file(snapshot.file, path) for snapshot in self.snapshots.values())

    def _home_of_model(self, pipes: Destination | None, layers: WholeModel) -> Path | None:
        """The GeoPackage that is to hold an imported model's tables, pumps and valves."""
        if pipes is None or layers.model is None:
            return None
        if pipes.file is None:
            return Path(QgsProcessingUtils.generateTempFilename("model.gpkg"))
        if not pipes.is_geopackage:
            return sidecar_of(pipes.file)
        present, held = layers_in(pipes.file), read_model_tables(pipes.file)
        if held is not None and held.id == layers.model.id:
            return pipes.file
        # Other layers may rest on the tables that are there, and so may have pumps and valves of their own.
        others = set(present) - {(pipes.layer_name or pipes.file.stem).lower(), *OUTPUTS}
        if (held is not None and (others or False in present.values())) or others & {"pumps", "valves"}:
            message = '"{path}" holds another model. Write the results to a file of their own.'
            raise InputError(tr(message, path=pipes.file))
        return sidecar_of(pipes.file) if self._is_input(pipes.file) else pipes.file

    def _sources(self, role: str) -> Sequence[Snapshot]:
        roles = NODE_ROLES if role == "nodes" else (role,)
        return [self.snapshots[own] for own in roles if own in self.snapshots and self.snapshots[own].features]

    def _fill(self, role: str, destination: Destination, table: Table) -> str:
        sources = self._sources(role)
        layer = MadeLayer(table, RESULT_FIELDS[role](self.units))
        form = Form(role.endswith("pipes"), self.crs, sources, is_copy=len(sources) == 1)
        return fill_sink(self.algorithm, OUTPUTS[role], destination, layer, form, self.context)

    def _dress(self, role: str, place: str, destination: Destination, home: Path | None) -> None:
        layer = dress(role, place, destination, lambda own: STYLES[role](own, self.units), self.context, self.feedback)
        if layer is not None and destination.file is None:
            layer.setCustomProperty(MODEL_PROPERTY, str(home or ""))


def fill_sink(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    destination: Destination,
    layer: MadeLayer,
    form: Form,
    context: QgsProcessingContext,
) -> str:
    """Returns the output's value."""
    table, fields = layer.table, fields_of(layer.table, form.sources, layer.fields)
    shape, crs, geometries = compat.LINE_STRING if form.is_lines else compat.POINT, form.crs, None
    if form.is_copy:
        (source,) = form.sources
        shape, crs = source.geometry_type, source.crs
        geometries = {feature.id(): feature.geometry() for feature in source.features}
    elif table.rows and table.rows[0].drawn is not None and table.rows[0].drawn.has_z:
        shape = QgsWkbTypes.addZ(shape)
    if destination.is_geopackage:
        _free_key(fields, table)
    if destination.file is not None:
        destination.file.parent.mkdir(parents=True, exist_ok=True)
    sink, place = algorithm.parameterAsSink({name: destination.value}, name, context, fields, shape, crs)
    if sink is None:
        raise OpusError(algorithm.invalidSinkError({name: destination.value}, name))
    written = sink.addFeatures(list(features_of(table, fields, geometries)), compat.FAST_INSERT)
    cause = sink.lastError()
    del sink  # this is what closes the file
    if not written:
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=place, cause=cause))
    return place


def _free_key(fields: QgsFields, table: Table) -> None:
    """A GeoPackage takes "fid" for its key. A shapefile that was saved from one has it as a decimal number."""
    for place, name in enumerate(table.fields):
        if name.lower() == "fid":
            keys = {own for row in table.rows if isinstance(own := row.values[name], int)}
            if len(keys) < len(table.rows) or fields[place].type() == compat.new_field("", float).type():
                fields.rename(place, "src_fid")


def dress(
    role: str,
    place: str,
    destination: Destination,
    style: Callable[[QgsVectorLayer], None],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> QgsVectorLayer | None:
    """Style an output layer, and save the style with the data."""
    file = destination.file
    layer = QgsVectorLayer(place, role, "ogr") if file else QgsProcessingUtils.mapLayerFromString(place, context)
    if layer is None or not layer.isSpatial():
        return None
    style(layer)
    if file is not None and (
        cause := compat.save_default_style(layer, f"opus_{role}")
        if destination.is_geopackage
        else _save_qml(layer, file)
    ):
        feedback.pushWarning(tr('The style of "{path}" is not saved: {cause}', path=file, cause=cause))
    return layer


def _save_qml(layer: QgsVectorLayer, file: Path) -> str:
    """Returns what went wrong, if anything."""
    qml = file.with_suffix(".qml")
    if qml.is_file() and b"opus_" not in qml.read_bytes():
        return tr('"{path}" is there already, with a style of your own.', path=qml.name)
    message, saved = layer.saveNamedStyle(str(qml))
    return "" if saved else message
