"""What a price is for, where that is a piece of pipe: "per 6 m length", "rollo de 100 m", "each"."""

from __future__ import annotations

import re

from ...text import unaccented
from .unit_words import CURRENCY, unit_named, units_of

PER_LENGTH = "length"
"""The unit of a price for a piece whose length another column gives."""
UNCLEAR = "?"
"""What a header says that its prices are for, where that gives no length: "per 100", "per kg"."""

_PIECES = (
    "length|pipe|stick|joint|piece|pc|each|ea|coil|roll|tubo|tramo|tira|barra|vara|rollo|rolo|bobina|pieza|pza|peca"
)
_PIECE = re.compile(rf"\b(?:{_PIECES})s?\b")
_PER_PIECE = re.compile(rf"(?:\bp[eo]r |/ ?)(?:{_PIECES})\b|\beach\b")
# Three digits at most, since a longer number is a year unless it follows "per", and 1.000 could be one or a thousand.
_LENGTH = re.compile(r"(?<![\d.,])(1000|(?<=per )\d{4,6}|\d{1,3}(?:[.,]\d{1,2})?)[ -]?([a-z]+|')(?!\w)")
_FILLER = re.compile(r"\b(?:per|por|de|of|x)\b|\W")

_LINEAR = re.compile(r"\b(?:linea[lr]|lin|running)\b\.?")
_THOUSANDS = re.compile(r"(?<![\d.,])(\d{1,3})[.,' ]000(?!\d)")
# A part of a header such as "per 6 m". Any of its three pieces may be missing.
_TERM = re.compile(
    r"(?P<per>(?:\bp[eo]r(?![a-z])|/)[ (]*)?(?P<count>\d+(?:[.,]\d+)*)?[ -]?(?P<word>[a-z]+[23]?\b|(?<=\d)')?"
)
# Longer units, each as so many metres or feet.
_MULTIPLES = {
    word: length
    for length, words in {
        (1000, "m"): "km kms kilometre kilometres kilometer kilometers kilometro kilometros quilometro quilometros",
        (3, "ft"): "yd yds yard yards yarda yardas",
        (100, "ft"): "clf",
        (1000, "ft"): "kft mft mlf",
        (5280, "ft"): "mi mile miles milla",
    }.items()
    for word in words.split()
}
_ALSO_OTHER_WORDS = ("pe", "mi", "miles")  # polyethylene, and Spanish for "my" and "thousands"
_WEIGHTS = ("kg", "kilo", "lb", "lbs", "ton", "tonne", "tonelada")
# After "per", these give no length of pipe.
_OTHER_MEASURES = ("t", "mm", "cm", "in", "inch", "m2", "m3", "hundred", "thousand", "cien", "cem", "mil")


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


def price_units_in(header: str) -> list[str]:
    """Find all that a header says its prices are for, wherever it says so. What follows "per" outranks the rest.

    >>> price_units_in("Net per 1,000 ft ex VAT"), price_units_in("$/m, in 6 m pipes"), price_units_in("Rate per 100")
    (['1000 ft'], ['m'], ['?'])
    """
    plain = CURRENCY.sub(" ", header).lower().replace("_", " ")
    plain = re.sub(r"\bpé\b", "ft", plain)  # only its accent tells the Portuguese foot from PE
    plain = unaccented(plain)
    plain = _LINEAR.sub(" ", plain)
    plain = _THOUSANDS.sub(r"\g<1>000", plain)  # 1,000
    plain = re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", plain)  # L.F.
    plain = re.sub(r"(?<=\d)/(?=\d)", " ", plain)  # the stroke of a date is no "per"
    plain = " ".join(plain.split())
    parts = re.split(r"(?=\bp[eo]r\b)", plain)  # or "per" would be taken for the word of the term before it
    terms = [term for part in parts for term in _TERM.finditer(part) if _unit_of(term)]
    after_per = [term for term in terms if term["per"] or _unit_of(term) == UNCLEAR]
    units = list(dict.fromkeys(map(_unit_of, after_per or terms)))
    return units or ([PER_LENGTH] if _PER_PIECE.search(plain) else [])


def _unit_of(term: re.Match[str]) -> str:
    """Read one term of a header, as "per 6 m", as a unit. Give "" if it says nothing of what a price is for."""
    word = term["word"] or ""
    count = term["count"] or ""
    if word in _WEIGHTS or (term["per"] and word in _OTHER_MEASURES):
        return UNCLEAR
    if word in _ALSO_OTHER_WORDS and not term["per"]:
        return ""
    if re.fullmatch(r"20\d\d", count) and not term["per"]:  # a year
        count = ""
    multiple, unit = _MULTIPLES.get(word, (1, unit_named(word, "price") or ""))
    if not unit:
        return UNCLEAR if term["per"] and re.fullmatch(r"\d{1,3}|1000", count) else ""
    if not re.fullmatch(r"(?:\d{1,5}(?:[.,]\d{1,2})?)?", count):  # 1.200 could be 1.2 or 1200
        return UNCLEAR
    length = multiple * float(count.replace(",", ".") or 1)
    if not length:
        return UNCLEAR
    return unit if length == 1 else f"{length:g} {unit}"


def price_unit_named(text: str) -> str | None:
    """Read a cell that says what a price is for: a metre, a foot or a piece."""
    rest, piece = split_piece(f"per {text}")
    is_only_a_piece = bool(piece) and not _FILLER.sub("", rest)
    return unit_named(text, "price") or (piece if is_only_a_piece else None)


def price_factor(unit: str) -> float:
    """Give what turns a price in this unit into that of a metre. A price `PER_LENGTH` is left as it is."""
    if unit == PER_LENGTH:
        return 1.0
    length, _, name = unit.rpartition(" ")
    return units_of("price")[name] / float(length or 1)
