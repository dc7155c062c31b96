"""Copies of the input layers, taken on the main thread so that a task can read them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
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

from ..solver.errors import Findings
from ..solver.gis.layers import FIELDS
from ..solver.gis.model_tables import ModelTables, read_model_tables
from ..solver.text import tr
from . import compat

MODEL_PROPERTY = "opus_water/model"
"""Where a layer that is not in a GeoPackage keeps the model's tables."""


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


@dataclass(frozen=True, eq=False)
class Inputs:
    snapshots: Mapping[str, Snapshot]
    """By role."""
    model: ModelTables | None
    notes: tuple[str, ...]


def take_inputs(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext) -> Inputs:
    findings = Findings()
    snapshots, layers = {}, {}
    for role in FIELDS:
        given = parameters.get(role.upper())
        source = algorithm.parameterAsSource(parameters, role.upper(), context) if given else None
        if source is not None:
            plain = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
            layers[role] = algorithm.parameterAsVectorLayer({role.upper(): plain}, role.upper(), context)
            features = source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)
            snapshots[role] = _snapshot(source, features, layers[role])
        elif given or role in ("pipes", "nodes"):
            findings.fault(
                tr("The layer of {role} cannot be opened. Check its path and its name.", role=role), str(given or "")
            )
    findings.raise_faults()
    model = _model(snapshots["pipes"], layers["pipes"])
    file = snapshots["pipes"].file
    for role in ("pumps", "valves"):
        if role not in snapshots and file is not None and model is not None and getattr(model, role):
            layer = QgsVectorLayer(f"{file}|layername={role}", role, "ogr")
            if layer.isValid():
                snapshots[role] = _snapshot(layer, layer.getFeatures(), layer)
                findings.assume(
                    tr('The {role} are those saved in "{file}", with the pipes.', role=role, file=file.name)
                )
    return Inputs(snapshots, model, tuple(findings.assumptions))


def _snapshot(source: Any, features: Any, layer: QgsVectorLayer | None) -> Snapshot:
    file, layer_name = file_of(layer) if layer is not None else (None, "")
    name = source.sourceName()
    if file is not None and (name == file.stem or file.name in name):  # opened by its path, and named after it
        name = layer_name or file.name
    return Snapshot(
        name, QgsFields(source.fields()), list(features), source.sourceCrs(), source.wkbType(), file, layer_name
    )


def file_of(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None, parts.get("layerName") or ""


def _model(pipes: Snapshot, layer: QgsVectorLayer | None) -> ModelTables | None:
    in_file = read_model_tables(pipes.file) if pipes.file is not None else None
    carried = layer.customProperty(MODEL_PROPERTY) if layer is not None else None
    if not carried and pipes.file is not None and pipes.file.with_suffix(".qml").is_file():
        carried = _in_style_file(pipes.file)
    return in_file or (ModelTables.from_json(carried, pipes.name) if carried else None)


def _in_style_file(file: Path) -> str | None:
    """Processing opens a file without the style that lies beside it."""
    styled = QgsVectorLayer(str(file), "", "ogr")
    return styled.customProperty(MODEL_PROPERTY)
