"""A quick test for lines that were drawn into a model's layer of pipes. The solver decides which are new."""

from __future__ import annotations

from qgis.core import QgsFeature

from ...plugin.compat import plain
from ...plugin.inputs.snapshot import Snapshot
from ...solver.gis.schema.layers import ENDS
from ...solver.gis.schema.recognition import recognise
from ...solver.tables.cells.reading import as_text
from ..state.layers import mapping_in
from ..state.store import Values


def has_drawn_lines(pipes: Snapshot, values: Values) -> bool:
    """Tell whether a model has lines that are plainly no pipes yet.

    Layers in which no pipe has a diameter are a scheme that is being drawn, and no model to extend.
    """
    fields = recognise("pipes", pipes.fields.names(), mapping_in(values).get("pipes")).fields

    def has(feature: QgsFeature, name: str) -> bool:
        field = fields.get(name, "")
        return pipes.fields.lookupField(field) >= 0 and bool(as_text(plain(feature[field])))

    existing = [feature for feature in pipes.features if has(feature, "diameter")]
    if not existing:
        return False
    # Where the pipes name no nodes, one that has an id was meant as a pipe, and a loose end of it is a slip.
    marks = ENDS if any(has(feature, ENDS[0]) for feature in existing) else ("id",)
    needed = [name for name in ("diameter", "roughness") if any(has(feature, name) for feature in existing)]
    unmarked = (feature for feature in pipes.features if not any(has(feature, name) for name in marks))
    return any(not has(feature, name) for feature in unmarked for name in needed)
