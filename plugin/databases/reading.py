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
    QgsVectorDataProvider,
    QgsVectorLayer,
)

from ...solver.model.errors import Fault, InputError
from ...solver.text import tr
from ..passwords import name_of, without_passwords


@dataclass(frozen=True)
class InputTable:
    """Where an input may lie in a database. What its source does not state is empty."""

    database: str
    schema: str
    name: str
    """Without a schema, this may be a query or a whole source, in which the names of tables occur."""


def is_postgis(layer: QgsVectorLayer) -> bool:
    """Tell whether a layer lies in PostGIS, whether QGIS's provider reads it or GDAL does."""
    by_gdal = layer.providerType() == "ogr" and layer.source().lower().startswith(("pg:", "postgresql:"))
    return by_gdal or layer.providerType() == "postgres"


def input_table_of(layer: QgsVectorLayer) -> InputTable | None:
    """Find which table of a database a layer may read, so that no output replaces it."""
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
    counts = _possible_counts(layer)
    features = list(layer.getFeatures())
    if len(features) in counts:
        return features
    message = (
        "It could not be read whole: the connection to its database was lost, its query failed, or its rows changed "
        "meanwhile. Check the connection, reload the layer, and run again."
    )
    raise InputError([Fault(tr(message), name_of(layer))])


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


def _possible_counts(layer: QgsVectorLayer) -> list[int]:
    """List the numbers of features that a whole reading may have. There is none if the server does not answer."""
    provider = layer.dataProvider()
    if provider.transaction() is not None:
        # Another connection would not see the transaction's rows, and could wait for its locks for ever.
        keys = provider.pkAttributeIndexes()
        counts = [len(provider.uniqueValues(keys[0]))] if len(keys) == 1 else []
        if not QgsDataSourceUri(layer.source()).useEstimatedMetadata():
            counts.append(provider.featureCount())
        return [count for count in counts if _is_answer(count, provider)]
    fresh = _opened_again(layer)
    if not fresh.isValid() or not _is_answer(saved := fresh.featureCount(), fresh.dataProvider()):
        return []
    edits = layer.editBuffer()
    return [saved if edits is None else saved + len(edits.addedFeatures()) - len(edits.deletedFeatureIds())]


def _is_answer(count: int, provider: QgsVectorDataProvider) -> bool:
    """Tell a true count from one that failed.

    One that fails may be 0, and through GDAL that looks just like an empty table.
    """
    return count > 0 or (count == 0 and provider.name() == "postgres" and provider.empty())


def _opened_again(layer: QgsVectorLayer) -> QgsVectorLayer:
    """Open a layer afresh, since one that is open keeps an old count, or an estimate."""
    source = layer.source()
    if layer.providerType() == "postgres":
        uri = QgsDataSourceUri(source)
        uri.setUseEstimatedMetadata(False)
        source = uri.uri(False)
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, "", layer.providerType(), options)
