"""Copies of the input layers, taken on the main thread so that a task can read them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...solver.gis.schema.layers import FIELDS, Records
from ...solver.gis.schema.model_tables import FIELDS_OF_TABLES, ModelTables, read_model_tables, sidecar_of
from ...solver.model.errors import Fault, Findings, InputError
from ...solver.storage.atomic import same_file
from ...solver.text import listing, tr
from .. import compat
from ..databases.reading import InputTable, chosen_features, input_table_of, is_postgis
from ..passwords import holds_password, name_of, without_passwords
from .other_tools import kept_apart

MODEL_PROPERTY = "opus_water/model"
"""Where a temporary layer keeps the path of the GeoPackage that has its model's tables."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    name: str
    fields: QgsFields
    features: list[QgsFeature]
    crs: QgsCoordinateReferenceSystem
    geometry_type: Any
    file: Path | None
    layer_name: str
    """Within the file, where the source names one."""
    table: InputTable | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Inputs:
    snapshots: Mapping[str, Snapshot]
    """By role."""
    models: tuple[ModelTables, ...]
    notes: tuple[str, ...]
    apart: Mapping[str, Records] = field(default_factory=dict)
    has_unsaved_model: bool = False
    """Whether the `models` have edits that their files lack."""


def take_inputs(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext) -> Inputs:
    findings = Findings()
    snapshots, layers = {}, {}
    for role in FIELDS:
        given = parameters.get(role.upper())
        if taken := take_layer(algorithm, parameters, role.upper(), context):
            snapshots[role], layers[role] = taken
        elif given or role in ("pipes", "nodes"):
            problem = tr("The layer of {role} cannot be opened. Check its path and its name.", role=role)
            findings.fault(problem, without_passwords(str(given or "")))
    findings.raise_faults()
    named = algorithm.parameterAsFile(parameters, "MODEL", context) if parameters.get("MODEL") else ""
    edits = {home: _unsaved_tables(home, context) for home in model_files(layers.values(), named)}
    models = {home: model for home, rows in edits.items() if (model := read_model_tables(home, rows)) is not None}
    unsaved = sorted({table for home in models for table in edits[home]})
    if unsaved:
        findings.assume(tr("The unsaved edits of these tables are used: {tables}.", tables=listing(unsaved)))
    ids = _texts(snapshots["pipes"], "model_id")
    for home, model in models.items():
        for role in ("pumps", "valves"):
            if role not in snapshots and model.id in ids and (layer := _companion(home, role, context)) is not None:
                snapshots[role] = _snapshot(layer, layer.getFeatures(), layer)
                if snapshots[role].features:
                    findings.assume(tr('The {role} are those of "{file}".', role=role, file=home.name))
    if algorithm.parameterDefinition("PUMPS") is not None:
        _add_built_links(snapshots, context, findings)
    apart = kept_apart(snapshots["pipes"].file, context.project())
    return Inputs(snapshots, tuple(models.values()), tuple(findings.assumptions), apart, bool(unsaved))


def take_layer(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> tuple[Snapshot, QgsVectorLayer] | None:
    """None if the parameter is not given, or cannot be opened."""
    given = parameters.get(name)
    source = algorithm.parameterAsSource(parameters, name, context) if given else None
    if source is None:
        return None
    plain = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
    layer = algorithm.parameterAsVectorLayer({name: plain}, name, context)
    if layer is None or not layer.isValid():
        return None
    if is_postgis(layer):
        features = chosen_features(layer, given, context)
    else:
        features = source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)
    return _snapshot(source, features, layer), layer


def _add_built_links(snapshots: dict[str, Snapshot], context: QgsProcessingContext, findings: Findings) -> None:
    """Built pipes have gaps where the pumps and valves go. In a loop, a design without them would not be noticed."""
    pipes = snapshots["pipes"]
    needed = {word for text in _texts(pipes, "opus_needs") for word in text.split()}
    for role in (role for role in ("pumps", "valves") if role in needed and role not in snapshots):
        if pipes.file and pipes.file.suffix.lower() == ".gpkg" and (layer := _companion(pipes.file, role, context)):
            snapshots[role] = _snapshot(layer, layer.getFeatures(), layer)
            findings.assume(tr('The {role} are those of "{file}".', role=role, file=pipes.file.name))
        else:
            message = "These pipes were built with {role}. Give that layer too; or to do without, clear this field."
            findings.fault(tr(message, role=role), pipes.name, field="opus_needs")
    findings.raise_faults()


