"""The units and the formula of the project's layers, found before any run."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from qgis.core import QgsVectorLayer

from ....plugin.compat import plain
from ....plugin.inputs.snapshot import Inputs, Snapshot, model_files
from ....plugin.installing.dependencies import require_packages
from ....solver.gis.schema import result_fields
from ....solver.gis.schema.layers import Layers, Reading
from ....solver.gis.schema.model_tables import read_model_tables
from ....solver.gis.schema.recognition import tool_in_names
from ....solver.model.errors import OpusError
from ....solver.model.records import Row, Table
from ....solver.model.units import FLOW_UNITS, METRIC, Formula, Units
from ..layers import layers_by_role, mapping_in, named_model
from ..store import Store, Values
from ..watch import NetworkCopy, Watch

_STATING_FIELDS = {"model_id", result_fields.UNITS, result_fields.TOOL}
_SAMPLE = 500  # features of each layer: enough to find its model and its typical diameter, and quick for a city


@dataclass(frozen=True)
class ModelUnits:
    """How a design would read the layers now."""

    units: Units = METRIC
    formula: Formula = Formula.HAZEN_WILLIAMS
    is_settled: bool = True
    """False if the layers leave these in doubt. A run then says why."""


class UnitsWatch:
    """Keeps the model's units, and looks again only when they may have changed."""

    def __init__(self, store: Store, watch: Watch) -> None:
        self._store = store
        self._watch = watch
        self._found = ModelUnits()
        self._basis: object = None
        self._has_model = False
        self._copy: NetworkCopy | None = None

    def current(self) -> ModelUnits:
        values = self._store.values
        project = self._store.project
        layers = layers_by_role(project, values)
        if "pipes" not in layers:
            return _as_entered(values)
        # To copy a city takes a while, so an edit of features alone waits until something else has taken a copy.
        basis = (
            [(role, *_outline(layer)) for role, layer in layers.items()],
            [values.get(name) for name in ("UNITS", "HEADLOSS", "FIELDS", "MODEL")],
            project.customVariables(),
        )
        if basis != self._basis:
            self._has_model = _has_model(layers.values(), values)
        if not self._has_model and not _may_state_units(list(layers.values())):
            self._basis = basis
            return _as_entered(values)
        if basis != self._basis or self._watch.copy_at_hand not in (None, self._copy):
            self._copy = self._watch.current_copy()
            self._found = read_units(self._copy.inputs, values)
            self._basis = basis
        return self._found


def _has_model(layers: Iterable[QgsVectorLayer], values: Values) -> bool:
    """Tell whether a model lies with the layers. That of drawn ones states their units, though no field shows it."""
    try:
        return any(map(read_model_tables, model_files(layers, named_model(values))))
    except OpusError:  # damaged tables leave the units in doubt
        return True


def _may_state_units(layers: list[QgsVectorLayer]) -> bool:
    names = [name for layer in layers for name in layer.fields().names()]
    return not _STATING_FIELDS.isdisjoint(map(str.lower, names)) or bool(tool_in_names(names))


def _outline(layer: QgsVectorLayer) -> tuple[object, ...]:
    return layer.id(), layer.source(), layer.fields().names(), layer.isModified()


def _entered(values: Values) -> Reading:
    """Read what is chosen on the tab Network. A choice that this release does not know is for the run to refuse."""
    formulas = {formula.value: formula for formula in Formula}
    return Reading(
        units=Units(values["UNITS"]) if values.get("UNITS") in FLOW_UNITS else None,
        formula=formulas.get(values.get("HEADLOSS", "")),
        fields=mapping_in(values),
    )


def _as_entered(values: Values) -> ModelUnits:
    reading = _entered(values)
    return ModelUnits(reading.units or METRIC, reading.formula or Formula.HAZEN_WILLIAMS)


def read_units(inputs: Inputs, values: Values) -> ModelUnits:
    """Have the solver settle the units, as it does for a design."""
    in_doubt = replace(_as_entered(values), is_settled=False)
    if "pipes" not in inputs.snapshots:
        return in_doubt
    tables = {role: _sample_of(layer) for role, layer in inputs.snapshots.items()}
    try:
        require_packages()
        from ....solver import api

        return ModelUnits(*api.units_of_layers(Layers(tables, inputs.models, _entered(values), inputs.apart)))
    except OpusError:
        return in_doubt


def _sample_of(layer: Snapshot) -> Table:
    """Take the values of features from all through a layer, without their shapes."""
    names = layer.fields.names()
    features = layer.features[:: len(layer.features) // _SAMPLE + 1]
    rows = [Row(feature.id(), dict(zip(names, map(plain, feature.attributes())))) for feature in features]
    return Table(layer.name, names, rows)
