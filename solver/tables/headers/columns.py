"""A table's columns, and which of them a header names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..cells.price_units import PER_LENGTH, UNCLEAR, price_factor, price_units_in, split_piece
from ..cells.reading import simplified
from ..cells.unit_words import CURRENCY, unit_named, units_of

# Words that add nothing to a header's meaning.
_FILLERS = frozenset(["de", "del", "do", "da", "of", "the", "per", "por", "en", "em", "el", "la", "x"])
_ROW_NUMBER = re.compile(r"(?i)n\.?[oº]\.?")  # without its accent, the Portuguese "Nó" would be the same
# "ID" is an inner diameter only before a unit; alone it is an id.
_BORE = re.compile(r"(?i)^I\.?D\.?(?=[\s_(\[]+(?:mm|in))")
_OUTSIDE = re.compile(r"(?i)^(?:O\.D\.?|D\.?E\.?(?=[\s_(\[]*(?:mm|pol|pulg|$)))")  # "de" is a filler elsewhere
_PER = re.compile(r"(?i)\s*(?:/|p[eo]r\b)")
_MOST_WORDS = 12  # of a header; a whole line that is split by the wrong separator has more, and is slow to try
# Our word for each translation, synonym and abbreviation.
_WORD_FOR = {
    word: short
    for short, words in {
        "min": "minimum minimo minima",
        "max": "maximum maximo maxima",
        "pressure": "press presion pressao",
        "diameter": "diam dia diametro",
        "inner": "inside internal interno interna interior int",
        "outer": "outside external externo externa exterior ext od",
        "wall": "pared parede",
        "thickness": "espesor espessura",
        "length": "longitud largo comprimento",
        "nominal": "nom comercial",
        "cost": "price rate costo coste precio custo preco valor",
        "unit": "units unitario unidad unidade unidades und un uom",
        "roughness": "rugosidad rugosidade",
        "coefficient": "coef coeff coeficiente",
        "class": "clase classe rating",
        "size": "tamano tamanho",
        "node": "junction nodo nudo no",
        "pipe": "link tubo tuberia tubulacao tramo trecho",
        "flow": "caudal vazao gasto",
        "fire": "incendio",
        "demand": "demanda",
        "factor": "fact fator multiplier multiplicador",
        "velocity": "vel velocidad velocidade",
        "loss": "headloss perdida perdidas perda",
        "static": "estatica",
        "name": "nombre nome",
        "group": "grupo",
        "case": "caso scenario escenario cenario",
        "hydrant": "hidrante",
        "hour": "hora",
    }.items()
    for word in words.split()
}


def _words(text: str) -> list[str]:
    """Split a text into plain words, without the fillers."""
    return [word for word in simplified(text).split("_") if word and word not in _FILLERS]


def _meaning(words: list[str]) -> frozenset[str]:
    """Translate words to ours. Their order is dropped: adjectives follow their nouns in Spanish and Portuguese."""
    return frozenset(_WORD_FOR.get(word, word) for word in words)


class KnownColumn(NamedTuple):
    """What a header is understood as."""

    name: str
    """Our name for the column."""
    unit: str
    """The unit that the header gives, or ""."""


@dataclass(frozen=True)
class Column:
    """One of the columns that we read."""

    names: str
    """The headers that name it, set apart by commas, with no unit. Each word stands for its translations too."""
    quantity: str = ""
    is_number: bool = False
    stands_for: str = ""
    """The column that says the same thing, and comes first."""

    @cached_property
    def meanings(self) -> set[frozenset[str]]:
        return {_meaning(_words(name)) for name in self.names.split(",")}

    def unit_value(self, unit: str) -> float:
        """Give what one of this column's units is worth in SI."""
        return price_factor(unit) if self.quantity == "price" else units_of(self.quantity)[unit]

    def has_equal_units(self, first: str, second: str) -> bool:
        """Tell whether two units are one, as m and mca are. A length that is not stated equals none."""
        return PER_LENGTH not in (first, second) and self.unit_value(first) == self.unit_value(second)

    def name_in(self, unit: str) -> str:
        """Give a header that is read as this column, in this unit or with none."""
        per = "per" if unit and self.quantity == "price" else ""
        first_name = self.names.partition(",")[0]
        return "_".join(f"{first_name} {per} {unit}".split())


@dataclass(frozen=True)
class MappedColumn:
    """The header that the user has named for one of our columns. A blank one leaves that column unread."""

    header: str
    unit: str

    def has_header(self, header: str) -> bool:
        return bool(header) and _comparable(header) == _comparable(self.header)


