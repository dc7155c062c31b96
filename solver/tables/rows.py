"""Telling a table's rows from the titles, totals and notes among them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..model.errors import Fault, Findings, InputError
from ..model.records import Row
from ..text import listing, tr
from .cells.numbers import is_bare
from .cells.reading import as_text, simplified
from .headers.matching import Heading

# What people and programs write for no value.
_BLANK = re.compile(r"[-\u2013\u2014]+|NULL|[Nn]/[Aa]")
_TOTAL = re.compile(r"(?:sub_?|grand_)?(?:totals?|totales|totais|sum|suma|soma|average|promedio)(_.*)?")
# The start of a footnote.
_NOTE = re.compile(r"(?i)[*†¹²³]|#\s|\(\d\)|(?:notes?|notas?|source|fuente|fonte|obs\w*)\s*[:.]")
_LONGEST_QUOTE = 40  # letters of a skipped row that a warning shows
_MOST_WORDS_OF_A_CASE = 4  # a longer text that stands alone is taken for a remark


def data_rows(heading: Heading, ids: Collection[str], findings: Findings) -> list[Row]:
    """Give the rows below the header, without blank lines, repeated headers, totals and notes."""
    sheet = heading.sheet
    headers = heading.headers
    key = next((at for at, known in enumerate(heading.known) if known and known.name in heading.layout.keys), None)
    header_lines = [[text for text in map(as_text, cells) if text] for _, cells in heading.lines]
    rows = []
    faults = []
    # A line above the header that has several numbers may be data, so the user hears of it.
    skipped = [sheet.label(number) for number, cells in heading.above if sum(is_bare(cell) for cell in cells) > 1]
    for number, written in heading.below:
        # An id may be "NA" or "-".
        cells = [None if at != key and _BLANK.fullmatch(as_text(cell)) else cell for at, cell in enumerate(written)]
        texts = [as_text(cell) for cell in cells]
        filled = [text for text in texts if text]
        if filled in header_lines or all(map(_BLANK.fullmatch, filled)):
            continue
        values = {header: cell for header, cell in zip(headers, cells) if header}
        name = texts[key] if key is not None and key < len(texts) else ""
        is_beside_table = not any(map(as_text, values.values()))
        if name not in ids and (is_beside_table or _is_aside(texts, name, heading)):
            skipped.append(f'{sheet.label(number)} ("{filled[0][:_LONGEST_QUOTE]}")')
        elif sheet.kind == "text" and _overflows(texts, headers):
            problem = tr("There are more values than columns. Put a value that holds the separator in quotes.")
            faults.append(Fault(problem, sheet.name, sheet.label(number)))
        else:
            rows.append(Row(number, values))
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
    """Tell whether a row has more values than columns, as where a decimal comma has split a number.

    A remark beside the table, under a blank header, is no fault.
    """
    width = max((at + 1 for at, header in enumerate(headers) if header), default=0)
    return any(texts[len(headers) :]) or any(map(is_bare, texts[width:]))


def _is_aside(texts: Sequence[str], name: str, heading: Heading) -> bool:
    """Tell whether a row is a total, a footnote or the title of a section. `name` is what it has as its key."""
    first, *others = filter(None, texts)
    filled = {known.name for text, known in zip(texts, heading.known) if text and known}
    is_case = "case" in filled  # a case may be called anything, and needs no other cell
    has_no_other_key = name in ("", first)
    total = _TOTAL.fullmatch(simplified(first))
    if total and (not total[1] or has_no_other_key):  # the group has any words after "Total"
        sums_demands = "demand_lps" in filled and "node" not in filled
        is_one_word = not (others or total[1])
        return not is_case or sums_demands or is_one_word
    if _NOTE.match(first) and not any(map(is_bare, others)):
        return has_no_other_key
    # What is left is a title only if it is one cell of words.
    if others or first[0].isdigit():
        return False
    is_catalogue = "diameter_mm" in heading.layout.keys
    if name and is_catalogue:
        return re.match(r"(?i)(?:DN|\W|Ø)?\s*\d", first) is None
    return is_catalogue or len(first.split()) > (_MOST_WORDS_OF_A_CASE if is_case else 1)
