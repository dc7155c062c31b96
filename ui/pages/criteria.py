"""What the design must meet, and folded away, how it is to be found."""

from __future__ import annotations

from ...solver.model.action import ACTIONS
from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..state.definitions import METHOD, definition, sections
from ..state.layers import ids_of, layers_by_role
from ..state.session import Session
from ..state.tables import cells_of, layout_of, with_action
from ..widgets.editors import ParameterForm
from ..widgets.keywords import glossed
from ..widgets.parts import Choice, Fold, Form, Page, button, column_of, label, row_of, say

_ACTIONS = "PIPE_ACTIONS"


class CriteriaPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.forms = {
            name: ParameterForm(listed, session.store, session.warn)
            for name, listed in sections().items()
            if name not in ("layers", "reading", "tables")
        }
        self.action, self.told = Choice(), label()
        self.action.offer([(glossed(action), action) for action in ACTIONS], None)
        self.give = button(tr("Add to the table"), self._give_action)
        selection, title = Form(), definition("SELECTED_ACTION").description()
        self.action.setAccessibleName(title)
        hint = tr("Select pipes on the map. They are entered in the table of actions, which is saved with the project.")
        selection.add(title, row_of(self.action, self.give), hint, is_wide=True)
        self._titles = {
            "limits": tr("More limits"),
            "loads": tr("Load cases and fire"),
            "pipes": tr("Pipes to keep, replace or add"),
            METHOD: tr("Method"),
        }
        bodies = {**self.forms, "pipes": column_of(selection, self.told, self.forms["pipes"])}
        self.folds = {name: Fold("", body) for name, body in bodies.items() if name != "main"}
        self.fill(self.forms["main"], *self.folds.values())
        say(self.told, "")

    def refresh(self) -> None:
        for name, form in self.forms.items():
            form.refresh()
            if name in self.folds:
                self.folds[name].entitle(self._titles.get(name, name), form.count_given())

    def _give_action(self) -> None:
        store = self._session.store
        pipes, value = layers_by_role(store.project, store.values).get("pipes"), store.values.get(_ACTIONS) or {}
        if pipes is None or not pipes.selectedFeatureCount():
            say(self.told, tr("No pipe is selected. Select some on the map."))
            return
        ids = sorted(ids_of("pipes", pipes.fields(), pipes.selectedFeatures(), store.values).values())
        try:
            layout = layout_of(_ACTIONS, store.values)
            cells = with_action(cells_of(_ACTIONS, value, store.project, layout), ids, self.action.value(), layout)
        except OpusError as error:
            say(self.told, str(error))
            return
        store.set(**{_ACTIONS: {**value, "use": "cells", "cells": cells}})
        say(self.told, tr('Pipes entered as "{action}": {count}', action=glossed(self.action.value()), count=len(ids)))
