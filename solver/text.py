"""Helpers that all messages share: translation, numbers and lists."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count
from string import Formatter
from typing import Any

from .language import ENGLISH, wording

_LIKE_THOUSANDS = re.compile(r"(?<![\d,])[1-9]\d{0,2}\.\d{3}(?![\de])")
"""A number such as 1.920, which is 1920 to a reader whose decimal mark is the comma."""


class _LocalFormatter(Formatter):
    """`str.format`, with numbers written for the language in use."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec or isinstance(value, float):
            return numeral(value, format_spec)
        return format(value)


_FORMATTER = _LocalFormatter()


def tr(message: str, /, **values: object) -> str:
    """Translate a message for the user, and fill in its placeholders. Every message must come through here whole."""
    if not message:  # gettext would give the catalogue's header
        return ""
    return _FORMATTER.vformat(wording().translations.gettext(message), (), values)


def numeral(value: float, form: str = "g") -> str:
    """Format a number for people to read. A number that a program reads back must not come through here."""
    return local_digits(format(value, form))


def local_digits(english: str) -> str:
    """Respell one number so that no reader is out by a thousand, whichever mark they take for the decimal one.

    Outside English a space separates the thousands, and what would look like them (1.920) gets a fourth decimal.
    """
    local = wording()
    if local.tag == ENGLISH:
        return english
    padded = _LIKE_THOUSANDS.sub(r"\g<0>0", english)
    return padded.replace(",", "\N{NO-BREAK SPACE}").replace(".", local.decimal_mark)


def safe_decimals(decimals: int) -> int:
    """Choose the decimals of a whole column, so that its numbers line up where `local_digits` would lengthen some."""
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
    """Strip the accents from a text."""
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def money(amount: float, currency: str = "") -> str:
    """Format a cost: in whole units from 1,000 up, and with two decimals below that.

    >>> money(1234.5, "$"), money(12.5, "USD"), money(12.5)
    ('$1,234', '12.50 USD', '12.50')
    """
    return with_currency(numeral(amount, ".2f" if cost_decimals(amount) else ",.0f"), currency)


def cost_decimals(amount: float) -> int:
    """Count the decimals that `money` gives a cost."""
    return 0 if amount >= 1000 else 2


def with_currency(number: str, currency: str) -> str:
    """Put a sign such as $ or R$ before a number, and a code or a word after it."""
    is_sign = re.fullmatch(r"[A-Z]{0,3}[$£¥\u20a0-\u20c0]|[SB]/", currency) is not None
    return currency + number if is_sign else f"{number} {currency}".strip()


def with_unit(title: str, unit: str) -> str:
    """Add a unit or a currency to the title of a column or an axis, if there is one."""
    return f"{title} ({unit})" if unit else title


def numbered_names(name: str, form: str = "{name} {number}") -> Iterator[str]:
    """Yield a name, and then the same with 2, 3 and so on, for a caller to take the first that is free."""
    yield name
    yield from (form.format(name=name, number=number) for number in count(2))


def unused_name(name: str, taken: set[str]) -> str:
    """Lengthen a name until it is not among those `taken`, and add it to them."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name
