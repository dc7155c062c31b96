"""The button that makes the selected nodes and pipes the study area."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...solver.gis.schema.layers import NODE_ROLES
from ...solver.text import tr
from ..state.layers import ids_of
from ..state.session import Session
from .parts import button, label, show_text, stack_in

_AREA = "STUDY_AREA"


class AreaSelection(QWidget):
    """Stores the selection as a table of ids, so that the area stays as it is when the selection changes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        hint = tr("Select nodes or pipes on the map. They become the study area, which is saved with the project.")
        self.use = button(tr("Use the selection as the study area"), self._use_selection, hint)
        self.message = label()
        stack_in(self, self.use, self.message)
        show_text(self.message, "")
        session.store.changed.connect(self._clear_message)

    def _clear_message(self) -> None:
        show_text(self.message, "")

    def _use_selection(self) -> None:
        nodes = [name for role in NODE_ROLES for name in self._selected(role)]
        pipes = self._selected("pipes")
        if not nodes and not pipes:
            show_text(self.message, tr("No node or pipe is selected. Select some on the map."))
            return
        cells = [["id", "pipe"], *([name, ""] for name in nodes), *(["", name] for name in pipes)]
        store = self._session.store
        before = store.values.get(_AREA) or {}
        store.set(**{_AREA: {**before, "use": "cells", "cells": cells}})
        message = "Entered as the study area: nodes {nodes:,}, pipes {pipes:,}. New nodes are always in it."
        show_text(self.message, tr(message, nodes=len(nodes), pipes=len(pipes)))

    def _selected(self, role: str) -> list[str]:
        layer = self._session.layers().get(role)
        if layer is None:
            return []
        return sorted(ids_of(role, layer.fields(), layer.selectedFeatures(), self._session.store.values).values())
