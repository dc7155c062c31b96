"""Making a user's text fit for the page, the spreadsheet and the figures."""

from __future__ import annotations

import re

# Control characters but for tab and newline, halves of surrogate pairs, and the two non-characters that XML forbids.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Put a replacement mark in place of each character that XML cannot hold, or that cannot be seen.

    >>> printable("a" + chr(7)) == "a" + chr(0xFFFD)
    True
    """
    return _UNPRINTABLE.sub("\ufffd", text)
