"""The dock's state: the run that is under way, the earlier ones, and which of them the layers hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...plugin.installing.dependencies import require_packages
from ...plugin.provider import NAME
from ...solver.gis.schema.layers import FIELDS
from ...solver.model.errors import OpusError
from ...solver.storage.scratch import scratch_folder, writing_scratch
from ...solver.text import tr
from . import fingerprints
from .findings import Finding, Trouble, advice_for, trouble_of
from .layers import layers_by_role
from .parameters import parameters_of
from .repairs import Repairs
from .runs import CHECK, DESIGN, TODAY, Changes, RunOutcome, RunRecord, from_json, pruned, record_of
from .store import Store, Values
from .task import SolvingTask
from .unforeseen import explain
from .watch import Watch

_SAME_COST = 1e-4
"""Lines are measured to this share of their length, and release 0.1.0 measured them about another place."""


@dataclass(frozen=True)
class Request:
    kind: str
    values: Values
    criteria: str
    recalls: RunRecord | None = None
    """The run whose results are only worked out again, to be shown. Nothing is written."""


class Session(QObject):
    changed = pyqtSignal()
    ended = pyqtSignal(object)
    """With the `Request`."""

    def __init__(self, store: Store, warn: Callable[[str], None]) -> None:
        super().__init__()
        self.store, self.project, self.warn = store, store.project, warn
        self.task: SolvingTask | None = None
        self.request = Request(CHECK, {}, "")
        self.records: list[RunRecord] = []
        self.shown: RunRecord | None = None
        self.doubt = ""
        """Why the figures of the shown run are not those of the project as it is now."""
        self.trouble: Trouble | None = None
        """Why the last run gave no results."""
        self.is_trouble_old = False
        self._troubled: object = None
        self._unrepeatable: set[int] = set()
        self._scratch = ExitStack()
        """Holds the folder of the tables that were entered in the dock, for as long as the run lasts."""
        self._completed: dict[int, str] = {}
        """By run, the whole fingerprint of a network that was stored without that of its model's demands."""
        self.watch = Watch(store, self)
        self.repairs = Repairs(store, self.watch, warn)
        self.watch.stirred.connect(self.refresh)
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
        task, self.task = self.task, None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self._scratch.close()

    def _reset(self) -> None:
        self._abandon()
        self.records, self.trouble, self._unrepeatable = [], None, set()
        self._completed = {}
        with suppress(TypeError):
            self.records = list(map(from_json, self.store.runs))
        self.shown = self.records[-1] if self.records else None
        self.refresh()

    @property
    def current(self) -> RunOutcome | None:
        """The results, if they are those of the project as it is now."""
        return self.shown.outcome if self.shown is not None and not self.doubt else None

    def repair(self) -> None:
        """Make the repair that is offered, and run again."""
        if self.task is None and self.repairs.make():
            self.start(self.request.kind if self.request.kind in (DESIGN, TODAY) else CHECK)

    def refresh(self) -> None:
        try:
            self._compare()
        except Exception as error:  # a verdict that cannot be held against the project must not stand
            self.doubt = explain(error)
        self.changed.emit()

    def _compare(self) -> None:
        """Find which run the layers hold, and whether it or the last failure is out of date."""
        self.doubt = ""
        self.is_trouble_old = False
        if self.shown is not None:
            network, criteria, results = self.watch.prints()
            self._restate_old_runs((network, criteria, results))
            held = [own for own in self.records if results and own.results == results]
            if held and not self.shown.reason:
                self.shown = max(
                    held,
                    key=lambda own: (
                        self._network_of(own) == network,
                        own.criteria == criteria,
                        own is self.shown,
                        own.number,
                    ),
                )
            self.doubt = self._doubt(self.shown, network, criteria, results)
            if (outcome := self.current) is not None and outcome.keys != self.watch.keys():
                self.shown.outcome = None  # saving has numbered the features anew, so it is to be recalled
        if self.trouble is not None and self._troubled is None:
            self._troubled = self.request.values, self.watch.prints()
        self.is_trouble_old = self.trouble is not None and self._troubled != (self.store.values, self.watch.prints())
        if self.is_trouble_old and self.shown is not None and not self.doubt:  # all is again as it was for that run
            self.trouble = None

    def _restate_old_runs(self, prints: tuple[str, str, str]) -> None:
        """Let the runs that earlier releases stored be compared with these fingerprints of the project as it is."""
        first_form = self.watch.first_form()
        first_form.restate(self.records, prints, self.store.values, self.project)
        for record in self.records:
            if first_form.lacks_only_demands(record):
                self._completed.setdefault(record.number, prints[0])

    def _network_of(self, record: RunRecord) -> str:
        return self._completed.get(record.number, record.network)

    def _doubt(self, record: RunRecord, network: str, criteria: str, results: str) -> str:
        if record.reason:
            return tr("{reason} The results are in new layers.", reason=record.reason)
        if refusal := self.watch.refusal():
            return refusal
        if not results:
            return tr("The layers hold no results now.")
        if self._network_of(record) != network:
            if self.watch.inputs().models:
                return tr("The layers or the model's tables have changed since this run.")
            return tr("The layers have changed since this run.")
        if record.results != results:
            return tr("The sizes or results in the layers are no longer this run's.")
        if record.criteria != criteria:
            return tr("The criteria, or how the layers are read, have changed since this run.")
        return tr("A check no longer gives this run's figures.") if record.number in self._unrepeatable else ""

    def holds(self, record: RunRecord) -> bool:
        """Whether the results in the layers are this run's."""
        return bool(record.results) and record.results == self.watch.prints()[2]

    def recall(self) -> None:
        """Work out again the details of a run that was read from the project."""
        if self.shown is not None and self.shown.outcome is None and not self.doubt and self.task is None:
            self.start(TODAY if self.shown.kind == TODAY else CHECK, recalls=self.shown)

    def start(self, kind: str, changes: Changes | None = None, recalls: RunRecord | None = None) -> None:
        if self.task is not None:
            return
        self.request = Request(kind, self.store.values, "", recalls)
        try:
            task = self._new_task(kind, changes, recalls)
        except Exception as error:
            self._scratch.close()
            self._fail(error, None)
            self._announce()
            return
        self.task = task
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def _new_task(self, kind: str, changes: Changes | None, recalls: RunRecord | None) -> SolvingTask:
        if recalls is None:  # layers that are added later must not take these ones' roles
            layers = layers_by_role(self.project, self.store.values)
            self.store.set(**{role.upper(): layer.id() for role, layer in layers.items()})
            self.trouble = None
        values = self.store.values
        self.request = Request(kind, values, fingerprints.of_criteria(values, self.project), recalls)
        require_packages()
        import matplotlib.figure  # noqa: F401 - or the live plot and the task would both import it at once

        folder = self._scratch.enter_context(scratch_folder())
        with writing_scratch():
            parameters = parameters_of(values, self.project, folder, kind == DESIGN)
        if kind != DESIGN:
            parameters["DESIGNED_SIZES"] = kind != TODAY
        task = SolvingTask(kind == DESIGN, parameters, self.project, self._end)
        if changes and task.taken.snapshots:
            task.change(changes)
        return task

    def restore(self, record: RunRecord) -> None:
        """Put back its criteria and its sizes. A check judges them, since the network may have changed."""
        layers = {name: value for name, value in self.store.values.items() if name.lower() in FIELDS}
        self.store.replace({**record.values, **layers})
        pipes = self.watch.inputs().snapshots.get("pipes")
        self.start(CHECK, record.changes_for(pipes) if pipes else None)

    def _fail(self, error: Exception, task: SolvingTask | None) -> None:
        """Note why the run gave no results. It raises nothing, since it is the last resort."""
        if self.request.recalls is not None:
            self._unrepeatable.add(self.request.recalls.number)
        self._troubled = None
        cause = error if isinstance(error, OpusError) else OpusError(explain(error))
        try:
            self.trouble = trouble_of(cause, task, self.request.values)
        except Exception as second:
            self.trouble = Trouble(tr("The run gave no results."), [Finding(str(cause)), Finding(explain(second))])

    def _announce(self) -> None:
        self.refresh()
        self.ended.emit(self.request)

    def _end(self, task: SolvingTask) -> None:
        if task is not self.task:
            return
        self.task = None
        self._scratch.close()
        try:
            self.repairs.take_from(task, self.request.values)
            if self.request.recalls is None and not task.isCanceled() and self.repairs.make_routine(task):
                self.start(self.request.kind, task.changes)
                return
            self._receive(task)
        except Exception as error:  # QGIS calls this, and would leave the dock showing a run that has ended
            self._fail(error, task)
        self._announce()

    def _receive(self, task: SolvingTask) -> None:
        QgsMessageLog.logMessage(task.feedback.textLog(), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        design = task.algorithm.design
        job = task.algorithm.job
        if task.failure or design is None or job is None or job.converted is None:
            error = task.algorithm.error or OpusError(task.failure or tr("The run was stopped before it began."))
            self._fail(error, task)
            return
        from ...solver import api

        advice, keys = advice_for(design), fingerprints.of_keys(task.taken, self.request.values)
        outcome = RunOutcome(
            api.without_unsolved(design), job.converted, task.taken.snapshots["pipes"].crs, advice, keys
        )
        if (record := self.request.recalls) is None:
            self._keep(task, outcome)
        elif self._repeats(record, task, outcome):
            record.outcome = outcome
        else:
            self._unrepeatable.add(record.number)

    def _repeats(self, record: RunRecord, task: SolvingTask, outcome: RunOutcome) -> bool:
        """Tell whether a check has given the figures of a stored run."""
        design = outcome.design
        has_same_cost = math.isclose(design.cost or 0, record.cost or 0, rel_tol=_SAME_COST)
        if design.feasible != record.feasible or not has_same_cost:
            return False
        # Its fingerprint says nothing of the model's demands, so only the pressures can show that they were edited.
        may_hide_edits = record.number in self._completed and any(model.demands for model in task.taken.models)
        return not may_hide_edits or task.gives_held_pressures()

    def _keep(self, task: SolvingTask, outcome: RunOutcome) -> None:
        from .delivery import deliver

        request, reason = self.request, deliver(task, outcome, self.project, self.warn)
        network = fingerprints.of_network(task.taken, request.values)
        prints = network, request.criteria, "" if reason else self.watch.prints()[2]
        self._restate_old_runs(self.watch.prints())
        alike = [
            own
            for own in self.records
            if (self._network_of(own), own.criteria, own.results) == prints and own.number not in self._unrepeatable
        ]
        if alike and request.kind != DESIGN and not reason:  # nothing new: a run was checked again, or restored
            self.shown = alike[-1]
            self.shown.outcome = self.shown.outcome or outcome
            return
        number = self.records[-1].number + 1 if self.records else 1
        self.shown = record_of(number, request.kind, request.values, prints, outcome, task.results["pipes"])
        self.shown.reason = reason
        self.records = pruned([*self.records, self.shown])
        self.store.runs = [own.to_json() for own in self.records]
        self.store.save()
