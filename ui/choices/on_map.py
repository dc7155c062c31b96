"""Temporary layers that stand in for the network while the tab Choices is in front."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsMemoryProviderUtils, QgsVectorLayer

from ...plugin import compat
from ...plugin.styles.themes import is_theme
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.gis.schema.result_fields import ResultField
from ...solver.model.records import Table
from ..analysis.map_layers import add_layer, cover, remove_layers
from ..state.layers import BREAKS_PROPERTY
from ..state.session import Session


def memory_layer(name: str, table: Table, results: Sequence[ResultField], is_lines: bool, crs: Any) -> QgsVectorLayer:
    """Make a read-only layer of a table, in which the `results` have their declared types."""
    from ...plugin.outputs.features import features_of, fields_of  # they need the packages

    fields = fields_of(table, (), results)
    shape = compat.MULTI_LINE_STRING if is_lines else compat.MULTI_POINT
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, shape, crs)
    layer.dataProvider().addFeatures(list(features_of(table, fields)))
    layer.setReadOnly(True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # or QGIS would warn of losing it as the project closes
    return layer


class StandIn:
    """One set of such layers at a time."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._purposes: list[str] = []

    def show(self, layers: Sequence[QgsVectorLayer]) -> None:
        """Show these layers, the last on top, and switch off the network's. With none, give the map back."""
        project = self._session.project
        for purpose in self._purposes:
            remove_layers(project, purpose)
        self._purposes = [f"choice {place}" for place in range(len(layers))]
        for layer, purpose in zip(layers, self._purposes):
            add_layer(project, layer, purpose)
        if layers:
            cover(project, layers[0], self._of_the_shown_run())

    def _of_the_shown_run(self) -> list[QgsVectorLayer]:
        """List the layers whose sizes and pressures would be taken for those of the choice."""
        network = [layer for role, layer in self._session.layers().items() if role in ("pipes", *NODE_ROLES)]
        others = self._session.project.mapLayers().values()
        return network + [layer for layer in others if is_theme(layer) or layer.customProperty(BREAKS_PROPERTY)]
