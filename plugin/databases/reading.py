"""Reading a layer whole. When a connection is lost, QGIS ends the features early and raises nothing."""

from __future__ import annotations

from dataclasses import dataclass
from urllib.parse import unquote

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

from ...solver.errors import Fault, InputError
from ...solver.text import tr
from ..passwords import without_passwords


@dataclass(frozen=True)
class InputTable:
    """Where an input may lie in a database. What its source does not state is empty."""

    database: str
    schema: str
    name: str
    """Without a schema, this may be a query or a whole source, in which the names of tables occur."""


def is_postgis(layer: QgsVectorLayer) -> bool:
    by_gdal = layer.providerType() == "ogr" and layer.source().lower().startswith(("pg:", "postgresql:"))
    return by_gdal or layer.providerType() == "postgres"


def input_table_of(layer: QgsVectorLayer) -> InputTable | None:
    if layer.providerType() == "postgres":
        uri = QgsDataSourceUri(layer.source())
        return InputTable(uri.database(), uri.schema(), uri.table())
    if is_postgis(layer) or layer.providerType() == "virtual":
        return InputTable("", "", without_passwords(unquote(layer.source())))
    return None


def all_features(layer: QgsVectorLayer) -> list[QgsFeature]:
    """Read every feature, with any unsaved edits. Raises `InputError` if PostGIS gave only some of them."""
    if not is_postgis(layer):
        return list(layer.getFeatures())
    # No other connection sees the rows of an open transaction, so there the layer's own count is the only one.
    in_transaction = layer.dataProvider().transaction() is not None
    counts = [layer.featureCount()] if in_transaction else []
    features = list(layer.getFeatures())
    if (saved := _count_on_server(layer)) is not None:
        edits = None if in_transaction else layer.editBuffer()
        unsaved = 0 if edits is None else len(edits.addedFeatures()) - len(edits.deletedFeatureIds())
        if len(features) in (*counts, saved + unsaved):
            return features
    message = (
        "It could not be read whole: the connection to its database was lost, its query failed, or its rows changed "
        "meanwhile. Check the connection, reload the layer, and run again."
    )
    raise InputError([Fault(tr(message), without_passwords(layer.name()))])


def chosen_features(layer: QgsVectorLayer, source: object, context: QgsProcessingContext) -> list[QgsFeature]:
    """Apply the selection, filter and limit of a Processing source. Only a whole layer can be held to a count."""
    features = all_features(layer)
    if not isinstance(source, QgsProcessingFeatureSourceDefinition):
        return features
    if source.selectedFeaturesOnly:
        selected = set(layer.selectedFeatureIds())
        features = [feature for feature in features if feature.id() in selected]
    if expression := getattr(source, "filterExpression", ""):  # new in QGIS 3.32
        scopes = context.expressionContext()
        request = QgsFeatureRequest().setFilterExpression(expression).setExpressionContext(scopes)
        request.expressionContext().appendScope(layer.createExpressionContextScope())
        request.expressionContext().setFields(layer.fields())
        features = list(filter(request.acceptFeature, features))
    return features if source.featureLimit < 0 else features[: source.featureLimit]


def _count_on_server(layer: QgsVectorLayer) -> int | None:
    """Count by way of a new layer, since an open one keeps an old count or an estimate. None if that fails."""
    source = layer.source()
    if layer.providerType() == "postgres":
        uri = QgsDataSourceUri(source)
        uri.setUseEstimatedMetadata(False)
        source = uri.uri(False)
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    fresh = QgsVectorLayer(source, "", layer.providerType(), options)
    count = fresh.featureCount() if fresh.isValid() else -1
    return count if count >= 0 else None
