"""The algorithm `opus:fireflow`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSource,
)

from ....solver.gis.schema.analysis_fields import HYDRANTS
from ....solver.model.inputs.analyses import FIRE_FLOW
from ....solver.model.inputs.criteria import Criteria
from ....solver.model.inputs.progress import Watcher
from ....solver.model.units import METRIC
from ....solver.text import tr
from ... import compat
from ...inputs.points import point_layer, take_points
from ...inputs.snapshot import Snapshot
from ...styles.analyses import style_hydrants
from ..base import Parameters
from ..inputs import ParameterValues
from ..parameters import add, add_criteria
from .analysing import Analysing, AnalysisLayer

if TYPE_CHECKING:
    from ....solver.api import AnalysisJob
    from ....solver.model.results.fire_flow import FireFlows


class FireFlow(Analysing):
    analysis = FIRE_FLOW
    layer = AnalysisLayer(HYDRANTS, False, style_hydrants)

    def __init__(self) -> None:
        super().__init__()
        self.hydrants: Snapshot | None = None

    def name(self) -> str:
        return "fireflow"

    def displayName(self) -> str:
        return tr("Available fire flow")

    def shortDescription(self) -> str:
        return tr("Finds the flow that each hydrant can give, and what limits it.")

    def shortHelpString(self) -> str:
        return tr(
            "Opens each hydrant in turn, on top of the demands, and finds the flow that it can give before any "
            "junction falls to the minimum pressure in a fire, or any pipe passes the maximum velocity in a fire. "
            "Give an EPANET file, or pipe and node layers.\n"
            "The hydrants are the points of a layer of their own, each joined to the nearest main; or the nodes with "
            "a 1 in the field hydrant; or, with Hydrants set to all, every junction.\n"
            "A hydrant passes if it can give its required flow: its own, or else the fire flow for all. One that "
            "fails is no error: FEASIBLE is false, and the map has a ring round it.\n"
            "The layer shows the flow classes of NFPA 291. Its fields are in the model's units."
        )

    def initAlgorithm(self, _: object = None) -> None:
        self.add_network()
        label = tr("Hydrants, if not among the nodes")
        points = QgsProcessingParameterFeatureSource("HYDRANT_LAYER", label, [compat.POINT_SOURCE], optional=True)
        add(self, points, tr("Points, each joined to the nearest main. They may have an id and a fire_lps."))
        add_criteria(self, FIRE_FLOW.criteria, main=("fire_pressure", "fire_flow", "hydrants", "exempt_no_demand"))
        self.add_destinations(tr("Available fire flow"))
        self.addOutput(QgsProcessingOutputBoolean("FEASIBLE", tr("Every required flow is available")))
        self.addOutput(QgsProcessingOutputNumber("HYDRANT_COUNT", tr("Hydrants")))
        self.addOutput(QgsProcessingOutputNumber("FAILING_HYDRANTS", tr("Hydrants that fail")))
        self.addOutput(QgsProcessingOutputNumber("LEAST_FLOW", tr("Least available flow (L/s)")))

    def take(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        super().take(parameters, context)
        self.hydrants = take_points(self, parameters, "HYDRANT_LAYER", context)

    def snapshots(self) -> list[Snapshot]:
        return [*super().snapshots(), *filter(None, [self.hydrants])]

    def load(
        self, values: ParameterValues, criteria: Criteria, watcher: Watcher, context: QgsProcessingContext
    ) -> AnalysisJob:
        from ....solver import api

        points = None
        if self.hydrants is not None:
            points = point_layer(
                self.hydrants, self.inputs.snapshots.get("pipes"), self.crs, context.transformContext()
            )
        fields = values.reading().fields.get("hydrants")
        return api.load_analysis(FIRE_FLOW, values.source(), criteria, watcher.cancelled, points, fields)

    def analyse(self, job: AnalysisJob, watcher: Watcher) -> FireFlows:
        from ....solver import api

        return api.run_fireflow(job, watcher)

    def figures(self, result: FireFlows) -> dict[str, Any]:
        return {
            "FEASIBLE": result.passes if result.judged else None,
            "HYDRANT_COUNT": len(result.hydrants),
            "FAILING_HYDRANTS": len(result.failing),
            "LEAST_FLOW": min(hydrant.available for hydrant in result.hydrants) / METRIC.flow.si,
        }