def model_files(layers: Iterable[QgsVectorLayer | None], named: str) -> list[Path]:
    """List the GeoPackages in which the layers' model may be, the one that is `named` first. They need not exist."""
    homes = [*map(Path, filter(None, [named])), *(home for layer in layers for home in _homes(layer))]
    return [home for home in dict.fromkeys(homes) if home.suffix.lower() == ".gpkg"]


def _unsaved_tables(home: Path, context: QgsProcessingContext) -> dict[str, list[list[Any]]]:
    """Copy the rows of the model's tables that are being edited in the project, by table."""
    tables: dict[str, list[list[Any]]] = {}
    for layer in context.project().mapLayers().values() if context.project() is not None else ():
        if not isinstance(layer, QgsVectorLayer) or not layer.isModified():
            continue
        file, table = file_of(layer)
        if table not in FIELDS_OF_TABLES or file is None or not same_file(file, home):
            continue
        names = FIELDS_OF_TABLES[table]
        if table in tables or layer.subsetString() or min(map(layer.fields().lookupField, names)) < 0:
            message = (
                "Its unsaved edits cannot be used, since it has a filter, lacks a field, or is edited in another "
                "layer too. Save the edits, or discard them."
            )
            raise InputError([Fault(tr(message), name_of(layer))])
        features = sorted(layer.getFeatures(), key=_saved_order)
        tables[table] = [[compat.plain(feature[name]) for name in names] for feature in features]
    return tables


def _saved_order(feature: QgsFeature) -> tuple[float, int]:
    """The order of lines matters to EPANET. A new row has an id below 0, and comes last unless it is given a `fid`."""
    key = compat.plain(feature["fid"]) if feature.fields().lookupField("fid") >= 0 else None
    return key if isinstance(key, int) and key >= 0 else math.inf, abs(feature.id())


def _homes(layer: QgsVectorLayer | None) -> list[Path]:
    """The GeoPackages in which this layer's model may be."""
    if layer is None:
        return []
    file, carried = file_of(layer)[0], layer.customProperty(MODEL_PROPERTY)
    return [*([Path(carried)] if carried else []), *([file, sidecar_of(file)] if file else [])]


def _texts(pipes: Snapshot, name: str) -> set[str]:
    index = pipes.fields.lookupField(name)
    return {str(feature[index]) for feature in pipes.features} if index >= 0 else set()


def _companion(home: Path, role: str, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """The project's own copy, if it has one, for that may have edits that are not saved."""
    for layer in context.project().mapLayers().values() if context.project() is not None else ():
        file, name = file_of(layer)
        if name == role and file is not None and same_file(file, home) and not layer.subsetString():
            return layer
    layer = QgsVectorLayer(f"{home}|layername={role}", role, "ogr")
    return layer if layer.isValid() else None


def _snapshot(source: Any, features: Any, layer: QgsVectorLayer) -> Snapshot:
    file, layer_name = file_of(layer)
    name = without_passwords(source.sourceName())
    if file is not None and (name == file.stem or file.name in name):  # opened by its path, and named after it
        name = layer_name or file.name
    fields = QgsFields(source.fields())
    table = input_table_of(layer)
    return Snapshot(name, fields, list(features), source.sourceCrs(), source.wkbType(), file, layer_name, table)


def file_of(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    return Path(path) if path and is_local(path) else None, parts.get("layerName") or ""


def is_local(path: str) -> bool:
    """GDAL also takes connections and addresses for paths, as in `PG:dbname=gis`, and these may hold a password."""
    return not re.match(r"\w{2,}:|.*://", path) and not holds_password(path)
