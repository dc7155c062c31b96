"""The card at the top of the dock: the run's progress, or its verdict, or why that no longer holds."""

from __future__ import annotations

from qgis.PyQt.QtCore import QTimer

from ...plugin.progress import stage_name
from ...solver.text import money, tr
from ..state.builder import is_ticked
from ..state.findings import RunFailure
from ..state.runs import CHECK, CHECK_EXISTING, RunRecord
from ..state.session import Session
from ..widgets.banner import BUSY, FAILS, PASSES, WARNS, Banner
from ..widgets.parts import button


class Card(Banner):
    def __init__(self, session: Session) -> None:
        again = button(tr("Check again"), lambda: self._check_again(), tr("Judge the sizes that the layers hold now."))
        super().__init__(again)
        self._session = session
        self.again = again
        self._timer = QTimer(self, interval=200, timeout=self.refresh)

    def refresh(self) -> None:
        session = self._session
        record = session.shown
        is_running = session.task is not None
        if is_running:
            self._timer.start()
        else:
            self._timer.stop()
        self.meter.setVisible(is_running)
        is_in_new_layers = bool(record and record.reason)
        is_stale = bool(session.stale_reason) and not is_in_new_layers
        self.again.setVisible(is_stale and not session.is_busy and session.failure is None)
        if is_running:
            self._show_progress()
        elif session.failure is not None:
            self._show_failure(session.failure)
        elif record is None:
            self.say(WARNS, "", "")  # with no title, the card is hidden
        elif is_in_new_layers:
            self.say(
                WARNS if record.feasible else FAILS, _verdict(record), f"{_figures(record)}\n{session.stale_reason}"
            )
        elif is_stale:
            self.say(WARNS, tr("Run {number} is out of date", number=record.number), session.stale_reason)
        else:
            self.say(_tone(record), _verdict(record), _figures(record) + self._accepted(record) + self._warnings())

    def _show_failure(self, failure: RunFailure) -> None:
        session = self._session
        record = session.shown
        lines = [tr("The input has changed since. Run again.") if session.is_failure_old else failure.detail]
        if record is not None and session.holds(record):
            lines.append(tr("The map still shows run {number}.", number=record.number))
        self.say(FAILS, "✗ " + failure.headline, " ".join(filter(None, lines)))

    def _accepted(self, record: RunRecord) -> str:
        return "\n" + tr("Accepted into the pipes' own fields.") if self._session.is_accepted(record) else ""

    def _warnings(self) -> str:
        if (outcome := self._session.current) is None:
            return ""
        from ...solver import api

        count = len(api.Summary(outcome.result).warnings())
        return "\n" + tr("Warnings to read on the tab Result: {count}", count=count) if count else ""

    def _show_progress(self) -> None:
        task = self._session.task
        if task is None:
            return
        title = tr("Reading the layers…") if self._session.is_designing else tr("Checking…")
        detail = " "  # not empty, so that the card keeps its height
        if task.algorithm.trail:
            latest = task.algorithm.trail[-1]
            title = stage_name(latest.stage)
            detail = tr("No design meets the limits yet.")
            if latest.best_cost is not None and latest.best_cost > task.funds:
                detail = tr("No design within the budget meets the limits yet.")
            elif latest.best_cost is not None:
                detail = tr(
                    "Best so far: {cost}, after {count:,} evaluations",
                    cost=money(latest.best_cost, task.currency),
                    count=latest.evaluations,
                )
            if task.isCanceled() and latest.stage == "verdict":
                detail = tr("The best design so far is being judged. This step cannot be interrupted.")
        self.set_progress(task.progress())
        self.say(BUSY, tr("Stopping…") if task.isCanceled() else title, detail)

    def _check_again(self) -> None:
        record = self._session.shown
        is_of_existing = record is not None and record.kind == CHECK_EXISTING and self._session.holds(record)
        self._session.start(CHECK_EXISTING if is_of_existing else CHECK)


def _tone(record: RunRecord) -> str:
    if not record.feasible:
        return FAILS
    return WARNS if record.caveat else PASSES


def _verdict(record: RunRecord) -> str:
    if not record.feasible:
        return "✗ " + tr("The limits are NOT met.")
    return f"✓ {tr('Every limit is met.')} {record.caveat}".strip()


def cost_of(record: RunRecord) -> str:
    return tr("not priced") if record.cost is None else money(record.cost, record.currency)


def _figures(record: RunRecord) -> str:
    message = "Cost: {cost} · run {number} ({origin})"
    figures = tr(message, cost=cost_of(record), number=record.number, origin=record.origin)
    return "\n".join(filter(None, [figures, *record.funds, _rules_held(record)]))


def _rules_held(record: RunRecord) -> str:
    """Say whether a run was held to the rules of the box "Easy to build". Give "" if that was not ticked."""
    if record.rules:
        return tr('Held to the rules of "Easy to build".')
    if not record.is_exempt or not is_ticked(record.values):
        return ""
    if record.search:
        return tr(
            '"Easy to build" was not applied: the method {method} cannot keep it.', method=record.search["method"]
        )
    return tr('"Easy to build" was not checked: these sizes were not designed under it.')
