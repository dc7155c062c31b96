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

from ...solver.gis.schema.result_fields import PREFIX
from ...solver.model.errors import InputError
from ...solver.storage.atomic import refuse_unwritable, same_file
from ...solver.storage.geopackage import layers_in
from ...solver.text import listing, tr
from ..databases.reading import InputTable
from ..databases.spatialite import SpatialiteTable
from ..databases.writing import OutputTable
from ..inputs.layer_sources import is_local
from ..inputs.snapshot import Snapshot
from ..passwords import holds_password


def sink_name(role: str) -> str:
    """Name the parameter of a role's output layer."""
    return f"OUTPUT_{role.upper()}"


TRACE_ROLES = ("working_pipes", "working_nodes")
OUTPUTS = {role: sink_name(role) for role in ("pipes", "nodes", "breaks", *TRACE_ROLES)}
"""The parameters of a design's output layers, by role."""

_PROVIDER = re.compile(r"([^:]{2,}):(?://)?(.*)", re.DOTALL)  # a single letter is a drive
_SINGLE_LAYER = (".shp", ".geojson", ".json", ".geojsonl", ".geojsons", ".csv", ".fgb", ".tab", ".mif", ".parquet")
"""Formats whose file is the layer that was named, so that nothing else is lost with it."""


@dataclass(frozen=True)
class Destination:
    """Where one output layer goes: a file, a table of a database, or with neither a temporary layer."""

    value: Any = field(repr=False)
    """The sink's parameter, as the user set it."""
    file: Path | None = None
    layer_name: str = ""
    """Empty where the whole file is replaced."""
    table: OutputTable | None = None
    """For an output to a database, which has no `file`."""

    @property
    def is_geopackage(self) -> bool:
        return self.file is not None and self.file.suffix.lower() == ".gpkg"

    def sink_in(self, draft: Path) -> Any:
        """Make the value of a sink that writes to a draft of the file, and loads nothing."""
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
    """Find where the outputs go, by role. Those sent to one GeoPackage become its layers, named after their roles."""
    found = stated_destinations(parameters, context, outputs)
    return {role: _settled(role, found) for role in found}


def stated_destinations(
    parameters: dict[str, Any], context: QgsProcessingContext, outputs: Mapping[str, str]
) -> dict[str, Destination]:
    """Read the destinations by role, with no look at what is there. `outputs` names each role's parameter."""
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
    """Refuse an output that would add to other data or overwrite another, and name its layer in a GeoPackage."""
    output = found[role]
    is_appended = isinstance(output.value, QgsProcessingOutputLayerDefinition) and output.value.useRemapping()
    if is_appended and output.table is not None:
        message = 'Results cannot be added to what "{path}" holds. Give a new table.'
        raise InputError(tr(message, path=output.table.label))
    file = output.file
    if file is None:
        return output
    if is_appended or (output.layer_name and not output.is_geopackage and file.exists()):
        message = 'Results cannot be added to what "{path}" holds. Give a new file, or a new layer of a GeoPackage.'
        raise InputError(tr(message, path=file))
    sharing = [other for key, other in found.items() if key != role and other.file and same_file(other.file, file)]
    shares_layer = bool(output.layer_name) and any(other.layer_name == output.layer_name for other in sharing)
    if sharing and (not output.is_geopackage or shares_layer):
        raise InputError(tr("The outputs would overwrite each other. Give a file for each, or a GeoPackage."))
    if not output.is_geopackage:
        return output
    name = output.layer_name or (role if sharing else file.stem)
    other_layers = set(layers_in(file)) - {name.lower()}
    return replace(output, layer_name=name) if output.layer_name or sharing or other_layers else output


def _destination(parameter: str, value: Any, place: str) -> Destination:
    """Parse a place. Raises `InputError` for one that we cannot look into, since QGIS would drop whatever is there."""
    if place == "TEMPORARY_OUTPUT" or place.startswith("memory:"):
        return Destination(value)
    match = _PROVIDER.fullmatch(place)
    if match is None and _is_plain_path(place):
        path, _, layer_name = place.partition("|layername=")
        return Destination(value, Path(path if _has_format(path) else f"{path}.gpkg"), layer_name)
    provider = match[1] if match else ""
    uri = QgsDataSourceUri(match[2]) if match else QgsDataSourceUri()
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
    """Tell whether QGIS knows the suffix. It adds ".gpkg" to any other name."""
    return bool(Path(path).suffix and QgsVectorFileWriter.driverForExtension(Path(path).suffix))


def validate_outputs(
    outputs: Sequence[Destination | Path | None],
    files: Sequence[Path],
    layers: Sequence[Snapshot],
    tables: Sequence[InputTable] = (),
) -> None:
    """Refuse an output that would replace an input or other data. It may be a new layer in an input's GeoPackage.

    The inputs are the `files`, the `layers`, and the `tables` of criteria that lie in databases.
    """
    inputs = [(file, "") for file in files]
    inputs += [(layer.file, layer.layer_name) for layer in layers if layer.file]
    paths = [output.file if isinstance(output, Destination) else output for output in outputs]
    written = [path for path in paths if path is not None]
    for output in outputs:
        if isinstance(output, Path):
            _refuse_unfit_path(output, written)
    for output in outputs:
        if isinstance(output, Path):
            _refuse_replacing_input(output, "", inputs)
        elif output is not None and output.file is not None:
            _refuse_replacing_input(output.file, output.layer_name, inputs)
            if output.is_geopackage:
                _refuse_foreign_layer(output.file, output.layer_name or output.file.stem)
            else:
                _refuse_other_layers(output.file)
    output_tables = [output.table for output in outputs if isinstance(output, Destination) and output.table]
    input_tables = [*tables, *(layer.table for layer in layers if layer.table)]
    _check_tables(output_tables, written, input_tables)


def _refuse_unfit_path(path: Path, written: Sequence[Path]) -> None:
    """Refuse an output file that is in truth a database, or that stands more than once among those `written`."""
    if holds_password(str(path)):
        raise InputError(tr("The address of a database is given for an output that is a file. Give a path."))
    if sum(same_file(path, other) for other in written) > 1:
        raise InputError(tr('"{path}" is named for two outputs. Give a file for each.', path=path))


def _refuse_replacing_input(path: Path, layer_name: str, inputs: Sequence[tuple[Path, str]]) -> None:
    """Refuse a file that cannot be written, or that is an input. An empty layer name stands for the whole file."""
    refuse_unwritable(path)
    for file, input_name in inputs:
        is_another_layer = layer_name and input_name and layer_name.lower() != input_name.lower()
        if same_file(path, file) and not is_another_layer:
            raise InputError(tr('"{path}" is an input, and is never overwritten. Choose another name.', path=file))


def _refuse_foreign_layer(path: Path, name: str) -> None:
    """Refuse to replace a layer of a GeoPackage that holds no results."""
    holds_results = layers_in(path)
    if holds_results.get(name.lower()) is False:
        message = 'The layer "{name}" of "{path}" holds no results, and is never overwritten. Choose another name.'
        raise InputError(tr(message, name=name, path=path))


def _refuse_other_layers(path: Path) -> None:
    """Refuse a file that holds anything but one layer of results.

    A file such as a workbook or an SQLite database is replaced whole.
    """
    if path.suffix.lower() in _SINGLE_LAYER or not path.is_file() or not path.stat().st_size:
        return
    layers = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    names = []
    if len(layers) == 1:  # as a plain table, since this task must not make its CRS
        names = QgsVectorLayer(f"{path}|geometrytype=None", "", "ogr").fields().names()
    if not any(name.lower().startswith(PREFIX) for name in names):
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
