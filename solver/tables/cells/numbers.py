"""Numbers as people type them: with either decimal mark, thousands set apart, a unit or a currency sign."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ...model.units import INCH, ONE, Unit
from ...text import tr
from .unit_words import CURRENCY, unit_named, units_of

# A sign, digits with their marks, an exponent, and whatever follows.
_NUMBER = re.compile(r"([+-]?)\s*([.,]?\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*)([eE][+-]?\d+)?\s*(.*)", re.DOTALL)
# 1.200 or 1,200: its mark may set apart decimals or thousands.
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d*)?")  # 1 200 or 1'200
_FRACTION = re.compile(r"(?:(\d+)[ .-]+)?(\d{1,2})/(\d{1,2})(?!\d)\s*(.*)")  # 1 1/2 in
_NOMINAL = re.compile(r"(?i)\s*DN[\s.:-]*(?=\d)")
_DIAMETER_SIGN = re.compile(r"^[Øø⌀∅Φφϕ]\s*")
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞]")
# The mark of a footnote. After a letter it is a power, as in m³.
_RAISED = re.compile(r"(?<![A-Za-z])[¹²³⁰⁴-⁹₀-₉①-⑳]")
# Typographic minus signs, quotes and strokes become plain ones, and invisible characters go.
_TYPOGRAPHY = str.maketrans("\u2212\u2019\u2018\u00b4\u2032\u201c\u201d\u2033\u2044", "-''''\"\"\"/", "\u200b\ufeff")
# By decimal mark, the digits that are well formed. Groups of two are the Indian way: 1,20,000.
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}


class NumberError(ValueError):
    """A value is no usable number. The message says why."""


@dataclass(frozen=True)
class Measure:
    """A number whose unit is in its format, as a spreadsheet shows 0.6 as 60%."""

    number: float
    suffix: str
    currency: str = ""

    def __str__(self) -> str:
        return f"{self.number:g} {self.suffix}"


class Amount(float):
    """A number that a spreadsheet's format shows with a currency. To all else it is a plain number."""

    currency = ""


def decimal_mark(texts: Iterable[str], otherwise: str | None) -> str | None:
    """Find the decimal mark that these numbers show: None if they show both, and `otherwise` if neither.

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
    """Convert a number in `unit`, or in the unit that follows it. `mark` decides what 1,200 and 1.200 are.

    >>> round(to_si("40psi", "pressure"), 2), round(to_si('1½"', "diameter"), 4), to_si("DN100", "diameter")
    (28.12, 0.0381, 0.1)
    """
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        number = float(value)
        suffix = ""
    elif isinstance(value, Measure):
        number = value.number
        suffix = value.suffix
    elif quantity == "diameter":
        number, suffix = _size(str(value), unit, mark)
    else:
        number, suffix = _split(str(value), quantity == "price", mark)
    factor = _factor(suffix, quantity, str(value)) if suffix else unit.si
    if not math.isfinite(number):
        raise NumberError(tr('"{value}" is not a number. Enter one.', value=value))
    return number * factor


def is_nominal(text: str) -> bool:
    """Tell whether a size is written as DN100, which names it and is not its bore."""
    return _NOMINAL.match(text) is not None


def is_bare(value: object) -> bool:
    """Tell whether a value is a number with no unit."""
    match = _NUMBER.fullmatch(_DIAMETER_SIGN.sub("", _plain(str(value), is_price=True)))
    return match is not None and not match[4]


def could_be_thousands(text: str) -> bool:
    """Tell whether a number's one mark could set either decimals or thousands apart."""
    match = _NUMBER.fullmatch(_plain(text, is_price=True))
    return bool(match and _EITHER_WAY.fullmatch(match[2]))


def _size(text: str, unit: Unit, mark: str | None) -> tuple[float, str]:
    """Split a diameter into its number and its unit. It may be written as DN100, Ø110 or a fraction of inches."""
    nominal = _NOMINAL.match(text)
    plain = _DIAMETER_SIGN.sub("", _plain(text[nominal.end() :] if nominal else text, is_price=False))
    fraction = _FRACTION.fullmatch(plain)
    if fraction is None:
        number, suffix = _split(plain, False, mark)
        return number, suffix or ("mm" if nominal else "")
    whole, numerator, denominator = (int(part or 0) for part in fraction.groups()[:3])
    in_inches = unit_named(fraction[4], "diameter") == "in" if fraction[4] else unit.si == INCH
    # Anything else, such as 90/110, is more likely two sizes.
    if not (in_inches and denominator in (2, 4, 8, 16, 32, 64) and numerator < denominator):
        raise NumberError(tr('"{value}" is not a single size. Write one number, or inches as 1 1/2".', value=text))
    return whole + numerator / denominator, "in"


def _split(text: str, is_price: bool, mark: str | None) -> tuple[float, str]:
    """Split a text into its number and what follows that."""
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
    """Replace typographic characters by plain ones, and take the currency off a price."""
    # Left to NFKC, 1½ would begin with 11, and 25 with the mark of footnote ¹ would be 251.
    text = _RAISED.sub("*", _VULGAR_FRACTION.sub(r" \g<0>", text))
    text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).translate(_TYPOGRAPHY).strip()
    if is_price:
        text = CURRENCY.sub("\t", text).strip()  # not a space, which could join the digits on its two sides
        text = re.sub(r"(?<=\d)[.,]-+$", "", text)  # 100,- has no cents
    return text


def _fitting_marks(digits: str) -> list[str]:
    """List the decimal marks with which these digits are well formed."""
    if re.search("[ ']", digits) and not _SPACED.fullmatch(digits):
        return []
    digits = re.sub("[ ']", "", digits)
    return [mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits)]


def _factor(suffix: str, quantity: str, text: str) -> float:
    """Give what the unit after a number is worth in SI."""
    known = units_of(quantity)
    name = unit_named(suffix, quantity)
    if quantity == "price" and (name is None or not re.match(r"(?i)/|p[eo]r\b", suffix)):
        raise NumberError(tr('"{value}" is not a price. Enter one number, as 25.50 or $25.50/ft.', value=text))
    if name is not None:
        return known[name]
    if not known:
        raise NumberError(tr('"{value}" is not a number. Enter one.', value=text))
    raise NumberError(tr('"{value}" is not a number in a known unit ({units}).', value=text, units=", ".join(known)))
