"""The algorithm `opus:importinp`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
)

from ...solver.model.errors import Findings, InputError
from ...solver.storage.geopackage import refuse_replacing
from ...solver.text import tr
from ..outputs.destinations import sink_name, validate_outputs
from ..styles.loading import load_with_saved_style
from .base import Algorithm, Parameters, log
from .inputs import ParameterValues
from .parameters import add, add_encoding, add_inp


class ImportInp(Algorithm):
    def name(self) -> str:
        return "importinp"

    def displayName(self) -> str:
        return tr("Import an EPANET model")

    def shortDescription(self) -> str:
        return tr("Turns an EPANET .inp file into a GeoPackage of layers.")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a GeoPackage with the layers pipes, nodes, pumps and valves. Values stay in the file's own "
            "units.\n"
            "The units, the head-loss formula, the patterns, curves and controls go to model_* tables in the same "
            "GeoPackage, where the other algorithms find them. Keep the layers in that file.\n"
            "An EPANET file does not say what CRS its coordinates are in: give it if you know it. Pipe lengths are "
            "the file's, whatever the coordinates."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add_inp(self)
        add(self, QgsProcessingParameterCrs("CRS", tr("CRS of the file's coordinates"), optional=True))
        add_encoding(self)
        add(self, QgsProcessingParameterFileDestination("OUTPUT", tr("GeoPackage"), tr("GeoPackages (*.gpkg)")))
        for role, label in (
            ("PIPES", tr("Pipes")),
            ("NODES", tr("Nodes")),
            ("PUMPS", tr("Pumps")),
            ("VALVES", tr("Valves")),
        ):
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{role}", label))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api
        from ..outputs.geopackage import ROLES, write_styled_model

        inp = ParameterValues(self, parameters, context).file("INP") or Path()
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        if path.suffix.lower() != ".gpkg":
            raise InputError(tr('"{path}" must end in one of {ends}.', path=path, ends=".gpkg"))
        validate_outputs([path], [inp], [])
        refuse_replacing(path, ours=ROLES)
        findings = Findings()
        layers = api.import_inp(inp, findings, self.parameterAsString(parameters, "ENCODING", context))
        findings.warnings += write_styled_model(path, layers, self.crs)
        log(feedback, findings.assumptions, findings.warnings)

        outputs = {"OUTPUT": str(path)}
        for role in ROLES:
            name = sink_name(role)
            source = f"{path}|layername={role}"
            outputs[name] = source
            if layers.tables[role].rows and context.project() is not None:
                details = QgsProcessingContext.LayerDetails(role, context.project(), name)
                details.forceName = True
                load_with_saved_style(source, details, context)
        return outputs
