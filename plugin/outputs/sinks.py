"""One output layer of an algorithm, styled. A file is drafted, and takes its place only when it is whole."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsMapLayerStyle,
    QgsMemoryProviderUtils,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...solver.gis.schema.result_fields import PREFIX, ResultField
from ...solver.model.errors import OpusError
from ...solver.model.records import PieceRow, Table
from ...solver.storage.atomic import replacing
from ...solver.storage.geopackage import require_rows
from ...solver.text import tr
from .. import compat
from ..databases.writing import Content, OutputTable, Pending, all_or_nothing
from ..inputs.snapshot import Snapshot
from ..styles.design import style_name
from ..styles.loading import load_with_saved_style
from .destinations import Destination, sink_name
from .features import features_of, fields_of
from .pieces import piece_geometry

_COUNTED = (".sqlite", ".fgb", ".shp")
"""Formats that are read back, since a write that fails as the file closes may leave no other trace."""


@dataclass(frozen=True)
class Form:
    """What an output layer is like, beyond its records."""

    is_lines: bool
    crs: QgsCoordinateReferenceSystem
    """The CRS of the records' geometry."""
    fields: Sequence[ResultField]
    """The fields that are not plain copies."""
    sources: Sequence[Snapshot]
    """The inputs whose fields it carries."""
    is_copy: bool
    """Whether it has the very features of its one source, or pieces of them, in that one's CRS."""
    style: Callable[[QgsVectorLayer], None]
    is_drawn: bool = True
    """False for a plain table. In a database it still gets a column of points, which stays empty."""


@dataclass(frozen=True)
class Sink:
    """The writer of one output layer, to a file, a database or memory."""

    algorithm: QgsProcessingAlgorithm
    role: str
    destination: Destination
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    @property
    def name(self) -> str:
        return sink_name(self.role)

    def write(self, records: Table, form: Form) -> str:
        """Write the records, and return the output's value."""
        if self.destination.table is not None:
            return self._write_table(self.destination.table, records, form)
        file = self.destination.file
        if file is None:
            place = self._fill(self.destination.value, records, form)
            made = QgsProcessingUtils.mapLayerFromString(place, self.context)
            if made is not None and made.isSpatial():
                form.style(made)
            return place
        with replacing(file, keep_layers=True) as draft:
            place = self._fill(self.destination.sink_in(draft), records, form)
            self._finish(place, draft, file, records, form)
        _, separator, layer_name = place.partition("|layername=")
        place = f"{file}{separator}{layer_name}"  # it named the draft
        self._load_later(place)
        return place

    def _write_table(self, table: OutputTable, records: Table, form: Form) -> str:
        """Queue a table of a database, which is written as the outermost `all_or_nothing` ends."""

        def load() -> None:
            if self._is_to_be_loaded():
                layer = QgsVectorLayer(table.source, table.label, table.provider)
                form.style(layer)
                self.context.temporaryLayerStore().addMapLayer(layer)
                self._load_later(layer.id())

        with all_or_nothing() as pending:
            pending.append(Pending(table, self._content(records, form), load))
        return f"{table.provider}://{table.source}"

    def _content(self, records: Table, form: Form) -> Content:
        fields = fields_of(records, form.sources, form.fields)
        shape = compat.LINE_STRING if form.is_lines else compat.POINT
        crs = form.crs
        geometries = None
        if form.is_copy:
            (source,) = form.sources
            shape = source.geometry_type
            crs = source.crs
            geometries = {feature.id(): feature.geometry() for feature in source.features}
            pieces = (row for row in records.rows if isinstance(row, PieceRow))
            geometries.update({row.key: piece_geometry(row, geometries, shape) for row in pieces})
        elif not form.is_drawn and self.destination.table is None:
            shape = compat.NO_GEOMETRY
        elif records.rows and records.rows[0].drawn is not None and records.rows[0].drawn.has_z:
            shape = QgsWkbTypes.addZ(shape)
        elif {row.drawn.geom_type for row in records.rows if row.drawn} in ({"MultiPoint"}, {"MultiLineString"}):
            shape = QgsWkbTypes.multiType(shape)
        if self.destination.is_geopackage:
            _free_key(fields, records)
        return Content(fields, shape, crs, list(features_of(records, fields, geometries)))

    def _fill(self, value: Any, records: Table, form: Form) -> str:
        """Write the features through Processing, and return where they are."""
        content = self._content(records, form)
        definition = self.algorithm.parameterDefinition(self.name) or QgsProcessingParameterFeatureSink(self.name)
        try:
            sink, place = QgsProcessingParameters.parameterAsSink(
                definition, {self.name: value}, content.fields, content.geometry_type, content.crs, self.context
            )
        except QgsProcessingException as error:
            raise self._error(str(error)) from error
        if sink is None:
            raise OpusError(self.algorithm.invalidSinkError({self.name: value}, self.name))
        written = sink.addFeatures(content.features, compat.FAST_INSERT)
        cause = sink.lastError()
        del sink  # this is what closes the file
        if not written:
            raise self._error(cause)
        return place

    def _error(self, cause: str) -> OpusError:
        return OpusError(
            tr('"{path}" cannot be written: {cause}.', path=self.destination.file or self.name, cause=cause)
        )

    def _finish(self, place: str, draft: Path, file: Path, records: Table, form: Form) -> None:
        """See that the draft has every feature, and save the style with it."""
        count = len(records.rows)
        if self.destination.is_geopackage:
            require_rows(draft, self.destination.layer_name or draft.stem, count)
        layer = QgsVectorLayer(place, self.role, "ogr")
        try:
            if file.suffix.lower() in _COUNTED and count and layer.featureCount() != count:
                raise self._error(tr("some features are missing from it"))
            if not layer.isSpatial():
                return
            _style_unread(layer, records, form)
            if self.destination.is_geopackage:
                cause = compat.save_default_style(layer, style_name(self.role))
            else:
                cause = _save_qml(layer, draft, file)
            if cause:
                self.feedback.pushWarning(tr('The style of "{path}" is not saved: {cause}', path=file, cause=cause))
        finally:
            del layer  # an error's traceback would keep the draft open

    def _is_to_be_loaded(self) -> bool:
        value = self.destination.value
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject is not None

    def _load_later(self, place: str) -> None:
        value = self.destination.value
        if self._is_to_be_loaded():
            title = value.destinationName or self.algorithm.parameterDefinition(self.name).description()
            details = QgsProcessingContext.LayerDetails(title, value.destinationProject, self.name)
            if self.destination.file is None:  # the layer is open, and has its style
                self.context.addLayerToLoadOnCompletion(place, details)
            else:
                load_with_saved_style(place, details, self.context)


