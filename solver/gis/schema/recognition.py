"""Recognition, from names alone, of a layer's fields, its role and the tool that wrote it. Light to import."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ...model.units import Unit
from ...tables.cells.reading import simplified
from ...tables.cells.unit_words import units_of
from . import result_fields, vocabulary
from .layers import (
    HEAD_RANGE_FIELDS,
    HYDRANTS,
    LIFT_RANGE_FIELDS,
    LINK_ROLES,
    MAPPED_FIELDS,
    NODE_ROLES,
    TANK_LEVELS,
    WATER_LEVELS,
    names_of,
)

QUANTITIES = {
    **dict.fromkeys(("elevation", "head", "length", "inlet_lvl", *TANK_LEVELS), "length"),
    **dict.fromkeys((*HEAD_RANGE_FIELDS, *LIFT_RANGE_FIELDS), "length"),
    **dict.fromkeys(("demand", "fire_flow", "test_flow", "duty_flow"), "flow"),
    **dict.fromkeys(("min_press", "max_press", "static_p", "resid_p"), "pressure"),
    "fire_res": "volume",
    **{name: name for name in ("diameter", "roughness", "power")},
}
"""The kind of quantity in each of our fields whose name may end in a unit."""

_FILLERS = ("de", "del", "da", "do", "of", "en", "em")  # "cota de terreno" is "cota_terreno"
_CUT = 10  # a shapefile's longest name, in bytes
_SHORTEST_CUT_KEY = 6  # letters; fewer would be the start of too many names
_NOMINAL = "nominal"  # stands for our name in the meaning of a nominal or an outer diameter
_NOT_NETWORK = {result_fields.ISSUE_KIND, result_fields.IN_TREE, result_fields.SUMP, result_fields.BREAK_STATIC}
"""The fields that mark our layers of problems, of pressure breaks and of OPUS's trace."""


@dataclass(frozen=True)
class Recognition:
    """The fields that were recognised in a layer. Each mapping is by our name for the field."""

    fields: dict[str, str] = field(default_factory=dict)
    """The layer's field that is read as it."""
    units: dict[str, tuple[Unit | None, ...]] = field(default_factory=dict)
    """The unit that ends the field's name; several if the name is cut short, where None is the network's unit."""
    rivals: dict[str, list[str]] = field(default_factory=dict)
    """Fields that have an equal claim. None of them is read."""
    passed_over: dict[str, list[str]] = field(default_factory=dict)
    """Fields that would be read but for the one that is."""
    nominal: list[str] = field(default_factory=list)
    """Fields of nominal or outer diameters."""


@dataclass(frozen=True)
class _Meaning:
    """One way to read a field's name: as which field of ours, and in which unit."""

    name: str
    rank: int
    """Among the names for that field. The lowest wins."""
    unit: Unit | None


def key_of(name: str) -> str:
    """Reduce a name to the key by which names are compared.

    >>> key_of("Nó de Montante")
    'nomontante'
    """
    first, *rest = simplified(name).split("_")
    inner = [word for word in rest[:-1] if word not in _FILLERS]  # a first or a last word is no filler: "DE" is a name
    return "".join([first, *inner, *rest[-1:]])


def recognise(role: str, fields: Sequence[str], mapping: Mapping[str, str] | None = None) -> Recognition:
    """Decide which of a layer's fields is read as which of ours.

    `mapping` is the user's for this role, as in `Reading.fields`. It comes before any name.

    >>> recognise("nodes", ["Código", "COTA", "base_deman", "obs"]).fields
    {'id': 'Código', 'elevation': 'COTA', 'demand': 'base_deman'}
    """
    mapped = {name: _field_called(wanted, fields) for name, wanted in (mapping or {}).items()}
    meanings = _meanings_together(role, fields)
    claims = _claims(role, meanings, mapped)
    nominal = [column for column, possible in meanings.items() if possible and possible[0].name == _NOMINAL]
    found = Recognition(nominal=nominal)
    for name in names_of(role):
        ranks = claims.get(name, {})
        best = [column for column in ranks if ranks[column] == min(ranks.values())]
        if name in mapped:
            chosen = mapped[name]
            best = [chosen] if chosen else []
        elif others := [column for column in ranks if column not in best]:
            found.passed_over[name] = others
        if len(best) > 1:
            found.rivals[name] = best
        elif best:
            found.fields[name] = best[0]
            units = _units(name, best[0], meanings[best[0]], is_mapped=name in mapped)
            if any(units):
                found.units[name] = units
    return found


