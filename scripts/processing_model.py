"""The sample Processing model: lines, a DEM and buildings to a design and its report."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QPointF

from ..plugin import compat
from ..plugin.provider import OpusProvider

_Source = QgsProcessingModelChildParameterSource
_ROW = 64  # the height of a row of the diagram
_HELP = (
    "Builds a network from drawn lines and a DEM, shares the buildings' demand among its nodes, and chooses the "
    "cheapest pipe diameters that it can find. Look at the problems of the lines before you trust the design."
)


def write_model(path: Path) -> None:
    provider = OpusProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    model = QgsProcessingModelAlgorithm("From lines to a design", "OPUS Water Design")
    model.setHelpContent({"ALG_DESC": _HELP})
    source = QgsProcessingParameterFeatureSource
    number = QgsProcessingParameterNumber
    field = QgsProcessingParameterField
    for_network = {
        "LINES": source("LINES", "Lines", [compat.LINE_SOURCE]),
        "SOURCES": source("SOURCES", "Sources, with a head", [compat.POINT_SOURCE]),
        "DEM": QgsProcessingParameterRasterLayer("DEM", "DEM"),
        "JOIN_CROSSINGS": QgsProcessingParameterBoolean("JOIN_CROSSINGS", "Join lines that cross", False),
    }
    for_demands = {
        "CONSUMERS": source("BUILDINGS", "Buildings", [compat.POINT_SOURCE, compat.POLYGON_SOURCE]),
        "AMOUNT_FIELD": field("PEOPLE_FIELD", "People in a building", None, "BUILDINGS"),
        "WEIGHT_FIELD": field("SERVES_FIELD", "0 if a line serves none", None, "LINES", optional=True),
        "LITRES_PER_DAY": number("LITRES_PER_DAY", "Litres a person a day", compat.DOUBLE, 150),
        "LOSSES": number("LOSSES", "Losses (%)", compat.DOUBLE, 20),
        "PEAK_FACTOR": number("PEAK_FACTOR", "Peak factor", compat.DOUBLE, 2),
    }
    for_design = {
        "CATALOGUE": QgsProcessingParameterFile("CATALOGUE", "Sizes and prices"),
        "MIN_PRESSURE": QgsProcessingParameterString("MIN_PRESSURE", "Minimum pressure (m)"),
    }
    pipes = _Source.fromChildOutput("network", "OUTPUT_PIPES")
    built = {"PIPES": pipes, "NODES": _Source.fromChildOutput("network", "OUTPUT_NODES")}
    served = {"PIPES": pipes, "NODES": _Source.fromChildOutput("demands", "OUTPUT_NODES")}
    results = {"pipes": "Sized pipes", "nodes": "Node pressures", "report": "Report"}
    _add_step(model, "network", "opus:buildnetwork", (1, 520), for_network, {}, {"problems": "Problems of the lines"})
    _add_step(model, "demands", "opus:allocatedemands", (5.5, 740), for_demands, built, {"problems": "Far buildings"})
    _add_step(model, "design", "opus:design", (12, 640), for_design, served, results)
    definitions = [*for_network.values(), *for_demands.values(), *for_design.values()]
    model.setParameterOrder([definition.name() for definition in definitions])
    model.updateDestinationParameters()
    if not model.toFile(str(path)):
        raise OSError(f"{path} cannot be written")


def _add_step(
    model: QgsProcessingModelAlgorithm,
    name: str,
    algorithm: str,
    place: tuple[float, int],
    inputs: Mapping[str, Any],
    linked: Mapping[str, Any],
    outputs: Mapping[str, str],
) -> None:
    """Add an algorithm to the model, with its inputs in a column on the left and its outputs on the right.

    `place` is the row of its first input, and the x of its box.
    """
    top, left = place
    step = QgsProcessingModelChildAlgorithm(algorithm)
    step.setChildId(name)
    step.setDescription("Build a network" if name == "network" else step.algorithm().displayName())
    step.setPosition(QPointF(left, _ROW * (top + len(inputs) / 2)))
    # Defaults are written out, since QGIS 3.22 shows a step in red that leaves them out.
    for definition in step.algorithm().parameterDefinitions():
        if not definition.isDestination() and compat.plain(definition.defaultValue()) is not None:
            step.addParameterSources(definition.name(), [_Source.fromStaticValue(definition.defaultValue())])
    for row, (parameter, definition) in enumerate(inputs.items()):
        box = QgsProcessingModelParameter(definition.name())
        box.setPosition(QPointF(130, _ROW * (top + row)))
        model.addModelParameter(definition, box)
        step.addParameterSources(parameter, [_Source.fromModelParameter(definition.name())])
    for parameter, source in linked.items():
        step.addParameterSources(parameter, [source])
    boxes = {}
    for row, (role, label) in enumerate(outputs.items(), 1):
        box = QgsProcessingModelOutput(role, label)
        box.setChildId(name)
        box.setChildOutputName(f"OUTPUT_{role.upper()}")
        box.setPosition(QPointF(1060, _ROW * (top + len(inputs) / 2 + row - 0.35)))
        boxes[role] = box
    step.setModelOutputs(boxes)
    model.addChildAlgorithm(step)
