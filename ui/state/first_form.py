"""The dock's digests of the first form. They are taken only to match a stored run that holds them.

Change no word of their text: see `solver.storage.first_form`. That of a cell is the `repr` of Python's or PyQt's own
type, which no change here can rename.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from qgis.core import QgsProject

from ...plugin.inputs.snapshot import Inputs, Snapshot
from ...solver.gis.schema.model_tables import ModelTables
from ...solver.storage.digest import is_first_form
from ...solver.storage.first_form import formula_text, units_text
from .definitions import asked_parameters
from .fingerprints import content_of, hashed_file
from .layers import ids_of
from .runs import RunRecord
from .store import Values

_RESULT_FIELDS = (
    *("opus_diam", "opus_act", "opus_item", "opus_par", "opus_rough", "opus_cost", "opus_flow", "opus_vel"),
    *("opus_hloss", "opus_ok", "opus_press", "opus_head", "opus_marg", "opus_case"),
)
"""Those that there were then. A field that is added later must not join them."""


@dataclass(frozen=True, eq=False)
class FirstForm:
    """The digests of one reading of the layers, each taken when it is first asked for."""

    inputs: Inputs
    values: Values

    @cached_property
    def network(self) -> str:
        """Of a network with a model it has two parts, joined by `+`. Release 0.1.0 stored only the first."""
        layers = [_layer(role, layer, self.values) for role, layer in sorted(self.inputs.snapshots.items())]
        models = self.inputs.models
        described = [
            (model.id, units_text(model.units), formula_text(model.formula), model.sections) for model in models
        ]
        first = _digest([layers, described, sorted(self.inputs.apart.items())])
        rest = [table for model in models for table in (_model_info(model), _model_demands(model))]
        return f"{first}+{_digest(rest)}" if models else first

    @cached_property
    def results(self) -> str:
        rows = []
        for _, layer in sorted(self.inputs.snapshots.items()):
            names = sorted((name for name in layer.fields.names() if name.lower() in _RESULT_FIELDS), key=str.lower)
            if names:
                rows += sorted(_cells(layer, names, ".4f"))
        return _digest(rows) if rows else ""

    def lacks_only_demands(self, record: RunRecord) -> bool:
        """Tell whether a run's digest is this network's as release 0.1.0 took it: without the model's demands."""
        return is_first_form(record.network) and self.network.startswith(f"{record.network}+")

    def restate(
        self, records: list[RunRecord], prints: tuple[str, str, str], values: Values, project: QgsProject
    ) -> None:
        """Put the present digest in the place of each of the first form that matches the project as it is now.

        `prints` are the present ones, of the network, the criteria and the results.
        """
        network, criteria, results = prints
        is_needed = any(is_first_form(record.criteria) for record in records)
        first_criteria = _of_criteria(values, project) if is_needed else None
        for record in records:
            if is_first_form(record.network) and record.network == self.network:
                record.network = network
            if record.criteria == first_criteria:
                record.criteria = criteria
            if is_first_form(record.results) and record.results == self.results:
                record.results = results


def _digest(content: object) -> str:
    # The text of a date names its PyQt, and an upgrade of QGIS must not put a run out of date.
    text = repr(content).replace("PyQt6.QtCore.", "PyQt5.QtCore.")
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _layer(role: str, layer: Snapshot, values: Values) -> tuple[object, ...]:
    names = [name for name in layer.fields.names() if not name.lower().startswith("opus_") and name != "fid"]
    ids = ids_of(role, layer.fields, layer.features, values)
    rows = (
        repr((ids[feature.id()], cells, bytes(feature.geometry().asWkb()).hex()))
        for feature, cells in zip(layer.features, _cells(layer, names, ".15g"))
    )
    return role, layer.crs.toProj(), names, sorted(rows)


def _cells(layer: Snapshot, names: list[str], precision: str) -> Iterator[list[str]]:
    places = [layer.fields.indexOf(name) for name in names]
    for feature in layer.features:
        attributes = feature.attributes()
        cells = (attributes[place] for place in places)
        yield [format(cell, precision) if isinstance(cell, (int, float)) else str(cell or "") for cell in cells]


def _model_info(model: ModelTables) -> list[tuple[str, str]]:
    return [
        ("format", "1"),
        ("id", model.id),
        ("units", model.units.flow_name),
        ("headloss", model.formula.value),
        ("pumps", str(model.pumps)),
        ("valves", str(model.valves)),
        ("odd_values", " ".join(map(repr, model.odd_values))),
        ("encoding", model.encoding),
    ]


def _model_demands(model: ModelTables) -> list[tuple[str, float, str, str]]:
    return [
        (node, demand.base, demand.pattern, demand.category)
        for node, categories in model.demands.items()
        for demand in categories
    ]


def _of_criteria(values: Values, project: QgsProject) -> str:
    contents = {}
    for parameter in asked_parameters():
        name = parameter.name()
        value = values.get(name)
        if content := _table(name, value, project) if isinstance(value, dict) else value:
            contents[name] = content
    return _digest(sorted(contents.items()))


def _table(name: str, value: Values, project: QgsProject) -> object:
    use = value.get("use")
    if use == "layer" and (layer := project.mapLayer(value["layer"])) is not None:
        return content_of(layer.fields(), layer.getFeatures())
    return hashed_file(name, value) or (value[use] if use else None)
