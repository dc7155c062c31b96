"""Plan sheets: their layers and styles, their print layout, and their PDF and DXF. All run on the main thread."""

from qgis.core import QgsMapLayer

DRAWING_PROPERTY = "opus_water/drawing"
"""Marks the layers of a plan sheet, which are no part of the network."""
OUT_OF_DATE_PROPERTY = "opus_water_out_of_date"
"""The Qt property of a layer of pipes by which the dock says that its results are out of date. It is not saved."""


def is_of_drawing(layer: QgsMapLayer) -> bool:
    return layer.customProperty(DRAWING_PROPERTY) is not None
