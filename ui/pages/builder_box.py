"""The tick box "Easy to build", with the rules that are in force and where each comes from."""

from __future__ import annotations

import math

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...solver.model.units import FOOT, shown
from ...solver.text import tr
from ..state import builder
from ..state.definitions import method_of
from ..state.session import Session
from ..state.store import EASY_TO_BUILD
from ..widgets.editors import ParameterForm
from ..widgets.parts import label, stack_in, tip


class BuilderBox(QWidget):
    """The box. `form` has the builder's rules one by one, and is told what each is while it is left blank."""

    def __init__(self, session: Session, form: ParameterForm) -> None:
        super().__init__()
        self._session = session
        self._store = session.store
        self._form = form
        self.tick = QCheckBox(tr("Easy to build"))
        self.tick.setStyleSheet("QCheckBox { font-weight: bold }")
        self.tick.clicked.connect(lambda is_on: self._store.set(**{EASY_TO_BUILD: "true" if is_on else ""}))
        self.rules = label()
        stack_in(self, self.tick, self.rules)

    def refresh(self) -> None:
        values = self._store.values
        self.tick.setChecked(builder.is_ticked(values))
        hint = tr(
            "No pipe is wider than the one that feeds its branch, and a size runs at least {length} before it changes. "
            "What you enter under Builder's rules, or a design code gives, comes first. A check holds a design to "
            "these rules, and does not hold an existing network to them.",
            length=self._length(self._min_run),
        )
        self.tick.setToolTip(tip(hint))
        in_code = builder.min_run_in_code(values, self._store.project)
        self.rules.setText(self._describe(in_code))
        is_in_force = builder.is_ticked(values) and builder.method_keeps_rules(values)
        min_run = self._min_run if in_code is None and is_in_force else in_code
        self._form.editors["MIN_RUN"].setPlaceholderText(self._length(min_run) if min_run else "")
        self._form.editors["NO_WIDENING"].show_automatic(is_in_force)

    def _describe(self, in_code: float | None) -> str:
        values = self._store.values
        if not builder.is_ticked(values):
            return tr("Tick it for no widening, and runs of at least {length}.", length=self._length(self._min_run))
        if not builder.method_keeps_rules(values):
            message = "Not applied to a design by the method {method}. Only {other} keeps these rules."
            return tr(message, method=method_of(values), other=builder.KEEPS_RULES)
        may_widen = values.get("NO_WIDENING") == "false"
        widening = tr("Widening is allowed, as entered below.") if may_widen else tr("No widening along a branch.")
        if values.get("MIN_RUN"):
            run = tr("The minimum run is as entered below.")
        elif in_code is not None:
            run = tr("The minimum run is the design code's: {length}.", length=self._length(in_code))
        else:
            run = tr("A size runs at least {length}.", length=self._length(self._min_run))
        # It rules out the split of any pipe that is shorter than two runs, which the user may not expect.
        pieces = [tr("That holds for each piece of a split pipe too.")] if values.get("SPLIT") else []
        return " ".join([widening, run, *pieces])

    @property
    def _min_run(self) -> float:
        return builder.min_run(self._session.model_units().units)

    def _length(self, metres: float) -> str:
        """Write a length in the model's unit."""
        if not math.isfinite(metres):
            return "—"
        unit = self._session.model_units().units.length
        return shown(metres, unit, ",.0f" if unit.si == FOOT else ",.6g")
