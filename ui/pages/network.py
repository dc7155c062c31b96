"""Which layers are read, which field as what, and in which units."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...solver.gis.schema.layers import FIELDS
from ...solver.gis.schema.recognition import QUANTITIES, recognise, tool_in_names
from ...solver.model.units import METRIC, Formula, Units
from ...solver.text import tr
from ..state.definitions import sections
from ..state.layers import REQUIRED, candidates, layers_by_role, mapping_in
from ..state.session import Session
from ..widgets.editors import ParameterForm
from ..widgets.keywords import field_title
from ..widgets.parts import Choice, Fold, Form, Page, column_of, label, say

_NEEDED = {"nodes": ("elevation", "demand"), "sources": ("head",)}
_UP_FRONT = ("UNITS", "HEADLOSS")


class NetworkPage(Page):
    def __init__(self, session: Session, welcome: QWidget) -> None:
        super().__init__()
        self._session, self._store, self._welcome = session, session.store, welcome
        self.layers: dict[str, Choice] = {}
        self.fields: dict[tuple[str, str], Choice] = {}
        self._shown: Any = None
        self._count = 0
        main, others = Form(35), Form()
        for own in sections()["layers"]:
            role = own.name().lower()
            choice = self.layers[role] = Choice()
            choice.activated.connect(partial(self._choose_layer, role))
            (main if role in REQUIRED else others).add(own.description(), choice, own.help())
        reading = [own for own in sections()["reading"] if own.name() != "FIELDS"]
        self.forms = [
            ParameterForm([own for own in reading if (own.name() in _UP_FRONT) == first], self._store, session.warn)
            for first in (True, False)
        ]
        self.units, self._fields_box, self.all_fields = label(), column_of(), QCheckBox(tr("Show all that can be read"))
        self.all_fields.toggled.connect(self.refresh)
        self._others = Fold("", others)
        fields = Fold(tr("Fields"), column_of(self._fields_box, self.all_fields), is_open=True)
        more = Fold(tr("More on reading"), self.forms[1])
        self._rest = column_of(self._others, self.forms[0], self.units, fields, more)
        self.fill(welcome, main, self._rest)

    def refresh(self) -> None:
        project, values = self._store.project, self._store.values
        layers = layers_by_role(project, values)
        self._welcome.setVisible("pipes" not in layers)
        self._rest.setVisible(bool(layers))
        for role, choice in self.layers.items():
            entries = [(tr("None"), ""), *((own.name(), own.id()) for own in candidates(project, role))]
            choice.offer(entries, layers[role].id() if role in layers else "")
        count = len(set(layers) - set(REQUIRED))
        self._others.entitle(tr("Sources, tanks, pumps and valves"), count)
        if count > self._count:  # a layer that is taken in must be seen
            self._others.head.setChecked(True)
        self._count = count
        for form in self.forms:
            form.refresh()
        settled = self._settled(layers) if self.isVisible() else None
        say(
            self.units,
            _describe(*settled) if settled else tr("The units are settled as the layers are read: see the tab Result."),
        )
        names = [(role, own.name(), own.fields().names()) for role, own in layers.items()]
        shown = names, values.get("FIELDS"), settled, self.all_fields.isChecked()
        if shown != self._shown:
            self._shown = shown
            self._show_fields(layers, settled)

    def _settled(self, layers: dict[str, QgsVectorLayer]) -> tuple[Units, Formula] | None:
        """As the last run read them. Before that, None where only reading the layers can tell."""
        if (outcome := self._session.current) is not None:
            return outcome.design.problem.network.units, outcome.design.problem.network.formula
        units, formula = (self._store.values.get(name) for name in _UP_FRONT)
        names = [name for layer in layers.values() for name in layer.fields().names()]
        if not (units and formula) and ("model_id" in map(str.lower, names) or tool_in_names(names)):
            return None
        return Units(units) if units else METRIC, Formula(formula) if formula else Formula.HAZEN_WILLIAMS

    def _show_fields(self, layers: dict[str, QgsVectorLayer], settled: tuple[Units, Formula] | None) -> None:
        box, mapping = self._fields_box.layout(), mapping_in(self._store.values)
        focused = next((key for key, own in self.fields.items() if own.hasFocus()), None)
        while (item := box.takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        self.fields = {}
        for role, layer in layers.items():
            names, own, form = layer.fields().names(), mapping.get(role, {}), Form()
            found = recognise(role, names, own)
            for name in FIELDS[role]:
                is_open = name in own or name in found.rivals or name in _NEEDED.get(role, ())
                if name in found.fields or is_open or self.all_fields.isChecked():
                    choice = self.fields[role, name] = Choice()
                    choice.offer(_entries(role, name, names, own), own.get(name))
                    choice.activated.connect(partial(self._choose_field, role, name))
                    unit = "/".join(own.symbol for own in found.units.get(name, ()) if own) or _unit(name, settled)
                    form.add(f"{field_title(name)} ({unit})" if unit else field_title(name), choice, f"{role}.{name}")
            box.addWidget(column_of(label(layer.name(), bold=True), form))
        before = next(fold.head for fold in self.findChildren(Fold) if fold.isAncestorOf(self._fields_box))
        for choice in self.fields.values():  # new widgets would come last
            QWidget.setTabOrder(before, choice)
            before = choice
        if focused in self.fields:
            self.fields[focused].setFocus()

    def _choose_layer(self, role: str, _: int) -> None:
        self._store.set(**{role.upper(): self.layers[role].value()})

    def _choose_field(self, role: str, name: str, _: int) -> None:
        mapping = mapping_in(self._store.values)
        mapping[role] = {**mapping.get(role, {}), name: self.fields[role, name].value()}
        pairs = [(f"{key}.{ours}", theirs) for key, own in mapping.items() for ours, theirs in own.items()]
        self._store.set(FIELDS="; ".join(f"{ours}={theirs}" for ours, theirs in sorted(pairs) if theirs is not None))


def _entries(role: str, name: str, fields: list[str], mapping: dict[str, str]) -> list[tuple[str, str | None]]:
    """The first is what is read if the user does not choose."""
    found = recognise(role, fields, {ours: theirs for ours, theirs in mapping.items() if ours != name})
    nothing = tr("Choose one…") if name in found.rivals else tr("Not found")
    usual = tr("{field} (found)", field=found.fields[name]) if name in found.fields else nothing
    lost = [mapping[name]] if mapping.get(name) and mapping[name] not in fields else []
    own = [(field, field) for field in (*fields, *lost) if not field.lower().startswith("opus_") or field in lost]
    return [(usual, None), *own, (tr("Do not read"), "")]


def _unit(name: str, settled: tuple[Units, Formula] | None) -> str:
    if settled is None:
        return ""
    units, formula = settled
    quantity = "diameter" if name in ("min_size", "max_size") else QUANTITIES.get(name, "")
    return (units.roughness(formula) if quantity == "roughness" else units.of(quantity)).symbol


def _describe(units: Units, formula: Formula) -> str:
    symbols = {name: units.of(name).symbol for name in ("length", "diameter", "flow")}
    return tr("Read in {length}, {diameter} and {flow}, with {formula}.", formula=formula.label, **symbols)
