"""A table of criteria, from any kind of file or from a layer, to its cells."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Union

from ..model.errors import Fault, Findings, InputError
from ..model.inputs.criteria import PRESETS
from ..model.inputs.sheet import Sheet, split_source
from ..model.records import Row, Table
from ..storage.encoding import UTF_8, describe_guess, note_encoding, read_bytes
from ..text import listing, tr
from .cells.numbers import is_bare
from .cells.reading import as_text, simplified
from .column_mapping import MappedTable
from .formats import geopackage as geopackage_tables
from .formats import workbook
from .formats.csv_file import csv_readings
from .headers.columns import TableLayout, recognise
from .headers.matching import MOST_LINES_ABOVE_ROWS, Heading, heading_of
from .table_cells import TableCells

TableSource = Union[Path, Sheet, MappedTable]
"""A path may end in `|layername=` and the name of a sheet or a table."""

_BLANK = re.compile(r"[-\u2013\u2014]+|NULL|[Nn]/[Aa]")
_TOTAL = re.compile(r"(?:sub_?|grand_)?(?:totals?|totales|totais|sum|suma|soma|average|promedio)(_.*)?")
_NOTE = re.compile(r"(?i)[*†¹²³]|#\s|\(\d\)|(?:notes?|notas?|source|fuente|fonte|obs\w*)\s*[:.]")


def open_table(source: TableSource, layout: TableLayout, findings: Findings, ids: Collection[str] = ()) -> TableCells:
    """A row for one of the `ids` is never taken for a total or a note."""
    heading = find_heading(source, layout, findings)
    sheet = heading.sheet
    if heading.is_of_cases:
        raise InputError([Fault(tr("It has a column of cases. Give it as load cases, or delete that."), sheet.name)])
    _refuse_unknown_headers(heading)
    heading.refuse_unclear()
    found = heading.columns(findings)
    fields = [header for header in heading.headers if header]
    table = Table(sheet.name, fields, _rows(heading, ids, findings), sheet.decimal_point)
    is_code_page_guessed = sheet.is_encoding_guessed and sheet.encoding != UTF_8
    guess = describe_guess(sheet.name, sheet.encoding) if is_code_page_guessed else ""
    cells = TableCells(table, heading.layout, found, findings, guess)
    cells.labels = {row.key: sheet.label(row.key) for row in cells.table.rows}
    is_catalogue = layout.name == "catalogue"
    if not heading.fit and is_catalogue:
        cells.refuse_missing_size()
    elif not heading.fit:
        key = layout.keys[0]
        cells.refuse_missing(key, f'"{key}"', ids)
    if found.keys().isdisjoint(layout.values) and not is_catalogue:  # which a price law may price
        names = ", ".join(layout.values)
        cells.refuse_missing(layout.values[0], tr("one of {names}", names=names) if layout.values[1:] else f'"{names}"')
    if heading.fit and (unread := _unread(heading)):
        findings.warn(tr('These columns of "{name}" are not read: {fields}.', name=sheet.name, fields=listing(unread)))
    return cells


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
    if isinstance(source, MappedTable):
        return _locate(source.source, replace(layout, mapped=source.columns, encoding=source.encoding), findings)
    if isinstance(source, Sheet):
        return _best([source], layout, source.name)
    path, title = split_source(source)
    data = read_bytes(path)
    if data.startswith(workbook.SIGNATURES):
        sheets = workbook.read_workbook(data, path.name)
    elif data.startswith(geopackage_tables.SIGNATURE):
        sheets = geopackage_tables.read_tables(path)
    else:
        encoding = UTF_8 if PRESETS in path.parents else layout.encoding
        readings = csv_readings(data, path.name, layout.most_rows + MOST_LINES_ABOVE_ROWS, encoding)
        heading = _best(list(readings), layout, path.name)
        note_encoding(path.name, heading.sheet.encoding, heading.sheet.is_encoding_guessed, findings)
        return heading
    if len(sheets) > 1:
        sheets = [replace(sheet, name=f"{path.name}: {sheet.title}") for sheet in sheets]
    if title:
        named = [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]
        if not named:
            message = 'It has no sheet or table "{title}". Name one of: {names}.'
            raise InputError([Fault(tr(message, title=title, names=listing(each.title for each in sheets)), path.name)])
        return _best(named, layout, path.name)
    heading = _only_one(sheets, layout, path.name)
    if len(sheets) > 1:
        findings.assume(
            tr('Of "{name}", the sheet or table "{title}" is read.', name=path.name, title=heading.sheet.title)
        )
    return heading


def _only_one(sheets: Sequence[Sheet], layout: TableLayout, name: str) -> Heading:
    fitting = [sheet for sheet in sheets if (heading := heading_of(sheet, layout)) and heading.fit == 2]
    fitting = [sheet for sheet in fitting if not sheet.is_hidden] or fitting
    if len(fitting) > 1:
        message = 'Several sheets or tables could be meant: {names}. Name one, as in "{name}|layername={first}".'
        titles = [sheet.title for sheet in fitting]
        raise InputError([Fault(tr(message, names=listing(titles), name=name, first=titles[0]), name)])
    return _best(fitting or sheets, layout, name)


def _best(sheets: Sequence[Sheet], layout: TableLayout, name: str) -> Heading:
    headings = [heading for sheet in sheets if (heading := heading_of(sheet, layout))]
    if not headings:
        faults = [fault for sheet in sheets[:1] for fault in sheet.faults]
        raise InputError(faults or [Fault(tr("The file is empty. Give it a header line and rows."), name)])
    best = max(headings, key=lambda heading: heading.rank)
    if best.sheet.faults:
        raise InputError(best.sheet.faults)
    return best


def _rows(heading: Heading, ids: Collection[str], findings: Findings) -> list[Row]:
    sheet, headers = heading.sheet, heading.headers
    key = next((at for at, known in enumerate(heading.known) if known and known[0] in heading.layout.keys), None)
    repeats = [[text for text in map(as_text, cells) if text] for _, cells in heading.lines]
    rows, faults = [], []
    skipped = [sheet.label(number) for number, cells in heading.above if sum(is_bare(cell) for cell in cells) > 1]
    for number, given in heading.below:
        cells = [None if at != key and _BLANK.fullmatch(as_text(cell)) else cell for at, cell in enumerate(given)]
        texts = [as_text(cell) for cell in cells]
        named = {header: cell for header, cell in zip(headers, cells) if header}
        if [text for text in texts if text] in repeats or all(_BLANK.fullmatch(text) for text in texts if text):
            continue
        name = texts[key] if key is not None and key < len(texts) else ""
        if name not in ids and (not any(map(as_text, named.values())) or _is_aside(texts, name, heading)):
            skipped.append(f'{sheet.label(number)} ("{next(filter(None, texts))[:40]}")')
        elif sheet.kind == "text" and _overflows(texts, headers):
            problem = tr("There are more values than columns. Put a value that holds the separator in quotes.")
            faults.append(Fault(problem, sheet.name, sheet.label(number)))
        else:
            rows.append(Row(number, named))
    if faults:
        raise InputError(faults)
    if skipped and heading.fit:
        message = 'In "{name}", these are taken for titles, totals or notes, and are not read: {rows}.'
        findings.warn(tr(message, name=sheet.name, rows=listing(skipped)))
    if hidden := [row.key for row in rows if row.key in sheet.hidden_rows]:
        message = 'In "{name}", these rows are read although they are hidden or struck out: {rows}.'
        findings.warn(tr(message, name=sheet.name, rows=listing(hidden)))
    return rows


def _overflows(texts: Sequence[str], headers: Sequence[str]) -> bool:
    """As where a decimal comma has split a number. A remark beside the table, under a blank header, is no fault."""
    named = max((at + 1 for at, header in enumerate(headers) if header), default=0)
    return any(texts[len(headers) :]) or any(map(is_bare, texts[named:]))


def _is_aside(texts: Sequence[str], name: str, heading: Heading) -> bool:
    """Whether a row is a total, a footnote or the title of a section. `name` is what it has as its key."""
    first, *others = filter(None, texts)
    filled = {known[0] for text, known in zip(texts, heading.known) if text and known}
    is_case = "case" in filled  # a case may be called anything, and needs no other cell
    if (total := _TOTAL.fullmatch(simplified(first))) and (not total[1] or name in ("", first)):
        return not is_case or ("demand_lps" in filled and "node" not in filled) or not (others or total[1])
    if _NOTE.match(first) and not any(map(is_bare, others)):
        return name in ("", first)
    if others or first[0].isdigit():
        return False
    if name and "diameter_mm" in heading.layout.keys:
        return re.match(r"(?i)(?:DN|\W|Ø)?\s*\d", first) is None
    return len(first.split()) > (4 if is_case else 1) or "diameter_mm" in heading.layout.keys
