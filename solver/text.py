"""Wording shared by all messages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from string import Formatter
from typing import Any

from .language import ENGLISH, wording

_LIKE_THOUSANDS = re.compile(r"(?<![\d,])[1-9]\d{0,2}\.\d{3}(?![\de])")


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return numeral(value, format_spec) if format_spec or isinstance(value, float) else format(value)


_FILLER = _Filler()


def tr(message: str, /, **values: object) -> str:
    """Fill in a message for the user. All of them pass through here, whole, so that they can be translated."""
    return _FILLER.vformat(wording().messages.get(message) or message, (), values)


def numeral(value: float, form: str = "g") -> str:
    """A number for people to read, in a format of Python's. What a program reads back must not come through here."""
    return local_digits(format(value, form))


def local_digits(english: str) -> str:
    """Respell one number so that no reader is out by a thousand, whichever mark they take for the decimal one.

    Outside English a space parts the thousands, and what would look like them (1.920) gets a fourth decimal.
    """
    own = wording()
    if own.tag == ENGLISH:
        return english
    return _LIKE_THOUSANDS.sub(r"\g<0>0", english).replace(",", "\N{NO-BREAK SPACE}").replace(".", own.decimal_mark)


def safe_decimals(decimals: int) -> int:
    """For a whole column, so that its numbers line up where `local_digits` would lengthen some."""
    return 4 if decimals == 3 and wording().tag != ENGLISH else decimals


def listing(names: Iterable[object], most: int = 12) -> str:
    """Name the first few of many things.

    >>> listing("abcde", most=3)
    'a, b, c and 2 more'
    """
    everything = [str(name) for name in names]
    shown = ", ".join(everything[:most])
    if len(everything) <= most:
        return shown
    return tr("{names} and {count} more", names=shown, count=len(everything) - most)


def unaccented(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def money(amount: float) -> str:
    return numeral(amount, ",.0f" if amount >= 1000 else ".2f")
