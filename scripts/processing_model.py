"""The sample Processing models: from lines to a design, and a subdivision from a town's model."""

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
    QgsProcessingParameterCrs,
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
_SUBDIVISION_HELP = (
    "Joins new mains to a town's EPANET model, sizes them for a fire at each new junction at the peak hour, and writes "
    "the report and the plan. Write each number with its unit: a bare one is metric. Read the report's warnings."
)


def write_models(folder: Path) -> None:
    provider = OpusProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    _write_lines_to_design(folder / "lines_to_design.model3")
    _write_subdivision(folder / "subdivision.model3")


def _write_lines_to_design(path: Path) -> None:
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
    built = _layers_of("network")
    served = {**built, "NODES": _Source.fromChildOutput("demands", "OUTPUT_NODES")}
    results = {"pipes": "Sized pipes", "nodes": "Node pressures", "report": "Report"}
    _add_step(model, "network", "opus:buildnetwork", (1, 520), for_network, {}, {"problems": "Problems of the lines"})
    _add_step(model, "demands", "opus:allocatedemands", (5.5, 740), for_demands, built, {"problems": "Far buildings"})
    _add_step(model, "design", "opus:design", (12, 640), for_design, served, results)
    _save(model, [*for_network.values(), *for_demands.values(), *for_design.values()], path)


def _write_subdivision(path: Path) -> None:
    model = QgsProcessingModelAlgorithm("Feed a subdivision", "OPUS Water Design")
    model.setHelpContent({"ALG_DESC": _SUBDIVISION_HELP})
    source = QgsProcessingParameterFeatureSource
    text = QgsProcessingParameterString  # with no defaults, since qgis_process would not hand them to the steps
    for_import = {
        "INP": QgsProcessingParameterFile("INP", "The town's EPANET model", extension="inp"),
        "CRS": QgsProcessingParameterCrs("CRS", "CRS of its coordinates"),
    }
    for_extension = {
        "LINES": source("LINES", "New mains", [compat.LINE_SOURCE]),
        "DEM": QgsProcessingParameterRasterLayer("DEM", "DEM", optional=True),
        "LOTS": source("LOTS", "Lots", [compat.POINT_SOURCE, compat.POLYGON_SOURCE]),
        "LOT_DEMAND": text("LOT_DEMAND", "Demand of a lot, as 0.5 gpm"),
    }
    for_design = {
        "CATALOGUE": QgsProcessingParameterFile("CATALOGUE", "Sizes and prices"),
        "MIN_PRESSURE": text("MIN_PRESSURE", "Minimum pressure, as 35 psi"),
        "FIRE_FLOW": text("FIRE_FLOW", "Fire flow, as 1000 gpm"),
        "FIRE_PRESSURE": text("FIRE_PRESSURE", "Pressure in a fire, as 20 psi"),
        "FIRE_VELOCITY": text("FIRE_VELOCITY", "Velocity in a fire, as 10 ft/s", optional=True),
        "MIN_HYDRANT_MAIN": text("MIN_HYDRANT_MAIN", "Smallest main, as 6 in", optional=True),
    }
    for_both = {name: text(name, name.title(), optional=True) for name in ("PROJECT", "CLIENT", "AUTHOR")}
    fixed = {"AT": "peak", "STUDY_AREA": "new", "NO_WIDENING": True, "MIN_RUN": "300 ft", "NEW_WORKS_ONLY": True}
    town = {**_layers_of("import"), "HYDRANTS": _Source.fromStaticValue("all")}
    extended = {**_layers_of("extend"), **{name: _Source.fromStaticValue(value) for name, value in fixed.items()}}
    designed = _layers_of("design")
    results = {"pipes": "Sized pipes", "nodes": "Node pressures", "inp": "EPANET model"}
    results |= {"report": "Report", "tables": "Spreadsheet"}
    _add_step(model, "import", "opus:importinp", (1, 520), for_import, {}, {})
    _add_step(model, "extend", "opus:extend", (3, 640), for_extension, town, {})
    _add_step(model, "design", "opus:design", (7, 760), for_design, extended, results)
    _add_step(model, "plan", "opus:plansheet", (14, 640), for_both, designed, {"pdf": "Plan", "dxf": "Plan for CAD"})
    for name in for_both:
        model.childAlgorithm("design").addParameterSources(name, [_Source.fromModelParameter(name)])
    _save(model, [*for_import.values(), *for_extension.values(), *for_design.values(), *for_both.values()], path)


def _layers_of(step: str) -> dict[str, Any]:
    """Link the pipes and the nodes of a step to those that an earlier one gives."""
    return {role: _Source.fromChildOutput(step, f"OUTPUT_{role}") for role in ("PIPES", "NODES")}


def _save(model: QgsProcessingModelAlgorithm, definitions: list[Any], path: Path) -> None:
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
