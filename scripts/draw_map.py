"""Draw a design with the styles in its GeoPackage, and its hydrants: draw_map.py DESIGN.gpkg MAP.png"""

from __future__ import annotations

import sys

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMarkerSymbol,
    QgsPrintLayout,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

_PAGE = (340, 190)  # mm
_LEGEND = 82  # mm of the page's width


def hydrant_layer(geopackage: str, name: str) -> QgsVectorLayer:
    """Make a view of the nodes that are hydrants, with a red ring round each."""
    layer = QgsVectorLayer(f'{geopackage}|layername=nodes|subset="hydrant" = 1', name, "ogr")
    ring = {"color": "255,255,255,255", "outline_color": "#c62828", "outline_width": "0.45", "size": "2.8"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(ring)))
    layer.setLabelsEnabled(False)  # a design's nodes come with labels
    layer.setReadOnly(True)
    return layer


def draw(geopackage: str, picture: str) -> None:
    project = QgsProject.instance()
    layers = [QgsVectorLayer(f"{geopackage}|layername={name}", name.title(), "ogr") for name in ("nodes", "pipes")]
    layers.insert(1, hydrant_layer(geopackage, "Hydrants"))
    project.addMapLayers(layers)
    project.setCrs(layers[0].crs())
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*_PAGE))
    plan = QgsLayoutItemMap(layout)
    plan.attemptSetSceneRect(QRectF(0, 0, _PAGE[0] - _LEGEND, _PAGE[1]))
    plan.setLayers(layers)
    extent = layers[0].extent()
    extent.scale(1.06)  # a margin, so that no symbol is cut off
    plan.zoomToExtent(extent)
    layout.addLayoutItem(plan)
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(plan)
    legend.setLegendFilterByMapEnabled(True)
    legend.attemptMove(QgsLayoutPoint(_PAGE[0] - _LEGEND, 8))
    layout.addLayoutItem(legend)
    if not QgsLayoutExporter(layout).renderPageToImage(0, dpi=120).save(picture):
        sys.exit(f"{picture} could not be written.")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    draw(*sys.argv[1:])
    QgsProject.instance().clear()
    application.exitQgis()
