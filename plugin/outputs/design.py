"""A result as an algorithm's output layers, styled, and with what an imported model needs beside them."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFieldConstraints,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ...solver import api
from ...solver.gis.schema.layers import NODE_ROLES, WholeModel
from ...solver.gis.schema.model_tables import read_model_tables, sidecar_of
from ...solver.gis.schema.result_fields import RESULT_FIELDS
from ...solver.model.errors import InputError
from ...solver.model.records import PieceRow, Table, with_new_keys
from ...solver.model.units import Units
from ...solver.storage.atomic import replacing, same_file
from ...solver.storage.geopackage import layers_in
from ...solver.text import tr
from ..databases.writing import all_or_nothing
from ..inputs.snapshot import MODEL_PROPERTY, Snapshot
from ..styles.design import STYLES
from .destinations import OUTPUTS, Destination
from .geopackage import add_model
from .sinks import Form, Sink
from .temporary import processing_folder


@dataclass(frozen=True)
class LayerWriter:
    """A writer of result layers, which keep the fields of the `snapshots`."""

    algorithm: QgsProcessingAlgorithm
    snapshots: Mapping[str, Snapshot]
    crs: QgsCoordinateReferenceSystem
    """The CRS of the records' geometry."""
    units: Units
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    def write(self, destinations: Mapping[str, Destination], layers: WholeModel) -> dict[str, str]:
        """Write all the layers or none, and return the values of their outputs."""
        home = self._home_of_model(destinations.get("pipes"), layers)
        with all_or_nothing():
            outputs = {
                OUTPUTS[role]: self.write_layer(role, destination, layers.tables[role], home)
                for role, destination in destinations.items()
            }
            if home is not None and not self._is_input(home):
                with replacing(home, keep_layers=True) as draft:
                    add_model(draft, layers, self.crs)
        return outputs

    def _is_input(self, path: Path) -> bool:
        return any(snapshot.file and same_file(snapshot.file, path) for snapshot in self.snapshots.values())

    def _home_of_model(self, pipes: Destination | None, layers: WholeModel) -> Path | None:
        """Choose the GeoPackage that is to hold an imported model's tables, pumps and valves."""
        if pipes is None or layers.model is None:
            return None
        if pipes.file is None:
            # `generateTempFilename` would make a folder for it, which a run that fails would leave behind.
            return processing_folder() / f"model_{uuid.uuid4().hex}.gpkg"
        if not pipes.is_geopackage:
            return sidecar_of(pipes.file)
        present = layers_in(pipes.file)
        held = read_model_tables(pipes.file)
        if held is not None and held.id == layers.model.id:
            return pipes.file
        # Other layers may rest on the tables that are there, and any pumps and valves may be another network's.
        others = set(present) - {(pipes.layer_name or pipes.file.stem).lower(), *OUTPUTS}
        is_model_in_use = held is not None and (bool(others) or not all(present.values()))
        if is_model_in_use or others & {"pumps", "valves"}:
            message = '"{path}" holds another model. Write the results to a file of their own.'
            raise InputError(tr(message, path=pipes.file))
        return sidecar_of(pipes.file) if self._is_input(pipes.file) else pipes.file

    def _sources(self, role: str) -> Sequence[Snapshot]:
        """List the inputs whose features go into this output."""
        roles = NODE_ROLES if role == "nodes" else (role,)
        snapshots = [self.snapshots[name] for name in roles if name in self.snapshots]
        return [snapshot for snapshot in snapshots if snapshot.features]

    def write_layer(self, role: str, destination: Destination, table: Table, home: Path | None) -> str:
        """Write one layer, whose model is in the file `home`, and return the value of its output."""

        def style(layer: QgsVectorLayer) -> None:
            STYLES[role](layer, self.units)
            if destination.file is None:
                layer.setCustomProperty(MODEL_PROPERTY, str(home or ""))

        sources = self._sources(role)
        is_copy = len(sources) == 1 and not api.has_redrawn_rows(table)
        if any(isinstance(row, PieceRow) for row in table.rows):
            is_copy = is_copy and sources[0].crs == self.crs  # in which the new features are drawn
            table = with_new_keys(table, [name for name in table.fields if _is_unique(name, sources)])
        form = Form(role.endswith("pipes"), self.crs, RESULT_FIELDS[role](self.units), sources, is_copy, style)
        sink = Sink(self.algorithm, role, destination, self.context, self.feedback)
        return sink.write(table, form)


def _is_unique(name: str, sources: Sequence[Snapshot]) -> bool:
    """Tell whether an input lets no value of this field repeat, as in a database's key."""
    fields = (field for source in sources for field in source.fields if field.name() == name)
    return any(field.constraints().constraints() & QgsFieldConstraints.Constraint.ConstraintUnique for field in fields)
