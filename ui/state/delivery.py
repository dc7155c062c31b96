"""The delivery of a run's results: into the user's layers where that can be done, and else into new ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject, QgsVectorLayer

from ...plugin.algorithms.solving import Solving
from ...plugin.outputs.design import LayerWriter
from ...plugin.outputs.destinations import OUTPUTS, Destination
from ...plugin.outputs.write_back import can_write, has_changed, write_back
from ...solver import api
from ...solver.gis.schema.layers import FIELDS
from ...solver.gis.schema.result_fields import LOCK
from ...solver.model.errors import OpusError
from ...solver.model.results.result import Result
from ...solver.model.units import Units
from ...solver.text import tr
from .layers import add_on_top
from .runs import RunOutcome
from .task import SolvingTask


def deliver(task: SolvingTask, outcome: RunOutcome, project: QgsProject, warn: Callable[[str], None]) -> str:
    """Write the results into the project. Return why they went to new layers, or "" if they did not.

    `warn` is called if, later, an undo cannot take all the layers along.
    """
    units = outcome.result.problem.network.units
    results = task.field_values
    for key, values in task.changes.items():  # a lock is no result, but belongs in the same edit
        if LOCK in values and key in results["pipes"]:
            results["pipes"][key][LOCK] = values[LOCK]
    layer_ids = {role: task.parameters[role.upper()] for role in FIELDS if role.upper() in task.parameters}
    layers = {role: project.mapLayer(layer_id) for role, layer_id in layer_ids.items()}
    try:
        reason = _obstacle(task, layers, units)
        if not reason:
            write_back({role: layer for role, layer in layers.items() if results.get(role)}, results, units, warn)
    except OpusError as error:
        reason = str(error)
    if reason:
        _add_new_layers(task.algorithm, outcome.result, outcome.converted, project)
    else:
        for entry in filter(None, map(project.layerTreeRoot().findLayer, layer_ids.values())):
            entry.setExpanded(False)  # a layer that had no legend counts as expanded, though it is shown shut
            entry.setExpanded(True)
    return reason


def _obstacle(task: SolvingTask, layers: Mapping[str, QgsVectorLayer | None], units: Units) -> str:
    """Say why the layers cannot take the results, or give "" if they can."""
    reason = ""
    for role, layer in layers.items():
        snapshot = task.original_inputs.snapshots[role]
        if layer is None:
            reason = tr('"{layer}" was removed during the run.', layer=snapshot.name)
        elif has_changed(layer, snapshot):
            reason = tr(
                '"{layer}" was changed during the run. The design is for the layer as it was before.',
                layer=snapshot.name,
            )
        elif task.field_values.get(role) and not can_write(layer, role, units):
            reason = reason or tr(
                '"{layer}" is read-only, or cannot take the opus_* fields as it is now.', layer=snapshot.name
            )
    return reason


def _add_new_layers(algorithm: Solving, result: Result, converted: api.Converted, project: QgsProject) -> None:
    context = QgsProcessingContext()
    snapshots = algorithm.inputs.snapshots
    names = {"pipes": tr("Sized pipes"), "nodes": tr("Node pressures")}
    layers = api.result_layers(result, converted)
    if "breaks" in layers.tables:
        names["breaks"] = tr("Pressure breaks")
    destinations = {role: Destination(f"memory:{name}") for role, name in names.items()}
    crs = snapshots["pipes"].crs
    writer = LayerWriter(algorithm, snapshots, crs, result.problem.network.units, context, QgsProcessingFeedback())
    outputs = writer.write(destinations, layers)
    for role in names:
        add_on_top(project, context.takeResultLayer(outputs[OUTPUTS[role]]))
