"""The earlier runs side by side, and how the chosen one differs from the one that is shown."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QMessageBox, QVBoxLayout, QWidget

from ...solver.text import listing, numeral, tr
from ..map_link import MapLink
from ..state import fingerprints
from ..state.definitions import asked
from ..state.findings import spots_of
from ..state.runs import RunRecord, pipes_that_differ
from ..state.session import Session
from ..widgets.parts import Listing, button, label, row_of, say, tip
from .card import cost_of


class History(QWidget):
    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session, self._link = session, link
        self._listed: list[RunRecord] = []
        self._shown: object = None
        self.runs, self.difference = Listing(tr("Runs"), texts=2, most_rows=6), label()
        self.runs.currentItemChanged.connect(self._compare)
        self.restore = button(
            tr("Restore"), self._restore, tr("Put this run's sizes and criteria back, and judge them.")
        )
        self.show_pipes = button(
            tr("Show the differences"), self._show_pipes, tr("Select the pipes whose sizes differ.")
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.runs, row_of(self.restore, self.show_pipes), self.difference):
            layout.addWidget(widget)

    def chosen(self) -> RunRecord | None:
        row = self.runs.indexOfTopLevelItem(self.runs.currentItem())
        return self._listed[row] if row >= 0 else None

    def refresh(self) -> None:
        session = self._session
        if (shown := (session.records[::-1], session.shown)) != self._shown:
            self._shown, self._listed = shown, shown[0]
            rows = [
                (
                    f"{own.number} {'✓' if own.feasible else '✗'}",
                    own.origin,
                    cost_of(own),
                    f"{numeral(own.lowest[1], '.1f')} {own.lowest[2]}" if own.lowest else "—",
                )
                for own in self._listed
            ]
            place = self._listed.index(session.shown) if session.shown in self._listed else None
            self.runs.fill((tr("Run"), tr("Made by"), tr("Cost"), tr("Lowest")), rows, place)
            for row, own in enumerate(self._listed):
                self.runs.topLevelItem(row).setToolTip(0, tip(own.time))
        self._compare()

    def _compare(self, *_: object) -> None:
        session, chosen = self._session, self.chosen()
        shown = session.shown
        self.restore.setEnabled(
            chosen is not None and session.task is None and (chosen is not shown or bool(session.doubt))
        )
        if chosen is None or shown is None or chosen is shown:
            self.show_pipes.setEnabled(False)
            say(self.difference, tr("Choose another run, to compare it with this one.") if self._listed[1:] else "")
            return
        pipes = pipes_that_differ(chosen, shown)
        self.show_pipes.setEnabled(bool(pipes) and shown.outcome is not None)
        lines = [
            tr(
                "Run {number} ({time}), against run {other}:",
                number=chosen.number,
                time=chosen.time,
                other=shown.number,
            )
        ]
        if chosen.cost is not None and shown.cost:
            gap = chosen.cost - shown.cost
            lines.append(tr("Cost: {gap:+,.0f} ({share:+.1f} %)", gap=gap, share=100 * gap / shown.cost))
        if chosen.resilience is not None and shown.resilience is not None:
            lines.append(
                tr("Resilience index: {own:.3f}, against {other:.3f}", own=chosen.resilience, other=shown.resilience)
            )
        lines.append(tr("Pipes of another size: {count}", count=len(pipes)))
        if chosen.criteria != shown.criteria:
            lines.append(
                tr("Other criteria: {names}", names=listing(_differences(chosen, shown)) or tr("a table's content"))
            )
        if chosen.network != shown.network:
            lines.append(tr("The network was changed between the two."))
        say(self.difference, "\n".join(lines))

    def _show_pipes(self) -> None:
        chosen, shown = self.chosen(), self._session.shown
        if chosen is not None and shown is not None and shown.outcome is not None:
            ids = set(pipes_that_differ(chosen, shown))
            self._link.show(
                spots_of((own for own in shown.outcome.converted.links if own.id in ids), shown.outcome.crs)
            )

    def _restore(self) -> None:
        session, chosen = self._session, self.chosen()
        now = fingerprints.of_criteria(session.store.values, session.project)
        question = tr("No run has the criteria that are entered now, so they will be lost. Restore all the same?")
        if chosen is not None and (
            any(own.criteria == now for own in session.records)
            or QMessageBox.question(self, tr("Restore"), question) == QMessageBox.StandardButton.Yes
        ):
            session.restore(chosen)


def _differences(first: RunRecord, second: RunRecord) -> list[str]:
    found = []
    for own in asked():
        ours, theirs = (record.values.get(own.name()) or "" for record in (first, second))
        if ours != theirs:
            title = own.description()
            is_table = isinstance(ours, dict) or isinstance(theirs, dict)
            found.append(
                title
                if is_table
                else tr("{name} {own}, against {other}", name=title, own=ours or "—", other=theirs or "—")
            )
    return found
