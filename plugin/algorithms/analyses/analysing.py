"""The base class of the algorithms that analyse a network as it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsVectorLayer,
)

from ....solver.model.errors import Findings
from ....solver.model.inputs.analyses import Analysis
from ....solver.model.inputs.criteria import Criteria
from ....solver.model.inputs.progress import Progress, Watcher
from ....solver.model.units import Units
from ....solver.text import tr
from ... import compat
from ...databases.writing import all_or_nothing
from ...outputs.destinations import Destination, destinations_of, sink_name, validate_outputs
from ...progress import watcher_for
from ..base import Algorithm, Parameters, log
from ..inputs import ParameterValues
from ..parameters import add, add_inp, add_layers
from ..works.title_block import add_title_block, title_block_of

if TYPE_CHECKING:
    from ....solver.api import AnalysisJob


@dataclass(frozen=True)
class AnalysisLayer:
    """The declaration of an analysis's output layer."""

    role: str
    is_lines: bool
    style: Callable[[QgsVectorLayer, Units], None]


class Analysing(Algorithm):
    """An algorithm that loads a network, analyses it, and writes a layer, a report and tables."""

    analysis: Analysis
    layer: AnalysisLayer

    def __init__(self) -> None:
        super().__init__()
        self.job: AnalysisJob | None = None
        self.result: Any = None
        """A `FireFlows` or a `Criticality`, once all is written."""
        self.trail: list[Progress] = []
        """Every report of progress so far, which the dock reads during the run."""

    def add_network(self) -> None:
        add_inp(self, optional=True)
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the file's coordinates"), optional=True)
        add(self, crs, tr("For an EPANET file. Layers have their own."))
        add_layers(self, offer_designed_sizes=True, optional=True)

    def add_destinations(self, label: str) -> None:
        """Add the layer, which has this label, the report and the tables, with their title block."""
        add_title_block(self)
        kind = compat.LINE_SOURCE if self.layer.is_lines else compat.POINT_SOURCE
        self.addParameter(QgsProcessingParameterFeatureSink(sink_name(self.layer.role), label, kind, None, True, True))
        for name, title, kinds in (
            ("OUTPUT_REPORT", tr("Report"), tr("HTML files (*.html)")),
            ("OUTPUT_TABLES", tr("Tables"), tr("Spreadsheets (*.xlsx)")),
        ):
            self.addParameter(
                QgsProcessingParameterFileDestination(name, title, kinds, optional=True, createByDefault=False)
            )

    def load(
        self, values: ParameterValues, criteria: Criteria, watcher: Watcher, context: QgsProcessingContext
    ) -> AnalysisJob:
        from ....solver import api

        return api.load_analysis(self.analysis, values.source(), criteria, watcher.cancelled)

    def analyse(self, job: AnalysisJob, watcher: Watcher) -> Any:
        """Run the analysis, and return its result."""
        raise NotImplementedError

    def figures(self, result: Any) -> dict[str, Any]:
        """Give the values of the outputs that are no files."""
        raise NotImplementedError

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ....solver import api

        values = ParameterValues(self, parameters, context)
        criteria = self.analysis.taken(values.criteria())
        role = self.layer.role
        destination = destinations_of(parameters, context, {role: sink_name(role)}).get(role)
        report = values.output_file("OUTPUT_REPORT")
        tables = values.output_file("OUTPUT_TABLES")
        title_block = title_block_of(values)
        self._validate(destination, report, tables, values.input_files())

        watcher = watcher_for(feedback, self.trail, name_of=str)  # an analysis names its stages itself
        self.job = self.load(values, criteria, watcher, context)
        problem = self.job.problem
        log(feedback, problem.assumptions, problem.warnings)
        result = self.analyse(self.job, watcher)
        notes = [note for note in result.assumptions if note not in problem.assumptions]
        log(feedback, notes, [warning for warning in result.warnings if warning not in problem.warnings])
        # The notes on how the layers were copied are in the log already. The report needs them too.
        result = replace(result, assumptions=(*self.inputs.notes, *result.assumptions))

        outputs = self.figures(result)
        with all_or_nothing():
            if destination is not None:
                outputs[sink_name(role)] = self._write_layer(result, self.job, destination, context, feedback)
            if report is not None:
                api.save_analysis_report(result, report, (), title_block)
                outputs["OUTPUT_REPORT"] = str(report)
            if tables is not None:
                api.save_analysis_tables(result, tables, (), title_block)
                outputs["OUTPUT_TABLES"] = str(tables)
        self.result = result
        announce = feedback.pushInfo if result.passes else feedback.reportError
        announce("\n".join(api.describe_analysis(result)))
        return outputs

    def _validate(
        self, destination: Destination | None, report: Path | None, tables: Path | None, input_files: list[Path]
    ) -> None:
        """Refuse outputs that cannot be written, before a run that may be long."""
        from ....solver import api

        validate_outputs([destination, report, tables], input_files, self.snapshots(), self.database_tables)
        if report is not None:
            api.validate_report(report)
        if tables is not None:
            api.validate_tables(tables)

    def _write_layer(
        self,
        result: Any,
        job: AnalysisJob,
        destination: Destination,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> str:
        from ....solver import api
        from ...outputs.sinks import Form, Sink

        findings = Findings()
        made = api.analysis_layer(result, job.converted, findings)
        log(feedback, [], findings.warnings)
        snapshots = self.inputs.snapshots
        crs = snapshots["pipes"].crs if snapshots else self.crs
        units = result.problem.network.units
        form = Form(self.layer.is_lines, crs, made.fields, (), False, lambda layer: self.layer.style(layer, units))
        return Sink(self, self.layer.role, destination, context, feedback).write(made.table, form)
