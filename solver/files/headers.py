"""The columns of each table, and the names that people give them in English, Spanish and Portuguese."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..criteria import CRITERIA
from .table import simplified
from .unit_words import CURRENCY, unit_named

_FILLERS = frozenset(["de", "del", "do", "da", "of", "the", "per", "por", "en", "em", "el", "la", "x"])
_ROW_NUMBER = re.compile(r"(?i)n\.?[oº]\.?")  # without its accent, the Portuguese "Nó" would be the same
_BORE = re.compile(r"(?i)^I\.?D\.?(?=[\s_(\[]+(?:mm|in))")
_WORD_FOR = {
    word: short
    for short, words in {
        "min": "minimum minimo minima",
        "max": "maximum maximo maxima",
        "pressure": "press presion pressao",
        "diameter": "diam dia diametro",
        "inner": "inside internal interno interna interior int",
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

    @cached_property
    def meanings(self) -> set[frozenset[str]]:
        return {_meaning(_words(name)) for name in self.names.split(",")}


@dataclass(frozen=True)
class Layout:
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


def recognise(header: str, columns: Mapping[str, Column]) -> tuple[str, str] | None:
    """The column that a header names, and the unit that it gives, or "".

    >>> recognise("Presión mínima (m.c.a.)", NODE_LIMITS.columns)
    ('min_pressure_m', 'mca')
    """
    if _ROW_NUMBER.fullmatch(header):
        return None
    text = re.sub(r"[\"”″]|''", " in ", _BORE.sub("inner", header)).replace("%", " percent ")
    words = _words(CURRENCY.sub(" ", re.sub("[Øø⌀∅Φφ]", " diameter ", text)).replace("_", " "))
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


def _number(names: str, quantity: str = "") -> Column:
    return Column(names, quantity, is_number=True)


_MIN_PRESSURE = _number("min pressure, pmin, p min, required pressure", "pressure")
_MAX_PRESSURE = _number("max pressure, pmax, p max", "pressure")
_FIRE = _number("fire, fire flow, fire demand, fireflow", "flow")
_MAX_VELOCITY = _number("max velocity, vmax, v max", "velocity")
_MAX_LOSS = _number("max loss, max head loss, max unit loss, max loss unitaria, max loss carga", "gradient")
_NOTE = Column("note, notes, comment, comments, remarks, nota, notas, observaciones, observacoes, obs, fid")
_MOST_ELEMENTS = 250_000  # a row for each node or pipe of the largest network that is designed, and some to spare

CATALOGUE = Layout(
    {
        "diameter_mm": _number("diameter, pipe diameter", "diameter"),
        "inner_diameter_mm": _number("inner diameter, inner, bore, di, d inner, pipe inner diameter", "diameter"),
        "nominal_mm": _number("nominal, nominal diameter, nominal size, dn, diameter dn", "diameter"),
        "cost_per_m": _number("cost, unit cost, pipe cost", "price"),
        "example_cost_per_m": _number("example cost", "price"),
        "name": Column("name, description, descripcion, descricao"),
        "material": Column("material"),
        "pressure_class": Column("pressure class, class", "pressure"),
        "pn": Column("pn, nominal pressure", "pressure"),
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
    keys=("diameter_mm", "inner_diameter_mm"),
    values=("cost_per_m", "example_cost_per_m"),
    most_rows=10_000,  # every pipe has an option for each, so this is far below the others
)
NODE_LIMITS = Layout(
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
PIPE_ACTIONS = Layout(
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
LOAD_CASES = Layout(
    {"case": NODE_LIMITS.columns["case"], **_OF_CASES, "note": _NOTE},
    keys=("case",),
    values=tuple(_OF_CASES),
    most_rows=2 * _MOST_ELEMENTS,
)
CODE = Layout(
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
LAYOUTS = {
    "catalogue": CATALOGUE,
    "node_limits": NODE_LIMITS,
    "pipe_actions": PIPE_ACTIONS,
    "load_cases": LOAD_CASES,
    "code": CODE,
}
"""By criterion."""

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
