"""Which layers are read, which field as what, and in which units."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...solver.gis.schema import result_fields
from ...solver.gis.schema.layers import FIELDS
from ...solver.gis.schema.recognition import QUANTITIES, recognise
from ...solver.model.units import Formula, Units
from ...solver.text import tr
from ..map_link import MapLink
from ..new_works.box import NewWorksBox
from ..new_works.extender import Extender
from ..operation.button import OperationButton
from ..state.definitions import sections
from ..state.layers import REQUIRED, candidates, layers_by_role, mapping_in
from ..state.session import Session
from ..widgets.editors import ParameterForm
from ..widgets.keywords import field_title
from ..widgets.parts import Choice, Fold, LabelledRows, Page, column_of, label, show_text

_NEEDED = {"nodes": ("elevation", "demand"), "sources": ("head",)}
"""The fields that are listed even where none is found, since a design cannot do without them."""
_UP_FRONT = ("UNITS", "HEADLOSS")
"""The parameters of reading that are not folded away, since they decide what every number means."""


class NetworkPage(Page):
    """The tab Network."""

    def __init__(self, session: Session, welcome: QWidget, extender: Extender, link: MapLink) -> None:
        super().__init__()
        self._session = session
        self._store = session.store
        self._welcome = welcome
        self.layers: dict[str, Choice] = {}
        self.fields: dict[tuple[str, str], Choice] = {}
        self._shown: Any = None
        self._optional_count = 0
        main = LabelledRows(label_share=35)
        others = LabelledRows()
        for parameter in sections()["layers"]:
            role = parameter.name().lower()
            choice = self.layers[role] = Choice()
            choice.activated.connect(partial(self._choose_layer, role))
            form = main if role in REQUIRED else others
            form.add(parameter.description(), choice, parameter.help())
        # FIELDS is entered by a drop-down for each field.
        reading = [parameter for parameter in sections()["reading"] if parameter.name() != "FIELDS"]
        up_front = [parameter for parameter in reading if parameter.name() in _UP_FRONT]
        folded = [parameter for parameter in reading if parameter.name() not in _UP_FRONT]
        self.forms = [ParameterForm(parameters, session) for parameters in (up_front, folded)]
        self.units = label()
        self._fields_box = column_of()
        self.all_fields = QCheckBox(tr("Show all that can be read"))
        self.all_fields.toggled.connect(self.refresh)
        self._others = Fold("", others)
        fields = Fold(tr("Fields"), column_of(self._fields_box, self.all_fields), is_open=True)
        more = Fold(tr("More reading options"), self.forms[1])
        self.new_works = NewWorksBox(session, extender, link.draw_pipes)
        self.operation = OperationButton(session)
        self._rest = column_of(self._others, self.operation, self.forms[0], self.units, self.new_works, fields, more)
        self.fill(welcome, main, self._rest)

    def refresh(self) -> None:
        project = self._store.project
        values = self._store.values
        layers = layers_by_role(project, values)
        self._welcome.setVisible("pipes" not in layers)
        self._rest.setVisible(bool(layers))
        self.new_works.refresh()
        for role, choice in self.layers.items():
            entries = [(tr("None"), ""), *((layer.name(), layer.id()) for layer in candidates(project, role))]
            choice.offer(entries, layers[role].id() if role in layers else "")
        count = len(set(layers) - set(REQUIRED))
        self._others.set_title(tr("Sources, tanks, pumps and valves"), count)
        if count > self._optional_count:  # a layer that is taken in must be seen
            self._others.head.setChecked(True)
        self._optional_count = count
        for form in self.forms:
            form.refresh()
        settled = _known_units(self._session) if self.isVisible() else None
        show_text(
            self.units,
            _describe(*settled) if settled else tr("The units are settled as the layers are read: see the tab Result."),
        )
        names = [(role, layer.name(), layer.fields().names()) for role, layer in layers.items()]
        shown = names, values.get("FIELDS"), settled, self.all_fields.isChecked()
        if shown != self._shown:
            self._shown = shown
            self._show_fields(layers, settled)

    def _show_fields(self, layers: dict[str, QgsVectorLayer], settled: tuple[Units, Formula] | None) -> None:
        """Make the drop-downs of the fields anew, and keep the focus on the one that had it."""
        box = self._fields_box.layout()
        mapping = mapping_in(self._store.values)
        focused = next((key for key, choice in self.fields.items() if choice.hasFocus()), None)
        while (item := box.takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        self.fields = {}
        for role, layer in layers.items():
            form = self._fields_form(role, layer.fields().names(), mapping.get(role, {}), settled)
            box.addWidget(column_of(label(layer.name(), bold=True), form))
        before = next(fold.head for fold in self.findChildren(Fold) if fold.isAncestorOf(self._fields_box))
        for choice in self.fields.values():  # new widgets would come last
            QWidget.setTabOrder(before, choice)
            before = choice
        if focused in self.fields:
            self.fields[focused].setFocus()

    def _fields_form(
        self, role: str, names: list[str], mapping: dict[str, str], settled: tuple[Units, Formula] | None
    ) -> LabelledRows:
        """Make a drop-down for each standard field of one layer that is found, mapped, ambiguous or needed."""
        form = LabelledRows()
        found = recognise(role, names, mapping)
        for name in FIELDS[role]:
            needs_look = name in mapping or name in found.rivals or name in _NEEDED.get(role, ())
            if name in found.fields or needs_look or self.all_fields.isChecked():
                choice = self.fields[role, name] = Choice()
                choice.offer(_field_entries(role, name, names, mapping), mapping.get(name))
                choice.activated.connect(partial(self._choose_field, role, name))
                unit_in_name = "/".join(unit.symbol for unit in found.units.get(name, ()) if unit)
                symbol = unit_in_name or _unit_symbol(name, settled)
                title = f"{field_title(name)} ({symbol})" if symbol else field_title(name)
                form.add(title, choice, f"{role}.{name}")
        return form

    def _choose_layer(self, role: str, _: int) -> None:
        self._store.set(**{role.upper(): self.layers[role].value()})

    def _choose_field(self, role: str, name: str, _: int) -> None:
        mapping = mapping_in(self._store.values)
        mapping[role] = {**mapping.get(role, {}), name: self.fields[role, name].value()}
        pairs = [(f"{key}.{standard}", field) for key, fields in mapping.items() for standard, field in fields.items()]
        self._store.set(
            FIELDS="; ".join(f"{standard}={field}" for standard, field in sorted(pairs) if field is not None)
        )


def _known_units(session: Session) -> tuple[Units, Formula] | None:
    """Give the units and the formula as the last run read them, or as the next will. None if they are in doubt."""
    if (outcome := session.current) is not None:
        return outcome.result.problem.network.units, outcome.result.problem.network.formula
    model = session.model_units()
    return (model.units, model.formula) if model.is_settled else None


def _field_entries(role: str, name: str, fields: list[str], mapping: dict[str, str]) -> list[tuple[str, str | None]]:
    """List the choices for one standard field. The first is what is read if the user does not choose."""
    found = recognise(role, fields, {standard: field for standard, field in mapping.items() if standard != name})
    nothing = tr("Choose one…") if name in found.rivals else tr("Not found")
    usual = tr("{field} (found)", field=found.fields[name]) if name in found.fields else nothing
    lost = [mapping[name]] if mapping.get(name) and mapping[name] not in fields else []
    offered = [field for field in fields if not field.lower().startswith(result_fields.PREFIX)] + lost
    return [(usual, None), *zip(offered, offered), (tr("Do not read"), "")]


def _unit_symbol(name: str, settled: tuple[Units, Formula] | None) -> str:
    if settled is None:
        return ""
    units, formula = settled
    quantity = "diameter" if name in ("min_size", "max_size") else QUANTITIES.get(name, "")
    return (units.roughness(formula) if quantity == "roughness" else units.of(quantity)).symbol


def _describe(units: Units, formula: Formula) -> str:
    symbols = {name: units.of(name).symbol for name in ("length", "diameter", "flow")}
    return tr("Read in {length}, {diameter} and {flow}, with {formula}.", formula=formula.label, **symbols)
