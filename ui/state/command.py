"""The dock's settings as a qgis_process command, which gives the same design with no project."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFields,
    QgsProject,
    QgsVectorLayer,
)

from ...plugin import compat
from ...plugin.inputs.layer_sources import file_of
from ...plugin.inputs.snapshot import Snapshot
from ...plugin.layer_files import write_layer
from ...solver.gis.schema import result_fields
from ...solver.gis.schema.model_tables import model_for, write_model_tables
from ...solver.gis.schema.result_fields import LOCK
from .builder import design_rules
from .fingerprints import content_of
from .layers import id_field, ids_of
from .parameters import parameters_of
from .runs import SIZE_FIELDS
from .store import Values
from .tables import cells_of, write_cells
from .task import prepared
from .units.model import read_units


def command_for(values: Values, project: QgsProject) -> tuple[str, Path, list[str]]:
    """Write the command for these values.

    Return it, a new folder for its output and for what is in no file yet, and the names of the layers copied there.
    """
    home = Path(project.homePath() or QgsApplication.qgisSettingsDirPath(), "opus_commands")
    stamp = datetime.now().strftime("%Y%m%d_%H%M")
    candidates = (home / f"{stamp}_{number}" for number in count(1))
    folder = next(candidate for candidate in candidates if not candidate.exists())
    try:
        command, copied = _command_in(folder, values, project)
    except Exception:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # it holds the folders of earlier commands
            home.rmdir()
        raise
    return command, folder, copied


def _command_in(folder: Path, values: Values, project: QgsProject) -> tuple[str, list[str]]:
    parameters = parameters_of(values, project, folder)
    algorithm, _ = prepared(parameters, project, designing=True)
    if algorithm.error is not None:
        raise algorithm.error
    parameters.update(design_rules(values, project, read_units(algorithm.inputs, values).units))
    for name, table in algorithm.criteria_tables.items():
        if values[name].get("use") == "layer":
            parameters[name] = str(_table_file(name, table, values, project, folder))
    copied = []
    for role, snapshot in algorithm.inputs.snapshots.items():
        layer = project.mapLayer(parameters.get(role.upper(), ""))
        # A model's unsaved edits go into a copy of its tables, and the layers must lie with that copy.
        source = None if algorithm.inputs.has_unsaved_model else _saved_source(snapshot, layer)
        if source is None:
            source = _copy_layer(snapshot, role, values, folder / "layers.gpkg")
            copied.append(snapshot.name)
        parameters[role.upper()] = source
    if copied:
        _copy_model(algorithm.inputs, folder / "layers.gpkg", parameters)
    for name, points in algorithm.criteria_points.items():
        source = _saved_source(points, project.mapLayer(parameters[name])) if values[name]["use"] == "layer" else ""
        if source is None:
            source = _copy_layer(points, "valves", {}, folder / f"{name.lower()}.gpkg")
            copied.append(points.name)
        parameters[name] = source or parameters[name]
    parameters.update(dict.fromkeys(("OUTPUT_PIPES", "OUTPUT_NODES"), str(folder / "design.gpkg")))
    if "BREAK_COST" in parameters:
        parameters["OUTPUT_BREAKS"] = parameters["OUTPUT_PIPES"]
    return command_line(parameters, is_windows=os.name == "nt"), copied


def command_line(parameters: dict[str, Any], is_windows: bool) -> str:
    """Quote a command. On Windows it is for the OSGeo4W Shell, whose program is a batch file named after this QGIS."""
    batch = f"qgis_process-{Path(QgsApplication.prefixPath()).name}.bat"
    program = batch if is_windows and shutil.which(batch) else "qgis_process"
    quote = _quoted_for_cmd if is_windows else shlex.quote
    flags = [f"--{name}={quote(str(value))}" for name, value in parameters.items()]
    return " ".join([program, "run opus:design", *flags])


def _table_file(name: str, source: object, values: Values, project: QgsProject, folder: Path) -> Path:
    return source if isinstance(source, Path) else write_cells(cells_of(name, values[name], project), name, folder)


def _quoted_for_cmd(value: str) -> str:
    """Quote a value for cmd.exe. Backslashes before a quote are doubled, or they would escape it."""
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", value).replace('"', '""') + '"'


def _saved_source(snapshot: Snapshot, layer: QgsVectorLayer | None) -> str | None:
    """Give the layer's source if its file holds all that a design reads, as the project has it. Otherwise None."""
    if snapshot.file is None or (layer is not None and (layer.providerType() != "ogr" or file_of(layer)[0] is None)):
        return None
    source = layer.source() if layer is not None else f"{snapshot.file}|layername={snapshot.layer_name}"
    saved = QgsVectorLayer(source, "", "ogr")
    if not saved.isValid() or saved.crs() != snapshot.crs:
        return None
    in_project = _design_input(snapshot.fields, snapshot.features)
    on_disk = _design_input(saved.fields(), list(saved.getFeatures()))
    return source if in_project == on_disk else None


def _design_input(fields: QgsFields, features: Sequence[QgsFeature]) -> str:
    """Describe what a design reads of a layer, which includes the sizes of locked pipes. As text, NaN equals NaN."""
    has_locks = fields.lookupField(LOCK) >= 0
    locked = [feature for feature in features if has_locks and compat.plain(feature[LOCK])]
    locked_sizes = content_of(fields, locked, SIZE_FIELDS) if locked else None
    return repr((content_of(fields, features), locked_sizes))


def _copy_layer(snapshot: Snapshot, role: str, values: Values, path: Path) -> str:
    """Copy a layer into a GeoPackage, and return its source there.

    Features are numbered afresh in it, so those that go by their numbers get these as ids.
    """
    fields = QgsFields(snapshot.fields)
    id_name = id_field(role, snapshot.fields, values)
    if id_name is None:
        fields.append(compat.new_field("id", str))
    ids = ids_of(role, snapshot.fields, snapshot.features, values)
    index = fields.lookupField(id_name or "id")
    features = []
    for original in snapshot.features:
        feature = QgsFeature(fields)
        cells = original.attributes() + [None] * (len(fields) - len(snapshot.fields))
        if compat.plain(cells[index]) in (None, ""):
            cells[index] = ids[original.id()]
        feature.setAttributes(cells)
        feature.setGeometry(original.geometry())
        features.append(feature)
    write_layer(path, role, fields, snapshot.geometry_type, snapshot.crs, features, key=result_fields.SOURCE_KEY)
    return f"{path}|layername={role}"


def _copy_model(inputs: Any, path: Path, parameters: dict[str, Any]) -> None:
    """Copy the tables of the model that the pipes were imported from, if any, and name the copy in the parameters."""
    pipes = inputs.snapshots["pipes"]
    ids = {str(pipe["model_id"]) for pipe in pipes.features} if pipes.fields.lookupField("model_id") >= 0 else set()
    model = model_for(ids, inputs.models)
    if model is not None:
        write_model_tables(path, model)
        parameters["MODEL"] = str(path)
