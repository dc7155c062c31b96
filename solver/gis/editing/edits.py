"""Changes to features, as plain records that QGIS or the converter can apply."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...model.records import Row, Table
from ..schema.layers import Layers


class RedrawnRow(Row):
    """A row whose geometry is not that of any feature in the input."""


@dataclass(eq=False)
class Edit:
    """What changes in one feature."""

    role: str
    row: Row
    """The feature as it is to be."""
    original: int | None
    """The key of the feature that is changed, or of which a new one is a piece. None for a new junction."""
    values: dict[str, object] = field(default_factory=dict)
    """Its new values, by field."""

    @property
    def is_new(self) -> bool:
        return self.row.key != self.original

    @property
    def is_redrawn(self) -> bool:
        return isinstance(self.row, RedrawnRow)


@dataclass(frozen=True)
class Repair:
    """The edits that make the layers' fields agree with the drawing."""

    edits: Sequence[Edit]
    notes: Sequence[str]
    """What the edits do, in words for the user."""

    def applied_to(self, layers: Layers) -> Layers:
        return replace(layers, tables=self.edited(layers.tables))

    def edited(self, tables: Mapping[str, Table]) -> dict[str, Table]:
        """Return copies of the tables with the edits made."""
        rows = {role: {row.key: row for row in table.rows} for role, table in tables.items()}
        changed: dict[str, dict[int, Row]] = {role: {} for role in tables}
        for edit in self.edits:
            # The other cells come from the table, since reading may have added to them, as with QGISRed's demands.
            original = edit.row if edit.original is None else rows[edit.role][edit.original]
            changed[edit.role][edit.row.key] = replace(edit.row, values={**original.values, **edit.values})
        return {
            role: replace(table, rows=list((rows[role] | changed[role]).values())) for role, table in tables.items()
        }
