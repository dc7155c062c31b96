"""The engineer's last word: change or lock the selected pipes, and size the rest again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip

from ...plugin.compat import plain
from ...plugin.outputs.write_back import write_locks
from ...solver.gis.schema.result_fields import LOCK
from ...solver.model.errors import OpusError
from ...solver.model.units import shown
from ...solver.text import listing, tr
from ..map_link import MapLink
from ..state.runs import CHANGE, DESIGN, RunOutcome
from ..state.session import Session
from ..widgets.parts import Choice, Fold, Page, button, column_of, label, row_of, show_text, size_name
from .history import History


class AdjustPage(Page):
    """The tab Adjust."""

    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._pipes: QgsVectorLayer | None = None
        self._offered_for: object = None
        self.selection = label()
        self.locks = label()
        self.message = label()
        self.item = Choice()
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
            self.message,
            row_of(self.lock, self.unlock),
            row_of(self.locks, self.resize_rest, stretching=self.locks),
        )
        self.fill(Fold(tr("Selected pipes"), change, is_open=True), Fold(tr("Runs"), self.history, is_open=True))
        show_text(self.message, "")

    def follow(self, pipes: QgsVectorLayer | None) -> None:
        """Follow the selection in this layer, and no longer that in the one before."""
        if self._pipes is not pipes:
            if self._pipes is not None and not sip.isdeleted(self._pipes):
                self._pipes.selectionChanged.disconnect(self.refresh)
            if pipes is not None:
                pipes.selectionChanged.connect(self.refresh)
            self._pipes = pipes

    def refresh(self, *_: object) -> None:
        session = self._session
        self.follow(session.layers().get("pipes"))
        if not self.isVisible():
            return
        outcome = session.current
        is_idle = not session.is_busy
        chosen = self._selected_pipes(outcome) if outcome else []
        locked = self._locked_keys()
        has_prices = outcome is not None and outcome.result.problem.catalogue is not None
        if outcome is None:
            text = tr("Design or check the network first: pipes are changed in a current result.")
        elif not has_prices:
            text = tr("Give a catalogue, whose sizes can then be chosen here.")
        elif not chosen:
            text = tr("Select pipes on the map, to change or lock their size.")
        else:
            text = tr("Selected: {pipes}", pipes=listing((pipe.id for pipe in chosen), 6))
            if len(chosen) == 1 and (split := _describe_split(outcome, chosen[0].id)):
                text += "\n" + split
            if len(chosen) == 1 and (case := _sizing_case(outcome, chosen[0].id)):
                text += "\n" + tr('Its size is set by the case "{case}".', case=case)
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

    def _selected_pipes(self, outcome: RunOutcome) -> list[Any]:
        keys = set(self._pipes.selectedFeatureIds()) if self._pipes is not None else set()
        return [link for link in outcome.converted.links if link.role == "pipes" and link.row.key in keys]

    def _locked_keys(self) -> list[int]:
        if self._pipes is None or (index := self._pipes.fields().lookupField(LOCK)) < 0:
            return []
        return [pipe.id() for pipe in self._pipes.getFeatures() if plain(pipe[index])]

    def _offer_items(self, outcome: RunOutcome, chosen: list[Any]) -> None:
        """List the catalogue's items, and open at the size that the first of the selected pipes has."""
        if (outcome, chosen) == self._offered_for:  # or a refresh would undo the user's choice
            return
        self._offered_for = (outcome, chosen)
        problem = outcome.result.problem
        items = problem.catalogue.items if problem.catalogue else ()
        unit = problem.network.units.diameter
        entries: list[tuple[str, Any]] = [(size_name(item.name, item.diameter, unit), item) for item in items]
        entries.append((tr("No new pipe"), None))
        current: object = ""  # the value of no entry, so the list opens at its first
        if chosen:
            link = problem.network.link_index[chosen[0].id]
            index = int(outcome.result.pipework.item[problem.twins.get(link, link)])
            current = items[index] if index >= 0 else None
        self.item.offer(entries, current)
        show_text(self.message, "")

    def _apply(self) -> None:
        """Give the selected pipes the chosen size, lock them, and check the network."""
        from ...solver import api

        self._session.refresh()  # an edit of a moment ago may not have been noticed yet
        if (outcome := self._session.current) is None:
            return
        try:
            changes = {
                pipe.row.key: {**api.values_for_item(outcome.result, pipe, self.item.value()), LOCK: 1}
                for pipe in self._selected_pipes(outcome)
            }
        except OpusError as error:
            show_text(self.message, str(error))
            return
        self._session.start(CHANGE, changes)

    def _lock(self, is_locked: bool) -> None:
        """Lock or unlock the selected pipes. With none selected, unlocking is of all."""
        if self._pipes is None:
            return
        keys = self._pipes.selectedFeatureIds() or ([] if is_locked else self._locked_keys())
        layers = self._session.layers()
        try:
            write_locks(layers, dict.fromkeys(keys, is_locked), self._session.warn)
        except OpusError as error:
            show_text(self.message, str(error))
        self.refresh()


def _describe_split(outcome: RunOutcome, pipe: str) -> str:
    """Give the two sizes of a split pipe, with their lengths. Give "" for a pipe of one size."""
    result = outcome.result
    network = result.problem.network
    link = network.link_index[pipe]
    second = result.problem.pieces.get(link)
    if second is None or any(other.id == network.link_ids[second] for other in outcome.converted.links):
        return ""  # in an output layer, each piece is a pipe of its own
    values = {}
    for place, piece in (("first", link), ("second", second)):
        values[place] = size_name(result.item_name(piece), result.pipework.diameter[piece], network.units.diameter)
        values[f"{place}_length"] = shown(network.length[piece], network.units.length)
    message = (
        "It is split: {first_length} of {first} from node {node}, then {second_length} of {second}. Lock keeps both, "
        "and Set and lock gives it one size."
    )
    return tr(message, node=network.node_ids[network.start[link]], **values)


def _sizing_case(outcome: RunOutcome, pipe: str) -> str:
    """Name the load case that sets the size of a pipe, or of the new one beside it. Give "" if none is known to."""
    problem = outcome.result.problem
    link = problem.network.link_index[pipe]
    name = outcome.result.sized_by.get(problem.twins.get(link, link))
    return problem.case_title(name) if name else ""
