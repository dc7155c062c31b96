"""The course of an algorithm that designs or checks: load the problem, solve it, write the outputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from ...solver.model.result import NoDesignError
from ...solver.report.saving import save_report, save_tables, validate_report, validate_tables
from ...solver.storage.atomic import write_bytes
from ...solver.text import tr
from .. import compat
from ..databases.writing import all_or_nothing
from ..outputs.destinations import OUTPUTS, Destination, destinations_of, validate_outputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, log
from .inputs import Given

if TYPE_CHECKING:
    from ...solver.formulation.loading import Job
    from ...solver.model.inputs.progress import Progress
    from ...solver.model.result import Result

_WRITERS: dict[str, Callable[[Result, Path], None]] = {
    "OUTPUT_INP": lambda design, path: write_bytes(path, design.inp),
    "OUTPUT_REPORT": save_report,
    "OUTPUT_TABLES": save_tables,
}


class Solving(Algorithm):
    designing = True

    def __init__(self) -> None:
        super().__init__()
        self.job: Job | None = None
        self.design: Result | None = None
        self.trail: list[Progress] = []

    def add_outputs(self) -> None:
        labels = {"pipes": tr("Sized pipes"), "nodes": tr("Node pressures")}
        if self.designing:
            labels["working_pipes"] = tr("OPUS's tree, design flows and continuous diameters")
            labels["working_nodes"] = tr("OPUS's sumps and target heads")
        for role, label in labels.items():
            kind, usual = compat.LINE_SOURCE if role.endswith("pipes") else compat.POINT_SOURCE, "working" not in role
            self.addParameter(QgsProcessingParameterFeatureSink(OUTPUTS[role], label, kind, None, True, usual))
        for name, label, kinds in (
            ("OUTPUT_INP", tr("EPANET file"), tr("EPANET files (*.inp)")),
            ("OUTPUT_REPORT", tr("Report"), tr("HTML files (*.html)")),
            ("OUTPUT_TABLES", tr("Quantities and tables"), tr("Spreadsheets (*.xlsx)")),
        ):
            self.addParameter(
                QgsProcessingParameterFileDestination(name, label, kinds, optional=True, createByDefault=False)
            )
        self.addOutput(QgsProcessingOutputNumber("COST", tr("Cost")))
        self.addOutput(QgsProcessingOutputBoolean("FEASIBLE", tr("Every limit is met")))
        self.addOutput(QgsProcessingOutputNumber("LOWEST_PRESSURE", tr("Lowest pressure (m)")))
        self.addOutput(QgsProcessingOutputNumber("RESILIENCE", tr("Todini's resilience index")))
        self.addOutput(QgsProcessingOutputNumber("EVALUATIONS_USED", tr("Hydraulic solves")))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import pipeline
        from ...solver.formulation.loading import load
        from ...solver.report.summary import describe, warnings_of

        given = Given(self, parameters, context)
        criteria = given.criteria()
        files = {name: path for name in _WRITERS if (path := given.output_file(name))}
        settings = given.settings() if self.designing else None
        destinations = destinations_of(parameters, context)
        input_files = given.input_files()
        validate_outputs([*destinations.values(), *files.values()], input_files, self.snapshots(), self.database_tables)
        for name, validate in (("OUTPUT_REPORT", validate_report), ("OUTPUT_TABLES", validate_tables)):
            if name in files:
                validate(files[name])

        self.job = load(given.source(), criteria, self.designing, feedback.isCanceled)
        problem = self.job.problem
        log(feedback, problem.assumptions, problem.warnings)
        problem = replace(problem, assumptions=(*self.inputs.notes, *problem.assumptions))  # for the report
        try:
            design = (
                pipeline.solve(problem, settings, watcher_for(feedback, self.trail), loading_seconds=self.job.seconds)
                if settings
                else pipeline.check(problem, feedback.isCanceled)
            )
            lines = describe(design)
        except NoDesignError as error:
            if not given.flag("CLOSEST"):
                raise
            design, lines = error.closest, [str(error)]
        self.design = design
        with all_or_nothing():
            outputs = self._write_layers(design, self.job, destinations, parameters, context, feedback)
            for name, path in files.items():
                _WRITERS[name](design, path)
                outputs[name] = str(path)
        log(feedback, [], (warning for warning in warnings_of(design) if warning not in problem.warnings))
        (feedback.pushInfo if design.feasible else feedback.reportError)("\n".join(lines))
        return {
            **outputs,
            "COST": design.cost,
            "FEASIBLE": design.feasible,
            "LOWEST_PRESSURE": design.lowest_pressure_m,
            "RESILIENCE": design.resilience,
            "EVALUATIONS_USED": design.run.evaluations if design.run else len(design.problem.scenarios),
        }

    def _write_layers(
        self,
        design: Result,
        job: Job,
        destinations: dict[str, Destination],
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        if not destinations:
            return {}
        from ...solver.gis.writing.result_layers import result_layers
        from ...solver.gis.writing.trace_layers import trace_tables
        from ..outputs.design import LayerWriter

        snapshots, layers = self.inputs.snapshots, result_layers(design, job.converted)
        working = [role for role in destinations if role.startswith("working")]
        if working and design.run is not None and design.run.traces:
            layers = replace(layers, tables={**layers.tables, **trace_tables(design, job.converted, layers.tables)})
        elif working:
            feedback.pushWarning(tr("There is no working to give, since OPUS did not run to its end."))
        crs = snapshots["pipes"].crs if snapshots else self.crs
        writer = LayerWriter(self, snapshots, crs, design.problem.network.units, context, feedback)
        return writer.write({role: own for role, own in destinations.items() if role in layers.tables}, layers)
