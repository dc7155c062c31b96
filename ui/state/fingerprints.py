"""Digests of what the layers and the criteria hold, by which the dock knows whose results are on the map.

Projects store them (docs/formats.md), so the keys that are written out here must stay.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Inputs, Snapshot
from ...solver.gis.schema import result_fields
from ...solver.gis.schema.model_tables import ModelTables
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.units import METRIC
from ...solver.storage.digest import digest, unordered, without_blanks
from .definitions import asked_parameters, drawn_shape
from .layers import ids_of
from .store import Values

# Saving a layer may change a number's last digits.
_INPUT_PRECISION = ".15g"
_RESULT_PRECISION = ".4f"


def of_network(inputs: Inputs, values: Values) -> str:
    """Digest the layers without their results, the model's tables, and what another tool keeps apart.

    It stays the same once new features are saved, which gives them other numbers and another order.
    """
    content = {
        "layers": {role: _layer(role, layer, values) for role, layer in inputs.snapshots.items()},
        "models": [_model(model) for model in inputs.models],
        "apart": _as_texts(inputs.apart, _INPUT_PRECISION),  # in the order of its rows, as a curve's points need
    }
    return digest(without_blanks(content))


def _layer(role: str, layer: Snapshot, values: Values) -> dict[str, object]:
    names = sorted(_input_fields(layer.fields))
    ids = ids_of(role, layer.fields, layer.features, values)
    rows = sorted(
        (ids[feature.id()], cells, bytes(feature.geometry().asWkb()).hex())
        for feature, cells in zip(layer.features, _cells(layer.fields, layer.features, names, _INPUT_PRECISION))
    )
    return {"crs": layer.crs.toProj(), "fields": names, "rows": rows}


def _input_fields(fields: QgsFields) -> list[str]:
    """List the user's fields, without `fid`, which a GeoPackage fills in as a new feature is saved."""
    return [name for name in fields.names() if not _is_ours(name) and name != "fid"]


def _is_ours(name: str) -> bool:
    return name.lower().startswith(result_fields.PREFIX)


def _model(model: ModelTables) -> dict[str, object]:
    demands = {
        node: [(demand.base, demand.pattern, demand.category) for demand in categories]
        for node, categories in model.demands.items()
    }
    content = {
        "id": model.id,
        "units": model.units.flow_name,
        "headloss": model.formula.value,
        "sections": model.sections,
        "demands": demands,
        "pumps": model.pumps,
        "valves": model.valves,
        "odd_values": model.odd_values,
        "encoding": model.encoding,
    }
    return without_blanks(content)


def of_results(inputs: Inputs) -> str:
    """Digest the results in the layers. Empty if they have no field of results."""
    fields = (*result_fields.pipe_fields(METRIC), *result_fields.node_fields(METRIC))
    notes_of_input = {result_fields.READING, result_fields.EXISTING_DIAMETER}
    # A check of a design has the same results, but may name other load cases, and names none for a locked pipe.
    # The marks follow from the sizes, and a run of an earlier release is the same run once a check has added them.
    marks = {result_fields.WIDENS, result_fields.JOINT, result_fields.CURRENCY, *result_fields.ACCEPTING_FIELDS}
    wanted = {field.name for field in fields} - notes_of_input - {result_fields.SIZED_BY, result_fields.HEADS} - marks
    content = {}
    for role, layer in inputs.snapshots.items():
        names = sorted(name.lower() for name in layer.fields.names() if name.lower() in wanted)
        if names and layer.features:
            # Blank cells are left out, so that a field which a later release adds changes no earlier run's digest.
            content[role] = sorted(
                [(name, cell) for name, cell in zip(names, cells) if cell]
                for cells in _cells(layer.fields, layer.features, names, _RESULT_PRECISION)
            )
    return digest(content) if content else ""


def of_keys(inputs: Inputs, values: Values) -> str:
    """Digest the features' numbers, by which an outcome finds them in the layers. No project stores this one."""
    content = {
        role: sorted(ids_of(role, layer.fields, layer.features, values).items())
        for role, layer in inputs.snapshots.items()
    }
    return digest(content)


def of_criteria(values: Values, project: QgsProject) -> str:
    """Digest all that a verdict rests on, but for the layers."""
    content = {}
    maps_fid = "fid" in values.get("COLUMNS", "").lower()
    for parameter in asked_parameters():
        name = parameter.name()
        value = values.get(name)
        content[name] = _table(name, value, project, maps_fid) if isinstance(value, dict) else value
    return digest(without_blanks(content))


