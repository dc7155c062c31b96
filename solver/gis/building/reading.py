"""The input layers, opened: which fields they have, and whether they are drawn as they should be."""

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
from ..schema.layers import FIELDS, Layers
from ..schema.map_issues import MapIssue
from .graph import Pipe
from .heights import without_false_zeros

_LINES, _POINTS = (1, 5), (0, 4)  # shapely's numbers for the single and the multipart type
_ROUNDING = 1e-7  # m


def open_table(layers: Layers, role: str, findings: Findings) -> LayerCells:
    """Each row is labelled with its id, or else with its number."""
    names = [*FIELDS[role], *(("elevation", "direction") if role in ("pumps", "valves") else ())]
    table, cells = layers.tables[role], cells_of(layers, role, names, findings)
    cells.label_by_id()
    _validate_geometry(cells, role)
    if role == "pipes" and values_of(table, "opus_needs"):  # snapping would put plain pipe in the place of a pump
        message = "These pipes have gaps for pumps or valves. Build from the lines as drawn, or clear this field."
        findings.fault(tr(message), table.name, field="opus_needs")
    return cells


def label(cells: Cells, line: int) -> str:
    return cells.labels[cells.table.rows[line].key]


def _validate_geometry(cells: LayerCells, role: str) -> None:
    table, findings = cells.table, cells.findings
    drawn = [row for row in table.rows if row.drawn is not None]
    if not np.isin(shapely.get_type_id([row.drawn for row in drawn]), _LINES if role == "pipes" else _POINTS).all():
        needed = tr("lines") if role == "pipes" else tr("points")
        findings.fault(tr("This layer must have only {needed}. Choose another layer.", needed=needed), table.name)
    elif drawn and all(row.shape is None for row in drawn):
        if role == "pipes":
            findings.fault(tr("The CRS is missing or wrong, so metres cannot be measured. Set it."), table.name)
        elif not findings.faults:  # without the lines' CRS, no layer has a place on the ground
            findings.fault(tr("The points have no place on Earth. Check the layer's CRS."), table.name)
    else:
        for row in table.rows:
            _validate_row(cells, row, role)


def _validate_row(cells: LayerCells, row: Row, role: str) -> None:
    if row.shape is None and (row.drawn is not None or role != "pipes"):
        cells.fault(row, "", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))
    elif role != "pipes" and shapely.get_num_geometries(row.drawn) > 1:
        cells.fault(row, "", tr('This feature is several points. Split it with "Multipart to singleparts".'))


def read_lines(lines: LayerCells, problems: list[MapIssue]) -> list[Pipe]:
    """A pipe for each part of each line, with no nodes yet, and no vertex that repeats the one before."""
    rows = lines.table.rows
    for row in rows:
        if row.drawn is None:
            problems.append(MapIssue("not_drawn", None, lines.labels[row.key], tr("The feature has no geometry.")))
    if all(row.drawn is None for row in rows):
        return []
    vertices, part, line = vertices_of(rows)
    vertices[:, HEIGHT] = without_false_zeros(vertices[:, HEIGHT])
    steps = _steps(vertices)
    steps[np.concatenate([[True], np.diff(part) != 0])] = np.nan
    lengths = np.bincount(part, np.nan_to_num(steps), len(line))
    whole = np.bincount(line, lengths)
    kept = ~(steps < _ROUNDING)
    pipes = []
    for own, path in zip(np.unique(part).tolist(), split(vertices[kept], part[kept])):
        if lengths[own] > TOUCH:
            pipes.append(Pipe(int(line[own]), -1, -1, path, lengths[own] / whole[line[own]]))
        else:
            problems.append(MapIssue("not_drawn", on_map(path[0]), label(lines, line[own]), tr("It has no length."), 0))
    return pipes


def _steps(vertices: Floats) -> Floats:
    """How far each vertex is from the one before."""
    return np.hypot(*np.diff(vertices[:, GROUND], axis=0, prepend=0).T)
