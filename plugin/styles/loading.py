"""The loading of an output with the style that is saved in its file, which Processing by itself leaves unread."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingLayerPostProcessorInterface
from qgis.PyQt import sip


class _SavedStyle(QgsProcessingLayerPostProcessorInterface):
    def postProcessLayer(self, layer: QgsMapLayer, *_: object) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


_IN_CONTEXTS: list[_SavedStyle] = []
"""A context holds only the C++ half of a post-processor. Without this, the garbage collector would take the other."""


def load_with_saved_style(
    source: str, details: QgsProcessingContext.LayerDetails, context: QgsProcessingContext
) -> None:
    """Have a layer added to the project as the algorithm ends."""
    styler = _SavedStyle()
    _IN_CONTEXTS[:] = [*(earlier for earlier in _IN_CONTEXTS if not sip.isdeleted(earlier)), styler]
    context.addLayerToLoadOnCompletion(source, details)
    context.layerToLoadOnCompletionDetails(source).setPostProcessor(styler)
