"""A layer of pipes by itself, read as the run that left its results read it."""

from __future__ import annotations

from ...model.errors import Findings
from ...model.pipes.action import Work
from ...model.records import Row, Table
from ...tables.cells.reading import as_text
from ..features.layer_cells import LayerCells
from ..features.provenance import as_designed
from ..schema import result_fields
from ..schema.layers import Layers
from ..tools.detection import tool_of

_WORKS = {work.value: work for work in Work}


class StoredPipes:
    """The features of a layer that holds results. A faulty `opus_read` is noted in `findings`."""

    def __init__(self, table: Table, findings: Findings) -> None:
        layers = Layers({"pipes": table})
        self.rows = table.rows
        self.reading, _ = as_designed(layers, findings)
        # The faults of the other fields are for a run to report.
        tool = tool_of(layers, Findings())
        self.cells = LayerCells(table, "pipes", self.reading.fields.get("pipes", {}), Findings(), tool)
        self._fields = {field.lower(): field for field in table.fields}

    def result(self, row: Row, name: str) -> str:
        """Read a result field as text. One that the layer lacks is blank."""
        return as_text(row.values.get(self._fields.get(name, name)))

    def number(self, row: Row, name: str) -> float | None:
        """Read a result field that holds a number. A shapefile has 0 for none."""
        return float(self.result(row, name) or 0) or None

    def work(self, row: Row) -> Work | None:
        return _WORKS.get(self.result(row, result_fields.WORK))

    def id_of(self, row: Row) -> str:
        return self.cells.text(row, "id") or str(row.key)