def _table(name: str, value: Values, project: QgsProject, maps_fid: bool) -> object:
    use = value.get("use")
    if use == "layer" and (layer := project.mapLayer(value["layer"])) is not None:
        if name == "BREAK_PLACES" and layer.isSpatial():  # a field says what is asked at each point
            return _points_with_fields(layer)
        return _shapes(layer) if drawn_shape(name) and layer.isSpatial() else _table_layer(layer, maps_fid)
    if name == "DEM" and use == "file" and file_in(value).is_file():  # it is too large to be read at each change
        stamp = file_in(value).stat()
        return {"bytes": stamp.st_size, "changed": int(stamp.st_mtime)}
    if file := hashed_file(name, value):
        return {"sheet": file[0], "sha256": file[1]}
    return value[use] if use else None


def _shapes(layer: QgsVectorLayer) -> dict[str, object]:
    """Only their places are read, so an edit of a field changes no verdict."""
    shapes = sorted(bytes(feature.geometry().asWkb()).hex() for feature in layer.getFeatures())
    return {"crs": layer.crs().toProj(), "shapes": shapes}


def _points_with_fields(layer: QgsVectorLayer) -> dict[str, object]:
    features = list(layer.getFeatures())
    cells = _cells(layer.fields(), features, _input_fields(layer.fields()), _INPUT_PRECISION)
    rows = sorted([bytes(feature.geometry().asWkb()).hex(), *texts] for feature, texts in zip(features, cells))
    return {"crs": layer.crs().toProj(), "rows": rows}


def _table_layer(layer: QgsVectorLayer, maps_fid: bool) -> dict[str, object]:
    """A database gives its rows in any order. The readers refuse a repeated key, so no row overrules another."""
    names = _input_fields(layer.fields())
    if maps_fid and "fid" in layer.fields().names():  # only a mapping makes the readers take it, as an id for one
        names.append("fid")
    return {"fields": names, "rows": unordered(_cells(layer.fields(), layer.getFeatures(), names, _INPUT_PRECISION))}


def hashed_file(name: str, value: Values) -> tuple[str, str] | None:
    """Give the sheet that a table's source names, and the SHA-256 of its file. None if it has no file to be read."""
    use = value.get("use")
    if use in ("file", "preset") and name != "MODEL":  # a model's tables count with the network
        with suppress(OSError, KeyError):
            path = file_in(value) if use == "file" else CRITERIA[name.lower()].presets[value["preset"]]
            crs = path.with_suffix(".prj")  # a shapefile's points lie elsewhere once this is changed
            content = path.read_bytes() + (crs.read_bytes() if path.suffix.lower() == ".shp" and crs.is_file() else b"")
            return value[use].partition("|")[2], hashlib.sha256(content).hexdigest()
    return None


def file_in(value: Values) -> Path:
    return Path(value["file"].partition("|")[0])


def _cells(fields: QgsFields, features: Iterable[QgsFeature], names: Sequence[str], precision: str) -> Iterator[Any]:
    places = [fields.lookupField(name) for name in names]
    for feature in features:
        attributes = feature.attributes()
        yield [_as_text(attributes[place], precision) for place in places]


def _as_texts(value: object, precision: str) -> object:
    """Write each value within lists and mappings as a text."""
    if isinstance(value, Mapping):
        return {str(key): _as_texts(part, precision) for key, part in value.items()}
    if isinstance(value, (list, tuple)):
        return [_as_texts(part, precision) for part in value]
    return _as_text(value, precision)


def _as_text(value: Any, precision: str) -> str:
    """Write a cell so that saving does not change it, as it may a number's type, or a blank into NULL."""
    if isinstance(value, str):
        return value
    if isinstance(value, (int, float)):
        return format(value, precision)
    if not value:
        return ""
    if isinstance(value, (QDate, QTime, QDateTime)):
        return str(value.toString(Qt.DateFormat.ISODateWithMs))
    if isinstance(value, (bytes, QByteArray)):
        return bytes(value).hex()
    if isinstance(value, (Mapping, list, tuple)):  # a field of JSON or an array
        return digest(_as_texts(value, precision))
    return str(value)


def content_of(fields: QgsFields, features: Iterable[QgsFeature], also: Iterable[str] = ()) -> list[Any]:
    """List the fields' names, then each feature's number, values and shape. Of our fields, only those in `also`."""
    names = [name for name in fields.names() if name.lower() in also or not _is_ours(name)]
    rows = [
        (feature.id(), [plain(feature[name]) for name in names], bytes(feature.geometry().asWkb()))
        for feature in features
    ]
    return [names, *rows]
