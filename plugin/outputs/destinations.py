"""Where an algorithm's outputs are to go, checked before any work is done."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...solver.model.errors import InputError
from ...solver.storage.atomic import refuse_unwritable, same_file
from ...solver.storage.geopackage import layers_in
from ...solver.text import listing, tr
from ..databases.reading import InputTable
from ..databases.spatialite import SpatialiteTable
from ..databases.writing import OutputTable
from ..inputs.snapshot import Snapshot, is_local
from ..passwords import holds_password


def sink_name(role: str) -> str:
    return f"OUTPUT_{role.upper()}"


TRACE_ROLES = ("working_pipes", "working_nodes")
OUTPUTS = {role: sink_name(role) for role in ("pipes", "nodes", *TRACE_ROLES)}
"""The parameters of a design's output layers, by role."""

_PROVIDER = re.compile(r"([^:]{2,}):(?://)?(.*)", re.DOTALL)  # a single letter is a drive
_SINGLE_LAYER = (".shp", ".geojson", ".json", ".geojsonl", ".geojsons", ".csv", ".fgb", ".tab", ".mif", ".parquet")
"""Formats whose file is the layer that was named, so that nothing else is lost with it."""


@dataclass(frozen=True)
class Destination:
    value: Any = field(repr=False)
    """The sink's parameter, as it was given."""
    file: Path | None = None
    layer_name: str = ""
    """Empty where the whole file is replaced."""
    table: OutputTable | None = None
    """For an output to a database, which has no `file`."""

    @property
    def is_geopackage(self) -> bool:
        return self.file is not None and self.file.suffix.lower() == ".gpkg"

    def sink_in(self, draft: Path) -> Any:
        """The parameter that writes to a draft of the file, and loads nothing."""
        value = str(draft)
        if self.layer_name:
            uri = QgsDataSourceUri()
            uri.setDatabase(value)
            uri.setDataSource("", self.layer_name, "geom")
            value = f"ogr:{uri.uri()}"
        sink = QgsProcessingOutputLayerDefinition(value)
        if isinstance(self.value, QgsProcessingOutputLayerDefinition):
            sink.createOptions = self.value.createOptions
        return sink


def destinations_of(
    parameters: dict[str, Any], context: QgsProcessingContext, outputs: Mapping[str, str] = OUTPUTS
) -> dict[str, Destination]:
    """By role. Outputs that are sent to one GeoPackage become its layers, named after their roles."""
    found = stated_destinations(parameters, context, outputs)
    return {role: _settled(role, found) for role in found}


def stated_destinations(
    parameters: dict[str, Any], context: QgsProcessingContext, outputs: Mapping[str, str]
) -> dict[str, Destination]:
    """By role, with no look at what is there. `outputs` has the name of each role's parameter."""
    found = {}
    for role, name in outputs.items():
        value = parameters.get(name)
        place = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(place, QgsProperty):
            place = place.valueAsString(context.expressionContext())[0]
        if place:
            found[role] = _destination(name, value, str(place))
    return found


def _settled(role: str, found: Mapping[str, Destination]) -> Destination:
    own = found[role]
    is_appended = isinstance(own.value, QgsProcessingOutputLayerDefinition) and own.value.useRemapping()
    if is_appended and own.table is not None:
        raise InputError(tr('Results cannot be added to what "{path}" holds. Give a new table.', path=own.table.label))
    if own.file is None:
        return own
    if is_appended or (own.layer_name and not own.is_geopackage and own.file.exists()):
        message = 'Results cannot be added to what "{path}" holds. Give a new file, or a new layer of a GeoPackage.'
        raise InputError(tr(message, path=own.file))
    sharing = [other for key, other in found.items() if key != role and other.file and same_file(other.file, own.file)]
    if sharing and (not own.is_geopackage or any(other.layer_name == own.layer_name != "" for other in sharing)):
        raise InputError(tr("The outputs would overwrite each other. Give a file for each, or a GeoPackage."))
    if not own.is_geopackage:
        return own
    name = own.layer_name or (role if sharing else own.file.stem)
    has_others = set(layers_in(own.file)) - {name.lower()}
    return replace(own, layer_name=name) if own.layer_name or sharing or has_others else own


