"""The algorithm `opus:exportinp`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFileDestination

from ...solver.model.errors import Findings
from ...solver.storage.atomic import write_bytes
from ...solver.text import tr
from ..outputs.destinations import validate_outputs
from .base import Algorithm, Parameters, log
from .inputs import ParameterValues
from .parameters import add, add_layers


class ExportInp(Algorithm):
    def name(self) -> str:
        return "exportinp"

    def displayName(self) -> str:
        return tr("Export an EPANET model")

    def shortDescription(self) -> str:
        return tr("Writes pipe and node layers as an EPANET .inp file.")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the layers as an EPANET file. Layers that were imported bring their options, patterns, "
            "curves, controls, comments and tags with them, and with those any need of EPANET 2.3.\n"
            "Where a pipe has a designed diameter (opus_diam) that is the one written. A pipe with no diameter at "
            "all is written with 0.1 mm, and the log names it."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add_layers(self, offer_designed_sizes=True)
        add(self, QgsProcessingParameterFileDestination("OUTPUT_INP", tr("EPANET file"), tr("EPANET files (*.inp)")))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api

        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT_INP", context))
        validate_outputs([path], [], self.snapshots())
        findings = Findings()
        layers = ParameterValues(self, parameters, context).layers()
        write_bytes(path, api.export_inp(layers, findings))
        log(feedback, findings.assumptions, findings.warnings)
        return {"OUTPUT_INP": str(path)}
