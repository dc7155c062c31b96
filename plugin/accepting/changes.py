"""The cells that accepting a design changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeature, QgsVectorLayer

from ...solver.gis.schema.result_fields import ResultField
from ...solver.text import tr
from .target_field import TargetField


def table_fields() -> tuple[ResultField, ...]:
    """List the columns of the table of changes. Our prefix marks it as an output that a later one may replace."""
    return (
        ResultField("id", str, tr("Pipe")),
        ResultField("opus_field", str, tr("Field")),
        ResultField("opus_old", str, tr("Old value")),
        ResultField("opus_new", str, tr("New value")),
    )


@dataclass(frozen=True)
class Change:
    """One cell. None is NULL."""

    field: TargetField
    old: Any
    new: Any


@dataclass(frozen=True)
class PipeChanges:
    """The changes to one feature."""

    id: str
    feature: QgsFeature
    changes: Sequence[Change]

    @property
    def label(self) -> str:
        return tr("pipe {id}", id=self.id)


@dataclass(frozen=True)
class ChangePlan:
    """All that accepting would change in a layer, and what the user should know first."""

    layer: QgsVectorLayer
    pipes: Sequence[PipeChanges]
    notes: Sequence[str]
    warnings: Sequence[str]
    keeps_model: bool
    """Whether the verdict still holds for the layers once they are changed."""

    @property
    def cell_count(self) -> int:
        return sum(len(pipe.changes) for pipe in self.pipes)

    def rows(self) -> list[tuple[str, str, str, str]]:
        """Tabulate the changes: the pipe, the field, and the old and the new value."""
        return [
            (pipe.id, change.field.name, change.field.shown(change.old), change.field.shown(change.new))
            for pipe in self.pipes
            for change in pipe.changes
        ]

    def summary(self) -> str:
        if not self.pipes:
            return tr("Nothing is to be changed: these pipes are kept, or their fields hold the design already.")
        return tr("Pipes that change: {pipes:,}. Values: {cells:,}.", pipes=len(self.pipes), cells=self.cell_count)
