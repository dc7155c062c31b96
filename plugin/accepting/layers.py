"""The layer that holds a design, and the layer that is to take it. Both are read on the main thread."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from qgis.core import QgsFeature, QgsVectorLayer

from ...solver.gis.schema.recognition import recognise
from ...solver.gis.schema.result_fields import PREFIX
from ...solver.model.errors import Fault, Findings, InputError
from ...solver.model.results.judged import JudgedPipe, ModelFields
from ...solver.tables.cells.reading import as_text
from ...solver.text import listing, tr
from .. import compat
from ..databases.reading import all_features
from ..inputs.snapshot import Snapshot
from ..passwords import name_of

_ADDED_TO_COPIES = ("id", "length", "model_id")
"""The model's fields that a design's output may have, though its input did not."""


class Design:
    """A layer of pipes with results. Raises `InputError` unless they passed, and are as they were judged."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        from ...solver import api
        from ..inputs.records import tables_of

        self.layer = layer
        self.features = all_features(layer)
        copy = Snapshot(name_of(layer), layer.fields(), self.features, layer.crs(), layer.wkbType(), None, "")
        self.judged = api.judged_design(tables_of({"pipes": copy}, layer.transformContext())["pipes"])

    def ids_of(self, keys: Iterable[int]) -> set[str]:
        """Give the ids of the pipes that have these feature numbers."""
        wanted = set(keys)
        return {pipe.id for pipe in self.judged.pipes if pipe.key in wanted}


class Target:
    """The layer whose fields take a design: the design's own, or another that is matched to it by id."""

    def __init__(self, layer: QgsVectorLayer, design: Design) -> None:
        self.layer = layer
        self.name = name_of(layer)
        self._design = design
        self.holds_design = layer is design.layer
        self.features = design.features if self.holds_design else all_features(layer)
        self.model: ModelFields | None = design.judged.model if self.holds_design or self._was_copied() else None
        """The fields that a run reads in it, if it is the model's own layer."""

    def _was_copied(self) -> bool:
        """Tell whether the design's layer is an output that was made from this one, and so has all its fields."""
        fields = self.layer.fields()
        keys = {fields[index].name() for index in self.layer.primaryKeyAttributes()}
        names = {name for name in fields.names() if not name.lower().startswith(PREFIX)}
        read = {field for name, field in self._design.judged.model.fields.items() if name not in _ADDED_TO_COPIES}
        return read <= names and names - keys <= set(self._design.layer.fields().names())

    def likely_id_field(self) -> str:
        """Find the field that is named as the design's id is, or else one that is recognised as an id."""
        fields = self.layer.fields()
        index = fields.lookupField(self._design.judged.model.fields.get("id", ""))
        return fields[index].name() if index >= 0 else recognise("pipes", fields.names()).fields.get("id", "")

    def selected_ids(self, id_field: str) -> set[str]:
        """Give the ids of the design's pipes that are selected in this layer."""
        keys = set(self.layer.selectedFeatureIds())
        if self.holds_design:
            return self._design.ids_of(keys)
        ids = {name for name, same in self._by_id(id_field).items() if any(feature.id() in keys for feature in same)}
        return ids & {pipe.id for pipe in self._design.judged.pipes}

    def match(self, pipes: list[JudgedPipe], id_field: str, findings: Findings) -> dict[JudgedPipe, QgsFeature]:
        """Find each pipe's feature. Notes a fault for those that have none, or several."""
        if self.holds_design:
            by_key = {feature.id(): feature for feature in self.features}
            return {pipe: by_key[pipe.key] for pipe in pipes}
        by_id = self._by_id(id_field)
        field = id_field or self.likely_id_field()
        if missing := [pipe.id for pipe in pipes if pipe.id not in by_id]:
            message = (
                "No feature has the ids {pipes}. Choose the field that has them, or copy those pipes into this layer, "
                "or accept a selection without them."
            )
            findings.fault(tr(message, pipes=listing(missing)), self.name, field=field)
        if repeated := [pipe.id for pipe in pipes if len(by_id.get(pipe.id, ())) > 1]:
            message = "More than one feature has each of the ids {pipes}. Give each an id of its own."
            findings.fault(tr(message, pipes=listing(repeated)), self.name, field=field)
        return {pipe: by_id[pipe.id][0] for pipe in pipes if len(by_id.get(pipe.id, ())) == 1}

    def has_ids(self, ids: Iterable[str], id_field: str) -> bool:
        return self.holds_design or self._by_id(id_field).keys() >= set(ids)

    def _by_id(self, id_field: str) -> dict[str, list[QgsFeature]]:
        if "id" not in self._design.judged.model.fields:
            message = "Its pipes have no ids by which to find them in another layer. Give them some, and check again."
            raise InputError([Fault(tr(message), name_of(self._design.layer))])
        index = self.layer.fields().lookupField(id_field or self.likely_id_field())
        if index < 0:
            raise InputError([Fault(tr("Choose the field that has the pipes' ids."), self.name, field=id_field)])
        by_id = defaultdict(list)
        for feature in self.features:
            by_id[as_text(compat.plain(feature[index]))].append(feature)
        return dict(by_id)
