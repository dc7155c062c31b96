"""Which of the project's layers has which role, and what its features are called."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsFeature, QgsFields, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...plugin import compat
from ...plugin.drawings import is_of_drawing
from ...plugin.inputs.layer_sources import file_of
from ...plugin.styles.themes import is_theme
from ...solver.gis.schema.layers import FIELDS, ID_PREFIX, NODE_ROLES, parse_fields
from ...solver.gis.schema.recognition import likely_role, recognise
from ...solver.model.errors import InputError
from ...solver.tables.cells.reading import as_text
from .store import Values

REQUIRED = ("pipes", "nodes")
ANALYSIS_PROPERTY = "opus_water/analysis"
BREAKS_PROPERTY = "opus_water/breaks"


def is_of_analysis(layer: QgsMapLayer) -> bool:
    """Tell whether the dock has made a layer to show an analysis. Once made permanent, it is the user's."""
    return layer.customProperty(ANALYSIS_PROPERTY) is not None and layer.providerType() == "memory"


def vector_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """List the project's vector layers but for the dock's own, from the top of the legend down."""
    listed = [entry.layer() for entry in project.layerTreeRoot().findLayers()]
    layers = {layer.id(): layer for layer in (*listed, *project.mapLayers().values()) if layer is not None}
    vectors = [layer for layer in layers.values() if isinstance(layer, QgsVectorLayer)]
    vectors = [layer for layer in vectors if layer.customProperty(BREAKS_PROPERTY) is None]
    return [layer for layer in vectors if not (is_theme(layer) or is_of_analysis(layer) or is_of_drawing(layer))]


def protected_files(project: QgsProject) -> list[Path]:
    """List the files of the project's layers, which no output may replace."""
    return [file for layer in vector_layers(project) if (file := file_of(layer)[0])]


def _shape_of(layer: QgsVectorLayer) -> str:
    return compat.SHAPES.get(layer.geometryType(), "")


def add_on_top(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Add a layer to the project, at the top of the legend."""
    project.addMapLayer(layer, addToLegend=False)
    project.layerTreeRoot().insertLayer(0, layer)


def candidates(project: QgsProject, role: str) -> list[QgsVectorLayer]:
    """List the layers whose geometry suits a role."""
    if role in NODE_ROLES:
        shapes = ["point"]
    elif role == "pipes":
        shapes = ["line"]
    else:  # some tools draw pumps and valves as points
        shapes = ["line", "point"]
    return [layer for layer in vector_layers(project) if _shape_of(layer) in shapes]


def table_layers(project: QgsProject, drawn_shape: str) -> list[QgsVectorLayer]:
    """List the layers that have no geometry, and those of this shape if one is named."""
    layers = vector_layers(project)
    return [layer for layer in layers if not layer.isSpatial() or (drawn_shape and _shape_of(layer) == drawn_shape)]


def raster_files(project: QgsProject) -> dict[str, str]:
    """Give the names of the project's rasters that may be a DEM, by their files."""
    rasters = (layer for layer in project.mapLayers().values() if isinstance(layer, QgsRasterLayer))
    return {layer.source(): layer.name() for layer in rasters if layer.bandCount() == 1 and file_of(layer)[0]}


def layers_by_role(project: QgsProject, values: Values) -> dict[str, QgsVectorLayer]:
    """Find each role's layer: the user's choice, or where there is none, the topmost layer that looks the part."""
    found = {role: layer for role in FIELDS if (layer := project.mapLayer(values.get(role.upper()) or "")) is not None}
    sources = [values.get(name) or {} for name in ("ISOLATION_VALVES", "BREAK_PLACES")]
    of_criteria = {source["layer"] for source in sources if source.get("use") == "layer"}
    for layer in vector_layers(project):
        if layer.id() in of_criteria:  # it may look like the model's valves or nodes
            continue
        if layer in found.values():  # to guess a role takes long, and every part of the dock asks at each refresh
            continue
        role = likely_role(layer.name(), _shape_of(layer), layer.fields().names())
        if not role or values.get(role.upper()) == "":  # the user has chosen "None"
            continue
        found.setdefault(role, layer)
    return {role: found[role] for role in FIELDS if role in found}


def named_model(values: Values) -> str:
    """Give the path that is chosen as `MODEL`, or ""."""
    source = values.get("MODEL", {})
    return source["file"] if source.get("use") else ""


def mapping_in(values: Values) -> dict[str, dict[str, str]]:
    """Parse the mapping of fields, by role. One that is faulty counts as none."""
    with suppress(InputError):  # the run reports it
        return parse_fields(values.get("FIELDS", ""))
    return {}


def id_field(role: str, fields: QgsFields, values: Values) -> str | None:
    return recognise(role, fields.names(), mapping_in(values).get(role)).fields.get("id")


def ids_of(role: str, fields: QgsFields, features: Iterable[QgsFeature], values: Values) -> dict[int, str]:
    """Give, by feature, the id that the solver gives it."""
    field = id_field(role, fields, values)
    prefix = ID_PREFIX[role]
    if field is None:
        return {feature.id(): f"{prefix}{feature.id()}" for feature in features}
    return {feature.id(): as_text(compat.plain(feature[field])) or f"{role}_{feature.id()}" for feature in features}
