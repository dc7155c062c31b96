"""The algorithm `opus:plan`."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
)

from ....solver.gis.schema.plan_fields import PHASES, WORKS
from ....solver.model.errors import Findings
from ....solver.model.inputs.criteria import CRITERIA
from ....solver.model.inputs.title_block import TitleBlock
from ....solver.storage.atomic import validate_destination
from ....solver.text import tr
from ... import compat
from ...databases.writing import all_or_nothing
from ...outputs.destinations import Destination, sink_name
from ...progress import watcher_for
from ...styles.renewal import style_works
from ..base import Parameters, log
from ..inputs import ParameterValues
from ..parameters import add
from ..works.title_block import add_title_block, title_block_of
from .choosing import Choosing, settings_of

if TYPE_CHECKING:
    from ....solver.api import Job
    from ....solver.model.choices.renewal_plan import RenewalPlan


class PlanRenewal(Choosing):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return tr("Plan of works by phase")

    def shortDescription(self) -> str:
        return tr("Chooses the works that each phase's budget should buy, and says what they gain.")

    def shortHelpString(self) -> str:
        return tr(
            "Spends each phase's own budget so that the shortfalls of the phases add up to as little as it can find. "
            "What a phase leaves is carried forward, and no pipe is laid twice. Give an EPANET file, or pipe and node "
            "layers, whose pipes have the action replace, parallel, optional or keep.\n"
            "With a growth of demand, the first phase is today and each later one a year on. With years too, the last "
            "is so many years on.\n"
            "The report has the ranked works and a chart of the shortfall against the money spent. FEASIBLE is true "
            "only if every limit is met after the last phase. Cancelling keeps the best plan so far."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add(self, QgsProcessingParameterString("BUDGETS", tr("Budget of each phase")), budgets_hint())
        self.add_inputs(name for name in CRITERIA if name != "budget")
        self.add_search()
        add_title_block(self)
        for role, label, kind, by_default in (
            (WORKS, tr("Works by phase"), compat.LINE_SOURCE, True),
            (PHASES, tr("Phases"), compat.TABLE_SOURCE, True),
            ("pipes", tr("Pipes after the last phase"), compat.LINE_SOURCE, False),
            ("nodes", tr("Node pressures after the last phase"), compat.POINT_SOURCE, False),
        ):
            self.addParameter(QgsProcessingParameterFeatureSink(sink_name(role), label, kind, None, True, by_default))
        self.add_reports()
        self.add_file("OUTPUT_CSV", tr("List of works"), tr("CSV files (*.csv)"))
        self.addOutput(QgsProcessingOutputNumber("COST", tr("Cost")))
        self.addOutput(QgsProcessingOutputBoolean("FEASIBLE", tr("Every limit is met after the last phase.")))
        self.addOutput(QgsProcessingOutputNumber("SHORTFALL_M", tr("Shortfall after the last phase (m)")))
        self.addOutput(QgsProcessingOutputString("SHORTFALLS_M", tr("Shortfall after each phase (m), as JSON")))
        self.addOutput(QgsProcessingOutputNumber("EVALUATIONS_USED", tr("Hydraulic solves")))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ....solver import api

        values = ParameterValues(self, parameters, context)
        settings = settings_of(values)
        title_block = title_block_of(values)
        destinations, files = self.checked_outputs(values, parameters, context)
        if "OUTPUT_CSV" in files:
            validate_destination(files["OUTPUT_CSV"], [".csv"], ())

        job = api.load_plan(values.source(), values.criteria(), values.text("BUDGETS"), feedback.isCanceled)
        log(feedback, job.problem.assumptions, job.problem.warnings)
        plan = api.run_plan(job, settings, watcher_for(feedback))
        log(feedback, [], [warning for warning in plan.warnings if warning not in job.problem.warnings])
        # The notes on how the layers were copied are in the log already. The report needs them too.
        plan = replace(plan, assumptions=(*self.inputs.notes, *plan.assumptions))

        result = plan.phases[-1].result
        of_network = {role: place for role, place in destinations.items() if role not in (WORKS, PHASES)}
        with all_or_nothing():
            outputs = self._write_layers(result, job, of_network, context, feedback)
            outputs.update(self._write_plan(plan, job, destinations, context, feedback))
            outputs.update(_write_files(plan, files, title_block))
        announce = feedback.pushInfo if result.feasible else feedback.reportError
        announce("\n".join(api.describe_plan(plan)))
        return {
            **outputs,
            "COST": sum(phase.spent for phase in plan.phases),
            "FEASIBLE": result.feasible,
            "SHORTFALL_M": result.shortfall_m,
            "SHORTFALLS_M": json.dumps([phase.result.shortfall_m for phase in plan.phases]),
            "EVALUATIONS_USED": plan.run.evaluations,
        }

    def _write_plan(
        self,
        plan: RenewalPlan,
        job: Job,
        destinations: dict[str, Destination],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        """Write the works and the phases, where they are asked for."""
        from ....solver import api
        from ...outputs.sinks import Form, Sink

        findings = Findings()
        layers = api.plan_layers(plan, job.converted, findings)
        log(feedback, [], findings.warnings)
        snapshots = self.inputs.snapshots
        crs = snapshots["pipes"].crs if snapshots else self.crs
        style = partial(style_works, fields=layers[WORKS].fields, phases=api.phase_labels(plan))
        forms = {
            WORKS: Form(True, crs, layers[WORKS].fields, (), False, style),
            PHASES: Form(False, crs, layers[PHASES].fields, (), False, lambda _: None, is_drawn=False),
        }
        return {
            sink_name(role): Sink(self, role, destinations[role], context, feedback).write(layers[role].table, form)
            for role, form in forms.items()
            if role in destinations
        }


def budgets_hint() -> str:
    return tr("Each phase's own, set apart by spaces, as in 100000 100000 200000. What is left is carried forward.")


def _write_files(plan: RenewalPlan, files: dict[str, Path], title_block: TitleBlock) -> dict[str, str]:
    from ....solver import api

    if "OUTPUT_CSV" in files:
        api.save_plan(plan, None, None, files["OUTPUT_CSV"])
    if "OUTPUT_REPORT" in files:
        api.save_plan_report(plan, files["OUTPUT_REPORT"], (), title_block)
    if "OUTPUT_TABLES" in files:
        api.save_plan_tables(plan, files["OUTPUT_TABLES"], (), title_block)
    return {name: str(path) for name, path in files.items()}
