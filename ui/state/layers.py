"""Which of the project's layers has which role, and what its features are called."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from qgis.core import QgsFeature, QgsFields, QgsProject, QgsVectorLayer

from ...plugin import compat
from ...plugin.styles.themes import is_theme
from ...solver.gis.schema.layers import FIELDS, ID_PREFIX, NODE_ROLES, parse_fields
from ...solver.gis.schema.recognition import likely_role, recognise
from ...solver.model.errors import InputError
from ...solver.tables.cells.reading import as_text
from .store import Values

REQUIRED = ("pipes", "nodes")


def vector_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """From the top of the legend down."""
    listed = [entry.layer() for entry in project.layerTreeRoot().findLayers()]
    layers = {layer.id(): layer for layer in (*listed, *project.mapLayers().values()) if layer is not None}
    return [layer for layer in layers.values() if isinstance(layer, QgsVectorLayer) and not is_theme(layer)]


def _shape_of(layer: QgsVectorLayer) -> str:
    return compat.SHAPES.get(layer.geometryType(), "")


def candidates(project: QgsProject, role: str) -> list[QgsVectorLayer]:
    """Some tools draw pumps and valves as points."""
    shapes = ("point",) if role in NODE_ROLES else ("line",) if role == "pipes" else ("line", "point")
    return [layer for layer in vector_layers(project) if _shape_of(layer) in shapes]


def layers_by_role(project: QgsProject, values: Values) -> dict[str, QgsVectorLayer]:
    """The user's choice, or where there is none, the topmost layer that looks the part."""
    found = {role: layer for role in FIELDS if (layer := project.mapLayer(values.get(role.upper()) or "")) is not None}
    for layer in vector_layers(project):
        role = likely_role(layer.name(), _shape_of(layer), layer.fields().names())
        if role and role not in found and values.get(role.upper()) != "" and layer not in found.values():
            found[role] = layer
    return {role: found[role] for role in FIELDS if role in found}


def mapping_in(values: Values) -> dict[str, dict[str, str]]:
    with suppress(InputError):  # the run tells of it
        return parse_fields(values.get("FIELDS", ""))
    return {}


def id_field(role: str, fields: QgsFields, values: Values) -> str | None:
    return recognise(role, fields.names(), mapping_in(values).get(role)).fields.get("id")


def ids_of(role: str, fields: QgsFields, features: Iterable[QgsFeature], values: Values) -> dict[int, str]:
    """By feature, the id that the solver gives it."""
    field, prefix = id_field(role, fields, values), ID_PREFIX[role]
    if field is None:
        return {own.id(): f"{prefix}{own.id()}" for own in features}
    return {own.id(): as_text(compat.plain(own[field])) or f"{role}_{own.id()}" for own in features}
