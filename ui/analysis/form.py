"""What the tab asks: the analysis, its hydrants, and the few numbers that the criteria may lack."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QWidget

from ...solver.model.inputs.analyses import CRITICALITY, FIRE_FLOW
from ...solver.model.inputs.criteria import ALL_HYDRANTS, MARKED_HYDRANTS
from ...solver.text import tr
from ..state.layers import candidates
from ..state.units.entries import Entry, entry_of
from ..state.units.model import ModelUnits
from ..widgets.entry_line import EntryLine
from ..widgets.parts import Choice, LabelledRows, label, retitle, show_text, stack_in
from .analyser import Analyser
from .asking import HYDRANT_LAYER, HYDRANTS, NUMBERS, has_code, titles, values_for


class AnalysisForm(QWidget):
    """A number that is left blank shows, and takes, that of the tab Criteria."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser = analyser
        self._store = analyser.session.store
        self.kind = Choice()
        self.kind.setAccessibleName(tr("Analysis"))
        self.kind.activated.connect(lambda: analyser.turn_to(self.kind.value()))
        self.hydrants = Choice()
        self.hydrants.activated.connect(self._choose_hydrants)
        self.valves = label()
        self.numbers: dict[str, EntryLine] = {}
        self._captions: dict[str, QLabel] = {}
        self._rows = {analysis: LabelledRows() for analysis in NUMBERS}
        hint = tr('A hydrant is marked by a 1 in the nodes\' field "hydrant", or in the table of limits by node.')
        self._rows[FIRE_FLOW].add(tr("Hydrants"), self.hydrants, hint)
        for analysis, names in NUMBERS.items():
            for name in names:
                self.numbers[name] = EntryLine(entry_of(name, ModelUnits()), partial(self._enter, name))
                self._captions[name] = self._rows[analysis].add("", self.numbers[name])
        stack_in(self, self.kind, *self._rows.values(), self.valves)

    def lacking(self) -> QLineEdit | None:
        """Find the editor of the pressure, if the analysis needs one that nothing gives."""
        analysis = self._analyser.analysis
        name = analysis.required.upper()
        values = values_for(analysis, self._analyser.session)
        return None if values.get(name) or has_code(values) else self.numbers[name]

    def refresh(self) -> None:
        analysis = self._analyser.analysis
        self.kind.offer([(title, kind) for kind, title in titles().items()], analysis)
        for kind, rows in self._rows.items():
            rows.setVisible(kind is analysis)
        self._show_numbers()
        self._offer_hydrants()
        has_valves = (self._store.values.get("ISOLATION_VALVES") or {}).get("use")
        if has_valves:
            text = tr("Each segment between the isolation valves goes out in turn.")
        else:
            text = tr("Each pipe goes out alone. For segments, give isolation valves on the tab Criteria.")
        show_text(self.valves, text if analysis is CRITICALITY else "")

    def _show_numbers(self) -> None:
        model = self._analyser.session.model_units()
        hint = tr("For the analysis alone: it changes no design. Blank: as on the tab Criteria. It may have a unit.")
        for name, editor in self.numbers.items():
            entry = entry_of(name, model)
            retitle(self._captions[name], entry.title, hint)
            editor.setPlaceholderText(self._placeholder(name, entry))
            editor.show_value(self._store.analysis.get(name, ""), entry)

    def _placeholder(self, name: str, entry: Entry) -> str:
        """Say what is taken if a number is left blank."""
        if value := self._store.values.get(name):
            return tr("{value} (criteria)", value=entry.shown(value))
        if has_code(self._store.values):
            return tr("the code's, if any")
        return {"FIRE_FLOW": tr("optional"), "OUTAGE_FACTOR": "1"}.get(name) or tr("needed")

    def _offer_hydrants(self) -> None:
        session = self._analyser.session
        network = session.layers().values()
        layers = {layer.id(): layer.name() for layer in candidates(session.project, "nodes") if layer not in network}
        values = values_for(FIRE_FLOW, session)
        chosen = values.get(HYDRANT_LAYER, "")
        if chosen:
            layers.setdefault(chosen, tr("(removed)"))
        entries = [
            (tr("Marked hydrants"), (MARKED_HYDRANTS, "")),
            (tr("All junctions"), (ALL_HYDRANTS, "")),
            *((tr("Layer: {name}", name=name), (MARKED_HYDRANTS, key)) for key, name in layers.items()),
        ]
        self.hydrants.offer(entries, (values.get(HYDRANTS) or MARKED_HYDRANTS, chosen))

    def _choose_hydrants(self) -> None:
        self._store.set_analysis(**dict(zip((HYDRANTS, HYDRANT_LAYER), self.hydrants.value())))

    def _enter(self, name: str, value: str) -> None:
        self._store.set_analysis(**{name: value})
