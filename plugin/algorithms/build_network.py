"""The algorithm `opus:buildnetwork`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterLayer,
)

from ...solver.gis.building.options import ELEVATION_SOURCES, HEIGHT_UNITS, BuildOptions
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.gis.schema.map_issues import ERROR, WARNING, count
from ...solver.model.errors import Findings, InputError
from ...solver.text import tr
from .. import compat
from ..inputs.other_tools import kept_apart
from ..inputs.raster import RasterCopy, is_any_in_feet, take_dem
from ..outputs.destinations import Destination
from ..styles.preparation import style_built_nodes, style_built_pipes, style_devices, style_problems
from .base import Parameters, log
from .inputs import ParameterValues
from .parameters import add
from .preparing import Output, Preparing, advance

_DEVICES = ("pumps", "valves")


class BuildNetwork(Preparing):
    def __init__(self) -> None:
        super().__init__()
        self.raster: RasterCopy | None = None

    def name(self) -> str:
        return "buildnetwork"

    def displayName(self) -> str:
        return tr("Build a network from lines")

    def shortDescription(self) -> str:
        return tr("Joins drawn lines into pipes and nodes, with elevations, and maps every problem.")

    def shortHelpString(self) -> str:
        return tr(
            "Makes pipes that run from node to node out of lines as they were drawn. An end joins the ends and the "
            "line that lie within the tolerance, and that line is cut at the tee. Lines that cross are joined only "
            "if you ask. The input layers are not changed.\n"
            "Points become nodes on the nearest line, with their id, elevation, demand and head. Points at one place "
            "become one node, and their demands are added. Pumps and valves become short links.\n"
            "An elevation comes from a point's field, or else from the DEM, or with no DEM from Z values. A node on "
            "NoData ends the run.\n"
            "Look through the layer of problems before you design: it has the near misses, islands, overlaps and "
            "high ground, each with what to do about it."
        )

    def input_layers(self) -> Mapping[str, str]:
        return {"pipes": "LINES", "nodes": "POINTS", **{role: role.upper() for role in ("sources", "tanks", *_DEVICES)}}

    def output_layers(self) -> Mapping[str, Output]:
        return {
            "pipes": Output(tr("Pipes"), True, style_built_pipes, ["pipes"]),
            "nodes": Output(tr("Nodes"), False, style_built_nodes, NODE_ROLES),
            "pumps": Output(tr("Pumps as links"), True, style_devices, ["pumps"]),
            "valves": Output(tr("Valves as links"), True, style_devices, ["valves"]),
            "problems": Output(tr("Problems"), False, style_problems),
        }

    def initAlgorithm(self, _: object = None) -> None:
        defaults = BuildOptions()
        lines = QgsProcessingParameterFeatureSource("LINES", tr("Lines"), [compat.LINE_SOURCE])
        add(self, lines, tr("In any CRS. Their fields are kept."))
        for name, label, hint in (
            ("POINTS", tr("Points"), tr("Junctions with an elevation or a demand; a source has a head.")),
            ("SOURCES", tr("Reservoirs, if not among the points"), tr("Points with a head.")),
            ("TANKS", tr("Tanks, if not among the points"), tr("Points with a head, or with levels.")),
            ("PUMPS", tr("Pumps"), tr("Points with a power.")),
            ("VALVES", tr("Valves"), tr("Points with a valve_type, a diameter and a setting.")),
        ):
            add(self, QgsProcessingParameterFeatureSource(name, label, [compat.POINT_SOURCE], optional=True), hint)
        add(self, QgsProcessingParameterRasterLayer("DEM", tr("DEM"), optional=True), tr("One band, in any CRS."))
        hint = tr("The widest gap that is closed, on the ground, whatever the CRS.")
        self.add_number("TOLERANCE", tr("Snapping tolerance (m)"), defaults.tolerance, hint)
        crossings = QgsProcessingParameterBoolean("JOIN_CROSSINGS", tr("Join lines that cross"), defaultValue=False)
        add(self, crossings, tr("For street centre lines. Real pipes often pass over each other."))
        for name, label, default, hint in (
            ("POINT_DISTANCE", tr("How far a point may lie from its line (m)"), None, tr("By default, the tolerance.")),
            (
                "NEAR_MISS",
                tr("Widest near miss (m)"),
                defaults.near_miss,
                tr("A loose end this near a pipe is marked."),
            ),
            (
                "HIGH_GROUND",
                tr("Minimum rise of high ground (m)"),
                defaults.high_ground,
                tr("Ground this far above an even slope between two nodes is marked."),
            ),
        ):
            self.add_number(name, label, default, hint, advanced=True)
        hint = tr("auto: a point's field, or else the DEM, or with no DEM the Z values.")
        self.add_choice("ELEVATION", tr("Elevations from"), ELEVATION_SOURCES, hint, advanced=True)
        hint = tr("auto: the unit that the DEM states, or else metres. It stops if a CRS or the units are in feet.")
        self.add_choice("HEIGHT_UNIT", tr("Unit of the DEM and of Z"), HEIGHT_UNITS, hint, advanced=True)
        self.add_reading()
        self.add_sinks()
        self.addOutput(QgsProcessingOutputNumber("PIECES", tr("Connected pieces")))
        self.addOutput(QgsProcessingOutputNumber("ERRORS", tr("Problems that stop a design")))
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", tr("Problems to review")))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().take(parameters, context)
        self.inputs = replace(self.inputs, apart=kept_apart(self.layers["pipes"].file, context.project()))
        self.raster = take_dem(self, parameters, context)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api

        values = ParameterValues(self, parameters, context)
        options = _options(values, is_any_in_feet(self.layers.values(), self.raster))
        findings = Findings()
        dem_files = [self.raster.file] if self.raster and self.raster.file else []
        destinations = self._settle_devices(self.destinations(parameters, context, dem_files))
        layers = self.read_layers(values, context, findings, keep_z=True)

        def read_dem() -> api.Dem | None:
            if self.raster is None:
                return None
            return self.raster.as_dem(self.layers["pipes"].crs, context.transformContext(), findings)

        built = api.build_network(layers, read_dem, options, findings, lambda share: advance(feedback, 15 + 65 * share))
        advance(feedback, 80)
        outputs = self.write(built.layers, destinations, context, feedback)

        log(feedback, findings.assumptions, findings.warnings)
        sizes = {role: len(layer.table.rows) for role, layer in built.layers.items()}
        errors = count(built.issues, ERROR)
        warnings = count(built.issues, WARNING)
        message = (
            "Lines: {lines}. Pipes: {pipes}. Nodes: {nodes}. Pumps: {pumps}. Valves: {valves}. Connected pieces: "
            "{pieces}. Problems that stop a design: {errors}. Problems to review: {warnings}."
        )
        lines = len(layers.tables["pipes"].rows)
        report = feedback.pushWarning if errors or warnings else feedback.pushInfo
        report(tr(message, lines=lines, pieces=built.pieces, errors=errors, warnings=warnings, **sizes))
        return {**outputs, "PIECES": built.pieces, "ERRORS": errors, "WARNINGS": warnings}

    def _settle_devices(self, destinations: dict[str, Destination]) -> dict[str, Destination]:
        """Require an output for the pumps and valves that there are, and drop a temporary one that would be empty."""
        settled = dict(destinations)
        for role in _DEVICES:
            if role in self.layers and role not in destinations and "pipes" in destinations:
                message = "The pipes will have gaps where the {role} go. Give OUTPUT_{name} too."
                raise InputError(tr(message, role=role, name=role.upper()))
            if role not in self.layers and role in destinations and destinations[role].file is None:
                del settled[role]  # an empty layer would only clutter the project
        return settled


def _options(values: ParameterValues, drawn_in_feet: bool) -> BuildOptions:
    return BuildOptions(
        tolerance=values.number("TOLERANCE"),
        join_crossings=values.flag("JOIN_CROSSINGS"),
        point_distance=values.number("POINT_DISTANCE"),
        near_miss=values.number("NEAR_MISS"),
        elevation=values.word("ELEVATION"),
        height_unit=values.word("HEIGHT_UNIT"),
        drawn_in_feet=drawn_in_feet,
        high_ground=values.number("HIGH_GROUND"),
    )
