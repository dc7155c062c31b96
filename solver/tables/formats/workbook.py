"""An Excel workbook to a `Sheet` for each worksheet."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from ...model.errors import Fault, InputError
from ...model.inputs.sheet import Sheet, Unusable
from ...text import tr
from ..cells.numbers import Amount, Measure
from ..cells.unit_words import CURRENCY, is_unit

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How a zip begins (.xlsx, .ods), and how an .xls or a workbook with a password does."""
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    """Read every worksheet. Raises `InputError`."""
    try:
        import openpyxl
    except ImportError as error:
        problem = tr("To read a workbook, Python needs the package openpyxl. Install it, or save the sheet as CSV.")
        raise InputError([Fault(problem, name)]) from error
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and drawings that it drops
            never_calculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data)) if _has_formulas(archive) else values
    except Exception as error:  # a damaged file can raise nearly anything in openpyxl
        problem = tr("This workbook is .xls or .ods, has a password, or is damaged. Save it as CSV, or as plain .xlsx.")
        raise InputError([Fault(problem, name)]) from error
    return [_sheet(sheet, formulas[sheet.title], name, never_calculated) for sheet in values.worksheets]


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    """Tell whether a second reading is needed, since openpyxl gives either the formulas or their results."""
    return any(_FORMULA.search(archive.read(part)) for part in archive.namelist() if part.endswith(".xml"))


def _sheet(sheet: Any, formulas: Any, name: str, never_calculated: bool) -> Sheet:
    rows: dict[int, dict[int, object]] = {}
    hidden = {number for number, row in sheet.row_dimensions.items() if row.hidden}
    # Not iter_rows, which makes a million rows of a sheet whose last row was once formatted.
    for (row, column), cell in sheet._cells.items():
        value = _value(cell)
        written = formulas.cell(row, column)
        # A program that writes formulas and cannot work them out saves nothing, or 0, as their result.
        lacks_result = (cell.value is None and cell.data_type == "n") or (never_calculated and cell.value == 0)
        if written.data_type == "f" and lacks_result:
            problem = tr("This formula has no saved result. Open the workbook in a spreadsheet, recalculate, and save.")
            value = Unusable(str(written.value), problem)
        if value is not None:
            rows.setdefault(row, {})[column] = value
            if cell.font.strike:
                hidden.add(row)
    for merged in sheet.merged_cells.ranges:
        _spread(rows, merged)
    lines = [(number, [row.get(at + 1) for at in range(max(row))]) for number, row in sorted(rows.items())]
    is_hidden = sheet.sheet_state != "visible"
    return Sheet(name, lines, "workbook", sheet.title, is_hidden=is_hidden, hidden_rows=frozenset(hidden))


def _spread(rows: dict[int, dict[int, object]], merged: Any) -> None:
    """Copy a merged cell to every row that it spans, and a header to every column. A title stays one cell."""
    first = rows.get(merged.min_row, {})
    if (value := first.get(merged.min_col)) is None:
        return
    last = merged.max_col if isinstance(value, str) and len(first) > 1 else merged.min_col
    for number in rows.keys() & range(merged.min_row, merged.max_row + 1):
        rows[number].update(dict.fromkeys(range(merged.min_col, last + 1), value))


def _value(cell: Any) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Unusable(value, tr("The cell shows the error {error}. Correct its formula.", error=value))
    if isinstance(value, datetime.datetime) and value.year < 1901 and "[h" in cell.number_format.lower():
        value -= datetime.datetime(1899, 12, 31)  # as openpyxl 3.0 gives a duration
    if isinstance(value, (datetime.time, datetime.timedelta)):
        return as_clock(value)
    if isinstance(value, datetime.date):
        return as_date(f"{value:%Y-%m-%d}")
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return _as_formatted(value, cell.number_format.split(";")[0])  # the format of positive numbers
    return value


def as_clock(value: datetime.time | datetime.timedelta) -> str:
    """Write a time or a duration as hours:minutes:seconds."""
    if isinstance(value, datetime.time):
        return value.strftime("%H:%M:%S")
    seconds = round(value.total_seconds())
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def as_date(shown: str) -> Unusable:
    """Mark a date as unusable: no table has dates, so it is a value that a spreadsheet has changed."""
    message = "This is a date ({date}), as spreadsheets make of 1/2 or 1.5. Format the cell as text, and type it again."
    return Unusable(shown, tr(message, date=shown))


def _as_formatted(number: float, form: str) -> object:
    """Add what a format adds to a number's meaning: a unit, a percentage, or the zeros in front of an id."""
    if re.fullmatch("00+", form) and number % 1 == 0:
        return str(int(number)).zfill(len(form))
    literals = r'\\(.)|"([^"]*)"'
    text = "".join(escaped + quoted for escaped, quoted in re.findall(literals, form))
    text = CURRENCY.sub("", text).strip()
    if is_unit(text.lstrip("/")):
        return Measure(number, text, _currency_in(form))
    if currency := _currency_in(form):
        amount = Amount(number)
        amount.currency = currency
        return amount
    return Measure(number * 100, "%") if "%" in re.sub(literals, "", form) else number


def _currency_in(form: str) -> str:
    """Find the currency that a number format shows.

    >>> _currency_in('"$"#,##0.00'), _currency_in("0.00 [$€-407]"), _currency_in("[$-409]0.00 _€")
    ('$', '€', '')
    """
    # In [$€-407] the $ and the locale are syntax, and _€ is a space as wide as that sign.
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", re.sub("_.", " ", form))
    match = CURRENCY.search(re.sub(r'["\\]', "", shown))
    return match[0] if match else ""
