"""A sum of money as people write it, such as a budget."""

from __future__ import annotations

import re

from ...text import tr
from .numbers import NumberError, could_be_thousands, is_bare, to_si

_UNCLEAR = re.compile(
    r"""
    \d,\d{4,} | \d{4,},\d{3} | ,\d{3},\d{2},  # two sums with a comma between: 100000,200000 or 50,000,50,000
    | ^0\d | ^0,000  # the tail of 100 000, or what a shell leaves of $50,000
    """,
    re.VERBOSE,
)


def sum_of_money(stated: float | str) -> float:
    """Read a sum, less any currency. Money has two decimals, so a comma before three digits sets thousands apart.

    Three digits after a point are refused, since a script may give so many decimals.

    >>> sum_of_money("$50,000"), sum_of_money("1.250.000,50 €")
    (50000.0, 1250000.5)
    """
    if not isinstance(stated, str):
        return to_si(stated)
    is_either_way = could_be_thousands(stated) and "." in re.sub(r"^\D+|\D+$", "", stated)
    if is_either_way or _UNCLEAR.search(stated.strip()) or not is_bare(stated):
        raise NumberError(tr('"{value}" is not a clear sum. Write it in figures alone, as in 1500000.', value=stated))
    return to_si(stated, "price")
