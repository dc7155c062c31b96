"""The analyses' layers in the project. All are temporary, and the dock removes them as it goes."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ...plugin.styles.themes import HIDDEN_PROPERTY, show_hidden
from ..state.layers import ANALYSIS_PROPERTY, add_on_top, is_of_analysis


def own_layers(project: QgsProject, purpose: str = "") -> list[QgsVectorLayer]:
    """List the analyses' layers that have this purpose, or all."""
    layers = filter(is_of_analysis, project.mapLayers().values())
    return [layer for layer in layers if purpose in ("", layer.customProperty(ANALYSIS_PROPERTY))]


def add_layer(project: QgsProject, layer: QgsVectorLayer, purpose: str) -> None:
    """Put a layer on top of the legend, in place of any with the same purpose."""
    remove_layers(project, purpose)
    layer.setCustomProperty(ANALYSIS_PROPERTY, purpose)
    add_on_top(project, layer)
    layer.willBeDeleted.connect(lambda: show_hidden(project, layer))  # as when the user removes it


def remove_layers(project: QgsProject, purpose: str = "", empty_only: bool = False) -> None:
    """Remove the layers that have this purpose, or all, and switch on those that they stood in for."""
    for layer in own_layers(project, purpose):
        if not (empty_only and layer.featureCount()):
            uncover(project, layer)
            project.removeMapLayer(layer)


def cover(project: QgsProject, layer: QgsMapLayer, others: Iterable[QgsMapLayer]) -> None:
    """Switch a layer on, and switch off the `others` for as long as it stands in for them."""
    _switch(project, layer.id(), True)
    entries = filter(None, map(project.layerTreeRoot().findLayer, others))
    hidden = [entry.layerId() for entry in entries if entry.itemVisibilityChecked()]
    layer.setCustomProperty(HIDDEN_PROPERTY, " ".join(hidden))
    for name in hidden:
        _switch(project, name, False)


def uncover(project: QgsProject, layer: QgsMapLayer) -> None:
    """Switch a layer off, and switch on those that it stood in for."""
    _switch(project, layer.id(), False)
    show_hidden(project, layer)
    layer.removeCustomProperty(HIDDEN_PROPERTY)


def _switch(project: QgsProject, layer_id: str, is_on: bool) -> None:
    if (entry := project.layerTreeRoot().findLayer(layer_id)) is not None:
        entry.setItemVisibilityChecked(is_on)
        entry.setExpanded(is_on)
