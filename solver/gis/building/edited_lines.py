"""Lines that were split or redrawn before the build, and whose stated lengths are still those of the old lines."""

from __future__ import annotations

from ..editing.editor import Editor
from ..editing.edits import Repair
from ..editing.lengths import LengthRepair
from ..editing.log import RepairLog
from ..editing.splits import find_splits
from ..features.drawing import Drawing
from ..features.elements import Link
from ..features.layer_cells import LayerCells
from .options import BuildOptions


def follow_edits(lines: LayerCells, options: BuildOptions) -> None:
    """Correct the lengths in the table that the build reads. The build makes new ids and ends in any case."""
    if lines.field("length") is None or not lines.table.rows:
        return
    unit = options.units.length
    pipes = []
    for row in lines.table.rows:
        pipe = Link(lines.labels[row.key], "pipes", row, lines)
        pipe.length = lines.number(row, "length", "length", unit) or 0.0
        pipe.minor_loss = lines.number(row, "minor_loss") or 0.0
        pipes.append(pipe)
    editor = Editor([], pipes, unit)
    log = RepairLog()
    lengths = LengthRepair(editor, log)
    drawing = Drawing([], pipes, options.tolerance)
    for split in find_splits(drawing, lengths.scale):
        lengths.share(split, drawing)
        if any(piece in editor.edits for piece in split.pieces):
            log.splits.append(split.pieces)
    lengths.measure_redrawn(drawing)
    repair = Repair(list(editor.edits.values()), log.notes())
    lines.table = repair.edited({"pipes": lines.table})["pipes"]
    lines.findings.warnings += repair.notes
