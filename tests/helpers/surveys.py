"""Layers and DEMs for the tests in QGIS. Shapes are given in metres east and north of a place in New York."""

import numpy as np
import shapely
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from opus_water.plugin.compat import plain
from opus_water.tests.helpers.support import EAST, NORTH

UTM, DEGREES, FEET, MERCATOR = "EPSG:32618", "EPSG:4326", "EPSG:2263", "EPSG:3857"
ON_THE_GROUND = 1 / 0.9996
_TYPES = {int: "integer", float: "double", str: "string(200)"}


def drawn(*features, crs=UTM, name="drawn"):
    """Each feature is a shape, or a shape and its values. A list is a line, a tuple a point, and text is WKT."""
    pairs = [own if isinstance(own[-1], dict) else (own, {}) for own in features]
    kinds = {field: type(value) for _, values in pairs for field, value in values.items() if value is not None}
    geometries = [_placed(shape, crs) for shape, _ in pairs]
    fields = "".join(f"&field={field}:{_TYPES[kind]}" for field, kind in kinds.items())
    layer = QgsVectorLayer(f"{QgsWkbTypes.displayString(geometries[0].wkbType())}?crs={crs}{fields}", name, "memory")
    for geometry, (_, values) in zip(geometries, pairs):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([values.get(field) for field in kinds])
        feature.setGeometry(geometry)
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def _placed(shape, crs):
    makers = {list: shapely.LineString, tuple: shapely.Point}
    geometry = QgsGeometry.fromWkt(shape if isinstance(shape, str) else makers[type(shape)](shape).wkt)
    geometry.translate(EAST, NORTH)
    geometry.transform(QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsProject.instance()))
    return geometry


def dem(path, height=lambda x, y: 100 + x / 10, crs=UTM, no_data=None, unit="", scale=None, bands=1):
    """Cells of 2 m, from -50 to 350 m each way."""
    x, y = np.meshgrid(np.arange(-49.0, 350, 2), np.arange(349.0, -50, -2))
    grid, system = gdal.GetDriverByName("MEM").Create("", 200, 200, bands, gdal.GDT_Float32), osr.SpatialReference()
    system.SetFromUserInput(UTM)
    grid.SetProjection(system.ExportToWkt())
    grid.SetGeoTransform((EAST - 50, 2, 0, NORTH + 350, 0, -2))
    grid.GetRasterBand(1).WriteRaster(0, 0, 200, 200, height(x, y).astype("float32").tobytes())
    file = gdal.Warp(str(path), grid, dstSRS=crs, srcNodata=no_data, dstNodata=no_data)
    band = file.GetRasterBand(1)
    band.SetUnitType(unit)
    if scale:
        band.SetScale(scale)
    return path


def records(layer):
    return [dict(zip(layer.fields().names(), map(plain, feature.attributes()))) for feature in layer.getFeatures()]


def values(layer, field):
    return [record[field] for record in records(layer)]