def _claims(
    role: str, meanings: Mapping[str, Sequence[_Meaning]], mapped: Mapping[str, str | None]
) -> dict[str, dict[str, int]]:
    """Rank, for each field of ours, the layer's fields that could be it. The lowest rank wins."""
    claims: dict[str, dict[str, int]] = {}
    for column, possible in meanings.items():
        if not possible:
            continue
        name = possible[0].name
        # A field that the user has mapped serves as nothing else, unless it has our very name for that.
        if column in mapped.values() and simplified(column) != name:
            continue
        rank = 2 * min(meaning.rank for meaning in possible)
        if column.endswith("_"):  # of "elevation" and "elevation_", the first is meant
            rank += 1
        claims.setdefault(name, {})[column] = rank
    has_levels = any(name in claims or mapped.get(name) for name in WATER_LEVELS)
    if role in NODE_ROLES and not has_levels:
        # A plain "diameter" is then no tank's. Only a name that says "tank" or "tanque" is.
        claims["tank_diam"] = {column: 0 for column in claims.get("tank_diam", ()) if "tan" in column.lower()}
    return claims


def _meanings_together(role: str, fields: Sequence[str]) -> dict[str, list[_Meaning]]:
    """Find each field's meanings, where some depend on the fields beside it."""
    meanings = {column: _meanings(role, column) for column in fields}
    has_end_node = any(possible[0].name == "to_node" for possible in meanings.values() if possible)
    has_latitude = any(key_of(column) in ("lat", "latitud", "latitude") for column in fields)
    for column in fields:
        key = key_of(column)
        if key == "de" and meanings[column] and not has_end_node:
            meanings[column] = [_Meaning(_NOMINAL, 0, None)]  # with no "para" beside it, it is the diâmetro externo
        elif key == "long" and has_latitude:
            meanings[column] = []  # it is a longitude, and no length
    return meanings


def _field_called(wanted: str, fields: Sequence[str]) -> str | None:
    """Find the field of exactly this name, or else the first that differs only in case, accents or punctuation."""
    alike = (column for column in fields if wanted and simplified(column) == simplified(wanted))
    return wanted if wanted in fields else next(alike, None)


def _units(name: str, column: str, meanings: Sequence[_Meaning], is_mapped: bool) -> tuple[Unit | None, ...]:
    """List the units that the name of `column` may end in, where it is read as our field `name`."""
    units = tuple(dict.fromkeys(meaning.unit for meaning in meanings if meaning.name in (name, _NOMINAL)))
    if not is_mapped:
        return units
    if units:
        # A mapped field whose unit is cut short is in the network's, but a diameter's can be told from its values.
        return units if len(units) == 1 or name == "diameter" else ()
    # The name is not one that we know, and may still end in a unit of one word or of two, such as "l_s".
    words = simplified(column).split("_")[1:]
    suffixes = {"".join(words[-1:]), "".join(words[-2:])}
    endings = endings_of(QUANTITIES.get(name, ""))
    return tuple(endings[suffix] for suffix in suffixes if suffix in endings)


def _meanings(role: str, column: str) -> list[_Meaning]:
    """List a name's meanings, all of one field of ours. There are several if the name is cut within its unit."""
    key = key_of(column)
    known = _dictionary(role)
    exact = known.get(key)
    may_be_cut = _fills_shapefile_name(column) and len(key) >= _SHORTEST_CUT_KEY
    if not may_be_cut or (exact and exact.unit is None):
        return [exact] if exact else []
    longer = [meaning for whole, meaning in known.items() if whole.startswith(key)]
    # A name that is cut before its unit begins says nothing of the unit.
    bare = {(meaning.name, meaning.rank) for meaning in longer if meaning.unit is None}
    longer = [meaning for meaning in longer if meaning.unit is None or (meaning.name, meaning.rank) not in bare]
    return longer if len({meaning.name for meaning in longer}) == 1 else []


def _fills_shapefile_name(column: str) -> bool:
    size = len(column.encode())
    is_a_byte_short = size == _CUT - 1 and not column.isascii()  # as after a cut within an accented letter
    return _CUT in (len(column), size) or is_a_byte_short


@cache
def _dictionary(role: str) -> dict[str, _Meaning]:
    """Map the key of every name that is known in this role, with and without a unit, to its meaning."""
    names = {name: name for name in MAPPED_FIELDS[role]}
    if role == HYDRANTS:
        names.update(vocabulary.HYDRANT_NAMES)
    elif role in NODE_ROLES:
        names.update(vocabulary.NODE_NAMES)
        names["tank_diam"] += f" > {vocabulary.TANK_DIAMETER}"
        if role == "sources":
            names["head"] += f" > {vocabulary.SOURCE_LEVEL}"
    else:
        names.update(vocabulary.LINK_NAMES[role])
    if "diameter" in names:
        names[_NOMINAL] = vocabulary.NOT_INNER
    known: dict[str, _Meaning] = {}
    for name, text in names.items():
        endings = endings_of("diameter" if name == _NOMINAL else QUANTITIES.get(name, ""))
        for rank, words in enumerate(text.split(">")):
            for key in map(key_of, words.split()):
                known[key] = _Meaning(name, rank, None)
                for ending, unit in endings.items():
                    known.setdefault(key + ending, _Meaning(name, rank, unit))
    if role == HYDRANTS:  # as the table of limits by node has it. With no unit, "fire" may be a district or a tick.
        known.update({f"fire{ending}": _Meaning("fire_flow", 1, unit) for ending, unit in endings_of("flow").items()})
    return known


