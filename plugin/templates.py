"""What a newcomer starts from: a copy of the sample town, or empty layers for a new scheme."""

from __future__ import annotations

import shutil
from itertools import count
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFields,
    QgsVectorLayer,
)

from ..solver.gis.schema.layers import TEXT_FIELDS
from ..solver.model.errors import OpusError
from ..solver.model.pipes.action import ACTIONS
from ..solver.storage.atomic import replacing
from ..solver.text import tr
from . import compat
from .layer_files import write_layer
from .provider import ROOT
from .styles.design import style_name
from .styles.symbols import UNSIZED, line_symbol, marker_symbol, set_rules, source_rule

_SAMPLE_PROJECT = "town.qgs"
_SAMPLE_FILES = (_SAMPLE_PROJECT, "planned_town.gpkg", "pvc_catalogue.csv")


def copy_sample(parent: Path) -> Path:
    """Copy the sample town, and return its project file.

    The folder is a new one, so that neither the plugin's files nor an earlier copy is changed.
    """
    name = tr("OPUS sample town")
    names = (name if number == 1 else f"{name} {number}" for number in count(1))
    folder = next(parent / free for free in names if not (parent / free).exists())
    try:
        folder.mkdir(parents=True)
        for file in _SAMPLE_FILES:
            shutil.copyfile(ROOT / "sample_data" / file, folder / file)
    except OSError as error:
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=folder, cause=error.strerror)) from error
    return folder / _SAMPLE_PROJECT


def _aliases() -> dict[str, dict[str, str]]:
    """Give the fields of each layer, with their aliases. These name no unit, since the user may choose others."""
    return {
        "pipes": {
            "id": tr("Id"),
            "diameter": tr("Inner diameter of an existing pipe"),
            "roughness": tr("Roughness"),
            "action": tr("Action"),
        },
        "nodes": {
            "id": tr("Id"),
            "type": tr("Type"),
            "elevation": tr("Elevation"),
            "demand": tr("Demand of a junction"),
            "head": tr("Water level of a reservoir"),
            "fire_flow": tr("Fire flow of a hydrant"),
            "static_p": tr("Static pressure of a flow test"),
            "resid_p": tr("Residual pressure of a flow test"),
            "test_flow": tr("Flow of a flow test"),
        },
    }


def make_templates(path: Path, crs: QgsCoordinateReferenceSystem) -> dict[str, QgsVectorLayer]:
    """Make a GeoPackage with empty layers of pipes and nodes, whose forms number what is drawn."""
    if path.exists():
        raise OpusError(tr('"{path}" is there already, and is never overwritten. Choose another name.', path=path))
    with replacing(path) as draft:
        for role, names in _aliases().items():
            fields = QgsFields()
            for name in names:
                fields.append(compat.new_field(name, str if name in TEXT_FIELDS else float))
            write_layer(draft, role, fields, compat.POINT if role == "nodes" else compat.LINE_STRING, crs, [])
    layers = {role: QgsVectorLayer(f"{path}|layername={role}", role, "ogr") for role in _aliases()}
    for role, layer in layers.items():
        _set_form_and_style(layer, role)
        compat.save_default_style(layer, style_name(role))
    return layers


def _set_form_and_style(layer: QgsVectorLayer, role: str) -> None:
    index = layer.fields().lookupField
    for name, alias in _aliases()[role].items():
        layer.setFieldAlias(index(name), alias)
    layer.setEditorWidgetSetup(index("fid"), QgsEditorWidgetSetup("Hidden", {}))
    # A new feature's id is a letter and the next number, counted from the ids of that form.
    highest = """aggregate(@layer, 'max', to_int(substr("id", 2)), regexp_match("id", '^.[0-9]+$'))"""
    letter = "P" if role == "pipes" else "N"
    layer.setDefaultValueDefinition(index("id"), QgsDefaultValue(f"'{letter}' || (coalesce({highest}, 0) + 1)"))
    if role == "pipes":
        field = "action"
        words = {action: action for action in ACTIONS}
        set_rules(layer, [(line_symbol(UNSIZED, 0.5), "", tr("Pipe"))])
    else:
        field = "type"
        words = {tr("Junction"): "junction", tr("Reservoir"): "reservoir"}
        layer.setDefaultValueDefinition(index(field), QgsDefaultValue("'junction'"))
        set_rules(layer, [source_rule(), (marker_symbol("circle", UNSIZED, 1.8), "ELSE", tr("Junction"))])
    choices = [{shown: value} for shown, value in words.items()]
    layer.setEditorWidgetSetup(index(field), QgsEditorWidgetSetup("ValueMap", {"map": choices}))
