"""The dock's side of accepting a design: which run may be accepted, and what the project remembers of it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, fields

from qgis.core import QgsVectorLayer

from ....plugin.accepting import writing
from ....plugin.accepting.changes import ChangePlan
from ....plugin.accepting.layers import Design
from ....plugin.accepting.mapping import FieldMapping
from ....solver.gis.schema.result_fields import DIAMETER, SEAL
from ....solver.model.errors import InputError
from ....solver.text import tr
from ..layers import candidates
from ..runs import RunRecord
from ..session import Session
from ..store import Store

_TARGET = "ACCEPT_TARGET"
_MAPPINGS = "ACCEPT_MAPPINGS"


def why_not_acceptable(session: Session) -> str:
    """Say why the shown run cannot be accepted, or give ""."""
    record = session.shown
    if record is None or session.is_busy:
        return tr("Design or check the network first.")
    if not record.feasible:
        return tr("The limits are NOT met.")
    return "" if record.reason else session.stale_reason


def shown_design(session: Session) -> Design:
    """Read the design of the shown run, from the user's pipes or the new layer that took it. Raises `InputError`."""
    record = session.shown
    reason = why_not_acceptable(session)
    if record is None or reason:
        raise InputError(reason)
    return _design_in_new_layer(session, record) if record.reason else Design(session.layers()["pipes"])


def _design_in_new_layer(session: Session, record: RunRecord) -> Design:
    """Find the layer that took a run's results. The session does not hold such a run against the user's layers."""
    now = session.watch.current_fingerprints()
    if now.network not in (record.network, *record.accepted) or now.criteria != record.criteria:
        raise InputError(tr("The input has changed since. Run again."))
    sizes = {name: values[DIAMETER] or None for name, values in record.sizes_by_id().items()}
    for layer in candidates(session.project, "pipes"):
        if layer.fields().lookupField(SEAL) >= 0:
            with suppress(InputError):  # it holds some other run
                design = Design(layer)
                if all(pipe.is_piece or sizes.get(pipe.id, 0) == pipe.diameter for pipe in design.judged.pipes):
                    return design
    raise InputError(tr("The layer that took this run's results was removed or edited. Run again."))


def caveats_of(session: Session) -> list[str]:
    """List what makes the shown run's pass amber."""
    record = session.shown
    if record is None or not record.caveat:
        return []
    return [record.caveat, *(record.outcome.result.caveats if record.outcome else ())]


def accept(session: Session, plan: ChangePlan) -> None:
    """Make the changes as one edit, and note that the shown run holds for the layers as they then are."""
    writing.edit(plan)
    record = session.shown
    network = session.watch.current_fingerprints().network
    if record is not None and plan.keeps_model and network not in (record.network, *record.accepted):
        record.accepted = [*record.accepted, network]
        session.store.runs = [each.to_json() for each in session.records]
        session.store.save()
    session.refresh()


def stored_target(store: Store) -> QgsVectorLayer | None:
    return store.project.mapLayer(store.handing_in.get(_TARGET, ""))


def stored_mapping(store: Store, layer: QgsVectorLayer) -> FieldMapping | None:
    stored = store.handing_in.get(_MAPPINGS, {}).get(layer.id())
    if stored is None:
        return None
    names = [field.name for field in fields(FieldMapping) if field.name.upper() in stored]
    return FieldMapping(**{name: stored[name.upper()] for name in names})


def store_mapping(store: Store, layer: QgsVectorLayer, mapping: FieldMapping) -> None:
    """Remember the layer, and its mapping by the names of the algorithm's parameters."""
    parameters = {name.upper(): value for name, value in asdict(mapping).items()}
    mappings = {**store.handing_in.get(_MAPPINGS, {}), layer.id(): parameters}
    store.set_handing_in(**{_TARGET: layer.id(), _MAPPINGS: mappings})
