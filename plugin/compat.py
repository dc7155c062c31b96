"""The names that differ between QGIS 3.22 and 4.x."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsEditFormConfig,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsSnappingConfig,
    QgsSymbolLayer,
    QgsTask,
    QgsTolerance,
    QgsVectorDataProvider,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore, QtGui, QtWidgets

_VERSION = Qgis.QGIS_VERSION_INT

_WkbType = Qgis.WkbType if _VERSION >= 33000 else QgsWkbTypes
POINT = _WkbType.Point
LINE_STRING = _WkbType.LineString
NO_GEOMETRY = _WkbType.NoGeometry
MULTI_POINT = _WkbType.MultiPoint
MULTI_LINE_STRING = _WkbType.MultiLineString
LINE_GEOMETRY = QgsWkbTypes.geometryType(LINE_STRING)
SHAPES = {
    QgsWkbTypes.geometryType(POINT): "point",
    LINE_GEOMETRY: "line",
    QgsWkbTypes.geometryType(_WkbType.Polygon): "polygon",
}

SNAP_TO_ALL = (Qgis.SnappingMode if _VERSION >= 32600 else QgsSnappingConfig).AllLayers
SNAP_PER_LAYER = (Qgis.SnappingMode if _VERSION >= 32600 else QgsSnappingConfig).AdvancedConfiguration
if _VERSION >= 32600:
    SNAP_TO_LINES = Qgis.SnappingTypes(Qgis.SnappingType.Vertex | Qgis.SnappingType.Segment)
else:
    SNAP_TO_LINES = QgsSnappingConfig.SnappingTypeFlag(QgsSnappingConfig.VertexFlag | QgsSnappingConfig.SegmentFlag)
PIXELS = (Qgis.MapToolUnit if _VERSION >= 33200 else QgsTolerance).Pixels
SUPPRESS_FORM = Qgis.AttributeFormSuppression.On if _VERSION >= 33200 else QgsEditFormConfig.SuppressOn
SplitPolicy: Any = Qgis.FieldDomainSplitPolicy if _VERSION >= 33000 else None
"""What the split tool does with a field. Before 3.30 it copies them all."""
QUIET_TASK = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
if _VERSION >= 32600:
    QUIET_TASK |= QgsTask.Flag.Silent  # or QGIS announces "Task complete" over the verdict
LABEL_ALONG_LINE = Qgis.LabelPlacement.Line if _VERSION >= 32600 else QgsPalLayerSettings.Line

if _VERSION >= 33600:
    POINT_SOURCE = Qgis.ProcessingSourceType.VectorPoint
    LINE_SOURCE = Qgis.ProcessingSourceType.VectorLine
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    TABLE_SOURCE = Qgis.ProcessingSourceType.Vector
    POLYGON_SOURCE = Qgis.ProcessingSourceType.VectorPolygon
    FULL_WKT = Qgis.CrsWktVariant.Preferred  # the default, WKT 1, is empty for a CRS with heights such as EPSG:4979
    FOLDER = Qgis.ProcessingFileParameterBehavior.Folder
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    ANY_GEOMETRY = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    NO_THREADING = Qgis.ProcessingAlgorithmFlag.NoThreading
    ANGLE = QgsSymbolLayer.Property.Angle
    ENABLED = QgsSymbolLayer.Property.LayerEnabled
    SIZE = QgsSymbolLayer.Property.Size
    OUTLINE = QgsSymbolLayer.Property.StrokeWidth
else:
    POINT_SOURCE = QgsProcessing.TypeVectorPoint
    LINE_SOURCE = QgsProcessing.TypeVectorLine
    INTEGER = QgsProcessingParameterNumber.Integer
    DOUBLE = QgsProcessingParameterNumber.Double
    TABLE_SOURCE = QgsProcessing.TypeVector
    POLYGON_SOURCE = QgsProcessing.TypeVectorPolygon
    FULL_WKT = QgsCoordinateReferenceSystem.WKT_PREFERRED
    FOLDER = QgsProcessingParameterFile.Folder
    ADVANCED = QgsProcessingParameterDefinition.FlagAdvanced
    ANY_GEOMETRY = QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks
    NO_THREADING = QgsProcessingAlgorithm.FlagNoThreading
    ANGLE = QgsSymbolLayer.PropertyAngle
    ENABLED = QgsSymbolLayer.PropertyLayerEnabled
    SIZE = QgsSymbolLayer.PropertySize
    OUTLINE = QgsSymbolLayer.PropertyStrokeWidth

_Capability = Qgis.VectorProviderCapability if _VERSION >= 34000 else QgsVectorDataProvider
ADD_FIELDS = _Capability.AddAttributes
CHANGE_VALUES = _Capability.ChangeAttributeValues
if _VERSION >= 33800:
    STORED_FIELDS = (Qgis.FieldOrigin.Provider, Qgis.FieldOrigin.Edit)
else:
    STORED_FIELDS = (QgsFields.OriginProvider, QgsFields.OriginEdit)
LOSES_NEW_VALUES = _VERSION < 34400
"""Saving new fields and new features at once drops those features' new values: seen in 3.22, and not in 3.44."""
FAST_INSERT = QgsFeatureSink.Flag.FastInsert

# Qt 6 moved these from QtWidgets to QtGui.
QAction: Any = getattr(QtGui, "QAction", None) or QtWidgets.QAction
QUndoCommand: Any = getattr(QtGui, "QUndoCommand", None) or QtWidgets.QUndoCommand


def new_field(name: str, kind: type) -> QgsField:
    """Make a field for `float`, `int` or `str`."""
    if _VERSION >= 33800:
        types = {
            float: QtCore.QMetaType.Type.Double,
            int: QtCore.QMetaType.Type.Int,
            str: QtCore.QMetaType.Type.QString,
        }
    else:
        types = {float: QtCore.QVariant.Double, int: QtCore.QVariant.Int, str: QtCore.QVariant.String}
    return QgsField(name, types[kind])


def is_of_kind(field: QgsField, kind: type) -> bool:
    """Tell whether a field has the type that `new_field` gives this kind."""
    return field.type() == new_field("", kind).type()


def save_default_style(layer: QgsVectorLayer, name: str) -> str:
    """Save a layer's style in its database. Returns what went wrong, if anything."""
    if _VERSION >= 34400:
        return layer.saveStyleToDatabaseV2(name, "", True, "")[1]
    # 3.22 would open a dialog, from any thread and even headless, to ask whether to replace a style.
    count, ids, names, *_ = layer.listStylesInDatabase()
    # The first `count` styles are this layer's. It is -1 where they cannot be listed.
    for style_id, style_name in list(zip(ids, names))[: max(count, 0)]:
        if style_name == name:
            layer.deleteStyleFromDatabase(style_id)
    return layer.saveStyleToDatabase(name, "", True, "") or ""


def plain(value: Any) -> Any:
    """Return an attribute's value, with None for NULL."""
    return None if hasattr(value, "isNull") and value.isNull() else value
