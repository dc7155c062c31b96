"""The columns of each table, and the names that people give them in English, Spanish and Portuguese."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...model.inputs.criteria import CRITERIA
from ..cells.price_units import PER_LENGTH, UNCLEAR, price_factor, price_units_in, split_piece
from ..cells.reading import simplified
from ..cells.unit_words import CURRENCY, unit_named, units_of

_FILLERS = frozenset(["de", "del", "do", "da", "of", "the", "per", "por", "en", "em", "el", "la", "x"])
_ROW_NUMBER = re.compile(r"(?i)n\.?[oº]\.?")  # without its accent, the Portuguese "Nó" would be the same
_BORE = re.compile(r"(?i)^I\.?D\.?(?=[\s_(\[]+(?:mm|in))")
_OUTSIDE = re.compile(r"(?i)^(?:O\.D\.?|D\.?E\.?(?=[\s_(\[]*(?:mm|pol|pulg|$)))")  # "de" is a filler elsewhere
_PER = re.compile(r"(?i)\s*(?:/|p[eo]r\b)")
_MOST_WORDS = 12  # of a header; a whole line that is split by the wrong separator has more, and is slow to try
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
    return [word for word in simplified(text).split("_") if word and word not in _FILLERS]


def _meaning(words: list[str]) -> frozenset[str]:
    """In any order, since adjectives follow their nouns in Spanish and Portuguese."""
    return frozenset(_WORD_FOR.get(word, word) for word in words)


@dataclass(frozen=True)
class Column:
    names: str
    """Set apart by commas, with no unit. Each word stands for its translations too."""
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
        return "_".join(f"{self.names.partition(',')[0]} {per} {unit}".split())


@dataclass(frozen=True)
class MappedColumn:
    """The header that the user has named for one of our columns. A blank one leaves that column unread."""

    header: str
    unit: str

    def has_header(self, header: str) -> bool:
        return bool(header) and _comparable(header) == _comparable(self.header)


def _comparable(header: str) -> list[str]:
    """A semicolon counts as a space, since it ends an entry of a mapping."""
    return unicodedata.normalize("NFKC", header).casefold().replace(";", " ").split()


@dataclass(frozen=True)
class TableLayout:
    name: str
    """Of the criterion."""
    columns: Mapping[str, Column]
    """By our name for each."""
    keys: tuple[str, ...]
    """One of these says what a row is for. The table needs it, and one more column."""
    values: tuple[str, ...]
    """What a table of this kind says. A sheet that has none of these is some other table.

    `rule_cells` goes by their order.
    """
    most_rows: int
    """How many rows may stand below the header, not counting blank ones."""
    mapped: Mapping[str, MappedColumn] = field(default_factory=dict)
    """By our name for each."""
    encoding: str | None = None
    """The one that the user names for a text file."""

    def chief(self, name: str) -> str:
        """Give the first of the columns that say the same thing as this one."""
        return self.columns[name].stands_for or name

    def is_mapped(self, name: str) -> bool:
        return self.chief(name) in map(self.chief, self.mapped)

    def recognise(self, header: str) -> tuple[str, str] | None:
        """Like the function `recognise`, but the user's mapping comes first, and has no rivals."""
        for name, column in self.mapped.items():
            if column.has_header(header):
                return name, column.unit
        known = recognise(header, self.columns)
        return None if known and self.is_mapped(known[0]) else known


def recognise(header: str, columns: Mapping[str, Column]) -> tuple[str, str] | None:
    """The column that a header names, and the unit that it gives, or "".

    >>> recognise("Presión mínima (m.c.a.)", NODE_LIMITS.columns)
    ('min_pressure_m', 'mca')
    """
    if _ROW_NUMBER.fullmatch(header):
        return None
    if (sign := CURRENCY.match(header)) and _PER.match(header, sign.end()):  # $/LF
        header = f"cost {header}"
    rest, piece = split_piece(CURRENCY.sub(" ", header))
    if piece and (known := _recognise(rest, columns)) and columns[known[0]].quantity == "price" and not known[1]:
        return known[0], piece
    return _recognise(header, columns)


