"""Which field is read as which of ours, and which role a layer has, from names alone. Light to import."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ...model.units import Unit
from ...tables.cells.reading import simplified
from ...tables.cells.unit_words import units_of
from . import result_fields, vocabulary
from .layers import FIELDS, NODE_ROLES, TANK_LEVELS, names_of

QUANTITIES = {
    **dict.fromkeys(("elevation", "head", "length", *TANK_LEVELS), "length"),
    **dict.fromkeys(("demand", "fire_flow"), "flow"),
    **dict.fromkeys(("min_press", "max_press"), "pressure"),
    **{name: name for name in ("diameter", "roughness", "power")},
}

_FILLERS = ("de", "del", "da", "do", "of", "en", "em")
_CUT = 10  # a shapefile's longest name, in bytes
_NOMINAL = "nominal"


@dataclass(frozen=True)
class Recognition:
    """Each mapping is by our name for the field."""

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
    name: str
    rank: int
    unit: Unit | None


def key_of(name: str) -> str:
    """What names are compared by.

    >>> key_of("Nó de Montante")
    'nomontante'
    """
    words = simplified(name).split("_")
    return "".join([words[0], *(word for word in words[1:-1] if word not in _FILLERS), *words[1:][-1:]])


def recognise(role: str, fields: Sequence[str], mapping: Mapping[str, str] | None = None) -> Recognition:
    """`mapping` is the user's for this role, as in `Reading.fields`. It comes before any name.

    >>> recognise("nodes", ["Código", "COTA", "base_deman", "obs"]).fields
    {'id': 'Código', 'elevation': 'COTA', 'demand': 'base_deman'}
    """
    mapping, found = mapping or {}, Recognition()
    mapped = {name: _called(wanted, fields) for name, wanted in mapping.items()}
    meanings = _meanings_together(role, fields)
    claims: dict[str, dict[str, int]] = {}
    for own, possible in meanings.items():
        if possible and (own not in mapped.values() or simplified(own) == possible[0].name):
            # Of "elevation" and "elevation_", the first is meant.
            rank = 2 * min(meaning.rank for meaning in possible) + own.endswith("_")
            claims.setdefault(possible[0].name, {})[own] = rank
    found.nominal.extend(own for own, possible in meanings.items() if possible and possible[0].name == _NOMINAL)
    if role in NODE_ROLES and not any(name in claims or mapped.get(name) for name in TANK_LEVELS[:3]):
        claims["tank_diam"] = {own: 0 for own in claims.get("tank_diam", ()) if "tan" in own.lower()}
    for name in names_of(role):
        ranks = claims.get(name, {})
        best = [own for own in ranks if ranks[own] == min(ranks.values())]
        if name in mapping:
            best = list(filter(None, [mapped[name]]))
        elif others := [own for own in ranks if own not in best]:
            found.passed_over[name] = others
        if len(best) > 1:
            found.rivals[name] = best
        elif best:
            found.fields[name] = best[0]
            units = _units(name, best[0], meanings[best[0]], name in mapping)
            if any(units):
                found.units[name] = units
    return found


def _meanings_together(role: str, fields: Sequence[str]) -> dict[str, list[_Meaning]]:
    """With no "para" beside it, "DE" is the diâmetro externo. Beside a latitude, "long" is no length."""
    meanings = {own: _meanings(role, own) for own in fields}
    if not any(possible[0].name == "to_node" for possible in meanings.values() if possible):
        meanings.update({own: [_Meaning(_NOMINAL, 0, None)] for own in fields if meanings[own] and key_of(own) == "de"})
    if {"lat", "latitud", "latitude"} & set(map(key_of, fields)):
        meanings.update({own: [] for own in fields if key_of(own) == "long"})
    return meanings


def _called(wanted: str, fields: Sequence[str]) -> str | None:
    alike = (own for own in fields if wanted and simplified(own) == simplified(wanted))
    return wanted if wanted in fields else next(alike, None)


def _units(name: str, own: str, meanings: Sequence[_Meaning], is_mapped: bool) -> tuple[Unit | None, ...]:
    units = tuple(dict.fromkeys(meaning.unit for meaning in meanings if meaning.name in (name, _NOMINAL)))
    if not is_mapped:
        return units
    if units:
        return units if len(units) == 1 or name == "diameter" else ()
    ending = simplified(own).split("_")[1:]
    endings = _endings(QUANTITIES.get(name, ""))
    return tuple(endings[last] for last in {"".join(ending[-1:]), "".join(ending[-2:])} if last in endings)


def _meanings(role: str, own: str) -> list[_Meaning]:
    """All are of one field of ours. There are several if the name is cut within its unit."""
    key, known = key_of(own), _dictionary(role)
    exact = known.get(key)
    # A cut within an accented letter, or after a space, leaves a byte less.
    is_cut = _CUT in (len(own), len(own.encode()), len(own.encode()) + (not own.isascii())) and len(key) > 5
    if not is_cut or (exact and exact.unit is None):
        return [exact] if exact else []
    longer = [meaning for whole, meaning in known.items() if whole.startswith(key)]
    # A name that is cut before its unit begins says nothing of the unit.
    bare = {(meaning.name, meaning.rank) for meaning in longer if meaning.unit is None}
    longer = [meaning for meaning in longer if meaning.unit is None or (meaning.name, meaning.rank) not in bare]
    return longer if len({meaning.name for meaning in longer}) == 1 else []


@cache
def _dictionary(role: str) -> dict[str, _Meaning]:
    names = {name: name for name in FIELDS[role]}
    if role in NODE_ROLES:
        names.update(vocabulary.NODE_NAMES)
        names["tank_diam"] += f" > {vocabulary.TANK_DIAMETER}"
        names["head"] += f" > {vocabulary.SOURCE_LEVEL}" * (role == "sources")
    else:
        names.update(vocabulary.LINK_NAMES[role])
    if "diameter" in names:
        names[_NOMINAL] = vocabulary.NOT_INNER
    known: dict[str, _Meaning] = {}
    for name, text in names.items():
        endings = _endings("diameter" if name == _NOMINAL else QUANTITIES.get(name, ""))
        for rank, words in enumerate(text.split(">")):
            for key in map(key_of, words.split()):
                known[key] = _Meaning(name, rank, None)
                for ending, unit in endings.items():
                    known.setdefault(key + ending, _Meaning(name, rank, unit))
    return known


def _endings(quantity: str) -> dict[str, Unit]:
    factors = units_of("diameter" if quantity == "roughness" else quantity)
    units = vocabulary.UNIT_ENDINGS.get(quantity, {})
    return {ending: Unit(symbol, factors[symbol]) for symbol, text in units.items() for ending in text.split()}


def is_candidate(role: str, own: str) -> bool:
    """Whether a field of this name could be read in a layer of this role."""
    return bool(_meanings(role, own))


def role_in_name(name: str) -> str | None:
    """The role that the last telling word of a layer's name gives.

    >>> role_in_name("Net1_Junctions"), role_in_name("Tuberías norte"), role_in_name("roads")
    ('nodes', 'pipes', None)
    """
    words = re.findall(r"[^\W\d_]+", simplified(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    roles = [role for word in words for role, known in vocabulary.LAYER_NAMES.items() if word in known.split()]
    return roles[-1] if roles else None


def likely_role(name: str, geometry: str, fields: Sequence[str]) -> str | None:
    """The role that a layer most likely has, or None. `geometry` is "point", "line" or anything else.

    >>> likely_role("layer 1", "point", ["cota", "demanda"]), likely_role("Pipes", "polygon", [])
    ('nodes', None)
    """
    named = role_in_name(name)
    if geometry not in ("point", "line") or {result_fields.ISSUE_KIND, result_fields.IN_TREE, result_fields.SUMP} & set(
        map(str.lower, fields)
    ):
        return None
    nodes, pipes, pumps, valves = (_claimed(role, fields) for role in ("nodes", "pipes", "pumps", "valves"))
    is_pump, is_valve = bool(pumps & {"power", "pump_type", "properties"}), _is_valve(valves)
    if geometry == "line":
        if named in ("pipes", "pumps", "valves"):
            return named
        is_pipe = pipes & {"diameter", "roughness"} or {"from_node", "to_node"} <= pipes
        return "pumps" if is_pump else "valves" if is_valve else "pipes" if is_pipe else None
    if named == "pumps" or named == "valves":  # points of these are no links, unless they have a link's fields
        return named if (is_pump if named == "pumps" else is_valve) else None
    if "sourcetype" in map(key_of, fields) or "basevalue" in map(key_of, fields):  # QGISRed's, of water quality
        return None
    has_levels = bool(nodes & set(TANK_LEVELS[:3]))
    if named in NODE_ROLES:
        return "tanks" if named == "sources" and has_levels else named
    if {"demand", "elevation"} <= nodes:
        return "nodes"
    return "tanks" if has_levels else "sources" if "head" in nodes else None


def _claimed(role: str, fields: Sequence[str]) -> set[str]:
    found = recognise(role, fields)
    return {*found.fields, *found.rivals}


def _is_valve(claimed: set[str]) -> bool:
    return "valve_type" in claimed and any(name.endswith("setting") for name in claimed)


def tool_in_names(fields: Iterable[str]) -> str:
    """The tool whose names these are: "wntr", "Gusnet", "QGISRed", "QWater" or "". Give those of all the layers.

    >>> tool_in_names(["base_demand", "base_head"]), tool_in_names(["base_deman", "end_node_n"])
    ('Gusnet', 'wntr')
    """
    cut = {own.lower()[:_CUT] for own in fields}
    if "dc_id" in cut:
        return "QWater"
    if cut & {"roughcoeff", "basedem"}:
        return "QGISRed"
    if ("end_node_n" in cut and cut & {"check_valv", "initial_st", "base_deman"}) or {
        "base_deman",
        "demand_cat",
    } <= cut:
        return "wntr"
    is_gusnet = "base_deman" in cut and cut & {"base_head", "demand_pat", "emitter_co", "check_valv", "tank_diame"}
    return "Gusnet" if is_gusnet else ""
