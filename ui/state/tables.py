"""Tables that are edited in the dock. Their cells stay the text that was entered, for the solver's own readers."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProject

from ...plugin.inputs.tables import take_tables
from ...solver.model.errors import Findings, InputError
from ...solver.model.inputs.criteria import CRITERIA, Criteria
from ...solver.model.inputs.sheet import Sheet
from ...solver.model.units import METRIC, Units
from ...solver.storage.atomic import write_bytes
from ...solver.tables.cells.reading import as_text
from ...solver.tables.column_mapping import format_columns, mapped_layout
from ...solver.tables.headers.columns import MappedColumn, TableLayout
from ...solver.tables.layouts import LAYOUTS
from ...solver.text import tr
from .definitions import design_algorithm
from .store import Values
from .units.headers import new_table, offered_columns

if TYPE_CHECKING:
    from ...solver.api import Heading

Cells = list[list[str]]


def layout_of(name: str, values: Values) -> TableLayout:
    """Give a table's layout, with the user's mapping of its columns."""
    return mapped_layout(name.lower(), ";".join(column_entries(name, values)), values.get("ENCODING"))


def column_entries(name: str, values: Values) -> list[str]:
    """Pick one table's entries from `COLUMNS`. They stay text, since a later release may have written them."""
    return [entry for entry in _entries(values) if entry.startswith(f"{name.lower()}.")]


def _entries(values: Values) -> list[str]:
    return [entry.strip() for entry in values.get("COLUMNS", "").split(";")]


def with_columns(name: str, values: Values, columns: Mapping[str, MappedColumn]) -> str:
    """Give the value of `COLUMNS` with this mapping for one table. Those of the others stay."""
    others = [entry for entry in _entries(values) if entry not in column_entries(name, values)]
    return "; ".join(sorted(filter(None, [*others, *format_columns({name.lower(): dict(columns)}).split("; ")])))


def is_header(row: Sequence[str], layout: TableLayout) -> bool:
    """Tell whether a row names one of the columns that the table goes by."""
    return any(known[0] in layout.keys for cell in row if (known := layout.recognise(cell)))


def from_text(text: str) -> Cells:
    """Split text as spreadsheets put it on the clipboard. An inch mark is no quote."""
    try:
        return list(csv.reader(io.StringIO(text, newline=""), "excel-tab", strict=True))
    except csv.Error:
        return [line.split("\t") for line in text.splitlines()]


def to_text(cells: Cells) -> str:
    stream = io.StringIO()
    csv.writer(stream, "excel-tab").writerows(cells)
    return stream.getvalue()


def write_cells(cells: Cells, name: str, folder: Path) -> Path:
    """Write a table to a file, with tabs, which say nothing of the decimal mark.

    A column that was offered and left empty is left out.
    """
    offered = offered_columns(name)
    width = max(map(len, cells), default=0)
    columns = list(zip(*(row + [""] * (width - len(row)) for row in cells)))
    used = [column for column in columns if column[0] not in offered or any(column[1:])] or columns
    path = folder / f"{name.lower()}.tsv"
    write_bytes(path, to_text([list(row) for row in zip(*used)]).encode("utf-8-sig"))  # the mark outranks ENCODING
    return path


def cells_of(
    name: str, value: Values, project: QgsProject, layout: TableLayout | None = None, units: Units = METRIC
) -> Cells:
    """Read the cells of the table that is in force, whatever its source; with none, give a new one in these `units`.

    Raise `InputError` if it cannot be read.
    """
    use = value.get("use")
    if use in (None, "", "cells"):
        return value["cells"] if use and value.get("cells") else new_table(name, units)
    lines = _heading(name, value, project, layout or LAYOUTS[name.lower()]).sheet.lines
    return [[as_text(cell) for cell in cells] for _, cells in lines]


def headers_of(name: str, value: Values, project: QgsProject, layout: TableLayout) -> list[str]:
    """Find the headers of the table that is in force. Raise `InputError` if it cannot be read."""
    return list(dict.fromkeys(filter(None, _heading(name, value, project, layout).headers)))


def _heading(name: str, value: Values, project: QgsProject, layout: TableLayout) -> Heading:
    from ...solver import api

    return api.find_heading(_source(name, value, project, layout.encoding), layout, Findings())


def code_settings(values: Values, project: QgsProject) -> dict[str, float]:
    """Read what the design code gives, by criterion and in SI units. Raise `InputError` if it cannot be read."""
    value = values.get("CODE") or {}
    if not value.get("use"):
        return {}
    from ...solver import api

    encoding = values.get("ENCODING")
    code = _source("CODE", value, project, encoding)
    return api.settings_in_code(
        Criteria(code=code, columns=";".join(column_entries("CODE", values)), encoding=encoding)
    )


def _source(name: str, value: Values, project: QgsProject, encoding: str | None) -> Any:
    use = value["use"]
    if use == "cells":
        return Sheet(name, list(enumerate(value["cells"])), "text")
    context = QgsProcessingContext()
    context.setProject(project)
    algorithm = design_algorithm()
    parameter = str(CRITERIA[name.lower()].presets.get(value[use], "")) if use == "preset" else value[use]
    tables, _ = take_tables(algorithm, {name: parameter, "ENCODING": encoding}, context)
    return tables.get(name, Path(value[use]))


def with_action(cells: Cells, pipes: Collection[str], action: str, layout: TableLayout) -> Cells:
    """Copy the table of actions by pipe, with this action for these pipes. Their other columns stay."""
    cells = [list(row) for row in cells]
    top = next((place for place, row in enumerate(cells) if is_header(row, layout)), None)
    if top is None:
        raise InputError(tr('The table of actions has no column "id". Add it, or leave the table out.'))
    width = max(map(len, cells)) + 1  # one more, in case the column of actions has to be added
    cells = [row + [""] * (width - len(row)) for row in cells]
    names = [(layout.recognise(cell) or ("", ""))[0] for cell in cells[top]]
    if "action" not in names and layout.is_mapped("action"):
        raise InputError(tr('The mapping of the table\'s columns leaves it with no "action". Correct the mapping.'))
    if "action" not in names:
        names[-1] = cells[top][-1] = "action"
    rows = {row[names.index("id")].strip(): row for row in cells[top + 1 :]}
    for pipe in pipes:
        if pipe not in rows:
            rows[pipe] = [pipe if name == "id" else "" for name in names]
            cells.append(rows[pipe])
        rows[pipe][names.index("action")] = action
    return trimmed(cells)


def trimmed(cells: Cells) -> Cells:
    """Drop the empty rows at the bottom, and the empty columns on the right."""
    filled = [(row, column) for row, texts in enumerate(cells) for column, text in enumerate(texts) if text]
    height = max((row + 1 for row, _ in filled), default=0)
    width = max((column + 1 for _, column in filled), default=0)
    return [row[:width] for row in cells[:height]]