def _free_key(fields: QgsFields, table: Table) -> None:
    """Rename a field "fid" that cannot be a key, since a GeoPackage takes it for one.

    A shapefile that was saved from a GeoPackage has it as a decimal number. And unless it is the first field, QGIS
    writes the values of those before it into the wrong columns.
    """
    for place, name in enumerate(table.fields):
        if name.lower() == "fid":
            keys = {row.values[name] for row in table.rows if isinstance(row.values[name], int)}
            if place or len(keys) < len(table.rows) or compat.is_of_kind(fields[place], float):
                fields.rename(place, "src_fid")


def _style_unread(layer: QgsVectorLayer, records: Table, form: Form) -> None:
    """Style a file's layer by way of a copy in memory.

    Once QGIS has read a file's features it holds it open, and Windows cannot move it.
    """
    fields = fields_of(records, form.sources, form.fields)
    copy = QgsMemoryProviderUtils.createMemoryLayer(layer.name(), fields, layer.wkbType(), layer.crs())
    no_shapes = dict.fromkeys((row.key for row in records.rows), QgsGeometry())
    copy.dataProvider().addFeatures(list(features_of(records, fields, no_shapes)))
    form.style(copy)
    style = QgsMapLayerStyle()
    style.readFromLayer(copy)
    style.writeToLayer(layer)


def _save_qml(layer: QgsVectorLayer, draft: Path, file: Path) -> str:
    """Save the style beside the draft, unless that would replace the user's. Returns what went wrong, if anything."""
    qml = file.with_suffix(".qml")
    if qml.is_file() and PREFIX.encode() not in qml.read_bytes():
        return tr('"{path}" is there already, with a style of your own.', path=qml.name)
    message, saved = layer.saveNamedStyle(str(draft.with_suffix(".qml")))
    return "" if saved else message
