"""Where an algorithm's outputs are to go, checked before any work is done."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProperty

from ..solver.errors import InputError
from ..solver.files.atomic import refuse_unwritable, same_file
from ..solver.files.geopackage import layers_in
from ..solver.text import tr
from .snapshot import Snapshot


def sink_name(role: str) -> str:
    return f"OUTPUT_{role.upper()}"


OUTPUTS = {role: sink_name(role) for role in ("pipes", "nodes", "working_pipes", "working_nodes")}


@dataclass(frozen=True)
class Destination:
    value: Any
    """The sink's parameter, as it was given."""
    file: Path | None = None
    layer_name: str = ""
    """Empty where the whole file is replaced."""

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
    found = {}
    for role, name in outputs.items():
        value = parameters.get(name)
        place = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(place, QgsProperty):
            place = place.valueAsString(context.expressionContext())[0]
        if place:
            found[role] = Destination(value, *_file_and_layer(str(place)))
    return {role: _settled(role, found) for role in found}


def _settled(role: str, found: Mapping[str, Destination]) -> Destination:
    own = found[role]
    if own.file is None:
        return own
    is_appended = isinstance(own.value, QgsProcessingOutputLayerDefinition) and own.value.useRemapping()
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


def _file_and_layer(place: str) -> tuple[Path | None, str]:
    if place.startswith("ogr:"):
        uri = QgsDataSourceUri(place.removeprefix("ogr:"))
        return Path(uri.database()), uri.table()
    if place == "TEMPORARY_OUTPUT" or len(place.partition(":")[0]) not in (1, len(place)):  # such as "memory:"
        return None, ""
    return Path(place if Path(place).suffix else f"{place}.gpkg"), ""


def vet_outputs(
    outputs: Sequence[Destination | Path | None], files: Sequence[Path], layers: Sequence[Snapshot]
) -> None:
    """An output may be a new layer in an input's GeoPackage. It never replaces an input, or a layer of other data."""
    inputs = [*((file, "") for file in files), *((layer.file, layer.layer_name) for layer in layers if layer.file)]
    written = [output.file if isinstance(output, Destination) else output for output in outputs]
    for own in (output for output in outputs if isinstance(output, Path)):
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
