"""The algorithm `opus:criticality`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingOutputNumber

from ....solver.gis.schema import analysis_fields
from ....solver.model.inputs.analyses import CRITICALITY
from ....solver.model.inputs.progress import Watcher
from ....solver.model.units import METRIC
from ....solver.text import tr
from ...styles.analyses import style_criticality
from ..parameters import add_criteria
from .analysing import Analysing, AnalysisLayer

if TYPE_CHECKING:
    from ....solver.api import AnalysisJob
    from ....solver.model.results.criticality import Criticality


class PipeCriticality(Analysing):
    analysis = CRITICALITY
    layer = AnalysisLayer(analysis_fields.CRITICALITY, True, style_criticality)

    def name(self) -> str:
        return "criticality"

    def displayName(self) -> str:
        return tr("Pipe criticality")

    def shortDescription(self) -> str:
        return tr("Finds who suffers when each pipe, or each segment between valves, is out.")

    def shortHelpString(self) -> str:
        return tr(
            "Takes each pipe out in turn, and finds the demand that is cut off and the junctions that fall below the "
            "minimum pressure with a pipe out. Give an EPANET file, or pipe and node layers.\n"
            "With a layer of isolation valves, what goes out is the whole segment between valves.\n"
            "FEASIBLE is true if every outage is solved and leaves no junction short that is still supplied. Demand "
            "that is cut off is counted apart, since no larger pipe can help it.\n"
            "On the map, a pipe is blue if it cuts off demand and orange if it leaves junctions short; the wider, "
            "the worse. The layer's fields are in the model's units."
        )

    def initAlgorithm(self, _: object = None) -> None:
        self.add_network()
        main = ("outage_pressure", "outage_factor", "isolation_valves", "exempt_no_demand")
        add_criteria(self, CRITICALITY.criteria, main)
        self.add_destinations(tr("Pipe criticality"))
        self.addOutput(QgsProcessingOutputBoolean("FEASIBLE", tr("No outage leaves a supplied junction short")))
        for name, label in (
            ("OUTAGE_COUNT", tr("Outages")),
            ("SHORT_OUTAGES", tr("Outages that leave junctions short")),
            ("CUT_OFF_OUTAGES", tr("Outages that cut off demand")),
            ("UNSOLVED_OUTAGES", tr("Outages that were not solved")),
            ("MOST_CUT_OFF", tr("Most demand cut off (L/s)")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def analyse(self, job: AnalysisJob, watcher: Watcher) -> Criticality:
        from ....solver import api

        return api.run_criticality(job, watcher)

    def figures(self, result: Criticality) -> dict[str, Any]:
        from ....solver.model.results.criticality import OutageStatus  # it brings in numpy

        return {
            "FEASIBLE": result.passes,
            "OUTAGE_COUNT": len(result.taken_out),
            "SHORT_OUTAGES": len(result.with_status(OutageStatus.SHORT)),
            "CUT_OFF_OUTAGES": len(result.cutting_off),
            "UNSOLVED_OUTAGES": len(result.with_status(OutageStatus.UNSOLVED)),
            "MOST_CUT_OFF": max(effect.cut_off_demand for effect in result.outages) / METRIC.flow.si,
        }
