"""The dock's layer of pressure breaks. It is temporary, and shows those of the run that is on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsMapLayer, QgsMemoryProviderUtils, QgsProject

from ..plugin import compat
from ..plugin.styles.design import STYLES
from ..solver.gis.schema.result_fields import break_fields
from ..solver.text import tr
from .state.layers import BREAKS_PROPERTY, add_on_top

if TYPE_CHECKING:
    from .state.runs import RunOutcome


def show_breaks(project: QgsProject, outcome: RunOutcome | None) -> None:
    """Put this run's breaks on the map, in place of any before. With None there are none."""
    remove_breaks(project)
    if outcome is None or not outcome.result.plant.breaks:
        return
    # These need the packages, which may be lacking as QGIS starts.
    from ..plugin.outputs.features import features_of, fields_of
    from ..solver import api

    units = outcome.result.problem.network.units
    table = api.break_layer(outcome.result, outcome.converted)
    fields = fields_of(table, (), break_fields(units))
    layer = QgsMemoryProviderUtils.createMemoryLayer(tr("Pressure breaks"), fields, compat.POINT, outcome.crs)
    layer.dataProvider().addFeatures(list(features_of(table, fields)))
    STYLES["breaks"](layer, units)
    layer.setReadOnly(True)
    layer.setCustomProperty(BREAKS_PROPERTY, 1)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # the pipes' field keeps them, so nothing is lost
    add_on_top(project, layer)


def remove_breaks(project: QgsProject, empty_only: bool = False) -> None:
    """Remove the layer, unless the user has made it permanent."""
    for layer in list(filter(_is_temporary, project.mapLayers().values())):
        if not (empty_only and layer.featureCount()):
            project.removeMapLayer(layer)


def _is_temporary(layer: QgsMapLayer) -> bool:
    return layer.customProperty(BREAKS_PROPERTY) is not None and layer.providerType() == "memory"
