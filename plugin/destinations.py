"""Where an algorithm's outputs are to go, checked before any work is done."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..solver.errors import InputError
from ..solver.files.atomic import same_file
from ..solver.text import tr
from .snapshot import Snapshot

OUTPUTS = {"pipes": "OUTPUT_PIPES", "nodes": "OUTPUT_NODES"}


@dataclass(frozen=True)
class Destination:
    value: Any
    """For the sink's parameter."""
    file: Path | None = None
    layer_name: str = ""
    """Empty where the whole file is replaced."""


def destinations_of(parameters: dict[str, Any], context: QgsProcessingContext) -> dict[str, Destination]:
    """By role. Pipes and nodes that are sent to one GeoPackage become its layers `pipes` and `nodes`."""
    found = {}
    for role, name in OUTPUTS.items():
        value = parameters.get(name)
        place = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(place, QgsProperty):
            place = place.valueAsString(context.expressionContext())[0]
        if place:
            found[role] = Destination(value, *_file_and_layer(str(place)))
    files = [destination.file for destination in found.values() if destination.file is not None]
    if len(files) == 2 and same_file(*files):
        if files[0].suffix.lower() != ".gpkg" or found["pipes"].layer_name == found["nodes"].layer_name != "":
            raise InputError(tr("The pipes and the nodes would overwrite each other. Give two files, or a GeoPackage."))
        found = {role: _as_layer(own, files[0], own.layer_name or role) for role, own in found.items()}
    return found


def _file_and_layer(place: str) -> tuple[Path | None, str]:
    if place.startswith("ogr:"):
        uri = QgsDataSourceUri(place.removeprefix("ogr:"))
        return Path(uri.database()), uri.table()
    if place == "TEMPORARY_OUTPUT" or len(place.partition(":")[0]) not in (1, len(place)):  # such as "memory:"
        return None, ""
    return Path(place if Path(place).suffix else f"{place}.gpkg"), ""


def _as_layer(destination: Destination, file: Path, layer_name: str) -> Destination:
    uri = QgsDataSourceUri()
    uri.setDatabase(str(file))
    uri.setDataSource("", layer_name, "geom")
    value = f"ogr:{uri.uri()}"
    if isinstance(destination.value, QgsProcessingOutputLayerDefinition):
        value = QgsProcessingOutputLayerDefinition(value, destination.value.destinationProject)
    return Destination(value, file, layer_name)


def refuse_overwriting(outputs: Sequence[Destination], files: Sequence[Path], layers: Sequence[Snapshot]) -> None:
    """An output may be a new layer in an input's GeoPackage, but never take the place of an input."""
    inputs = [*((file, "") for file in files), *((layer.file, layer.layer_name) for layer in layers if layer.file)]
    for output in outputs:
        for file, layer_name in inputs:
            apart = output.layer_name and layer_name and output.layer_name.lower() != layer_name.lower()
            if output.file is not None and same_file(output.file, file) and not apart:
                raise InputError(tr('"{path}" is an input, and is never overwritten. Choose another name.', path=file))
