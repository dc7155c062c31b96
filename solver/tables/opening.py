"""Finding a table of criteria in any kind of file or in a layer, and opening its cells."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Union

from ..model.errors import Fault, Findings, InputError
from ..model.inputs.criteria import PRESETS
from ..model.inputs.sheet import Sheet, split_source
from ..model.records import Table
from ..storage.encoding import UTF_8, describe_guess, note_encoding, read_bytes
from ..text import listing, tr
from .column_mapping import DescribedTable
from .formats import geopackage as geopackage_tables
from .formats import workbook
from .formats.csv_file import csv_readings
from .headers.columns import TableLayout, recognise
from .headers.matching import MOST_LINES_ABOVE_ROWS, Fit, Heading, heading_of
from .rows import data_rows
from .table_cells import TableCells

TableSource = Union[Path, Sheet, DescribedTable]
"""A path may end in `|layername=` and the name of a sheet or a table."""

_EXCEL_ENCODINGS = (UTF_8, "cp1252", "cp850", "mac-roman")
"""Those of Excel's four forms of CSV, where the language is one that our headers are known in."""
_WORD = re.compile(r"[^\W\d_]{3}")
"""A shorter header may fit by chance: the "€" of cp1252 is "Ç" in cp850, which would be Hazen-Williams's C."""


def open_table(source: TableSource, layout: TableLayout, findings: Findings, ids: Collection[str] = ()) -> TableCells:
    """Find a table's header and its rows. A row for one of the `ids` is never taken for a total or a note."""
    heading = find_heading(source, layout, findings)
    sheet = heading.sheet
    if heading.is_of_cases:
        raise InputError(
            [
                Fault(
                    tr("It has a column of load cases. Give the table as load cases, or delete that column."),
                    sheet.name,
                )
            ]
        )
    _refuse_unknown_headers(heading)
    heading.refuse_unclear()
    found = heading.columns(findings)
    fields = [header for header in heading.headers if header]
    table = Table(sheet.name, fields, data_rows(heading, ids, findings), sheet.decimal_point)
    is_code_page_guessed = sheet.is_encoding_guessed and sheet.encoding != UTF_8
    guess = describe_guess(sheet.name, sheet.encoding) if is_code_page_guessed else ""
    cells = TableCells(table, heading.layout, found, findings, guess)
    cells.labels = {row.key: sheet.label(row.key) for row in table.rows}
    _refuse_missing_columns(heading, cells, ids)
    if heading.fit and (unread := _unread(heading)):
        findings.warn(tr('These columns of "{name}" are not read: {fields}.', name=sheet.name, fields=listing(unread)))
    return cells


def _refuse_missing_columns(heading: Heading, cells: TableCells, ids: Collection[str]) -> None:
    layout = heading.layout
    if layout.name == "catalogue":  # it may lack prices, if a price law gives them
        if not heading.fit:
            cells.refuse_missing_size()
        return
    if not heading.fit:
        key = layout.keys[0]
        cells.refuse_missing(key, f'"{key}"', ids)
    if heading.names.isdisjoint(layout.values):
        names = ", ".join(layout.values)
        meaning = tr("one of {names}", names=names) if len(layout.values) > 1 else f'"{names}"'
        cells.refuse_missing(layout.values[0], meaning)


def _refuse_unknown_headers(heading: Heading) -> None:
    message = 'The column mapping names "{header}", and there is no such column. The columns are: {fields}.'
    fields = listing(filter(None, heading.headers), 30)
    faults = [
        Fault(tr(message, header=column.header, fields=fields), heading.sheet.name, field=name)
        for name, column in heading.layout.mapped.items()
        if column.header and name not in heading.names
    ]
    if faults:
        raise InputError(faults)


def _unread(heading: Heading) -> list[str]:
    """Find the headers that are not understood. Those that the user's mapping sets aside need no warning."""
    return [
        header
        for header, known in zip(heading.headers, heading.known)
        if header and not known and not recognise(header, heading.layout.columns)
    ]


def find_heading(source: TableSource, layout: TableLayout, findings: Findings) -> Heading:
    """Find the table in its source. Raises `InputError`, also for one that has too many rows."""
    heading = _locate(source, layout, findings)
    if len(heading.below) > layout.most_rows:
        message = "It has more than {most:,} rows, the limit for a table of this kind. Keep only those that you need."
        raise InputError([Fault(tr(message, most=layout.most_rows), heading.sheet.name)])
    return heading


