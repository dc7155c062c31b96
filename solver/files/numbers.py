"""Numbers as people type them: with either decimal mark, thousands set apart, a unit or a currency sign."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

from ..model.units import ONE, SUFFIXES, Unit
from ..text import tr

_NUMBER = re.compile(r"([+-]?)\s*([.,]?\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*)([eE][+-]?\d+)?\s*(.*)", re.DOTALL)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY_CODE = re.compile(r"^(?:[A-Z]{3}|[A-Z]{1,2}(?=\$))|[A-Z]{3}$")
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}


class NumberError(ValueError):
    """A value is no usable number. The message says why."""


def decimal_mark(texts: Iterable[str], otherwise: str | None) -> str | None:
    """The decimal mark that these numbers show; None if they show both, and `otherwise` if neither.

    >>> decimal_mark(["1.200", "25,5"], ".")
    ','
    """
    marks = set()
    for text in texts:
        match = _NUMBER.fullmatch(_plain(text, is_price=True))
        if match and len(fitting := _fitting_marks(match[2])) == 1:
            marks.add(fitting[0])
    if not marks:
        return otherwise
    return marks.pop() if len(marks) == 1 else None


def to_si(value: object, quantity: str = "", unit: Unit = ONE, mark: str | None = ".") -> float:
    """A number in `unit`, or in the unit that follows it. `mark` decides what 1,200 and 1.200 are.

    >>> round(to_si("40psi", "pressure"), 2)
    28.12
    """
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        number, factor = float(value), unit.si
    else:
        number, suffix = _split(str(value), quantity == "price", mark)
        factor = _factor(suffix, quantity, str(value)) if suffix else unit.si
    if not math.isfinite(number):
        raise NumberError(tr('"{value}" is not a number. Enter one.', value=value))
    return number * factor


def _split(text: str, is_price: bool, mark: str | None) -> tuple[float, str]:
    match = _NUMBER.fullmatch(_plain(text, is_price))
    marks = _fitting_marks(match[2]) if match else []
    if match is None or not marks:
        raise NumberError(tr('"{value}" is not a number. Enter one.', value=text))
    sign, digits, exponent, suffix = match.groups("")
    digits = re.sub("[ ']", "", digits)
    if len(marks) == 1 or not _EITHER_WAY.fullmatch(digits):
        mark = marks[0]
    if mark is None:
        message = '"{value}" could be {small} or {large}. Write it with no thousands separator, or with 4 decimals.'
        raise NumberError(tr(message, value=text, small=digits.replace(",", "."), large=re.sub("[.,]", "", digits)))
    digits = digits.replace(",", "") if mark == "." else digits.replace(".", "").replace(",", ".")
    return float(sign + digits + exponent), suffix


def _plain(text: str, is_price: bool) -> str:
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    text = text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").strip()
    if is_price:
        text = "".join(char for char in _CURRENCY_CODE.sub("", text) if unicodedata.category(char) != "Sc")
    return text.strip()


def _fitting_marks(digits: str) -> list[str]:
    digits = re.sub("[ ']", "", digits)
    return [mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits)]


def _factor(suffix: str, quantity: str, text: str) -> float:
    known = SUFFIXES.get(quantity, {})
    if suffix.lower() in known:
        return known[suffix.lower()]
    if not known:
        raise NumberError(tr('"{value}" is not a number. Enter one.', value=text))
    raise NumberError(tr('"{value}" is not a number in a known unit ({units}).', value=text, units=", ".join(known)))
