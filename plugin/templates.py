"""What a newcomer starts from: a copy of the sample town, or empty layers for a new scheme."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsFields,
    QgsVectorLayer,
)

from ..solver.gis.schema.layers import FLOW_TEST_FIELDS, TANK_LEVELS, TEXT_FIELDS
from ..solver.model.errors import OpusError
from ..solver.storage.atomic import replacing
from ..solver.text import numbered_names, tr
from . import compat
from .layer_files import write_layer
from .provider import ROOT
from .styles.design import style_name
from .styles.forms import SCHEME_UNITS
from .styles.model import style_model_layer

_SAMPLE_PROJECT = "town.qgs"
_SAMPLE_FILES = (_SAMPLE_PROJECT, "planned_town.gpkg", "pvc_catalogue.csv")
_JUNCTION = ("id", "type", "elevation", "demand", "pattern", "hydrant", "fire_flow")
_FIELDS = {
    "pipes": ("id", "diameter", "roughness", "status", "action"),
    "nodes": (*_JUNCTION, "head", *FLOW_TEST_FIELDS, *TANK_LEVELS, "vol_curve", "inlet"),
    "pumps": ("id", "curve", "power", "max_lift", "speed", "pattern", "status"),
    "valves": ("id", "valve_type", "diameter", "setting", "curve", "status"),
}
_ID_LETTERS = {"pipes": "P", "nodes": "N", "pumps": "PU", "valves": "V"}


def copy_sample(parent: Path) -> Path:
    """Copy the sample town, and return its project file.

    The folder is a new one, so that neither the plugin's files nor an earlier copy is changed.
    """
    folders = (parent / name for name in numbered_names(tr("OPUS sample town")))
    folder = next(folder for folder in folders if not folder.exists())
    try:
        folder.mkdir(parents=True)
        for file in _SAMPLE_FILES:
            shutil.copyfile(ROOT / "sample_data" / file, folder / file)
    except OSError as error:
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=folder, cause=error.strerror)) from error
    return folder / _SAMPLE_PROJECT


def make_templates(path: Path, crs: QgsCoordinateReferenceSystem) -> dict[str, QgsVectorLayer]:
    """Make a GeoPackage with a network's empty layers, whose forms number what is drawn.

    The aliases name no unit: the dock adds those that the user chooses.
    """
    if path.exists():
        raise OpusError(tr('"{path}" is there already, and is never overwritten. Choose another name.', path=path))
    with replacing(path) as draft:
        for role, names in _FIELDS.items():
            fields = QgsFields()
            for name in names:
                fields.append(compat.new_field(name, str if name in TEXT_FIELDS else float))
            write_layer(draft, role, fields, compat.POINT if role == "nodes" else compat.LINE_STRING, crs, [])
    layers = {role: QgsVectorLayer(f"{path}|layername={role}", role, "ogr") for role in _FIELDS}
    for role, layer in layers.items():
        style_model_layer(layer, role, None)
        layer.setCustomProperty(SCHEME_UNITS, "none")
        _number_new_features(layer, _ID_LETTERS[role])
        compat.save_default_style(layer, style_name(role))
    return layers


def _number_new_features(layer: QgsVectorLayer, letters: str) -> None:
    """Give a new feature these letters and the next number as its id, counted from the ids of that form."""
    number = f'to_int(substr("id", {len(letters) + 1}))'
    highest = f"""aggregate(@layer, 'max', {number}, regexp_match("id", '^{letters}[0-9]+$'))"""
    default = QgsDefaultValue(f"'{letters}' || (coalesce({highest}, 0) + 1)")
    layer.setDefaultValueDefinition(layer.fields().lookupField("id"), default)