def _locate(source: TableSource, layout: TableLayout, findings: Findings) -> Heading:
    if isinstance(source, DescribedTable):
        return _locate(source.source, replace(layout, mapped=source.columns, encoding=source.encoding), findings)
    if isinstance(source, Sheet):
        return _best([source], layout, source.name)
    path, title = split_source(source)
    data = read_bytes(path)
    if data.startswith(workbook.SIGNATURES):
        return _choose_sheet(workbook.read_workbook(data, path.name), title, layout, path.name, findings)
    if data.startswith(geopackage_tables.SIGNATURE):
        return _choose_sheet(geopackage_tables.read_tables(path), title, layout, path.name, findings)
    encoding = UTF_8 if PRESETS in path.parents else layout.encoding  # the user names that of their files only
    heading = _csv_heading(data, path.name, layout, encoding)
    _refuse_misread_headers(heading, data)
    note_encoding(path.name, heading.sheet.encoding, heading.sheet.is_encoding_guessed, findings)
    return heading


def _csv_heading(data: bytes, name: str, layout: TableLayout, encoding: str | None) -> Heading:
    readings = csv_readings(data, name, layout.most_rows + MOST_LINES_ABOVE_ROWS, encoding)
    return _best(list(readings), layout, name)


def _refuse_misread_headers(heading: Heading, data: bytes) -> None:
    """Refuse a file in which another encoding shows more of our columns. A design would pass without their limits."""
    sheet = heading.sheet
    # A table that does not fit is refused anyway, with the guess at its encoding.
    if sheet.encoding.startswith("utf") or data.isascii() or not heading.fit or not _unread(heading):
        return
    for encoding in _EXCEL_ENCODINGS:
        try:
            other = _csv_heading(data, sheet.name, heading.layout, encoding)
        except InputError:
            continue
        gained = [
            header for header, known in zip(other.headers, other.known) if known and known.name not in heading.names
        ]
        if other.names > heading.names and any(map(_WORD.search, gained)):
            message = (
                "The columns {fields} are not understood in {encoding}, and the file seems to be in {other}. "
                'Name that encoding, or save the file as "CSV UTF-8".'
            )
            fields = listing(header for header in _unread(heading) if header not in other.headers)
            raise InputError([Fault(tr(message, fields=fields, encoding=sheet.encoding, other=encoding), sheet.name)])


def _choose_sheet(sheets: Sequence[Sheet], title: str, layout: TableLayout, name: str, findings: Findings) -> Heading:
    """Choose the sheet of a file that has this `title`, or with no title the one that has the columns."""
    if len(sheets) > 1:
        sheets = [replace(sheet, name=f"{name}: {sheet.title}") for sheet in sheets]
    if title:
        named = [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]
        if not named:
            message = 'It has no sheet or table "{title}". Name one of: {names}.'
            titles = listing(sheet.title for sheet in sheets)
            raise InputError([Fault(tr(message, title=title, names=titles), name)])
        return _best(named, layout, name)
    heading = _only_one(sheets, layout, name)
    if len(sheets) > 1:
        findings.assume(tr('The sheet or table "{title}" of "{name}" is read.', name=name, title=heading.sheet.title))
    return heading


def _only_one(sheets: Sequence[Sheet], layout: TableLayout, name: str) -> Heading:
    """Choose the one sheet that has the columns. Hidden ones count only if no other has them."""
    fitting = [sheet for sheet in sheets if (heading := heading_of(sheet, layout)) and heading.fit is Fit.WHOLE]
    fitting = [sheet for sheet in fitting if not sheet.is_hidden] or fitting
    if len(fitting) > 1:
        message = 'Several sheets or tables could be meant: {names}. Name one, as in "{name}|layername={first}".'
        titles = [sheet.title for sheet in fitting]
        raise InputError([Fault(tr(message, names=listing(titles), name=name, first=titles[0]), name)])
    return _best(fitting or sheets, layout, name)


def _best(sheets: Sequence[Sheet], layout: TableLayout, name: str) -> Heading:
    """Choose the sheet, or the reading of a CSV file, whose header fits best. Raises `InputError` for its faults."""
    headings = [heading for sheet in sheets if (heading := heading_of(sheet, layout))]
    if not headings:
        faults = [fault for sheet in sheets[:1] for fault in sheet.faults]
        raise InputError(faults or [Fault(tr("The file is empty. Give it a header line and rows."), name)])
    best = max(headings, key=lambda heading: heading.rank)  # the first of equals
    if best.sheet.faults:
        raise InputError(best.sheet.faults)
    return best
