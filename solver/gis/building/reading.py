"""The reading of the input layers: which fields they have, and whether they are drawn as they should be."""

from __future__ import annotations

import numpy as np
import shapely

from ...model.arrays import Floats
from ...model.errors import Findings
from ...model.records import Row
from ...tables.cells.reading import Cells
from ...text import tr
from ..features.layer_cells import LayerCells
from ..features.paths import GROUND, HEIGHT, TOUCH, on_map, split, vertices_of
from ..features.provenance import values_of
from ..reading.layers import cells_of
from ..schema import result_fields
from ..schema.layers import FIELDS, Layers
from ..schema.map_issues import MapIssue
from .graph import Pipe
from .heights import without_false_zeros

# shapely's numbers for the single and the multipart type
_LINES = (1, 5)
_POINTS = (0, 4)
_ROUNDING = 1e-7  # m: a vertex this near the one before is a repeat of it, and would make a segment with no direction


def open_table(layers: Layers, role: str, findings: Findings) -> LayerCells:
    """Recognise a layer's fields and check its geometry. Label each row with its id, or else with its number."""
    names = list(FIELDS[role])
    if role in ("pumps", "valves"):  # as points, they have no ends to give them these
        names += ["elevation", "direction"]
    table = layers.tables[role]
    cells = cells_of(layers, role, names, findings)
    cells.label_by_id()
    _validate_geometry(cells, role)
    # Snapping would put plain pipe in the place of a pump.
    if role == "pipes" and values_of(table, result_fields.NEEDED_LAYERS):
        message = "These pipes have gaps for pumps or valves. Build from the lines as drawn, or clear this field."
        findings.fault(tr(message), table.name, field=result_fields.NEEDED_LAYERS)
    return cells


def label(cells: Cells, line: int) -> str:
    """Name the feature in this row as the user knows it."""
    return cells.labels[cells.table.rows[line].key]


def _validate_geometry(cells: LayerCells, role: str) -> None:
    table = cells.table
    findings = cells.findings
    drawn = [row for row in table.rows if row.drawn is not None]
    if not np.isin(shapely.get_type_id([row.drawn for row in drawn]), _LINES if role == "pipes" else _POINTS).all():
        needed = tr("lines") if role == "pipes" else tr("points")
        findings.fault(tr("This layer must have only {needed}. Choose another layer.", needed=needed), table.name)
    elif drawn and all(row.shape is None for row in drawn):
        if role == "pipes":
            findings.fault(tr("The CRS is missing or wrong, so metres cannot be measured. Set it."), table.name)
        elif not findings.faults:  # without the lines' CRS, no layer has a place on the ground
            findings.fault(tr("The points cannot be located on the ground. Check the layer's CRS."), table.name)
    else:
        for row in table.rows:
            _validate_row(cells, row, role)


def _validate_row(cells: LayerCells, row: Row, role: str) -> None:
    # A line with no geometry at all is only left out, with an issue on the map.
    if row.shape is None and (row.drawn is not None or role != "pipes"):
        cells.fault(row, "", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))
    elif role != "pipes" and shapely.get_num_geometries(row.drawn) > 1:
        cells.fault(row, "", tr('This feature is several points. Split it with "Multipart to singleparts".'))


def read_lines(lines: Cells, issues: list[MapIssue]) -> list[Pipe]:
    """Make a pipe of each part of each line, with no nodes yet, and no vertex that repeats the one before."""
    rows = lines.table.rows
    for row in rows:
        if row.drawn is None:
            issues.append(MapIssue("not_drawn", None, lines.labels[row.key], tr("The feature has no geometry.")))
    if all(row.drawn is None for row in rows):
        return []
    vertices, part, line = vertices_of(rows)
    vertices[:, HEIGHT] = without_false_zeros(vertices[:, HEIGHT])
    steps = _steps(vertices)
    starts_part = np.concatenate([[True], np.diff(part) != 0])
    steps[starts_part] = np.nan
    lengths = np.bincount(part, np.nan_to_num(steps), len(line))
    line_lengths = np.bincount(line, lengths)
    kept = ~(steps < _ROUNDING)  # a part's first vertex has NaN, and so is kept
    pipes = []
    for index, path in zip(np.unique(part).tolist(), split(vertices[kept], part[kept])):
        if lengths[index] > TOUCH:
            share = lengths[index] / line_lengths[line[index]]
            pipes.append(Pipe(int(line[index]), start=-1, end=-1, path=path, share=share))
        else:
            what = tr("It has no length.")
            issues.append(MapIssue("not_drawn", on_map(path[0]), label(lines, line[index]), what, 0))
    return pipes


def _steps(vertices: Floats) -> Floats:
    """Measure how far each vertex is from the one before."""
    return np.hypot(*np.diff(vertices[:, GROUND], axis=0, prepend=0).T)