def _comparable(header: str) -> list[str]:
    """Reduce a header to what a mapping must match. A semicolon counts as a space, since it ends an entry."""
    return unicodedata.normalize("NFKC", header).casefold().replace(";", " ").split()


@dataclass(frozen=True)
class TableLayout:
    """The columns of one kind of table, with what the user says of how to read it."""

    name: str
    """The name of its criterion."""
    columns: Mapping[str, Column]
    """By our name for the column."""
    keys: tuple[str, ...]
    """One of these says what a row is for. The table needs it, and one more column."""
    values: tuple[str, ...]
    """What a table of this kind says. A sheet that has none of these is some other table.

    `rule_cells` goes by their order.
    """
    most_rows: int
    """How many rows may stand below the header, not counting blank ones."""
    mapped: Mapping[str, MappedColumn] = field(default_factory=dict)
    """The user's mapping, by our name for the column."""
    encoding: str | None = None
    """The encoding that the user names for a text file."""

    def chief(self, name: str) -> str:
        """Give the first of the columns that say the same thing as this one."""
        return self.columns[name].stands_for or name

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user's mapping names this column, or one that says the same thing."""
        return self.chief(name) in map(self.chief, self.mapped)

    def recognise(self, header: str) -> KnownColumn | None:
        """Recognise a header. The user's mapping comes first, and a mapped column has no rivals."""
        for name, column in self.mapped.items():
            if column.has_header(header):
                return KnownColumn(name, column.unit)
        known = recognise(header, self.columns)
        return None if known and self.is_mapped(known.name) else known


def recognise(header: str, columns: Mapping[str, Column]) -> KnownColumn | None:
    """Find the column that a header names, and the unit that it gives.

    >>> recognise("Presión mínima (m.c.a.)", {"least": Column("min pressure", "pressure")})
    KnownColumn(name='least', unit='mca')
    """
    if _ROW_NUMBER.fullmatch(header):
        return None
    if (sign := CURRENCY.match(header)) and _PER.match(header, sign.end()):  # $/LF
        header = f"cost {header}"
    rest, piece = split_piece(CURRENCY.sub(" ", header))
    if piece and (known := _recognise(rest, columns)) and columns[known.name].quantity == "price" and not known.unit:
        return KnownColumn(known.name, piece)
    return _recognise(header, columns)


def unit_in(header: str, quantity: str) -> str:
    """Find the unit that a header gives, whatever its name. Give "" if there is none, or if it is unclear.

    >>> unit_in("Tariff B ($/ft)", "price"), unit_in("Tariff B, 6 m pipe", "price"), unit_in("Tariff B", "price")
    ('ft', '6 m', '')
    """
    if quantity == "price":
        return "" if is_price_unclear(header) else "".join(price_units_in(header))
    for text in (header, *re.findall(r"[(\[]([^()\[\]]+)[)\]]", header)):  # at the end, or else in brackets
        words = _header_words(text)
        for cut in range(len(words)):
            if unit := _unit(words[cut:], quantity):
                return unit
    return ""


def is_price_unclear(header: str) -> bool:
    """Tell whether a header gives several lengths for its prices, or something that is no length."""
    units = price_units_in(header)
    return len(units) > 1 or UNCLEAR in units


def _header_words(header: str) -> list[str]:
    """Split a header into plain words, with its signs and abbreviations spelt out."""
    text = _OUTSIDE.sub("outer ", _BORE.sub("inner", header))
    text = re.sub(r"[\"”″]|''", " in ", text)
    text = text.replace("%", " percent ")
    text = re.sub("[Øø⌀∅Φφ]", " diameter ", text)
    text = CURRENCY.sub(" ", text)
    return _words(text.replace("_", " "))


def _recognise(header: str, columns: Mapping[str, Column]) -> KnownColumn | None:
    words = _header_words(header)
    if len(words) > _MOST_WORDS:
        return None
    for cut in range(len(words), 0, -1):  # the longest name first; what follows it must be a unit
        meaning = _meaning([word for word in words[:cut] if not CURRENCY.fullmatch(word)])
        for name, column in columns.items():
            if meaning in column.meanings and (unit := _unit(words[cut:], column.quantity)) is not None:
                return KnownColumn(name, unit)
    return None


def _unit(words: list[str], quantity: str) -> str | None:
    """Read the last words of a header as a unit: "" if there are none, and None if they are no unit."""
    words = ["%" if word == "percent" else word for word in words if not CURRENCY.fullmatch(word)]
    if not words:
        return ""
    words = words[1:] if words[0] == "in" and len(words) > 1 else words  # diameter in mm
    return unit_named("/".join(words), quantity) or unit_named(" ".join(words), quantity)
