"""The upkeep of the layers' forms, as the model and its units change."""

from __future__ import annotations

from contextlib import suppress

from qgis.PyQt.QtCore import QObject

from ...plugin.inputs.snapshot import model_files
from ...plugin.styles.forms import SCHEME_UNITS, has_series_lists, list_series, set_aliases
from ...plugin.styles.symbols import values_of
from ...solver.gis.schema.model_tables import model_for, read_model_tables
from ...solver.model.errors import OpusError
from ..state.layers import named_model
from ..state.session import Session


class FormKeeper(QObject):
    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        session.watch.may_have_changed.connect(self.list_series)
        session.changed.connect(self._name_units)

    def list_series(self) -> None:
        """Have the forms offer the patterns and curves that the model has now."""
        layers = self._session.layers()
        listing = [layer for layer in layers.values() if has_series_lists(layer)]
        if not listing or "pipes" not in layers:
            return
        files = model_files(layers.values(), named_model(self._session.store.values))
        with suppress(OpusError):  # a run says what is wrong with the tables
            models = [model for file in files if (model := read_model_tables(file)) is not None]
            model = model_for({str(value) for value in values_of(layers["pipes"], "model_id")}, models)
            for layer in listing:
                list_series(layer, model)

    def _name_units(self) -> None:
        """Have the forms of a new scheme name the units that are chosen for it."""
        schemes = {role: layer for role, layer in self._session.layers().items() if layer.customProperty(SCHEME_UNITS)}
        if not schemes:
            return
        model = self._session.model_units()
        key = f"{model.units.flow_name} {model.formula.value}"
        for role, layer in schemes.items():
            if layer.customProperty(SCHEME_UNITS) != key:
                layer.setCustomProperty(SCHEME_UNITS, key)
                set_aliases(layer, role, model.units, model.formula)
