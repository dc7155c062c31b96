"""`opus:design` and `opus:check` as QGIS tasks."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)

from ...plugin import compat
from ...plugin.algorithms.base import Algorithm
from ...plugin.algorithms.check import Check
from ...plugin.algorithms.design import DesignLayers
from ...plugin.algorithms.inputs import ParameterValues
from ...plugin.algorithms.solving import Solving
from ...plugin.inputs.snapshot import Inputs
from ...solver.gis.schema import result_fields
from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.gis.schema.result_fields import LOCK, node_fields, pipe_fields
from ...solver.model.errors import InputError
from ...solver.model.units import METRIC
from ...solver.text import tr
from ..unforeseen import explain
from .runs import Changes, RunRecord
from .search import Search, Searching

if TYPE_CHECKING:
    from ...solver.api import Repair

_SAME_PRESSURE = 0.02  # m or psi; the field is rounded, and a design was solved from another start than a check


def prepared(
    parameters: dict[str, Any], project: QgsProject, designing: bool, search: Search | None = None
) -> tuple[Solving, QgsProcessingContext]:
    """Make the algorithm of a design, a check or this `search`, and have it take its copies of the layers."""
    usual = DesignLayers if designing else Check
    algorithm = usual() if search is None else Searching(search)
    return algorithm, prepare(algorithm, parameters, project)


def prepare(algorithm: Algorithm, parameters: dict[str, Any], project: QgsProject) -> QgsProcessingContext:
    """Have a new algorithm take its copies of the layers. Return the context in which it is to run."""
    context = QgsProcessingContext()
    context.setProject(project)
    algorithm.setProvider(QgsApplication.processingRegistry().providerById("opus"))
    algorithm.initAlgorithm()
    algorithm.prepare(parameters, context, QgsProcessingFeedback(False))
    return context


def prepare_or_raise(algorithm: Algorithm, parameters: dict[str, Any], project: QgsProject) -> QgsProcessingContext:
    """Prepare an algorithm that runs on the main thread. Raises the `OpusError` with which it refuses its input."""
    context = prepare(algorithm, parameters, project)
    if algorithm.error is not None:
        raise algorithm.error
    return context


class SolvingTask(QgsTask):
    """Runs a design or a check. Unlike Processing's task, it gives access to the result, even after a cancel."""

    def __init__(
        self,
        designing: bool,
        parameters: dict[str, Any],
        project: QgsProject,
        on_end: Callable[[SolvingTask], None],
        search: Search | None = None,
    ) -> None:
        super().__init__(tr("OPUS design") if designing else tr("OPUS check"), compat.QUIET_TASK)
        self.parameters = parameters
        self._on_end = on_end
        self.algorithm, self.context = prepared(parameters, project, designing, search)
        self.original_inputs: Inputs = self.algorithm.inputs
        """The layers as they were when the task was made."""
        self.changes: Changes = {}
        self.heads_of: RunRecord | None = None
        self.feedback = QgsProcessingFeedback(False)
        self.feedback.progressChanged.connect(self.setProgress)
        self.failure = ""
        self.field_values: dict[str, Changes] = {}
        """By role, the values of the result fields. For a city they take seconds, so the window does not make them."""
        self.repair: Repair | None = None
        """What would make the layers agree with their drawing, if they do not."""
        self.routine_repair: Repair | None = None
        """The part of it that leaves the user nothing to decide, if the layers were refused."""

    @property
    def currency(self) -> str:
        """What labels the costs. It is not known until the problem is loaded."""
        job = self.algorithm.job
        return job.problem.currency if job else ""

    @property
    def funds(self) -> float:
        """The most that the design may cost."""
        job = self.algorithm.job
        return math.inf if job is None or job.problem.funds is None else job.problem.funds

    def change(self, changes: Changes) -> None:
        """Run on a copy of the pipes that has these values, so that a change and its results can be one edit."""
        self.changes = changes
        self.algorithm.inputs = with_changes(self.original_inputs, changes)

    def take_heads(self, record: RunRecord) -> None:
        """Run on a copy of the nodes that has this run's heads."""
        self.heads_of = record
        self.algorithm.inputs = with_heads_of(self.algorithm.inputs, record)

    def run(self) -> bool:
        try:
            self._solve()
            self._plan_repairs()
        except Exception as error:
            self.failure = explain(error)
        return True  # or QGIS would announce a failure of its own, with no cause

    def _solve(self) -> None:
        try:
            self.algorithm.runPrepared(self.parameters, self.context, self.feedback)
        except QgsProcessingException as error:
            self.failure = str(self.algorithm.error or error)
            return
        result = self.algorithm.result
        job = self.algorithm.job
        if result is not None and job is not None and job.converted is not None:
            from ...solver import api

            self.field_values = api.feature_values(api.without_unsolved(result), job.converted)

    def _plan_repairs(self) -> None:
        """Work out a repair, if the layers were refused or disagree with their drawing."""
        from ...solver import api

        job = self.algorithm.job
        is_refused = (
            job is None and isinstance(self.algorithm.error, InputError) and bool(self.original_inputs.snapshots)
        )
        if not is_refused and not (job and job.converted and job.converted.mismatches):
            return
        with suppress(InputError):  # the layers cannot be read at all, as the run has said
            layers = ParameterValues(self.algorithm, self.parameters, self.context).layers(self.original_inputs)
            self.repair = api.plan_repair(layers)
            if is_refused and self.repair.edits:
                self.routine_repair = api.plan_repair(layers, routine_only=True)

    def gives_held_pressures(self) -> bool:
        """Tell whether the run's pressures are those that the layer of nodes held as it began."""
        nodes = self.original_inputs.snapshots["nodes"]
        if nodes.fields.lookupField(result_fields.PRESSURE) < 0:
            return False
        for feature in nodes.features:
            held = compat.plain(feature[result_fields.PRESSURE])
            found = self.field_values["nodes"].get(feature.id(), {}).get(result_fields.PRESSURE)
            if held is not None and found is not None and abs(held - found) > _SAME_PRESSURE:
                return False
        return True

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, _: bool) -> None:
        self._on_end(self)


def with_heads_of(inputs: Inputs, record: RunRecord) -> Inputs:
    """Copy the inputs with a run's heads in the nodes, in place of any that those hold."""
    for role, layer in inputs.snapshots.items():
        changes = record.head_changes_for(role, layer) if role in NODE_ROLES else {}
        if any(changes.values()):
            inputs = with_changes(inputs, changes, role)
    return inputs


def with_changes(inputs: Inputs, changes: Changes, role: str = "pipes") -> Inputs:
    """Copy the inputs with these values in one layer, and with any fields that they need."""
    layer = inputs.snapshots[role]
    fields = QgsFields(layer.fields)
    kinds = {LOCK: int, **{field.name: field.kind for field in (*pipe_fields(METRIC), *node_fields(METRIC))}}
    for name in dict.fromkeys(name for values in changes.values() for name in values):
        if fields.lookupField(name) < 0:
            fields.append(compat.new_field(name, kinds[name]))
    features = []
    for original in layer.features:
        values = original.attributes() + [None] * (len(fields) - len(layer.fields))
        for name, value in changes.get(original.id(), {}).items():
            values[fields.lookupField(name)] = value
        feature = QgsFeature(fields, original.id())
        feature.setGeometry(original.geometry())
        feature.setAttributes(values)
        features.append(feature)
    changed = replace(layer, fields=fields, features=features)
    return replace(inputs, snapshots={**inputs.snapshots, role: changed})
