"""The base class of the algorithms that design or check."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from ...solver.model.inputs.report_options import ReportOptions
from ...solver.storage.atomic import write_bytes
from ...solver.text import tr
from .. import compat
from ..databases.writing import all_or_nothing
from ..outputs.destinations import OUTPUTS, TRACE_ROLES, Destination, destinations_of, validate_outputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, log
from .inputs import ParameterValues
from .works.report_options import add_report_options, report_options_of

if TYPE_CHECKING:
    from ...solver.api import Job
    from ...solver.model.inputs.progress import Progress
    from ...solver.model.results.result import Result

_FILE_OUTPUTS = ("OUTPUT_INP", "OUTPUT_REPORT", "OUTPUT_TABLES", "OUTPUT_TANK_RUN")


class Solving(Algorithm):
    """An algorithm that loads a problem, designs or checks it, and writes the outputs."""

    designing = True

    def __init__(self) -> None:
        super().__init__()
        self.job: Job | None = None
        self.result: Result | None = None
        self.trail: list[Progress] = []
        """Every report of progress so far, which the dock reads during the run."""

    def add_outputs(self) -> None:
        add_report_options(self)
        labels = {"pipes": tr("Sized pipes"), "nodes": tr("Node pressures"), "breaks": tr("Pressure breaks")}
        if self.designing:
            labels["working_pipes"] = tr("OPUS's tree, design flows and continuous diameters")
            labels["working_nodes"] = tr("OPUS's sumps and target heads")
        for role, label in labels.items():
            kind = compat.LINE_SOURCE if role.endswith("pipes") else compat.POINT_SOURCE
            by_default = role in ("pipes", "nodes")
            self.addParameter(QgsProcessingParameterFeatureSink(OUTPUTS[role], label, kind, None, True, by_default))
        for name, label, kinds in (
            ("OUTPUT_INP", tr("EPANET file"), tr("EPANET files (*.inp)")),
            ("OUTPUT_REPORT", tr("Report"), tr("HTML files (*.html)")),
            ("OUTPUT_TABLES", tr("Quantities and tables"), tr("Spreadsheets (*.xlsx)")),
            ("OUTPUT_TANK_RUN", tr("Run that confirms the tanks' volumes"), tr("EPANET files (*.inp)")),
        ):
            self.addParameter(
                QgsProcessingParameterFileDestination(name, label, kinds, optional=True, createByDefault=False)
            )
        self.addOutput(QgsProcessingOutputNumber("COST", tr("Cost")))
        self.addOutput(QgsProcessingOutputBoolean("FEASIBLE", tr("Every limit is met")))
        self.addOutput(QgsProcessingOutputNumber("LOWEST_PRESSURE", tr("Lowest pressure (m)")))
        self.addOutput(QgsProcessingOutputNumber("SHORTFALL_M", tr("Shortfall (m)")))
        self.addOutput(QgsProcessingOutputNumber("RESILIENCE", tr("Todini's resilience index")))
        self.addOutput(QgsProcessingOutputNumber("EVALUATIONS_USED", tr("Hydraulic solves")))
        self.addOutput(QgsProcessingOutputNumber("SCENARIOS", tr("Scenarios judged")))
        self.addOutput(QgsProcessingOutputNumber("SIZE_CHANGES", tr("Changes of size along lines")))
        self.addOutput(QgsProcessingOutputNumber("WIDENINGS", tr("Widenings along branches")))
        self.addOutput(QgsProcessingOutputNumber("SIZES_USED", tr("Sizes to buy")))
        self.addOutput(QgsProcessingOutputNumber("CAPITAL_COST", tr("Capital cost")))
        self.addOutput(QgsProcessingOutputNumber("ENERGY_COST", tr("Present worth of the energy")))
        self.addOutput(QgsProcessingOutputString("SOURCE_HEADS_M", tr("Chosen heads (m), as JSON by id")))
        self.addOutput(QgsProcessingOutputNumber("PRESSURE_BREAKS", tr("Pressure breaks")))
        self.addOutput(QgsProcessingOutputString("TANK_VOLUMES", tr("Volumes of the tanks, as JSON by id")))
        if self.designing:
            self.addOutput(QgsProcessingOutputNumber("LOWER_BOUND", tr("Lower bound on the cost, where one is proved")))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api

        values = ParameterValues(self, parameters, context)
        criteria = values.criteria()
        files = {name: path for name in _FILE_OUTPUTS if (path := values.output_file(name))}
        settings = values.settings() if self.designing else None
        report_options = report_options_of(values)
        destinations = destinations_of(parameters, context)
        self._validate(destinations, files, values.input_files())

        self.job = api.load(values.source(), criteria, self.designing, feedback.isCanceled)
        problem = self.job.problem
        report_options.profiles.validate(problem.network.node_index)
        log(feedback, problem.assumptions, problem.warnings)
        # The notes on how the layers were copied are in the log already. The report needs them too.
        problem = replace(problem, assumptions=(*self.inputs.notes, *problem.assumptions))
        try:
            result = api.run(replace(self.job, problem=problem), settings, watcher_for(feedback, self.trail))
            verdict = "\n".join(api.Summary(result).lines())
        except api.NoDesignError as error:
            if not values.flag("CLOSEST"):
                raise
            result = error.closest
            verdict = str(error)
        self.result = result

        with all_or_nothing():
            outputs = self._write_layers(result, self.job, destinations, context, feedback)
            outputs.update(write_files(result, files, report_options))
        log(feedback, [], [warning for warning in api.Summary(result).warnings() if warning not in problem.warnings])
        report = feedback.pushInfo if result.feasible else feedback.reportError
        report(verdict)
        return {
            **outputs,
            "COST": result.cost,
            "FEASIBLE": result.feasible,
            "LOWEST_PRESSURE": result.lowest_pressure_m,
            "SHORTFALL_M": result.shortfall_m,
            "RESILIENCE": result.resilience,
            "EVALUATIONS_USED": result.run.evaluations if result.run else result.verdict.judged,
            "SCENARIOS": result.verdict.judged,
            "SIZE_CHANGES": result.size_changes,
            "WIDENINGS": result.widenings,
            "SIZES_USED": result.sizes_used,
            "CAPITAL_COST": result.capital_cost,
            "ENERGY_COST": result.energy_cost,
            "SOURCE_HEADS_M": json.dumps(result.source_heads_m, ensure_ascii=False),
            "PRESSURE_BREAKS": len(result.pressure_breaks),
            "TANK_VOLUMES": json.dumps(api.tank_objects(result), ensure_ascii=False),
            **({"LOWER_BOUND": result.lower_bound} if self.designing else {}),
        }

    def _validate(self, destinations: dict[str, Destination], files: dict[str, Path], input_files: list[Path]) -> None:
        """Refuse outputs that cannot be written, before a run that may be long."""
        from ...solver import api

        validate_outputs([*destinations.values(), *files.values()], input_files, self.snapshots(), self.database_tables)
        if "OUTPUT_REPORT" in files:
            api.validate_report(files["OUTPUT_REPORT"])
        if "OUTPUT_TABLES" in files:
            api.validate_tables(files["OUTPUT_TABLES"])

    def _write_layers(
        self,
        result: Result,
        job: Job,
        destinations: dict[str, Destination],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        if not destinations:
            return {}
        from ...solver import api
        from ..outputs.design import LayerWriter

        snapshots = self.inputs.snapshots
        wants_trace = any(role in TRACE_ROLES for role in destinations)
        has_trace = result.run is not None and bool(result.run.traces)
        layers = api.result_layers(result, job.converted, with_trace=wants_trace and has_trace)
        if wants_trace and not has_trace:
            feedback.pushWarning(tr("There are no working layers to write, since OPUS did not finish."))
        if "breaks" not in layers.tables:  # an empty layer takes the place of an earlier run's
            layers = replace(layers, tables={**layers.tables, "breaks": api.break_layer(result, job.converted)})
        crs = snapshots["pipes"].crs if snapshots else self.crs
        writer = LayerWriter(self, snapshots, crs, result.problem.network.units, context, feedback)
        made = {role: destination for role, destination in destinations.items() if role in layers.tables}
        return writer.write(made, layers)


def write_files(result: Result, files: dict[str, Path], options: ReportOptions) -> dict[str, str]:
    """Write those of a result's files that are asked for, and return the values of their outputs."""
    from ...solver import api

    if "OUTPUT_INP" in files:
        write_bytes(files["OUTPUT_INP"], result.inp)
    if "OUTPUT_REPORT" in files:
        api.save_report(result, files["OUTPUT_REPORT"], options=options)
    if "OUTPUT_TANK_RUN" in files:
        api.save_tank_run(result, files["OUTPUT_TANK_RUN"])
    if "OUTPUT_TABLES" in files:
        api.save_tables(result, files["OUTPUT_TABLES"], options=options)
    return {name: str(path) for name, path in files.items()}
