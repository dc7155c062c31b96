"""Draw a designed GeoPackage with the styles that are saved in it: draw_map.py DESIGN.gpkg MAP.png"""

from __future__ import annotations

import sys

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

_PAGE = (340, 190)  # mm
_LEGEND = 78  # mm of the page's width


def draw(geopackage: str, picture: str) -> None:
    project = QgsProject.instance()
    layers = [QgsVectorLayer(f"{geopackage}|layername={name}", name.title(), "ogr") for name in ("nodes", "pipes")]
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
