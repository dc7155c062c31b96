"""Copies of the input layers, taken on the main thread so that a task can read them."""

from __future__ import annotations

import math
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
    QgsVectorLayer,
)

from ...solver.gis.schema.layers import FIELDS, Records
from ...solver.gis.schema.model_tables import FIELDS_OF_TABLES, ModelTables, model_for, read_model_tables, sidecar_of
from ...solver.gis.schema.result_fields import NEEDED_LAYERS
from ...solver.model.errors import Fault, Findings, InputError
from ...solver.text import listing, tr
from .. import compat
from ..databases.reading import InputTable, chosen_features, input_table_of, is_postgis
from ..passwords import name_of, without_passwords
from .layer_sources import file_of, is_of_file, vector_layers
from .other_tools import kept_apart

MODEL_PROPERTY = "opus_water/model"
"""Where a temporary layer keeps the path of the GeoPackage that has its model's tables."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A copy of one layer."""

    name: str
    fields: QgsFields
    features: list[QgsFeature]
    crs: QgsCoordinateReferenceSystem
    geometry_type: Any
    file: Path | None
    layer_name: str
    """Its name within the file, where the source states one."""
    table: InputTable | None = field(default=None, repr=False)
    """Where it lies, if that is in a database."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The copies of a network's layers, and of what belongs with them."""

    snapshots: Mapping[str, Snapshot]
    """By role."""
    models: tuple[ModelTables, ...]
    notes: tuple[str, ...]
    """What was assumed in copying them."""
    apart: Mapping[str, Records] = field(default_factory=dict)
    """As `Layers.apart`."""
    has_unsaved_model: bool = False
    """Whether the `models` have edits that their files lack."""


def take_inputs(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext) -> Inputs:
    """Copy the layers that the parameters name, with their model's tables, pumps and valves. Raises `InputError`."""
    findings = Findings()
    snapshots: dict[str, Snapshot] = {}
    layers = []
    for role in FIELDS:
        value = parameters.get(role.upper())
        if taken := take_layer(algorithm, parameters, role.upper(), context):
            snapshots[role], layer = taken
            layers.append(layer)
        elif value or role in ("pipes", "nodes"):
            problem = tr("The layer of {role} cannot be opened. Check its path and its name.", role=role)
            findings.fault(problem, without_passwords(str(value or "")))
    findings.raise_faults()

    named = algorithm.parameterAsFile(parameters, "MODEL", context) if parameters.get("MODEL") else ""
    edits = {home: _unsaved_tables(home, context) for home in model_files(layers, named)}
    models = {home: model for home, rows in edits.items() if (model := read_model_tables(home, rows)) is not None}
    unsaved = sorted({table for home in models for table in edits[home]})
    if unsaved:
        findings.assume(tr("The unsaved edits of these tables are used: {tables}.", tables=listing(unsaved)))

    _add_imported_links(snapshots, models, context, findings)
    if algorithm.parameterDefinition("PUMPS") is not None:
        _add_built_links(snapshots, context, findings)
    apart = kept_apart(snapshots["pipes"].file, context.project())
    return Inputs(snapshots, tuple(models.values()), tuple(findings.assumptions), apart, bool(unsaved))


def take_layer(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> tuple[Snapshot, QgsVectorLayer] | None:
    """Copy the layer of one parameter. Returns None if it is not set, or cannot be opened."""
    value = parameters.get(name)
    source = algorithm.parameterAsSource(parameters, name, context) if value else None
    if source is None:
        return None
    whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    layer = algorithm.parameterAsVectorLayer({name: whole}, name, context)
    if layer is None or not layer.isValid():
        return None
    if is_postgis(layer):
        features = chosen_features(layer, value, context)
    else:
        features = source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)
    return _snapshot(source, features, layer), layer


def _add_imported_links(
    snapshots: dict[str, Snapshot],
    models: Mapping[Path, ModelTables],
    context: QgsProcessingContext,
    findings: Findings,
) -> None:
    """Add the pumps and valves of the pipes' model, from its GeoPackage, unless the user has named other layers."""
    own_model = model_for(_texts(snapshots["pipes"], "model_id"), models.values())
    for home, model in models.items():
        if own_model is None or model.id != own_model.id:
            continue
        for role, count in (("pumps", model.pumps), ("valves", model.valves)):
            if model.is_drawn and not count:  # in the user's own file, a layer of that name may be something else
                continue
            if role not in snapshots and (layer := _companion(home, role, context)) is not None:
                snapshots[role] = _snapshot(layer, layer.getFeatures(), layer)
                if snapshots[role].features:
                    findings.assume(tr('The {role} are those of "{file}".', role=role, file=home.name))