def _destination(parameter: str, value: Any, place: str) -> Destination:
    """Raises `InputError` for a place that we cannot look into, since QGIS would drop whatever is there."""
    if place == "TEMPORARY_OUTPUT" or place.startswith("memory:"):
        return Destination(value)
    match = _PROVIDER.fullmatch(place)
    if match is None and _is_plain_path(place):
        path, _, layer_name = place.partition("|layername=")
        return Destination(value, Path(path if _has_format(path) else f"{path}.gpkg"), layer_name)
    provider, uri = (match[1], QgsDataSourceUri(match[2])) if match else ("", QgsDataSourceUri())
    is_file = _is_plain_path(uri.database())
    if provider == "ogr" and is_file and _has_format(uri.database()):
        return Destination(value, Path(uri.database()), uri.table())
    if provider == "spatialite" and is_file and uri.table():
        return Destination(value, table=SpatialiteTable(uri))
    if provider in ("postgres", "postgis") and uri.table() and "://" not in uri.database():
        from ..databases.postgis import PostgisTable

        return Destination(value, table=PostgisTable(uri))
    # The place is not quoted: in a form that we do not know, we could not find its password.
    message = (
        "{name} is refused, since the plugin cannot see what it would overwrite there. Give a file, or a PostGIS "
        "table in this form: {form}"
    )
    form = 'postgres://service=gis table="public"."sized" (geom)'
    raise InputError(tr(message, name=parameter, form=form))


def _is_plain_path(path: str) -> bool:
    return bool(path) and is_local(path) and not path.startswith("/vsi")  # GDAL's archives and cloud stores


def _has_format(path: str) -> bool:
    """QGIS adds ".gpkg" to any other name."""
    return bool(Path(path).suffix and QgsVectorFileWriter.driverForExtension(Path(path).suffix))


def validate_outputs(
    outputs: Sequence[Destination | Path | None],
    files: Sequence[Path],
    layers: Sequence[Snapshot],
    tables: Sequence[InputTable] = (),
) -> None:
    """An output may be a new layer in an input's GeoPackage. It never replaces an input, or a layer of other data.

    The inputs are the `files`, the `layers`, and the `tables` of criteria that lie in databases.
    """
    inputs = [*((file, "") for file in files), *((layer.file, layer.layer_name) for layer in layers if layer.file)]
    written = [output.file if isinstance(output, Destination) else output for output in outputs]
    for own in (output for output in outputs if isinstance(output, Path)):
        if holds_password(str(own)):
            raise InputError(tr("The address of a database is given for an output that is a file. Give a path."))
        if sum(other is not None and same_file(own, other) for other in written) > 1:
            raise InputError(tr('"{path}" is named for two outputs. Give a file for each.', path=own))
    for output in outputs:
        path, name = (output.file, output.layer_name) if isinstance(output, Destination) else (output, "")
        if path is None:
            continue
        refuse_unwritable(path)
        for file, layer_name in inputs:
            if same_file(path, file) and not (name and layer_name and name.lower() != layer_name.lower()):
                raise InputError(tr('"{path}" is an input, and is never overwritten. Choose another name.', path=file))
        name = name or path.stem
        if isinstance(output, Destination) and output.is_geopackage and layers_in(path).get(name.lower()) is False:
            message = 'The layer "{name}" of "{path}" holds no results, and is never overwritten. Choose another name.'
            raise InputError(tr(message, name=name, path=path))
        if isinstance(output, Destination) and not output.is_geopackage:
            _refuse_other_layers(path)
    output_tables = [output.table for output in outputs if isinstance(output, Destination) and output.table]
    _check_tables(
        output_tables, list(filter(None, written)), [*tables, *(layer.table for layer in layers if layer.table)]
    )


def _refuse_other_layers(path: Path) -> None:
    """A file such as a workbook or an SQLite database is replaced whole, so it may hold one layer of results only."""
    if path.suffix.lower() in _SINGLE_LAYER or not path.is_file() or not path.stat().st_size:
        return
    layers = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    names = []
    if len(layers) == 1:  # as a plain table, since this task must not make its CRS
        names = QgsVectorLayer(f"{path}|geometrytype=None", "", "ogr").fields().names()
    if not any(name.lower().startswith("opus_") for name in names):
        message = '"{path}" holds other data ({names}), which would be lost. Choose another name.'
        raise InputError(tr(message, path=path, names=listing([layer.name() for layer in layers] or [path.name])))


def _check_tables(outputs: Sequence[OutputTable], files: Sequence[Path], inputs: Sequence[InputTable]) -> None:
    seen = set()
    for table in outputs:
        identity = table.check(inputs)
        is_in_output = isinstance(table, SpatialiteTable) and any(same_file(table.file, file) for file in files)
        if identity in seen or is_in_output:
            raise InputError(tr('"{path}" is named for two outputs. Give a table for each.', path=table.label))
        seen.add(identity)