def endings_of(quantity: str) -> dict[str, Unit]:
    """Map each ending that a name may have, for this kind of quantity, to its unit."""
    factors = units_of("diameter" if quantity == "roughness" else quantity)  # a roughness with a unit is in mm
    units = vocabulary.UNIT_ENDINGS.get(quantity, {})
    return {ending: Unit(symbol, factors[symbol]) for symbol, text in units.items() for ending in text.split()}


def is_candidate(role: str, column: str) -> bool:
    """Return whether a field of this name could be read in a layer of this role."""
    return bool(_meanings(role, column))


def role_in_name(name: str) -> str | None:
    """Find the role that a layer's name gives. Of several words for roles, the last counts.

    >>> role_in_name("Net1_Junctions"), role_in_name("Tuberías norte"), role_in_name("roads")
    ('nodes', 'pipes', None)
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # "TownPipes" is two words
    words = re.findall(r"[^\W\d_]+", simplified(spaced))
    roles = [role for word in words for role, known in vocabulary.LAYER_NAMES.items() if word in known.split()]
    return roles[-1] if roles else None


def likely_role(name: str, geometry: str, fields: Sequence[str]) -> str | None:
    """Guess a layer's role, or return None. `geometry` is "point", "line" or anything else.

    >>> likely_role("layer 1", "point", ["cota", "demanda"]), likely_role("Pipes", "polygon", [])
    ('nodes', None)
    """
    if _NOT_NETWORK & set(map(str.lower, fields)):
        return None
    if geometry == "line":
        return _role_of_lines(role_in_name(name), fields)
    if geometry == "point":
        return _role_of_points(role_in_name(name), fields)
    return None


def _role_of_lines(named: str | None, fields: Sequence[str]) -> str | None:
    if named in LINK_ROLES:
        return named
    if _has_pump_fields(fields):
        return "pumps"
    if _has_valve_fields(fields):
        return "valves"
    claimed = _claimed("pipes", fields)
    if claimed & {"diameter", "roughness"} or {"from_node", "to_node"} <= claimed:
        return "pipes"
    return None


def _role_of_points(named: str | None, fields: Sequence[str]) -> str | None:
    # Points that are called pumps or valves are no links, unless they have a link's fields.
    if named == "pumps":
        return named if _has_pump_fields(fields) else None
    if named == "valves":
        return named if _has_valve_fields(fields) else None
    claimed = _claimed("nodes", fields)
    # QGISRed's sources of water quality have these. So may a register's springs, which have an elevation too.
    if "elevation" not in claimed and any(key_of(column) in ("sourcetype", "basevalue") for column in fields):
        return None
    has_levels = not claimed.isdisjoint(WATER_LEVELS)
    if named in NODE_ROLES:
        return "tanks" if named == "sources" and has_levels else named  # a "reservorio" may be either
    if {"demand", "elevation"} <= claimed:
        return "nodes"
    if has_levels:
        return "tanks"
    return "sources" if "head" in claimed else None


def _claimed(role: str, fields: Sequence[str]) -> set[str]:
    """Collect our names for which the layer has a field, or several."""
    found = recognise(role, fields)
    return {*found.fields, *found.rivals}


def _has_pump_fields(fields: Sequence[str]) -> bool:
    return not _claimed("pumps", fields).isdisjoint(("power", "pump_type", "properties"))


def _has_valve_fields(fields: Sequence[str]) -> bool:
    claimed = _claimed("valves", fields)
    return "valve_type" in claimed and any(name.endswith("setting") for name in claimed)


def tool_in_names(fields: Iterable[str]) -> str:
    """Name the tool that has these fields: "wntr", "Gusnet", "QGISRed", "QWater" or "". Give those of all the layers.

    >>> tool_in_names(["base_demand", "base_head"]), tool_in_names(["base_deman", "end_node_n"])
    ('Gusnet', 'wntr')
    """
    cut = {column.lower()[:_CUT] for column in fields}  # so that whole names and a shapefile's compare alike
    if "dc_id" in cut:
        return "QWater"
    if cut & {"roughcoeff", "basedem"}:
        return "QGISRed"
    # Gusnet shares most of wntr's names, but has neither end nodes nor demand categories.
    if "end_node_n" in cut and cut & {"check_valv", "initial_st", "base_deman"}:
        return "wntr"
    if {"base_deman", "demand_cat"} <= cut:
        return "wntr"
    if "base_deman" in cut and cut & {"base_head", "demand_pat", "emitter_co", "check_valv", "tank_diame"}:
        return "Gusnet"
    return ""