def _add_built_links(snapshots: dict[str, Snapshot], context: QgsProcessingContext, findings: Findings) -> None:
    """Add the pumps and valves that the pipes were built with, or raise `InputError`.

    Built pipes have gaps where these go. In a loop, a design without them would not be noticed.
    """
    pipes = snapshots["pipes"]
    needed = {word for text in _texts(pipes, NEEDED_LAYERS) for word in text.split()}
    for role in ("pumps", "valves"):
        if role not in needed or role in snapshots:
            continue
        if pipes.file and pipes.file.suffix.lower() == ".gpkg" and (layer := _companion(pipes.file, role, context)):
            snapshots[role] = _snapshot(layer, layer.getFeatures(), layer)
            findings.assume(tr('The {role} are those of "{file}".', role=role, file=pipes.file.name))
        else:
            message = "These pipes were built with {role}. Give that layer too; or to do without, clear this field."
            findings.fault(tr(message, role=role), pipes.name, field=NEEDED_LAYERS)
    findings.raise_faults()


def model_files(layers: Iterable[QgsVectorLayer | None], named: str) -> list[Path]:
    """List the GeoPackages in which the layers' model may be, the one that is `named` first. They need not exist."""
    homes = [Path(named)] if named else []
    homes += [home for layer in layers for home in _homes(layer)]
    return [home for home in dict.fromkeys(homes) if home.suffix.lower() == ".gpkg"]


def _unsaved_tables(home: Path, context: QgsProcessingContext) -> dict[str, list[list[Any]]]:
    """Copy the rows of the model's tables that are being edited in the project, by table."""
    tables: dict[str, list[list[Any]]] = {}
    for layer in vector_layers(context.project()):
        _, table = file_of(layer)
        if table not in FIELDS_OF_TABLES or not layer.isModified() or not is_of_file(layer, home):
            continue
        names = FIELDS_OF_TABLES[table]
        lacks_field = any(layer.fields().lookupField(name) < 0 for name in names)
        if table in tables or layer.subsetString() or lacks_field:
            message = (
                "Its unsaved edits cannot be used, since it has a filter, lacks a field, or is edited in another "
                "layer too. Save the edits, or discard them."
            )
            raise InputError([Fault(tr(message), name_of(layer))])
        features = sorted(layer.getFeatures(), key=_saved_order)
        tables[table] = [[compat.plain(feature[name]) for name in names] for feature in features]
    return tables


def _saved_order(feature: QgsFeature) -> tuple[float, int]:
    """Rank a row as it will be once saved, since the order of lines matters to EPANET.

    A new row has an id below 0, and comes last unless it is given a `fid`.
    """
    key: Any = compat.plain(feature["fid"]) if feature.fields().lookupField("fid") >= 0 else None
    is_numbered = isinstance(key, int) and key >= 0
    return (key if is_numbered else math.inf), abs(feature.id())


def _homes(layer: QgsVectorLayer | None) -> list[Path]:
    """List the files in which this layer's model may be."""
    if layer is None:
        return []
    homes = []
    if carried := layer.customProperty(MODEL_PROPERTY):
        homes.append(Path(carried))
    file, _ = file_of(layer)
    if file is not None:
        homes += [file, sidecar_of(file)]
    return homes


def _texts(pipes: Snapshot, name: str) -> set[str]:
    """Collect the values of a field as text, if the layer has it."""
    index = pipes.fields.lookupField(name)
    return {str(feature[index]) for feature in pipes.features} if index >= 0 else set()


def _companion(home: Path, role: str, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """Open a layer of a GeoPackage. The project's copy comes first, since it may have unsaved edits."""
    for layer in vector_layers(context.project()):
        _, name = file_of(layer)
        if name == role and not layer.subsetString() and is_of_file(layer, home):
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
