"""The arrival of a network's layers in the project: grouped, snapping, and chosen in the dock."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.core import QgsProject, QgsSnappingConfig, QgsVectorLayer

from ...plugin import compat
from ...solver.gis.schema.layers import FIELDS
from ..state.store import Store

_FROM_TOP = ("nodes", "pumps", "valves", "pipes")
_SNAP_DISTANCE = 12  # pixels


def add_network(store: Store, layers: Mapping[str, QgsVectorLayer], name: str, forget: Iterable[str] = ()) -> None:
    """Add the layers in a group, and make them the dock's network. The values to `forget` were of an earlier one."""
    project = store.project
    project.addMapLayers(list(layers.values()), addToLegend=False)
    group = project.layerTreeRoot().insertGroup(0, name)
    for role in _FROM_TOP:
        if role in layers:
            group.addLayer(layers[role])
    snap_to_network(project, layers.values(), alone=not project.snappingConfig().enabled())
    dropped = {"FIELDS", "MODEL", *forget}
    kept = {key: value for key, value in store.values.items() if key not in dropped}
    chosen = {role.upper(): layers[role].id() if role in layers else "" for role in FIELDS}
    store.replace({**kept, **chosen})


def snap_to_network(project: QgsProject, layers: Iterable[QgsVectorLayer], alone: bool) -> None:
    """Snap to the layers' vertices and segments: to them `alone`, or besides what the user snaps to."""
    config = project.snappingConfig()
    config.setEnabled(True)
    if alone:  # a vertex comes before a segment, so the corner of a lot would draw a tap off its main
        config.setMode(compat.SNAP_PER_LAYER)
        for layer, settings in config.individualLayerSettings().items():
            settings.setEnabled(False)
            config.setIndividualLayerSettings(layer, settings)
    if config.mode() == compat.SNAP_PER_LAYER:
        settings = QgsSnappingConfig.IndividualLayerSettings(
            True, compat.SNAP_TO_LINES, _SNAP_DISTANCE, compat.PIXELS, 0, 0
        )
        for layer in layers:
            config.setIndividualLayerSettings(layer, settings)
    else:
        config.setMode(compat.SNAP_TO_ALL)
        config.setTypeFlag(config.typeFlag() | compat.SNAP_TO_LINES)
    project.setSnappingConfig(config)
