"""Digests of what the layers and the criteria hold, by which the dock knows whose results are on the map."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsProject

from ..plugin.compat import plain
from ..plugin.snapshot import Inputs
from ..solver.criteria import CRITERIA
from ..solver.gis.result_fields import node_fields, pipe_fields
from ..solver.model.units import METRIC
from .definitions import METHOD, sections
from .store import Values


def digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def content_of(fields: QgsFields, features: Iterable[QgsFeature], also: Iterable[str] = ()) -> list[Any]:
    """The shapes and the user's own values; of our fields, only those in `also`."""
    names = [name for name in fields.names() if name.lower() in also or not name.lower().startswith("opus_")]
    rows = ((own.id(), [plain(own[name]) for name in names], bytes(own.geometry().asWkb())) for own in features)
    return [names, *rows]


def of_network(inputs: Inputs) -> str:
    layers = [(role, own.crs.toProj(), content_of(own.fields, own.features)) for role, own in inputs.snapshots.items()]
    models = [(model.id, model.units, model.formula, model.sections) for model in inputs.models]
    return digest([sorted(layers), models, sorted(inputs.apart.items())])


def of_results(inputs: Inputs) -> str:
    """Empty if the layers hold none. Saving may change a number's last digits, and its type."""
    ours = {field.name for field in (*pipe_fields(METRIC), *node_fields(METRIC))} - {"opus_read"}
    held = []
    for _, layer in sorted(inputs.snapshots.items()):
        names = sorted((name for name in layer.fields.names() if name.lower() in ours), key=str.lower)
        held += [[_steady(plain(feature[name])) for name in names] for feature in layer.features if names]
    return digest(held) if held else ""


def _steady(value: object) -> object:
    return f"{value:.4f}" if isinstance(value, (int, float)) else value or None


def of_criteria(values: Values, project: QgsProject) -> str:
    """All that a verdict rests on, but for the layers."""
    asked = {}
    for own in (own for name, listed in sections().items() if name not in ("layers", METHOD) for own in listed):
        value = values.get(own.name())
        if content := _table(own.name(), value, project) if isinstance(value, dict) else value:
            asked[own.name()] = content
    return digest(sorted(asked.items()))


def _table(name: str, value: Values, project: QgsProject) -> object:
    use = value.get("use")
    if use == "layer" and (layer := project.mapLayer(value["layer"])) is not None:
        return content_of(layer.fields(), layer.getFeatures())
    if use in ("file", "preset") and name != "MODEL":  # a model's tables count with the network
        with suppress(OSError, KeyError):
            path = file_in(value) if use == "file" else CRITERIA[name.lower()].presets[value["preset"]]
            return value[use].partition("|")[2], hashlib.sha256(path.read_bytes()).hexdigest()
    return value[use] if use else None


def file_in(value: Values) -> Path:
    return Path(value["file"].partition("|")[0])