def unit_in(header: str, quantity: str) -> str:
    """Find the unit that a header gives, whatever its name. Give "" if there is none, or if it is in doubt.

    >>> unit_in("Tariff B ($/ft)", "price"), unit_in("Tariff B, 6 m pipe", "price"), unit_in("Tariff B", "price")
    ('ft', '6 m', '')
    """
    if quantity == "price":
        return "" if is_price_in_doubt(header) else "".join(price_units_in(header))
    for text in (header, *re.findall(r"[(\[]([^()\[\]]+)[)\]]", header)):  # at the end, or else in brackets
        words = _header_words(text)
        for cut in range(len(words)):
            if unit := _unit(words[cut:], quantity):
                return unit
    return ""


def is_price_in_doubt(header: str) -> bool:
    """Tell whether a header gives several lengths for its prices, or something that is no length."""
    units = price_units_in(header)
    return len(units) > 1 or UNCLEAR in units


def _header_words(header: str) -> list[str]:
    text = _OUTSIDE.sub("outer ", _BORE.sub("inner", header))
    text = re.sub(r"[\"”″]|''", " in ", text).replace("%", " percent ")
    return _words(CURRENCY.sub(" ", re.sub("[Øø⌀∅Φφ]", " diameter ", text)).replace("_", " "))


def _recognise(header: str, columns: Mapping[str, Column]) -> tuple[str, str] | None:
    words = _header_words(header)
    if len(words) > _MOST_WORDS:
        return None
    for cut in range(len(words), 0, -1):
        meaning = _meaning([word for word in words[:cut] if not CURRENCY.fullmatch(word)])
        for name, column in columns.items():
            if meaning in column.meanings and (unit := _unit(words[cut:], column.quantity)) is not None:
                return name, unit
    return None


def _unit(words: list[str], quantity: str) -> str | None:
    words = ["%" if word == "percent" else word for word in words if not CURRENCY.fullmatch(word)]
    if not words:
        return ""
    words = words[1:] if words[0] == "in" and len(words) > 1 else words  # diameter in mm
    return unit_named("/".join(words), quantity) or unit_named(" ".join(words), quantity)


def _number(names: str, quantity: str = "", stands_for: str = "") -> Column:
    return Column(names, quantity, is_number=True, stands_for=stands_for)


_MIN_PRESSURE = _number("min pressure, pmin, p min, required pressure", "pressure")
_MAX_PRESSURE = _number("max pressure, pmax, p max", "pressure")
_FIRE = _number("fire, fire flow, fire demand, fireflow", "flow")
_MAX_VELOCITY = _number("max velocity, vmax, v max", "velocity")
_MAX_LOSS = _number("max loss, max head loss, max unit loss, max loss unitaria, max loss carga", "gradient")
_NOTE = Column("note, notes, comment, comments, remarks, nota, notas, observaciones, observacoes, obs, fid")
_MOST_ELEMENTS = 250_000  # a row for each node or pipe of the largest network that is designed, and some to spare

