"""The engineer's last word: change or lock the selected pipes, and size the rest again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip

from ...plugin.compat import plain
from ...plugin.outputs.write_back import write_locks
from ...solver.gis.schema.result_fields import LOCK
from ...solver.model.errors import OpusError
from ...solver.text import listing, tr
from ..map_link import MapLink
from ..state.layers import layers_by_role
from ..state.runs import CHANGE, DESIGN, RunOutcome
from ..state.session import Session
from ..widgets.parts import Choice, Fold, Page, button, column_of, label, row_of, say, size_name
from .history import History


class AdjustPage(Page):
    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._pipes: QgsVectorLayer | None = None
        self._selected: object = None
        self.selection, self.locks, self.told, self.item = label(), label(), label(), Choice()
        self.item.setAccessibleName(tr("Size"))
        self.apply = button(
            tr("Set and lock"), self._apply, tr("Give the selected pipes this size, and judge it at once.")
        )
        self.lock = button(tr("Lock"), lambda: self._lock(True), tr("A design leaves the selected pipes as they are."))
        self.unlock = button(
            tr("Unlock"), lambda: self._lock(False), tr("The selected pipes, or all if none is selected.")
        )
        self.resize_rest = button(tr("Re-size the rest"), lambda: session.start(DESIGN))
        self.select = button(tr("Select"), lambda: link.start_selecting(self._pipes), tr("Select pipes on the map."))
        self.select.setIcon(QgsApplication.getThemeIcon("/mActionSelectRectangle.svg"))
        self.history = History(session, link)
        change = column_of(
            row_of(self.selection, self.select, stretching=self.selection),
            row_of(self.item, self.apply),
            self.told,
            row_of(self.lock, self.unlock),
            row_of(self.locks, self.resize_rest, stretching=self.locks),
        )
        self.fill(Fold(tr("Selected pipes"), change, is_open=True), Fold(tr("Runs"), self.history, is_open=True))
        say(self.told, "")

    def follow(self, pipes: QgsVectorLayer | None) -> None:
        if self._pipes is not pipes:
            if self._pipes is not None and not sip.isdeleted(self._pipes):
                self._pipes.selectionChanged.disconnect(self.refresh)
            if pipes is not None:
                pipes.selectionChanged.connect(self.refresh)
            self._pipes = pipes

    def refresh(self, *_: object) -> None:
        session = self._session
        self.follow(layers_by_role(session.project, session.store.values).get("pipes"))
        if not self.isVisible():
            return
        outcome, is_idle = session.current, session.task is None
        chosen, locked = self._chosen(outcome) if outcome else [], self._locked()
        has_prices = outcome is not None and outcome.design.problem.catalogue is not None
        if outcome is None:
            text = tr("Design or check the network first: pipes are changed in a current result.")
        elif not has_prices:
            text = tr("Give a catalogue, whose sizes can then be chosen here.")
        elif not chosen:
            text = tr("Select pipes on the map, to change or lock their size.")
        else:
            text = tr("Selected: {pipes}", pipes=listing((pipe.id for pipe in chosen), 6))
        self.selection.setText(text)
        self.select.setEnabled(self._pipes is not None)
        if outcome is not None:
            self._offer_items(outcome, chosen)
        for widget in (self.item, self.apply, self.lock):
            widget.setEnabled(is_idle and has_prices and bool(chosen))
        self.locks.setText(tr("Locked pipes: {count}", count=len(locked)))
        self.unlock.setText(tr("Unlock") if self._pipes and self._pipes.selectedFeatureCount() else tr("Unlock all"))
        for widget in (self.unlock, self.resize_rest):
            widget.setEnabled(is_idle and bool(locked))
        self.history.refresh()

    def _chosen(self, outcome: RunOutcome) -> list[Any]:
        keys = set(self._pipes.selectedFeatureIds()) if self._pipes is not None else set()
        return [link for link in outcome.converted.links if link.role == "pipes" and link.row.key in keys]

    def _locked(self) -> list[int]:
        if self._pipes is None or (index := self._pipes.fields().lookupField(LOCK)) < 0:
            return []
        return [own.id() for own in self._pipes.getFeatures() if plain(own[index])]

    def _offer_items(self, outcome: RunOutcome, chosen: list[Any]) -> None:
        """It opens at the size that the first of the selected pipes has."""
        if (selected := (outcome, chosen)) == self._selected:
            return
        self._selected, problem = selected, outcome.design.problem
        items, unit = problem.catalogue.items if problem.catalogue else (), problem.network.units.diameter
        entries: list[tuple[str, Any]] = [(size_name(own.name, own.diameter, unit), own) for own in items]
        link = problem.network.link_index[chosen[0].id] if chosen else None
        place = -1 if link is None else int(outcome.design.pipework.item[problem.twins.get(link, link)])
        self.item.offer([*entries, (tr("No new pipe"), None)], items[place] if place >= 0 else None if chosen else "")
        say(self.told, "")

    def _apply(self) -> None:
        from ...solver import api

        self._session.refresh()
        if (outcome := self._session.current) is None:
            return
        try:
            changes = {
                pipe.row.key: {**api.values_for_item(outcome.design, pipe, self.item.value()), LOCK: 1}
                for pipe in self._chosen(outcome)
            }
        except OpusError as error:
            say(self.told, str(error))
            return
        self._session.start(CHANGE, changes)

    def _lock(self, is_locked: bool) -> None:
        if self._pipes is None:
            return
        keys = self._pipes.selectedFeatureIds() or ([] if is_locked else self._locked())
        layers = layers_by_role(self._session.project, self._session.store.values)
        try:
            write_locks(layers, dict.fromkeys(keys, is_locked), self._session.warn)
        except OpusError as error:
            say(self.told, str(error))
        self.refresh()
