"""The box "New works", on the tab Network."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from qgis.core import QgsMapLayer, QgsRasterLayer
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ...solver.gis.building.options import HEIGHT_UNITS
from ...solver.gis.extending.options import ExtendOptions
from ...solver.model.units import METRIC
from ...solver.text import tr, with_unit
from ..state.layers import table_layers
from ..state.session import Session
from ..state.units.entries import NumberInUnit
from ..widgets.entry_line import EntryLine
from ..widgets.parts import Choice, Fold, LabelledRows, button, column_of, label
from .entries import ALL_HYDRANTS, NO_HYDRANTS, SPACED_HYDRANTS
from .extender import Extender
from .notice import ExtensionNotice

_QUANTITIES = {"LOT_DEMAND": "flow", "TOTAL_DEMAND": "flow", "HYDRANT_SPACING": "length", "SNAP": "length"}
_Entries = list[tuple[str, str]]


class NewWorksBox(Fold):
    """The entries of an extension, by the names of the parameters of `opus:extend`, and the button that makes it."""

    def __init__(self, session: Session, extender: Extender, draw: Callable[[], None]) -> None:
        self._main = LabelledRows(label_share=42)
        self._more = LabelledRows(label_share=60)
        hint = tr("This changes your layers, as one edit that you can undo. Design does it too, if there are lines.")
        self.extend = button(tr("Extend the model"), extender.extend, hint)
        self.notice = ExtensionNotice(extender)
        self.draw = button(
            tr("Draw new mains"), draw, tr("Starts editing the layer of pipes, with the tool for lines.")
        )
        guide = label(tr("Draw new mains into the layer of pipes, ending on the existing ones, and press Design."))
        more = Fold(tr("More options"), self._more)
        super().__init__(tr("New works"), column_of(guide, self.draw, self._main, more, self.extend, self.notice))
        self._session = session
        self._store = session.store
        self._units = METRIC
        self._was_model = False
        self.choices: dict[str, Choice] = {}
        self.lines: dict[str, EntryLine] = {}
        self._captions: dict[str, tuple[QLabel, str]] = {}
        self._add_rows()
        more.head.toggled.connect(self.refresh)  # the patterns are listed only while they can be seen
        self._store.new_works_changed.connect(self.refresh)
        for signal in (session.project.layersAdded, session.project.layersRemoved):
            signal.connect(self._offer_dems)  # the session tells only of vector layers

    def _add_rows(self) -> None:
        for rows, name, title, hint in (
            (self._main, "LINES", tr("Lines"), tr("Lines of another layer, such as one from CAD, are added too.")),
            (self._main, "DEM", tr("DEM"), tr("With none, elevations come from the lines' Z, or are estimated.")),
            (
                self._main,
                "LOTS",
                tr("Lots or buildings"),
                tr("Points or polygons. Each draws from the nearest new pipe."),
            ),
            (self._main, "LOT_DEMAND", tr("Demand of each"), tr("The base demand, which the pattern multiplies.")),
            (self._main, "TOTAL_DEMAND", tr("Total demand"), tr("With no lots, it is shared by the length of pipe.")),
            (self._main, "HYDRANTS", tr("Hydrants"), tr("The new junctions at which a fire is tried.")),
            (self._main, "HYDRANT_SPACING", tr("Spacing"), tr("The longest way from one hydrant to the next.")),
            (
                self._more,
                "DEMAND_FIELD",
                tr("Field with each lot's demand"),
                tr("In the model's unit of flow, unless the field's name has another."),
            ),
            (self._more, "SNAP", tr("Snapping distance"), tr("The widest gap or overshoot that is closed.")),
            (self._more, "HEIGHT_UNIT", tr("Unit of the DEM and of Z"), ""),
            (
                self._more,
                "PATTERN",
                tr("Pattern of the new junctions"),
                tr("By default, the one that most junctions with a demand follow."),
            ),
        ):
            self._captions[name] = (rows.add(title, self._new_editor(name), hint), title)

    def _new_editor(self, name: str) -> QWidget:
        if name in _QUANTITIES:
            line = self.lines[name] = EntryLine(self._entry(name), partial(self._keep_number, name))
            return line
        choice = self.choices[name] = Choice()
        choice.activated.connect(partial(self._keep_choice, name))
        return choice

    def _entry(self, name: str) -> NumberInUnit:
        return NumberInUnit(_QUANTITIES[name], self._units)

    def _keep_number(self, name: str, value: str) -> None:
        self._store.set_new_works(**{name: value})

    def _keep_choice(self, name: str, _: int) -> None:
        # A field is of the lots that were chosen before, and a total would come back once the lots are used up.
        stale = {"DEMAND_FIELD": "", "TOTAL_DEMAND": ""} if name == "LOTS" else {}
        self._store.set_new_works(**stale, **{name: self.choices[name].value()})

    def refresh(self, *_: object) -> None:
        entries = self._store.new_works
        self._units = self._session.model_units().units
        for name, offered in self._offers().items():
            self._offer(name, offered, entries.get(name, ""))
        self._offer_dems()
        for name in self.lines:
            self._show_number(name)
        self.lines["SNAP"].setPlaceholderText(f"{ExtendOptions.snap / self._units.length.si:.2g}")
        has_lots = "LOTS" in entries
        for name, is_shown in (
            ("LOT_DEMAND", has_lots),
            ("DEMAND_FIELD", has_lots),
            ("TOTAL_DEMAND", not has_lots),
            ("HYDRANT_SPACING", entries.get("HYDRANTS") == SPACED_HYDRANTS),
        ):
            caption = self._captions[name][0]
            caption.setVisible(is_shown)
            caption.buddy().setVisible(is_shown)
        self.extend.setEnabled(not self._session.is_busy)
        self.notice.refresh()
        self._open_for_model()

    def _offer(self, name: str, offered: _Entries, chosen: str) -> None:
        is_lost = chosen and chosen not in (value for _, value in offered)
        self.choices[name].offer([*offered, (tr("(removed)"), chosen)] if is_lost else offered, chosen)

    def _offer_dems(self, *_: object) -> None:
        layers = self._store.project.mapLayers().values()
        dems = _named(layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.bandCount() == 1)
        self._offer("DEM", [(tr("None"), ""), *dems], self._store.new_works.get("DEM", ""))

    def _show_number(self, name: str) -> None:
        entry = self._entry(name)
        caption, title = self._captions[name]
        caption.setText(with_unit(title, entry.unit.symbol))
        self.lines[name].show_value(self._store.new_works.get(name, ""), entry)

    def _open_for_model(self) -> None:
        """Unfold as an imported model arrives. Those who draw a scheme from nothing have no use for the box."""
        pipes = self._session.layers().get("pipes")
        is_model = pipes is not None and pipes.fields().lookupField("model_id") >= 0
        if is_model and not self._was_model:
            self.head.setChecked(True)
        self._was_model = is_model

    def _offers(self) -> dict[str, _Entries]:
        """List the entries of each drop-down but the DEM's."""
        project = self._store.project
        lots = project.mapLayer(self._store.new_works.get("LOTS", ""))
        fields = [] if lots is None else lots.fields().names()
        models = self._session.watch.inputs().models if self._more.isVisible() else ()
        patterns = [name for model in models for name in model.names("PATTERNS")]
        patterns = list(dict.fromkeys([*patterns, *filter(None, [self._store.new_works.get("PATTERN")])]))
        hydrants = [
            (tr("All, if a fire is asked for"), ""),
            (tr("None"), NO_HYDRANTS),
            (tr("At every new junction"), ALL_HYDRANTS),
            (tr("At a spacing"), SPACED_HYDRANTS),
        ]
        return {
            "LINES": [(tr("Drawn into the pipes"), ""), *self._other_layers(["line"])],
            "LOTS": [(tr("None"), ""), *self._other_layers(["point", "polygon"])],
            "HYDRANTS": [*hydrants, *self._other_layers(["point"])],
            "DEMAND_FIELD": [(tr("None"), ""), *zip(fields, fields)],
            "HEIGHT_UNIT": [(tr("Automatic"), ""), *zip(HEIGHT_UNITS[1:], HEIGHT_UNITS[1:])],
            "PATTERN": [(tr("Automatic"), ""), *zip(patterns, patterns)],
        }

    def _other_layers(self, shapes: Sequence[str]) -> _Entries:
        """List the layers of these shapes that are no part of the model."""
        of_model = self._session.layers().values()
        layers = (layer for shape in shapes for layer in table_layers(self._store.project, shape))
        return _named(layer for layer in layers if layer.isSpatial() and layer not in of_model)


def _named(layers: Iterable[QgsMapLayer]) -> _Entries:
    return [(layer.name(), layer.id()) for layer in layers]