CATALOGUE = TableLayout(
    "catalogue",
    {
        "diameter_mm": _number("diameter, pipe diameter", "diameter", "inner_diameter_mm"),
        "inner_diameter_mm": _number("inner diameter, inner, bore, di, d inner, pipe inner diameter", "diameter"),
        "outer_diameter_mm": _number("outer diameter, outer, d outer, pipe outer diameter", "diameter"),
        # Not a number that shows the decimal mark: SDR 13.6 keeps its point in lists that have commas.
        "sdr": Column("sdr, dr, rde, rd, dimension ratio, standard dimension ratio"),
        "wall_mm": _number("wall, wall thickness, thickness, min wall, min wall thickness, min thickness", "diameter"),
        "nominal_mm": _number("nominal, nominal diameter, nominal size, dn, diameter dn", "diameter"),
        "cost_per_m": _number("cost, unit cost, pipe cost", "price"),
        "example_cost_per_m": _number("example cost", "price", "cost_per_m"),
        "length_m": _number("length, pipe length, coil length", "length"),
        "name": Column("name, description, descripcion, descricao"),
        "item": Column("item, product, producto, produto, articulo", stands_for="name"),
        "material": Column("material"),
        "pressure_class": Column("pressure class, class", "pressure"),
        "pn": Column("pn, nominal pressure", "pressure", stands_for="pressure_class"),
        "roughness_c": _number(
            "roughness c, c, c factor, coefficient c, hazen williams, c hazen williams, c hw, hw, "
            "coefficient hazen williams, roughness hazen williams"
        ),
        "roughness_mm": _number("roughness mm, roughness absoluta mm, absolute roughness mm, ks mm"),
        "roughness_n": _number("roughness n, manning, manning n, manning s n, coefficient manning"),
        "roughness": _number("roughness, roughness coefficient"),
        "unit": Column("unit, unit medida"),
        "currency": Column("currency, moneda, moeda"),
        "note": _NOTE,
    },
    keys=("diameter_mm", "inner_diameter_mm", "outer_diameter_mm"),
    values=("cost_per_m", "example_cost_per_m"),
    most_rows=10_000,  # every pipe has an option for each, so this is far below the others
)
NODE_LIMITS = TableLayout(
    "node_limits",
    {
        "id": Column("id, node, node id"),
        "min_pressure_m": _MIN_PRESSURE,
        "max_pressure_m": _MAX_PRESSURE,
        "hydrant": Column("hydrant"),
        "fire_lps": _FIRE,
        "case": Column("case, load case, case carga"),  # only to tell a table of load cases from this one
        "note": _NOTE,
    },
    keys=("id",),
    values=("min_pressure_m", "max_pressure_m", "hydrant", "fire_lps"),
    most_rows=_MOST_ELEMENTS,
)
PIPE_ACTIONS = TableLayout(
    "pipe_actions",
    {
        "id": Column("id, pipe, pipe id"),
        "action": Column("action, accion, acao"),
        "group_id": Column("group, group id"),
        "material": Column("material, new mat, new material, material nuevo, material novo"),
        "min_size_mm": _number("min size, min diameter, min dn", "diameter"),
        "max_size_mm": _number("max size, max diameter, max dn", "diameter"),
        "cost_factor": _number("cost factor"),
        "note": _NOTE,
    },
    keys=("id",),
    values=("action", "group_id", "material", "min_size_mm", "max_size_mm", "cost_factor"),
    most_rows=_MOST_ELEMENTS,
)
_OF_CASES = {
    "demand_lps": _number("demand, base demand, flow", "flow"),
    "min_pressure_m": _MIN_PRESSURE,
    "max_pressure_m": _MAX_PRESSURE,
    "fire_lps": _FIRE,
    "fires": _number("fires, incendios, incendios simultaneos"),
    "factor": _number("factor, demand factor, peak factor, factor pico, factor punta", "ratio"),
    "hour": _number("hour", "hours"),
    "max_velocity_m_s": _MAX_VELOCITY,
    "max_loss_m_km": _MAX_LOSS,
    "node": Column("node, node id"),
}
LOAD_CASES = TableLayout(
    "load_cases",
    {"case": NODE_LIMITS.columns["case"], **_OF_CASES, "note": _NOTE},
    keys=("case",),
    values=tuple(_OF_CASES),
    most_rows=2 * _MOST_ELEMENTS,
)
CODE = TableLayout(
    "code",
    {
        "setting": Column("setting, parameter, parametro, criterion, criterio"),
        "value": _number("value, valor"),
        "unit": Column("unit"),
        "note": _NOTE,
    },
    keys=("setting",),
    values=("value",),
    most_rows=1_000,
)
LAYOUTS = {layout.name: layout for layout in (CATALOGUE, NODE_LIMITS, PIPE_ACTIONS, LOAD_CASES, CODE)}

_OTHER_NAMES = {
    "max_loss": _MAX_LOSS.names,
    "peak_factor": "factor pico, factor punta, factor ponta",
    "fires_at_once": "incendios simultaneos, hidrantes simultaneos",
    "fire_pressure": "min fire pressure",
    "fire_velocity": "max fire velocity",
    "hours": "horas",
    "min_diameter": "min inner diameter",
}
SETTINGS = {
    **{
        name: _number(f"{name}, {_OTHER_NAMES.get(name, name)}", criterion.quantity)
        for name, criterion in CRITERIA.items()
        if criterion.kind == "number"
    },
    "source": Column("source, fuente, fonte, norma"),
}
"""Of a design code."""
