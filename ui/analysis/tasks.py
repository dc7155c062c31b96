"""An analysis, and the saving of its report, as QGIS tasks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProject, QgsTask, QgsVectorLayer

from ...plugin import compat
from ...plugin.algorithms.analyses.criticality import PipeCriticality
from ...plugin.algorithms.analyses.fireflow import FireFlow
from ...plugin.outputs.destinations import sink_name
from ...solver.model.errors import OpusError
from ...solver.model.inputs.analyses import FIRE_FLOW, Analysis
from ...solver.text import tr
from ..state.findings import RunFailure, failure_in
from ..state.store import Values
from ..state.task import prepare, with_changes, with_heads_of
from ..unforeseen import explain
from .asking import Sizes, titles

if TYPE_CHECKING:
    from .view import View


class AnalysisTask(QgsTask):
    """Runs an analysis's algorithm, and works out all that the tab needs to show the result at once."""

    def __init__(
        self,
        analysis: Analysis,
        sizes: Sizes,
        values: Values,
        parameters: dict[str, Any],
        project: QgsProject,
        on_end: Callable[[AnalysisTask], None],
    ) -> None:
        super().__init__(titles()[analysis], compat.QUIET_TASK)
        self._sizes = sizes
        self._values = values
        self._on_end = on_end
        self.algorithm = FireFlow() if analysis is FIRE_FLOW else PipeCriticality()
        self._sink = sink_name(self.algorithm.layer.role)
        self._parameters = {**parameters, "DESIGNED_SIZES": sizes.is_designed, self._sink: "memory:"}
        self._context = prepare(self.algorithm, self._parameters, project)
        self._outputs: dict[str, Any] = {}
        self.feedback = QgsProcessingFeedback(False)
        self.feedback.progressChanged.connect(self.setProgress)
        self.view: View | None = None
        self.layer: QgsVectorLayer | None = None
        self.failure: RunFailure | None = None

    def run(self) -> bool:
        try:
            self._analyse()
        except Exception as error:
            self.failure = failure_in(OpusError(explain(error)), {}, self._values)
        return True  # or QGIS would announce a failure of its own, with no cause

    def _analyse(self) -> None:
        from .fire_flow import FireFlowView
        from .outages import OutageView

        algorithm = self.algorithm
        inputs = algorithm.inputs
        if (run := self._sizes.run_apart) is not None and inputs.snapshots:
            inputs = with_changes(inputs, run.changes_for(inputs.snapshots["pipes"]))
            inputs = with_heads_of(inputs, run)
        algorithm.inputs = replace(inputs, notes=(self._sizes.sentence, *inputs.notes))  # for the report
        try:
            self._outputs = algorithm.runPrepared(self._parameters, self._context, self.feedback)
        except QgsProcessingException as error:
            points = {f"points {place}": layer for place, layer in enumerate(algorithm.snapshots())}
            others = {role: layer for role, layer in points.items() if layer not in inputs.snapshots.values()}
            cause = algorithm.error or OpusError(str(error))
            self.failure = failure_in(cause, {**inputs.snapshots, **others}, self._values)
            return
        if algorithm.job is not None and algorithm.job.converted is not None:
            view_class = FireFlowView if algorithm.analysis is FIRE_FLOW else OutageView
            self.view = view_class(algorithm.result, algorithm.job.converted, inputs.snapshots["pipes"].crs)

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, _: bool) -> None:
        if self._outputs:
            self.algorithm.postProcess(self._context, self.feedback)  # which brings the layer over from the task
            self.layer = self._context.takeResultLayer(self._outputs[self._sink])
        self._on_end(self)
        self.layer = None  # one that no project has taken must not outlive QGIS


class SavingTask(QgsTask):
    """Writes a report or a spreadsheet, which for a city takes seconds."""

    def __init__(self, path: Path, save: Callable[[], None], on_end: Callable[[SavingTask], None]) -> None:
        super().__init__(tr('Saving "{name}"', name=path.name), compat.QUIET_TASK)
        self.path = path
        self._save = save
        self._on_end = on_end
        self.failure = tr("The saving was stopped before it began.")

    def run(self) -> bool:
        try:
            self._save()
            self.failure = ""
        except Exception as error:
            self.failure = explain(error)
        return True

    def finished(self, _: bool) -> None:
        self._on_end(self)
