"""A table that is given in Python, as a DataFrame, a dict or a list of rows, to a `Sheet`."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.inputs.sheet import Sheet
from ...text import tr
from ..headers.columns import TableLayout
from .workbook import as_clock, as_date

_ANONYMOUS = (None, "name")
"""Names of an index that say nothing of what it holds. wntr's frames have the second."""


def sheet_of(table: Any, layout: TableLayout) -> Sheet:
    """Make a sheet, with rows numbered from 0 as Python counts them. Raises `InputError`, which names the argument."""
    try:
        rows = list(table) if _is_collection(table) and not hasattr(table, "keys") else table
        if isinstance(rows, list) and rows and all(_is_collection(row) and not _is_record(row) for row in rows):
            lines = [[_cell(value) for value in row] for row in rows]
            return Sheet(layout.name, list(enumerate(lines)), "python")
        frame = _frame(rows, layout)
    except (TypeError, ValueError) as error:
        problem = tr("This cannot be read as a table ({cause}). Give every column one value a row.", cause=error)
        raise InputError([Fault(problem, layout.name)]) from error
    if frame is None:
        message = "This {kind} is not a table. Give a path, a DataFrame, a dict of columns or a list of rows."
        raise InputError([Fault(tr(message, kind=type(table).__name__), layout.name)])
    return _sheet(frame, layout)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def _is_record(row: object) -> bool:
    """Tell whether a row has names for its values."""
    return isinstance(row, (Mapping, pd.Series, np.void)) or hasattr(row, "_asdict")


def _frame(table: Any, layout: TableLayout) -> pd.DataFrame | None:
    """Make a DataFrame of a table, or give None if it is none."""
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, pd.Series):
        return table.to_frame("value") if "setting" in layout.keys else table.to_frame()
    if isinstance(table, Mapping):
        return _frame_of_dict(dict(table), layout)
    if isinstance(table, list) and all(map(_is_record, table)):
        return pd.DataFrame([_record(row) for row in table], dtype=object)
    return None


def _record(row: Any) -> dict[Any, Any]:
    if isinstance(row, np.void):
        return dict(zip(row.dtype.names or (), row.item()))
    return dict(row._asdict() if hasattr(row, "_asdict") else row)


def _frame_of_dict(table: dict[Any, Any], layout: TableLayout) -> pd.DataFrame:
    """Read columns by their headers, rows by their ids, one row, or a code's values by their settings."""
    has_headers = any(layout.recognise(str(key)) for key in table)
    if not any(map(_is_collection, table.values())):
        if "setting" in layout.keys and not has_headers:
            return pd.DataFrame(list(table.items()), columns=["setting", "value"], dtype=object)
        return pd.DataFrame([table], dtype=object)
    if all(isinstance(row, Mapping) for row in table.values()):
        # An id may happen to be a header too, as "Hydrant" is, so the inner keys decide.
        inner = {str(key) for row in table.values() for key in row}
        if not has_headers or all(map(layout.recognise, inner)):
            return pd.DataFrame([dict(row) for row in table.values()], list(map(str, table)), dtype=object)
    return pd.DataFrame(table, dtype=object)


def _sheet(frame: pd.DataFrame, layout: TableLayout) -> Sheet:
    frame = frame.loc[:, [str(kind) != "geometry" for kind in frame.dtypes]]
    headers = [_header(label, frame.columns.nlevels) for label in frame.columns]
    columns = [frame.iloc[:, at].tolist() for at in range(len(headers))]
    for name, values in reversed(_index_columns(frame, [header[-1] for header in headers], layout)):
        headers.insert(0, [name] * frame.columns.nlevels)
        columns.insert(0, values)
    rows = ([_cell(value) for value in row] for row in zip(*columns))
    header_lines = [(-1, line) for line in zip(*headers)]
    return Sheet(layout.name, [*header_lines, *enumerate(rows)], "python")


def _header(label: Any, depth: int) -> list[str]:
    """Give a column's cell in each row of the header. pandas calls a blank one "Unnamed: 2"."""
    return [re.sub(r"^Unnamed: \d+.*", "", str(part)) for part in (label if depth > 1 else [label])]


def _index_columns(frame: pd.DataFrame, headers: Sequence[str], layout: TableLayout) -> list[tuple[str, list[Any]]]:
    """Find what the index adds to the columns.

    Whole numbers with no name are never taken for ids: they are what is left of the rows' numbers after a filter.
    """
    index = frame.index
    if index.nlevels == 1 and index.name in _ANONYMOUS and not layout.recognise(str(index.name)):
        has_key = any(known.name in layout.keys for known in map(layout.recognise, headers) if known)
        holds_ids = index.inferred_type == "string" and not has_key and layout.name != "catalogue"
        return [(layout.keys[0], index.tolist())] if holds_ids else []
    return [
        (str(name), index.get_level_values(level).tolist())
        for level, name in enumerate(index.names)
        if name is not None and str(name) not in headers
    ]


def _cell(value: Any) -> object:
    """Convert a value to what a workbook's cell would hold."""
    if _is_collection(value):
        return str(value)
    if pd.isna(value):
        return None
    if isinstance(value, (datetime.time, datetime.timedelta)):
        return as_clock(value)
    if isinstance(value, (datetime.date, np.datetime64)):
        return as_date(str(value)[:10])
    if isinstance(value, Decimal):  # as text, 12.500 could be thousands
        return float(value)
    return value.item() if isinstance(value, np.generic) else value
