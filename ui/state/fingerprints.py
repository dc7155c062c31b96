"""Digests of what the layers and the criteria hold, by which the dock knows whose results are on the map."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsProject

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Inputs, Snapshot
from ...solver.gis.schema.result_fields import node_fields, pipe_fields
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.units import METRIC
from .definitions import asked
from .layers import ids_of
from .store import Values


def _digest(content: object) -> str:
    # The text of a date names its PyQt, and an upgrade of QGIS must not put a run out of date.
    text = repr(content).replace("PyQt6.QtCore.", "PyQt5.QtCore.")
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def content_of(fields: QgsFields, features: Iterable[QgsFeature], also: Iterable[str] = ()) -> list[Any]:
    """The shapes and the user's own values; of our fields, only those in `also`."""
    names = [name for name in fields.names() if name.lower() in also or not name.lower().startswith("opus_")]
    rows = ((own.id(), [plain(own[name]) for name in names], bytes(own.geometry().asWkb())) for own in features)
    return [names, *rows]


def of_network(inputs: Inputs, values: Values) -> str:
    """The same once new features are saved, which gives them other numbers and another order."""
    layers = []
    for role, layer in sorted(inputs.snapshots.items()):
        names = [name for name in layer.fields.names() if not name.lower().startswith("opus_") and name != "fid"]
        ids = ids_of(role, layer.fields, layer.features, values)
        rows = (
            repr((ids[feature.id()], cells, bytes(feature.geometry().asWkb()).hex()))
            for feature, cells in zip(layer.features, _cells(layer, names, ".15g"))
        )
        layers.append((role, layer.crs.toProj(), names, sorted(rows)))
    models = [(model.id, model.units, model.formula, model.sections) for model in inputs.models]
    digest = _digest([layers, models, sorted(inputs.apart.items())])
    # The rest of a model has a digest of its own, so that runs which were stored without it can still be matched.
    rest = [model.to_rows()[table] for model in inputs.models for table in ("model_info", "model_demands")]
    return f"{digest}+{_digest(rest)}" if rest else digest


def is_earlier_form(stored: str, network: str) -> bool:
    """Tell whether a stored fingerprint is this network's, as release 0.1.0 took it: without the model's demands."""
    return network.startswith(f"{stored}+")


def of_results(inputs: Inputs) -> str:
    """Empty if the layers hold none."""
    notes_of_input = {"opus_read", "opus_was"}
    ours = {field.name for field in (*pipe_fields(METRIC), *node_fields(METRIC))} - notes_of_input
    held = []
    for _, layer in sorted(inputs.snapshots.items()):
        if names := sorted((name for name in layer.fields.names() if name.lower() in ours), key=str.lower):
            held += sorted(_cells(layer, names, ".4f"))
    return _digest(held) if held else ""


def of_keys(inputs: Inputs, values: Values) -> str:
    """The features' numbers, by which an outcome finds them in the layers."""
    layers = sorted(inputs.snapshots.items())
    return _digest([sorted(ids_of(role, own.fields, own.features, values).items()) for role, own in layers])


def _cells(layer: Snapshot, names: list[str], precision: str) -> Iterator[list[str]]:
    """As text, since saving may change a number's last digits and its type, and make a blank NULL."""
    places = [layer.fields.indexOf(name) for name in names]
    for feature in layer.features:
        cells = map(feature.attributes().__getitem__, places)
        yield [format(own, precision) if isinstance(own, (int, float)) else str(own or "") for own in cells]


def of_criteria(values: Values, project: QgsProject) -> str:
    """All that a verdict rests on, but for the layers."""
    contents = {}
    for own in asked():
        value = values.get(own.name())
        if content := _table(own.name(), value, project) if isinstance(value, dict) else value:
            contents[own.name()] = content
    return _digest(sorted(contents.items()))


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
