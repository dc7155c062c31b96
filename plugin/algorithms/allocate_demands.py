"""The algorithm `opus:allocatedemands`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...solver.gis.demands.options import EXISTING, FLOWS, METHODS, PEOPLE, DemandOptions
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.model.errors import Findings
from ...solver.text import tr
from .. import compat
from ..styles.preparation import style_connections, style_demands, style_problems
from .base import Parameters, log
from .inputs import ParameterValues
from .parameters import add
from .preparing import Output, Preparing, advance


class AllocateDemands(Preparing):
    def name(self) -> str:
        return "allocatedemands"

    def displayName(self) -> str:
        return tr("Allocate demands")

    def shortDescription(self) -> str:
        return tr("Gives junctions their demands from buildings, meters, areas or the length of pipe.")

    def shortHelpString(self) -> str:
        return tr(
            "Gives a copy of the nodes with a demand at each junction. The input layers are not changed.\n"
            "Consumers are points or polygons. Say how much they use by a field, by an amount for each, or by a total. "
            "With no consumers, the total is shared by the length of pipe. Amounts are people, who each use so many "
            "litres a day, or flows.\n"
            "Demand = average use * peak factor / (1 - losses). Pipes are sized for this flow, so give the factor of "
            "the peak hour.\n"
            "Nothing is lost: the log accounts for the total, and consumers that are far from every pipe are counted "
            "and marked in the layer of problems."
        )

    def input_layers(self) -> Mapping[str, str]:
        return {role: role.upper() for role in ("pipes", *NODE_ROLES, "consumers")}

    def output_layers(self) -> Mapping[str, Output]:
        return {
            "nodes": Output(tr("Nodes with demands"), False, style_demands, ["nodes"], is_copy=True),
            "problems": Output(tr("Far consumers"), False, style_problems),
            "connections": Output(tr("Where each consumer draws from"), True, style_connections, by_default=False),
        }

    def initAlgorithm(self, _: object = None) -> None:
        defaults = DemandOptions()
        source = QgsProcessingParameterFeatureSource
        add(self, source("PIPES", tr("Pipes"), [compat.LINE_SOURCE]), tr("Lines that run from node to node."))
        add(self, source("NODES", tr("Nodes"), [compat.POINT_SOURCE]), tr("Sources among them get no demand."))
        consumers = source("CONSUMERS", tr("Consumers"), [compat.POINT_SOURCE, compat.POLYGON_SOURCE], optional=True)
        hint = tr("Buildings, meters or areas, in any CRS. Leave it out to share a total by pipe length.")
        add(self, consumers, hint)
        hint = tr("people, or a unit of flow. LPD and GPD are a day; CMM and CMY are m³ a month and a year.")
        self.add_choice("MEASURE", tr("The amounts are in"), [PEOPLE, *FLOWS], hint)
        self._add_field("AMOUNT_FIELD", tr("Field with each consumer's amount"), "CONSUMERS", "")
        for name, label, default, hint in (
            (
                "EACH",
                tr("Amount of each consumer"),
                None,
                tr("With an amount field, this is for the consumers that have no value in it."),
            ),
            (
                "TOTAL",
                tr("Total amount"),
                None,
                tr("With an amount field, the total is shared in proportion to that field."),
            ),
            ("LITRES_PER_DAY", tr("Litres a day for each person"), None, tr("The average, without losses.")),
            (
                "LOSSES",
                tr("Losses (% of the water supplied)"),
                defaults.losses,
                tr("At 20, demands grow by a quarter."),
            ),
            ("PEAK_FACTOR", tr("Peak factor"), defaults.peak_factor, tr("The peak hour's flow over the average.")),
        ):
            self.add_number(name, label, default, hint)
        hint = tr("auto refuses to go on if there are any.")
        self.add_choice("EXISTING", tr("Demands that the nodes have already"), EXISTING, hint)
        hint = tr("The nearest pipe (as auto does), the nearest node, or the length of pipe inside each polygon.")
        self.add_choice("METHOD", tr("Consumers draw from"), METHODS, hint, advanced=True)
        hint = tr("0 for a main that serves nobody. Other values weigh a pipe's length.")
        self._add_field("WEIGHT_FIELD", tr("Field with each pipe's weight"), "PIPES", hint, advanced=True)
        self.add_number("FAR", tr("Far-consumer distance (m)"), defaults.far, "", advanced=True)
        leave_out = QgsProcessingParameterBoolean("LEAVE_OUT_FAR", tr("Leave out far consumers"), defaultValue=False)
        add(self, leave_out, tr("Their demand is then reported as LEFT_OUT."), advanced=True)
        for name, label in (
            ("SOURCES", tr("Reservoirs, if not among the nodes")),
            ("TANKS", tr("Tanks, if not among the nodes")),
        ):
            add(self, source(name, label, [compat.POINT_SOURCE], optional=True), "", advanced=True)
        hint = tr("How far a pipe's end may lie from its node, where from_node and to_node are not filled in.")
        self.add_number("TOLERANCE", tr("Snapping tolerance (m)"), defaults.tolerance, hint, advanced=True)
        self.add_reading()
        self.add_sinks()
        self.addOutput(QgsProcessingOutputNumber("ALLOCATED", tr("Demand allocated")))
        self.addOutput(QgsProcessingOutputNumber("LEFT_OUT", tr("Demand left out")))
        self.addOutput(QgsProcessingOutputNumber("TOTAL_DEMAND", tr("Demand of all the junctions")))
        self.addOutput(QgsProcessingOutputNumber("FAR_CONSUMERS", tr("Consumers far from the pipes")))

    def _add_field(self, name: str, label: str, layer: str, hint: str, advanced: bool = False) -> None:
        field = QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)
        add(self, field, hint, advanced)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api

        values = ParameterValues(self, parameters, context)
        options = _options(values)
        findings = Findings()
        destinations = self.destinations(parameters, context)
        layers = self.read_layers(values, context, findings)
        allocation = api.allocate_demands(layers, options, findings, lambda share: advance(feedback, 30 + 50 * share))
        advance(feedback, 80)
        outputs = self.write(allocation.layers, destinations, context, feedback)
        log(feedback, findings.assumptions, findings.warnings)
        return {
            **outputs,
            "ALLOCATED": allocation.allocated,
            "LEFT_OUT": allocation.left_out,
            "TOTAL_DEMAND": allocation.total,
            "FAR_CONSUMERS": len(allocation.issues),
        }


def _options(values: ParameterValues) -> DemandOptions:
    return DemandOptions(
        measure=values.word("MEASURE"),
        amount_field=values.text("AMOUNT_FIELD"),
        each=values.number("EACH"),
        total=values.number("TOTAL"),
        litres_per_day=values.number("LITRES_PER_DAY"),
        losses=values.number("LOSSES"),
        peak_factor=values.number("PEAK_FACTOR"),
        method=values.word("METHOD"),
        weight_field=values.text("WEIGHT_FIELD"),
        far=values.number("FAR"),
        leave_out_far=values.flag("LEAVE_OUT_FAR"),
        existing=values.word("EXISTING"),
        tolerance=values.number("TOLERANCE"),
    )
