"""The earlier runs side by side, and how the chosen one differs from the one that is shown."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ...solver.text import listing, numeral, tr, with_currency
from ..map_link import MapLink
from ..state import fingerprints
from ..state.definitions import asked_parameters
from ..state.findings import spots_of
from ..state.runs import RunRecord, pipes_that_differ
from ..state.session import Session
from ..state.units.entries import entry_of
from ..state.units.model import ModelUnits
from ..widgets.parts import Listing, button, label, row_of, show_text, stack_in, tip
from .card import cost_of


class History(QWidget):
    """The list of runs on the tab Adjust."""

    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._link = link
        self._listed: list[RunRecord] = []
        self._shown: object = None
        self.runs = Listing(tr("Runs"), texts=2, most_rows=6)
        self.difference = label()
        self.runs.currentItemChanged.connect(self._compare)
        self.restore = button(
            tr("Restore"), self._restore, tr("Put this run's sizes and criteria back, and judge them.")
        )
        self.show_pipes = button(
            tr("Show the differences"), self._show_pipes, tr("Select the pipes whose sizes differ.")
        )
        stack_in(self, self.runs, row_of(self.restore, self.show_pipes), self.difference)

    def chosen(self) -> RunRecord | None:
        row = self.runs.indexOfTopLevelItem(self.runs.currentItem())
        return self._listed[row] if row >= 0 else None

    def refresh(self) -> None:
        session = self._session
        newest_first = session.records[::-1]
        if (shown := (newest_first, session.shown)) != self._shown:
            self._shown = shown
            self._listed = newest_first
            bold_row = newest_first.index(session.shown) if session.shown in newest_first else None
            headers = (tr("Run"), tr("Made by"), tr("Cost"), tr("Lowest"))
            self.runs.fill(headers, [_row(record) for record in newest_first], bold_row)
            for row, record in enumerate(newest_first):
                self.runs.topLevelItem(row).setToolTip(0, tip(record.time))
        self._compare()

    def _compare(self, *_: object) -> None:
        session = self._session
        chosen = self.chosen()
        shown = session.shown
        is_in_force = chosen is shown and not session.stale_reason
        self.restore.setEnabled(chosen is not None and not session.is_busy and not is_in_force)
        if chosen is None or shown is None or chosen is shown:
            self.show_pipes.setEnabled(False)
            has_others = len(self._listed) > 1
            show_text(self.difference, tr("Choose another run, to compare it with this one.") if has_others else "")
            return
        pipes = pipes_that_differ(chosen, shown)
        self.show_pipes.setEnabled(bool(pipes) and shown.outcome is not None)
        show_text(self.difference, _comparison(chosen, shown, len(pipes), session.model_units()))

    def _show_pipes(self) -> None:
        chosen = self.chosen()
        shown = self._session.shown
        if chosen is not None and shown is not None and shown.outcome is not None:
            ids = set(pipes_that_differ(chosen, shown))
            links = [link for link in shown.outcome.converted.links if link.id in ids]
            self._link.show(spots_of(links, shown.outcome.crs))

    def _restore(self) -> None:
        chosen = self.chosen()
        if chosen is not None and self._may_replace_criteria():
            self._session.restore(chosen)

    def _may_replace_criteria(self) -> bool:
        """Tell whether a run keeps the criteria that are entered now, or else the user agrees to lose them."""
        session = self._session
        entered = fingerprints.of_criteria(session.store.values, session.project)
        if any(record.criteria == entered for record in session.records):
            return True
        question = tr("The criteria that are entered now belong to no run, so they will be lost. Restore anyway?")
        return QMessageBox.question(self, tr("Restore"), question) == QMessageBox.StandardButton.Yes


def _row(record: RunRecord) -> tuple[str, ...]:
    mark = "✓" if record.feasible else "✗"
    lowest = "—"
    if record.lowest:
        _, pressure, unit = record.lowest
        lowest = f"{numeral(pressure, '.1f')} {unit}"
    return f"{record.number} {mark}", record.origin, cost_of(record), lowest


def _comparison(chosen: RunRecord, shown: RunRecord, resized_pipes: int, model: ModelUnits) -> str:
    """Describe how the chosen run differs from the one that is shown."""
    message = "Run {number} ({time}), against run {other}:"
    lines = [tr(message, number=chosen.number, time=chosen.time, other=shown.number)]
    if chosen.currency and shown.currency and chosen.currency != shown.currency:  # a difference would mean nothing
        lines.append(tr("Cost: {cost}, against {other}", cost=cost_of(chosen), other=cost_of(shown)))
    elif chosen.cost is not None and shown.cost:
        gap = chosen.cost - shown.cost
        amount = with_currency(numeral(abs(gap), ",.0f"), shown.currency or chosen.currency)
        written = ("-" if gap < 0 else "+") + amount
        lines.append(tr("Cost: {gap} ({share:+.1f} %)", gap=written, share=100 * gap / shown.cost))
    if chosen.resilience is not None and shown.resilience is not None:
        message = "Resilience index: {value:.3f}, against {other:.3f}"
        lines.append(tr(message, value=chosen.resilience, other=shown.resilience))
    lines.append(tr("Pipes of another size: {count}", count=resized_pipes))
    with_heads = {**chosen.heads, **shown.heads}
    if other_heads := [node for node in with_heads if chosen.heads.get(node) != shown.heads.get(node)]:
        lines.append(tr("Other heads or tanks at: {ids}", ids=listing(other_heads)))
    if (chosen.criteria, chosen.rules) != (shown.criteria, shown.rules):
        # The same file or layer may have held other rows.
        names = listing(_criteria_that_differ(chosen, shown, model)) or tr("a table's content")
        lines.append(tr("Other criteria: {names}", names=names))
    if chosen.network != shown.network:
        lines.append(tr("The network was changed between the two runs."))
    return "\n".join(lines)


def _criteria_that_differ(chosen: RunRecord, shown: RunRecord, model: ModelUnits) -> list[str]:
    """Name each criterion that differs, with both its values unless it is a table."""
    found = []
    chosen_values = {**chosen.values, **chosen.rules}
    shown_values = {**shown.values, **shown.rules}
    for parameter in asked_parameters():
        value = chosen_values.get(parameter.name()) or ""
        other = shown_values.get(parameter.name()) or ""
        if value == other:
            continue
        entry = entry_of(parameter.name(), model)
        if isinstance(value, dict) or isinstance(other, dict):
            found.append(entry.title)
        else:
            words = {"value": _word(entry.shown(value)), "other": _word(entry.shown(other))}
            found.append(tr("{name} {value}, against {other}", name=entry.title, **words))
    return found


def _word(stored: str) -> str:
    return {"": "—", "true": tr("Yes"), "false": tr("No")}.get(stored, stored)
