"""One header for each column, from a header of several rows such as "Diameter (mm)" over "Nominal" and "Inner"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ..cells.reading import simplified
from ..cells.unit_words import CURRENCY, is_unit, unit_named
from .columns import KnownColumn, TableLayout, recognise

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]$")
_OUTER = r"outer|outside|external|exterior|extern[oa]|ext|od"
_QUALIFIERS = {
    "diameter": re.compile(rf"\b(?:{_OUTER})\b"),
    "pressure": re.compile(r"\b(?:fire|incendio|static|estatica)\b"),
    "price": re.compile(r"\b\d{1,3}\b|\b(?:per|por) (?:pipe|length|tubo)\b"),  # of a whole length; a year is no matter
}
"""By quantity, the words of an upper cell that make the column below another thing than its name says."""
_MOST_WORDS_WITH_A_UNIT = 3  # as in "Limits in psi"; the last word of a sentence need not hold for every column


def spread(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Repeat each upper cell over the sub-headers on its right, since a CSV file has a merged cell only once.

    >>> spread(["Item", "Diameter", "", "Price"], ["", "Nominal", "Inner", ""])
    ['Item', 'Diameter', 'Diameter', 'Price']
    """
    filled = list(upper)
    for at in range(1, len(filled)):
        if not filled[at] and lower[at] and lower[at - 1] not in ("", filled[at - 1]):
            filled[at] = filled[at - 1]
    return filled


def merged_columns(upper: Sequence[str]) -> set[int]:
    """Find the columns that share their upper cell with a neighbour."""
    repeats = {at for at in range(1, len(upper)) if upper[at] and upper[at] == upper[at - 1]}
    return repeats | {at - 1 for at in repeats}


def join_rows(upper: Sequence[str], lower: Sequence[str], layout: TableLayout) -> list[str]:
    """Join two rows of equal length to one header for each column."""
    upper = spread(upper, lower)
    merged = merged_columns(upper)
    return [_join(above, below, at in merged, layout) for at, (above, below) in enumerate(zip(upper, lower))]


def _join(above: str, below: str, is_merged: bool, layout: TableLayout) -> str:
    """Word two cells as a header that is recognised, if one says the same. Otherwise give both as they stand."""
    both = above if above == below else f"{above} {below}"
    whole = " ".join(both.split())
    if whole in (above, below) or recognise(whole, layout.columns):
        return whole
    if below == "-":  # in a row of units, under a column that has none
        return above
    upper_column = recognise(above, layout.columns)
    if upper_column and _adds_nothing(below, upper_column, layout):
        return above
    upper_name, upper_unit = _name_and_unit(above)
    lower_name, lower_unit = _name_and_unit(below)
    wordings = [f"{upper_name} {lower_name}"]
    if (is_merged or upper_column) and not _is_qualified(above, below, layout):
        wordings.append(lower_name)  # the upper cell only groups its columns, as "Limits" does
    for name in wordings:
        if header := _with_unit(name, upper_unit, lower_unit, layout):
            return " ".join(header.split())
    return whole


def _adds_nothing(below: str, upper_column: KnownColumn, layout: TableLayout) -> bool:
    """Tell whether a lower cell only repeats the unit above it, or has only a currency or a dash."""
    name, unit = upper_column
    text = bare_unit(below)
    return not text or (bool(unit) and unit_named(text, layout.columns[name].quantity) == unit)


def _with_unit(name: str, upper_unit: str, lower_unit: str, layout: TableLayout) -> str:
    """Put the unit after the name. Give "" if that is not recognised, or if the two units disagree."""
    header = f"{name} {lower_unit or upper_unit}"
    column = recognise(header, layout.columns)
    if column is None:
        plain = recognise(f"{name} {lower_unit}", layout.columns)
        takes_no_unit = plain is not None and not layout.columns[plain.name].quantity
        return f"{name} {lower_unit}" if takes_no_unit else ""
    by_upper_unit = recognise(f"{name} {upper_unit}", layout.columns)
    disagree = by_upper_unit is not None and by_upper_unit.unit not in ("", column.unit)
    return "" if disagree else header


def _name_and_unit(text: str) -> tuple[str, str]:
    """Split a cell into its name, and its unit in brackets or ""."""
    text = unicodedata.normalize("NFKC", text)  # full-width brackets become plain ones
    if brackets := _BRACKETS.search(text):
        return text[: brackets.start()].strip(), brackets[0]
    *words, last = re.split(r"[\s_]+", text)
    if len(words) < _MOST_WORDS_WITH_A_UNIT and is_unit(bare_unit(last)):
        return " ".join(words).removesuffix(" in"), f"({last})"
    return text, ""


def _is_qualified(above: str, below: str, layout: TableLayout) -> bool:
    """Tell whether the upper cell changes what the lower names, as "Fire" does over "Min pressure"."""
    column = recognise(below, layout.columns)
    qualifiers = _QUALIFIERS.get(layout.columns[column.name].quantity) if column else None
    return qualifiers is not None and qualifiers.search(simplified(above).replace("_", " ")) is not None


def says_outer(text: str) -> bool:
    """Tell whether a cell says no more than that a diameter is the outer one."""
    name = simplified(_name_and_unit(text)[0])
    return re.fullmatch(rf"(?:dia\w*_)?(?:{_OUTER})(?:_dia\w*)?", name) is not None


def meant_columns(cells: Sequence[str], layout: TableLayout) -> set[str]:
    """Find the columns that a header's cells name, alone or together, whatever their units."""
    names = [_name_and_unit(cell)[0] for cell in dict.fromkeys(cells)]
    columns = (recognise(text, layout.columns) for text in (*names, " ".join(names)))
    return {column.name for column in columns if column}


def bare_unit(text: str) -> str:
    """Strip a unit of its brackets and its currency."""
    return re.sub(r"^[\s(\[/-]+|[\s)\]]+$", "", CURRENCY.sub("", text))
