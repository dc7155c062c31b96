"""The dock's state: the run that is under way, the earlier ones, and which of them the layers hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...plugin.installing.dependencies import require_packages
from ...plugin.provider import NAME
from ...solver.gis.schema.layers import FIELDS
from ...solver.model.errors import OpusError
from ...solver.storage.scratch import scratch_folder, writing_scratch
from ...solver.text import tr
from ..unforeseen import explain
from . import builder, fingerprints
from .findings import Finding, RunFailure, advice_for, failure_of
from .layers import layers_by_role
from .parameters import parameters_of
from .repairs import Repairs
from .runs import (
    CHECK,
    CHECK_EXISTING,
    DESIGN,
    Changes,
    Fingerprints,
    RunOutcome,
    RunRecord,
    from_json,
    pruned,
    record_of,
)
from .search import Search
from .store import Store, Values
from .task import SolvingTask
from .units.model import ModelUnits, UnitsWatch
from .watch import Watch

_SAME_COST = 1e-4
"""Lines are measured to this share of their length, and release 0.1.0 measured them about another place."""


@dataclass(frozen=True)
class Request:
    """What a run was asked to do. `criteria` is the fingerprint of its criteria."""

    kind: str
    values: Values
    criteria: str
    recalls: RunRecord | None = None
    """The run whose results are only worked out again, to be shown. Nothing is written."""
    is_exempt: bool = True
    rules: dict[str, str] = field(default_factory=dict)
    """These two are as in `RunRecord`."""


class Session(QObject):
    """Starts runs, keeps their records, and holds them against the project as it changes."""

    changed = pyqtSignal()
    ended = pyqtSignal(object)
    """Carries the `Request`."""

    def __init__(self, store: Store, warn: Callable[[str], None]) -> None:
        super().__init__()
        self.store = store
        self.project = store.project
        self.warn = warn
        self.task: SolvingTask | None = None
        self.is_analysing = False
        """Whether a task of the tab Analyse or Choices is under way. No run starts then: it would change the sizes."""
        self.request = Request(CHECK, {}, "")
        self.records: list[RunRecord] = []
        self.shown: RunRecord | None = None
        """The run that the dock shows: the one whose results the layers hold, if any does."""
        self.stale_reason = ""
        """Why the figures of the shown run are not those of the project as it is now."""
        self.failure: RunFailure | None = None
        """Why the last run gave no results."""
        self.is_failure_old = False
        """Whether the input has changed since that failure."""
        self._inputs_at_failure: object = None
        self._unrepeatable: set[int] = set()
        """The numbers of the stored runs whose figures a check no longer gives."""
        self._scratch = ExitStack()
        """Holds the folder of the tables that were entered in the dock, for as long as the run lasts."""
        self._completed: dict[int, str] = {}
        """By run, the whole fingerprint of a network that was stored without that of its model's demands."""
        self.watch = Watch(store, self)
        self._units = UnitsWatch(store, self.watch)
        self.repairs = Repairs(store, self.watch, warn)
        self.watch.may_have_changed.connect(self.refresh)
        store.changed.connect(self.refresh)
        store.loaded.connect(self._reset)
        self._reset()

    def close(self) -> None:
        self._abandon()
        self.watch.close()
        self.store.changed.disconnect(self.refresh)
        self.store.loaded.disconnect(self._reset)

    def _abandon(self) -> None:
        """Stop the run and drop its results, since the project or the plugin is going."""
        task = self.task
        self.task = None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self._scratch.close()

    def _reset(self) -> None:
        self._abandon()
        self.records = []
        self.failure = None
        self._unrepeatable = set()
        self._completed = {}
        with suppress(TypeError):  # a stored run lacks a key, and then none is shown
            self.records = list(map(from_json, self.store.runs))
        self.shown = self.records[-1] if self.records else None
        self.refresh()

    @property
    def current(self) -> RunOutcome | None:
        """The results, if they are those of the project as it is now."""
        return self.shown.outcome if self.shown is not None and not self.stale_reason else None

    @property
    def is_busy(self) -> bool:
        return self.task is not None or self.is_analysing

    @property
    def is_designing(self) -> bool:
        return self.task is not None and self.request.kind == DESIGN

    def layers(self) -> dict[str, QgsVectorLayer]:
        """Find the network's layers, by role."""
        return layers_by_role(self.project, self.store.values)

    def model_units(self) -> ModelUnits:
        """Find the units and the formula in which a design would read the layers now."""
        return self._units.current()

    def pin_layers(self) -> None:
        """Store the layers' roles, so that layers that are added later do not take them."""
        self.store.set(**{role.upper(): layer.id() for role, layer in self.layers().items()})

    def repair(self) -> None:
        """Make the repair that is offered, and run again."""
        if not self.is_busy and self.repairs.make():
            self.start(self.request.kind if self.request.kind in (DESIGN, CHECK_EXISTING) else CHECK)

    def refresh(self) -> None:
        """Hold the runs against the project as it is now, and have the dock show the outcome."""
        try:
            self._compare()
        except Exception as error:  # a verdict that cannot be held against the project must not stand
            self.stale_reason = explain(error)
        self.changed.emit()

    def _compare(self) -> None:
        """Find which run the layers hold, and whether it or the last failure is out of date."""
        self.stale_reason = ""
        self.is_failure_old = False
        if self.shown is not None:
            current = self.watch.current_fingerprints()
            self._restate_old_runs(current)
            rules = builder.box_rules(self.store.values, self.project, self.model_units().units)
            if not self.shown.reason:  # or its results are in new layers, and the user's say nothing of it
                self.shown = self._held_run(current, rules) or self.shown
            self.stale_reason = self._why_stale(self.shown, current, rules)
            if (outcome := self.current) is not None and outcome.keys != self.watch.keys():
                self.shown.first_result = self.shown.first_result or outcome.result
                self.shown.outcome = None  # saving has numbered the features anew, so it is to be recalled
        if self.failure is not None:
            self._compare_failure()

    def _held_run(self, current: Fingerprints, rules: dict[str, str]) -> RunRecord | None:
        """Find the run whose results the layers hold. Of several, choose the one that fits the project best."""

        def fit(record: RunRecord) -> tuple[bool, bool, bool, int]:
            has_same_network = self._network_of(record) == current.network
            has_same_criteria = record.criteria == current.criteria and record.has_rules(rules)
            return has_same_network, has_same_criteria, record is self.shown, record.number

        held = [record for record in self.records if current.results and record.results == current.results]
        return max(held, key=fit, default=None)

    def _compare_failure(self) -> None:
        """Find whether the input has changed since the last run failed."""
        if self._inputs_at_failure is None:
            self._inputs_at_failure = (self.request.values, self.watch.current_fingerprints())
        self.is_failure_old = self._inputs_at_failure != (self.store.values, self.watch.current_fingerprints())
        is_as_for_shown_run = self.shown is not None and not self.stale_reason
        if self.is_failure_old and is_as_for_shown_run:  # the input that failed has been put back
            self.failure = None

    def _restate_old_runs(self, current: Fingerprints) -> None:
        """Let the runs that earlier releases stored be compared with these fingerprints of the project as it is."""
        first_form = self.watch.first_form()
        first_form.restate(self.records, current, self.store.values, self.project)
        for record in self.records:
            if first_form.lacks_only_demands(record):
                self._completed.setdefault(record.number, current.network)

    def is_accepted(self, record: RunRecord) -> bool:
        """Tell whether the layers are as accepting this run has left them."""
        return bool(record.accepted) and self.watch.current_copy().network in record.accepted

    def _network_of(self, record: RunRecord) -> str:
        if self.is_accepted(record):
            return self.watch.current_copy().network
        return self._completed.get(record.number, record.network)

    def _why_stale(self, record: RunRecord, current: Fingerprints, rules: dict[str, str]) -> str:
        """Say why a run's figures are not those of the project with these fingerprints. Give "" if they are."""
        if record.reason:
            return tr("{reason} The results are in new layers.", reason=record.reason)
        if refusal := self.watch.refusal():
            return refusal
        if not current.results:
            return tr("The layers hold no results now.")
        if self._network_of(record) != current.network:
            if self.watch.inputs().models:
                return tr("The layers or the model's tables have changed since this run.")
            return tr("The layers have changed since this run.")
        if record.results != current.results:
            return tr("The sizes or results in the layers are no longer this run's.")
        if record.criteria != current.criteria:
            return tr("The criteria, or how the layers are read, have changed since this run.")
        if not record.has_rules(rules):
            return tr('The box "Easy to build" has changed since this run.')
        return tr("A check no longer gives this run's figures.") if record.number in self._unrepeatable else ""

    def holds(self, record: RunRecord) -> bool:
        """Tell whether the results in the layers are this run's."""
        return bool(record.results) and record.results == self.watch.current_fingerprints().results

    def recall(self) -> None:
        """Work out again the details of a run that was read from the project."""
        if self.shown is not None and self.shown.outcome is None and not self.stale_reason and not self.is_busy:
            kind = CHECK_EXISTING if self.shown.kind == CHECK_EXISTING else CHECK
            self.start(kind, recalls=self.shown, is_exempt=self.shown.is_exempt)

    def start(
        self,
        kind: str,
        changes: Changes | None = None,
        recalls: RunRecord | None = None,
        is_exempt: bool | None = None,
        heads_of: RunRecord | None = None,
        search: Search | None = None,
    ) -> None:
        """Start a run, unless one is under way. `changes` are put on a copy of the pipes first.

        With `heads_of`, that run's heads are put on a copy of the nodes too. A `search` gives the design, in place of
        the method.
        `is_exempt` is as in `RunRecord`. By default it follows from the method, or from the sizes on the map.
        """
        if self.is_busy:
            return
        self.request = Request(kind, self.store.values, "", recalls)
        try:
            is_exempt = self._is_exempt(kind) if is_exempt is None else is_exempt
            task = self._new_task(kind, changes, recalls, is_exempt, search)
            if heads_of is not None:
                task.take_heads(heads_of)
        except Exception as error:
            self._scratch.close()
            self._fail(error, None)
            self._announce()
            return
        self.task = task
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def _is_exempt(self, kind: str) -> bool:
        """Tell whether the box "Easy to build" has no say over a new run. A check goes by the run that set sizes."""
        if kind == DESIGN:
            return not builder.method_keeps_rules(self.store.values)
        self._compare()  # an undo of a moment ago may not have been noticed yet
        if kind == CHECK_EXISTING or self.shown is None or self.shown.reason:
            return True
        return self.shown.is_exempt or not self.watch.current_fingerprints().results

    def _new_task(
        self, kind: str, changes: Changes | None, recalls: RunRecord | None, is_exempt: bool, search: Search | None
    ) -> SolvingTask:
        if recalls is None:
            self.pin_layers()
            self.failure = None
        values = self.store.values
        self.request = Request(kind, values, fingerprints.of_criteria(values, self.project), recalls)
        require_packages()
        rules = {} if is_exempt else builder.box_rules(values, self.project, self.model_units().units)
        self.request = replace(self.request, is_exempt=is_exempt, rules=rules)
        import matplotlib.figure  # noqa: F401 - or the live plot and the task would both import it at once

        folder = self._scratch.enter_context(scratch_folder())
        with writing_scratch():
            parameters = parameters_of({**values, **rules}, self.project, folder, kind == DESIGN)
        if kind != DESIGN:
            parameters["DESIGNED_SIZES"] = kind != CHECK_EXISTING
        task = SolvingTask(kind == DESIGN, parameters, self.project, self._on_task_end, search)
        if changes and task.original_inputs.snapshots:
            task.change(changes)
        return task

    def restore(self, record: RunRecord) -> None:
        """Put back a run's criteria, sizes and heads. A check judges them, since the network may have changed."""
        layers = {name: value for name, value in self.store.values.items() if name.lower() in FIELDS}
        self.store.replace({**record.values, **layers})
        pipes = self.watch.inputs().snapshots.get("pipes")
        self.start(CHECK, record.changes_for(pipes) if pipes else None, is_exempt=record.is_exempt, heads_of=record)

    def refuse(self, failure: RunFailure) -> None:
        """Show why a step that comes before a design has failed, as the failure of a run is shown."""
        self.request = Request(DESIGN, self.store.values, "")
        self.failure = failure
        self._inputs_at_failure = None
        self._announce()

    def _fail(self, error: Exception, task: SolvingTask | None) -> None:
        """Note why the run gave no results. It raises nothing, since it is the last resort."""
        if self.request.recalls is not None:
            self._unrepeatable.add(self.request.recalls.number)
        self._inputs_at_failure = None
        cause = error if isinstance(error, OpusError) else OpusError(explain(error))
        try:
            self.failure = failure_of(cause, task, self.request.values)
        except Exception as second:
            self.failure = RunFailure(tr("The run gave no results."), [Finding(str(cause)), Finding(explain(second))])

    def _announce(self) -> None:
        self.refresh()
        self.ended.emit(self.request)

    def _on_task_end(self, task: SolvingTask) -> None:
        """Take a finished task's results; or make a routine repair, and run again."""
        if task is not self.task:  # it was abandoned
            return
        self.task = None
        self._scratch.close()
        try:
            self.repairs.take_from(task, self.request.values)
            if self.request.recalls is None and not task.isCanceled() and self.repairs.make_routine(task):
                self.start(self.request.kind, task.changes, is_exempt=self.request.is_exempt, heads_of=task.heads_of)
                return
            self._receive(task)
        except Exception as error:  # QGIS calls this, and would leave the dock showing a run that has ended
            self._fail(error, task)
        self._announce()

    def _receive(self, task: SolvingTask) -> None:
        """Take a finished task's outcome, as a new run or as the details of the one that it recalls."""
        QgsMessageLog.logMessage(task.feedback.textLog(), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        result = task.algorithm.result
        job = task.algorithm.job
        if task.failure or result is None or job is None or job.converted is None:
            error = task.algorithm.error or OpusError(task.failure or tr("The run was stopped before it began."))
            self._fail(error, task)
            return
        from ...solver import api

        advice = advice_for(result)
        keys = fingerprints.of_keys(task.original_inputs, self.request.values)
        crs = task.original_inputs.snapshots["pipes"].crs
        outcome = RunOutcome(api.without_unsolved(result), job.converted, crs, advice, keys)
        if (record := self.request.recalls) is None:
            self._record_run(task, outcome)
        elif self._repeats(record, task, outcome):
            record.recall(outcome)
        else:
            self._unrepeatable.add(record.number)

    def _repeats(self, record: RunRecord, task: SolvingTask, outcome: RunOutcome) -> bool:
        """Tell whether a check has given the figures of a stored run."""
        result = outcome.result
        has_same_cost = math.isclose(result.cost or 0, record.cost or 0, rel_tol=_SAME_COST)
        if result.feasible != record.feasible or not has_same_cost:
            return False
        # Its fingerprint says nothing of the model's demands, so only the pressures can show that they were edited.
        has_model_demands = any(model.demands for model in task.original_inputs.models)
        may_hide_edits = record.number in self._completed and has_model_demands
        return not may_hide_edits or task.gives_held_pressures()

    def _record_run(self, task: SolvingTask, outcome: RunOutcome) -> None:
        """Write a run's results into the project, and keep its record."""
        from .delivery import deliver

        request = self.request
        reason = deliver(task, outcome, self.project, self.warn)
        network = fingerprints.of_network(task.original_inputs, request.values)
        current = self.watch.current_fingerprints()
        digests = Fingerprints(network, request.criteria, "" if reason else current.results)
        self._restate_old_runs(current)
        alike = [
            record
            for record in self.records
            if (self._network_of(record), record.criteria, record.results) == digests
            and (record.rules, record.is_exempt) == (request.rules, request.is_exempt)
            and record.number not in self._unrepeatable
        ]
        if alike and request.kind != DESIGN and not reason:  # nothing new: a run was checked again, or restored
            self.shown = alike[-1]
            if self.shown.outcome is None:
                self.shown.recall(outcome)
            return
        number = self.records[-1].number + 1 if self.records else 1
        self.shown = record_of(number, request.kind, request.values, digests, outcome, task.field_values)
        self.shown.reason = reason
        self.shown.rules = request.rules
        self.shown.is_exempt = request.is_exempt
        self.records = pruned([*self.records, self.shown])
        self.store.runs = [record.to_json() for record in self.records]
        self.store.save()
