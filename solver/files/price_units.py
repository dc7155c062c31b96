"""What a price is for, where that is a piece of pipe: "per 6 m length", "rollo de 100 m", "each"."""

from __future__ import annotations

import re

from ..text import unaccented
from .unit_words import unit_named, units_of

PER_LENGTH = "length"
"""The unit of a price for a piece whose length another column gives."""

_PIECES = (
    "length|pipe|stick|joint|piece|pc|each|ea|coil|roll|tubo|tramo|tira|barra|vara|rollo|rolo|bobina|pieza|pza|peca"
)
_PIECE = re.compile(rf"\b(?:{_PIECES})s?\b")
_PER_PIECE = re.compile(rf"(?:\bp[eo]r |/ ?)(?:{_PIECES})\b|\beach\b")
# Three digits at most, since a longer number is a year and 1.000 could be one or a thousand.
_LENGTH = re.compile(r"(?<![\d.,])(1000|\d{1,3}(?:[.,]\d{1,2})?)[ -]?([a-z]+|')(?!\w)")
_FILLER = re.compile(r"\b(?:per|por|de|of|x)\b|\W")


def split_piece(text: str) -> tuple[str, str]:
    """Split off the piece that a price is for. Give the rest of the text, and the piece as a unit or "".

    >>> split_piece("Price per 5,8 m length")[1], split_piece("Precio por tubo")[1], split_piece("Price 2026")[1]
    ('5.8 m', 'length', '')
    """
    plain = unaccented(text).lower().replace("_", " ")
    for match in _LENGTH.finditer(plain):
        unit = unit_named(match[2], "price")
        length = float(match[1].replace(",", "."))
        if unit and length:
            rest = f"{plain[: match.start()]} {plain[match.end() :]}"
            return _PIECE.sub(" ", rest), f"{length:g} {unit}"
    return (_PIECE.sub(" ", plain), PER_LENGTH) if _PER_PIECE.search(plain) else (text, "")


def price_unit_named(text: str) -> str | None:
    """Read a cell that says what a price is for: a metre, a foot or a piece."""
    rest, piece = split_piece(f"per {text}")
    return unit_named(text, "price") or (piece if piece and not _FILLER.sub("", rest) else None)


def price_factor(unit: str) -> float:
    """Give what turns a price in this unit into that of a metre. A price `PER_LENGTH` is left as it is."""
    if unit == PER_LENGTH:
        return 1.0
    length, _, name = unit.rpartition(" ")
    return units_of("price")[name] / float(length or 1)
