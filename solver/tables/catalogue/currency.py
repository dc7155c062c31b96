"""The currency that a catalogue names. It only labels costs: no price is ever converted."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import combinations

from ...model.errors import Caveat
from ...text import listing, tr
from ..cells.unit_words import CURRENCY
from ..table_cells import TableCells

LONGEST_LABEL = 16
_DOLLARS = "USD AUD CAD FJD HKD JMD NAD NZD SGD TTD TWD XCD"
_PESOS = "ARS BOB CLP COP CUP DOP MXN PHP UYU"
# By sign or word, the codes that it may stand for. One that is not here is taken to clash with none.
_CODES_OF = {
    "$": f"{_DOLLARS} {_PESOS} BRL CVE NIO",
    "US$": "USD",
    "R$": "BRL",
    "€": "EUR",
    "£": "GBP EGP SDG SSP",
    "¥": "CNY JPY",
    "₹": "INR",
    "S/": "PEN",
    "EURO": "EUR",
    "EUROS": "EUR",
    "REAIS": "BRL",
    "SOLES": "PEN",
    "PESOS": _PESOS,
    **dict.fromkeys(("DOLLARS", "DOLARES", "DÓLARES"), _DOLLARS),
}
_SHAPED_AS_CODES = ("CFA", "FRW", "KSH", "TSH", "USH")


def currency_of(cells: TableCells, column: str | None) -> str:
    """Find the currency of the prices in this column. Give "" if none is named, or with a caveat if several are."""
    names = _names_in(cells, column)
    if any(clash(first, second) for first, second in combinations(names, 2)):
        message = 'The prices of "{name}" are marked with several currencies ({signs}), and are NOT converted.'
        cells.findings.warn(Caveat(tr(message, name=cells.table.name, signs=listing(names))))
        return ""
    return min(names, key=_vagueness, default="") or _other_name(cells)


def is_short_label(text: str) -> bool:
    """Tell whether a text is short and plain enough to stand beside every cost."""
    return len(text) <= LONGEST_LABEL and text.isprintable()


def _other_name(cells: TableCells) -> str:
    """Take a word that we do not know, such as "colones", from a column of currencies."""
    texts = (cells.text(row, "currency") for row in cells.table.rows)
    return next((text for text in texts if text and is_short_label(text)), "")


def clash(first: str, second: str) -> bool:
    """Tell whether two texts cannot name the same currency.

    >>> clash("USD", "$"), clash("EUR", "$"), clash("2027 usd", "CAD"), clash("credits", "USD")
    (False, True, True, False)
    """
    first_codes = _codes_in(first)
    second_codes = _codes_in(second)
    return bool(first_codes and second_codes) and first_codes.isdisjoint(second_codes)


def _names_in(cells: TableCells, column: str | None) -> list[str]:
    """List the currencies of a column of currencies, and of the prices' header, cells, formats and units."""
    rows = cells.table.rows
    header = cells.field(column or "") or ""
    texts = [
        *(cells.text(row, "currency") for row in rows),
        header.replace("_", " "),
        *(cells.text(row, column or "") for row in rows),
        *(getattr(row.values.get(header), "currency", "") for row in rows),
        *(cells.text(row, "unit") for row in rows),
    ]
    return _currencies_in(dict.fromkeys(texts))


def _currencies_in(texts: Iterable[str]) -> list[str]:
    found = (sign.rstrip(".") for text in texts for sign in CURRENCY.findall(text))
    return list(dict.fromkeys(sign.upper() if _is_code(sign) else sign for sign in found))


def _is_code(sign: str) -> bool:
    return re.fullmatch("[A-Za-z]{3}", sign) is not None and sign.upper() not in _SHAPED_AS_CODES


def _codes_in(text: str) -> set[str]:
    """Give the ISO codes that a text may stand for, by its most exact sign; none if that is not known."""
    sign = min(_currencies_in([text]), key=_vagueness, default="")
    return {sign} if _is_code(sign) else set(_CODES_OF.get(sign.upper(), "").split())


def _vagueness(sign: str) -> tuple[bool, bool]:
    """Rank a code before any other name, and the sign that many currencies share last."""
    return not _is_code(sign), sign == "$"
