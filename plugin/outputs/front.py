"""A front as a GeoPackage: a table of all its designs, and styled layers for each of the dozen."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext

from ...solver import api
from ...solver.gis.schema.front_layers import DESIGN_ROLES, DESIGNS, layer_prefix
from ...solver.model.choices.front import Front
from ...solver.model.errors import Findings
from ...solver.storage.atomic import replacing
from ...solver.storage.geopackage import require_rows
from .. import compat
from ..layer_files import write_layer
from ..styles.loading import load_with_saved_style
from .design import LayerWriter
from .destinations import Destination
from .features import features_of, fields_of
from .geopackage import add_model

if TYPE_CHECKING:
    from ...solver.api import Converted


def write_front(writer: LayerWriter, front: Front, converted: Converted | None, path: Path) -> None:
    """Write the file anew, so that no design of an earlier front stays in it. Have the table and the knee loaded."""
    findings = Findings()
    layers = api.front_layers(front, converted, findings)
    designs = api.designs_layer(front)
    with replacing(path) as draft:
        fields = fields_of(designs.table, results=designs.fields)
        write_layer(draft, DESIGNS, fields, compat.NO_GEOMETRY, writer.crs, features_of(designs.table, fields))
        require_rows(draft, DESIGNS, len(front.curve))
        for name, table in layers.tables.items():
            role = name.rpartition("_")[2]
            if role in DESIGN_ROLES:
                writer.write_layer(role, Destination(str(path), path, name), table, path)
        if layers.model is not None:
            add_model(draft, layers, writer.crs)
    for warning in findings.warnings:
        writer.feedback.pushWarning(warning)
    knee = layer_prefix(front.curve.knee, len(front.curve))
    _load([DESIGNS, f"{knee}pipes", f"{knee}nodes"], path, writer.context)


def _load(names: list[str], path: Path, context: QgsProcessingContext) -> None:
    if context.project() is None:
        return
    for name in names:
        details = QgsProcessingContext.LayerDetails(name, context.project(), "OUTPUT")
        details.forceName = True
        load_with_saved_style(f"{path}|layername={name}", details, context)
