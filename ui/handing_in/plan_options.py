"""The form of a plan sheet's paper, scale and background."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt

from ...solver.model.drawings.paper import PAPERS, round_scales, scale_name
from ...solver.model.units import METRIC
from ...solver.text import tr
from ..state.layers import vector_layers
from ..state.session import Session
from ..widgets.parts import Choice, LabelledRows
from .saving import shown_outcome


class PlanOptions(LabelledRows):
    """What is chosen here is kept among the values of the box "Hand in"."""

    def __init__(self, session: Session) -> None:
        super().__init__(label_share=32)
        self._session = session
        self._store = session.store
        self.extent = self._choice("PLAN_EXTENT", tr("Draw"))
        self.paper = self._choice("PLAN_PAPER", tr("Paper"))
        self.scale = self._choice("PLAN_SCALE", tr("Scale"))
        self.background = QgsCheckableComboBox()
        self.background.setDefaultText(tr("None"))
        self.background.setSizeAdjustPolicy(self.background.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._is_offering = False
        self.background.model().dataChanged.connect(self._keep_background)
        self.add(tr("Background"), self.background, tr("Layers to draw in pale grey, such as lots and streets."))

    def _choice(self, name: str, label: str) -> Choice:
        choice = Choice()
        choice.activated.connect(lambda: self._store.set_handing_in(**{name: choice.value()}))
        self.add(label, choice)
        return choice

    def refresh(self) -> None:
        stored = self._store.handing_in
        outcome = shown_outcome(self._session)
        units = outcome.result.problem.network.units if outcome else METRIC
        automatic = (tr("Automatic"), None)
        scales = [(scale_name(scale, units), str(scale)) for scale in round_scales(units)]
        self.extent.offer([(tr("The new works"), None), (tr("The whole network"), "whole")], stored.get("PLAN_EXTENT"))
        self.paper.offer([automatic, *((name, name) for name in PAPERS)], stored.get("PLAN_PAPER"))
        self.scale.offer([automatic, *scales], stored.get("PLAN_SCALE"))
        self._offer_backgrounds(stored.get("PLAN_BACKGROUND", "").split("\n"))

    def parameters(self) -> dict[str, Any]:
        """Give what the form shows, as parameters of `opus:plansheet`."""
        self.refresh()
        chosen = {
            "WHOLE_NETWORK": self.extent.value() is not None,
            "PAPER": self.paper.value(),
            "SCALE": self.scale.value(),
            "BACKGROUND": self.background.checkedItemsData(),
        }
        return {name: value for name, value in chosen.items() if value}

    def _offer_backgrounds(self, chosen: list[str]) -> None:
        box = self.background
        network = self._session.layers().values()
        layers = [layer for layer in vector_layers(self._store.project) if layer.isSpatial() and layer not in network]
        entries = [(layer.name(), layer.id()) for layer in layers]
        self._is_offering = True
        if entries != [(box.itemText(row), box.itemData(row)) for row in range(box.count())]:
            box.clear()
            for name, layer_id in entries:
                box.addItem(name, layer_id)
        for row, (_, layer_id) in enumerate(entries):
            box.setItemCheckState(row, Qt.CheckState.Checked if layer_id in chosen else Qt.CheckState.Unchecked)
        self._is_offering = False

    def _keep_background(self) -> None:
        if not self._is_offering:
            self._store.set_handing_in(PLAN_BACKGROUND="\n".join(self.background.checkedItemsData()))
