"""The warning that an opened model's own pipes count as new, which they do until they are given an action."""

from __future__ import annotations

from ...plugin.compat import plain
from ...solver.text import tr
from ..state.layers import mapping_in
from ..state.session import Session


def warn_if_all_new(session: Session) -> None:
    """Warn if the pipes are an EPANET model's, and none has an action."""
    inputs = session.watch.inputs()
    pipes = inputs.snapshots.get("pipes")
    if pipes is None or all(model.is_drawn for model in inputs.models):
        return
    field = mapping_in(session.store.values).get("pipes", {}).get("action", "action")
    if pipes.fields.lookupField(field) >= 0 and not any(plain(feature[field]) for feature in pipes.features):
        message = (
            "ALL the model's pipes count as new, since none has an action: a design sizes each, and the documents "
            'list each. To keep the existing ones, give them the action "keep", or draw new mains first.'
        )
        session.warn(tr(message))
