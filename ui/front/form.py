"""What is asked of a front, besides the criteria. All of it is optional."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QLineEdit, QWidget

from ...solver.model.inputs.choices import NETWORK_RESILIENCE, TODINI, FrontRequest
from ...solver.text import tr, with_unit
from ..state.session import Session
from ..state.units.entries import NumberInUnit
from ..widgets.entry_line import EntryLine
from ..widgets.parts import Choice, Fold, LabelledRows, retitle, stack_in

_QUANTITIES = {"SURVIVAL_PRESSURE": "pressure", "SURVIVAL_FIRE_FLOW": "flow"}
ENTRIES = ("INDEX", "MAX_COST", *_QUANTITIES)


class FrontForm(QWidget):
    """The options are folded away, since a first front needs none."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.index = Choice()
        self.index.activated.connect(lambda: self._enter("INDEX", self.index.value()))
        self.max_cost = QLineEdit()
        self.max_cost.setPlaceholderText(tr("optional"))
        self.max_cost.textEdited.connect(lambda text: self._enter("MAX_COST", text.strip()))
        rows = LabelledRows()
        hint = tr("Network resilience also rewards pipes of like size at each junction. Todini's index does not.")
        rows.add(tr("Resilience index"), self.index, hint)
        rows.add(tr("Greatest cost"), self.max_cost, tr("No design on the front costs more."))
        self.numbers = {name: EntryLine(self._entry(name), partial(self._enter, name)) for name in _QUANTITIES}
        self._captions = {name: rows.add("", editor) for name, editor in self.numbers.items()}
        self.fold = Fold(tr("Options"), rows)
        stack_in(self, self.fold)

    def request(self) -> FrontRequest:
        """Read the form. Raises `InputError`."""
        from ...solver import api

        entered = self._session.store.choices
        return api.front_request_of(
            entered.get("INDEX", NETWORK_RESILIENCE),
            entered.get("MAX_COST"),
            entered.get("SURVIVAL_PRESSURE"),
            entered.get("SURVIVAL_FIRE_FLOW"),
        )

    def refresh(self) -> None:
        entered = self._session.store.choices
        self.fold.set_title(tr("Options"), sum(name in entered for name in ENTRIES))
        self.index.offer([(tr("Network resilience"), ""), (tr("Todini's index"), TODINI)], entered.get("INDEX", ""))
        if self.max_cost.text().strip() != entered.get("MAX_COST", ""):
            self.max_cost.setText(entered.get("MAX_COST", ""))
        titles = {"SURVIVAL_PRESSURE": tr("Pressure to survive"), "SURVIVAL_FIRE_FLOW": tr("Fire flow to survive")}
        hint = tr("For counting the outages and hydrants that a design survives. It changes no design.")
        for name, editor in self.numbers.items():
            entry = self._entry(name)
            retitle(self._captions[name], with_unit(titles[name], entry.unit.symbol), hint)
            editor.setPlaceholderText(tr("optional"))
            editor.show_value(entered.get(name, ""), entry)

    def _entry(self, name: str) -> NumberInUnit:
        return NumberInUnit(_QUANTITIES[name], self._session.model_units().units)

    def _enter(self, name: str, value: str) -> None:
        self._session.store.set_choices(**{name: value})
