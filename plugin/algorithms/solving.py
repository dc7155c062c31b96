"""The course of an algorithm that designs or checks: load the problem, solve it, write the outputs."""

from __future__ import annotations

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

from ...solver.storage.atomic import write_bytes
from ...solver.text import tr
from .. import compat
from ..databases.writing import all_or_nothing
from ..outputs.destinations import OUTPUTS, Destination, destinations_of, validate_outputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, log
from .inputs import Given

if TYPE_CHECKING:
    from ...solver.api import Job
    from ...solver.model.inputs.progress import Progress
    from ...solver.model.result import Result

_FILE_OUTPUTS = ("OUTPUT_INP", "OUTPUT_REPORT", "OUTPUT_TABLES")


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
        from ...solver import api

        given = Given(self, parameters, context)
        criteria = given.criteria()
        files = {name: path for name in _FILE_OUTPUTS if (path := given.output_file(name))}
        settings = given.settings() if self.designing else None
        destinations = destinations_of(parameters, context)
        input_files = given.input_files()
        validate_outputs([*destinations.values(), *files.values()], input_files, self.snapshots(), self.database_tables)
        for name, validate in (("OUTPUT_REPORT", api.validate_report), ("OUTPUT_TABLES", api.validate_tables)):
            if name in files:
                validate(files[name])

        self.job = api.load(given.source(), criteria, self.designing, feedback.isCanceled)
        problem = self.job.problem
        log(feedback, problem.assumptions, problem.warnings)
        problem = replace(problem, assumptions=(*self.inputs.notes, *problem.assumptions))  # for the report
        try:
            design = api.run(replace(self.job, problem=problem), settings, watcher_for(feedback, self.trail))
            lines = api.Summary(design).lines()
        except api.NoDesignError as error:
            if not given.flag("CLOSEST"):
                raise
            design, lines = error.closest, [str(error)]
        self.design = design
        with all_or_nothing():
            outputs = self._write_layers(design, self.job, destinations, parameters, context, feedback)
            outputs.update(_write_files(design, files))
        log(feedback, [], (warning for warning in api.Summary(design).warnings() if warning not in problem.warnings))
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
        from ...solver import api
        from ..outputs.design import LayerWriter

        snapshots = self.inputs.snapshots
        wants_trace = any(role.startswith("working") for role in destinations)
        has_trace = design.run is not None and bool(design.run.traces)
        layers = api.result_layers(design, job.converted, with_trace=wants_trace and has_trace)
        if wants_trace and not has_trace:
            feedback.pushWarning(tr("There is no working to give, since OPUS did not run to its end."))
        crs = snapshots["pipes"].crs if snapshots else self.crs
        writer = LayerWriter(self, snapshots, crs, design.problem.network.units, context, feedback)
        return writer.write({role: own for role, own in destinations.items() if role in layers.tables}, layers)


def _write_files(result: Result, files: dict[str, Path]) -> dict[str, str]:
    from ...solver import api

    if "OUTPUT_INP" in files:
        write_bytes(files["OUTPUT_INP"], result.inp)
    if "OUTPUT_REPORT" in files:
        api.save_report(result, files["OUTPUT_REPORT"])
    if "OUTPUT_TABLES" in files:
        api.save_tables(result, files["OUTPUT_TABLES"])
    return {name: str(path) for name, path in files.items()}
