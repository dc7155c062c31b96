"""What the design must meet, and folded away, how it is to be found."""

from __future__ import annotations

from ...solver.model.errors import OpusError
from ...solver.model.pipes.action import ACTIONS
from ...solver.text import tr
from ..state.definitions import METHOD, definition, sections
from ..state.layers import ids_of
from ..state.session import Session
from ..state.tables import cells_of, layout_of, with_action
from ..widgets.editors import ParameterForm
from ..widgets.keywords import glossed
from ..widgets.parts import Choice, Fold, LabelledRows, Page, button, column_of, label, row_of, show_text
from ..widgets.study_area import AreaSelection
from .builder_box import BuilderBox

_ACTIONS = "PIPE_ACTIONS"


class CriteriaPage(Page):
    """The tab Criteria, with a form for each section of the design's parameters."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.forms = {
            name: ParameterForm(definitions, session)
            for name, definitions in sections().items()
            if name not in ("layers", "reading", "tables")  # on the tab Network, or beside each table
        }
        self.action = Choice()
        self.message = label()
        self.action.offer([(glossed(action), action) for action in ACTIONS], None)
        self.add_action = button(tr("Add to the table"), self._add_action)
        selection = LabelledRows()
        title = definition("SELECTED_ACTION").description()
        self.action.setAccessibleName(title)
        hint = tr("Select pipes on the map. They are entered in the table of actions, which is saved with the project.")
        selection.add(title, row_of(self.action, self.add_action), hint, is_wide=True)
        self.builder = BuilderBox(session, self.forms["builder"])
        self._titles = {
            "builder": tr("Builder's rules"),
            "limits": tr("More limits"),
            "area": tr("Study area"),
            "loads": tr("Load cases, fires and outages"),
            "pipes": tr("Pipes to keep, replace or add"),
            "scheme": tr("Heads, pumps, tanks and breaks"),
            METHOD: tr("Method"),
        }
        self.area_selection = AreaSelection(session)
        bodies = {
            **self.forms,
            "area": column_of(self.forms["area"], self.area_selection),
            "pipes": column_of(selection, self.message, self.forms["pipes"]),
        }
        # The builder's rules come first, right under the box that fills them in.
        names = dict.fromkeys(("builder", *bodies))
        self.folds = {name: Fold("", bodies[name]) for name in names if name != "main"}
        self.fill(self.forms["main"], self.builder, *self.folds.values())
        show_text(self.message, "")

    def refresh(self) -> None:
        for name, form in self.forms.items():
            form.refresh()
            if name in self.folds:
                self.folds[name].set_title(self._titles.get(name, name), form.count_entered())
        self.builder.refresh()

    def _add_action(self) -> None:
        """Enter the selected pipes in the table of actions, with the chosen action."""
        store = self._session.store
        pipes = self._session.layers().get("pipes")
        value = store.values.get(_ACTIONS) or {}
        if pipes is None or not pipes.selectedFeatureCount():
            show_text(self.message, tr("No pipe is selected. Select some on the map."))
            return
        ids = sorted(ids_of("pipes", pipes.fields(), pipes.selectedFeatures(), store.values).values())
        try:
            layout = layout_of(_ACTIONS, store.values)
            before = cells_of(_ACTIONS, value, store.project, layout, self._session.model_units().units)
            cells = with_action(before, ids, self.action.value(), layout)
        except OpusError as error:
            show_text(self.message, str(error))
            return
        store.set(**{_ACTIONS: {**value, "use": "cells", "cells": cells}})
        show_text(
            self.message,
            tr('Pipes entered as "{action}": {count}', action=glossed(self.action.value()), count=len(ids)),
        )
