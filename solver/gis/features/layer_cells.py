"""A layer's cells by our names, words and units, whatever it calls its fields."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from statistics import median

from ...model.errors import Findings
from ...model.records import Row, Table
from ...model.units import ONE, Unit
from ...tables.cells.numbers import NumberError, to_si
from ...tables.cells.reading import Cells, as_text
from ...text import listing, tr
from ..schema.layers import TANK_LEVELS, TEXT_FIELDS, names_of
from ..schema.recognition import QUANTITIES, Recognition, key_of, recognise
from ..schema.vocabulary import LABELS, WORDS

_METRE, _FLOW = Unit("m", 1.0), Unit("m³/s", 1.0)
_IN_WNTR = {
    **dict.fromkeys(("elevation", "head", "length", "diameter", "roughness", *TANK_LEVELS), _METRE),
    **dict.fromkeys(("emitter", "setting"), Unit("SI", 1.0)),
    "min_volume": Unit("m³", 1.0),
    "power": Unit("W", 1.0),
}
_TEXTS = TEXT_FIELDS | {"check_valve", "pump_type", "properties"}
_NOMINAL = re.compile(r"(?:DN|ND|DE|OD|NPS)[\s.-]*(\d.*)", re.IGNORECASE)
_USUAL_DIAMETERS = (0.02, 1.0)  # m, of a network's median pipe


class LayerCells(Cells):
    """`tool` is the one that wrote the layer. Fields with an equal claim, and units that cannot be told, are faults."""

    def __init__(self, table: Table, role: str, mapping: Mapping[str, str], findings: Findings, tool: str = "") -> None:
        self.role, self.tool, self._asked = role, tool, mapping
        self.found = found = _recognised(table, role, mapping)
        fields = {**dict.fromkeys(names_of(role), ""), **found.fields}
        if role in ("pumps", "valves"):  # one that is drawn as a point has an elevation
            ground = recognise("nodes", table.fields)
            fields["elevation"] = ground.fields.get("elevation", "")
            found.units.update({name: own for name, own in ground.units.items() if name == "elevation"})
        for name in fields.keys() - mapping.keys():
            if fields[name] and _means_otherwise(table, name, fields[name], findings):
                fields[name] = ""
        super().__init__(table, [name for name in fields if name not in _TEXTS], findings, {**fields, **mapping})
        for name, rivals in found.rivals.items():
            message = "{fields} could each be the {name}. Say which in the field mapping: {role}.{name}={first}."
            values = {"fields": listing(f'"{own}"' for own in rivals), "first": rivals[0]}
            findings.fault(tr(message, name=name, role=role, **values), table.name)
        self._units = {name: self._settle(name, units) for name, units in found.units.items()}

    def _settle(self, name: str, units: Sequence[Unit | None]) -> Unit | None:
        """Of the units that a name cut short may end in. Those of a diameter lie far enough apart to be told."""
        fitting = list(units)
        if len(units) > 1 and name == "diameter":
            size, (least, greatest) = usual_value(self.table, self.found.fields[name]), _USUAL_DIAMETERS
            fitting = [u for u in units if least <= size * (u.si if u else 1e-3) <= greatest] if size else [None]
        if len(fitting) != 1:
            message = (
                "This name is cut short, and its unit cannot be told ({units}). Rename the field so that it ends in "
                "the whole unit, as in {example}."
            )
            symbols = listing(unit.symbol for unit in units if unit)
            example = "diam_mm" if name == "diameter" else "demand_lps, gasto_m3h"
            field = self.found.fields[name]
            self.findings.fault(tr(message, units=symbols, example=example), self.table.name, field=field)
        return fitting[0] if len(fitting) == 1 else None

    def unit(self, name: str) -> Unit | None:
        """The field's own, where its name or its tool gives it one. Otherwise it is in the network's."""
        if self._units.get(name) or self.tool != "wntr":
            return self._units.get(name)
        is_base_demand = name == "demand" and (self.field(name) or "").lower().startswith("base_deman")
        return _FLOW if is_base_demand else _IN_WNTR.get(name)

    def is_mapped(self, name: str) -> bool:
        return name in self._asked

    def require(self, name: str, remedy: str) -> bool:
        return name not in self.found.rivals and super().require(name, remedy)

    def text(self, row: Row, name: str) -> str:
        """A keyword is given as ours."""
        text = super().text(row, name)
        if not text or name not in WORDS:
            return text
        word = _word(name, text)
        if word == "storage":
            return "tank" if self.has_levels(row) else "reservoir"
        if word == "fitting":  # it says more than "junction", and a copy of the layer keeps it
            return text
        return "open" if word == "active" and self.role != "valves" else word or text

    def has_levels(self, row: Row) -> bool:
        return any(self.text(row, name) not in ("", "0") for name in TANK_LEVELS[:3])

    def keyword(self, row: Row, name: str, known: Collection[str]) -> str:
        word = self.text(row, name)
        if name == "type" and _word(name, word) == "fitting":
            return "junction"
        if word and word.lower() not in known and name in ("type", "status") and self.field(name) != name:
            message = '"{value}" is not known. Use one of: {known}. Or have the field ignored: {role}.{name}='
            self.fault(row, name, tr(message, value=word, known=", ".join(known), role=self.role, name=name))
            return ""
        return super().keyword(row, name, known)

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        """A nominal size, such as DN50, is no diameter unless the user has mapped the field."""
        if name == "diameter" and (nominal := _NOMINAL.fullmatch(self.text(row, name))):
            if not self.is_mapped(name):
                return None
            row = replace(row, values={self.field(name) or "": nominal[1]})
        return super().number(row, name, quantity, unit if unit is ONE else self.unit(name) or unit)

    def in_unit(self, row: Row, name: str, quantity: str, unit: Unit) -> float | None:
        """Like `number`, but given in `unit`."""
        value = self.number(row, name, quantity, unit)
        return None if value is None else float(f"{value / unit.si:.14g}")

    def nominal_field(self, row: Row) -> str | None:
        """The field in which this link has a nominal or an outer size."""
        if _NOMINAL.fullmatch(self.text(row, "diameter")):
            return self.field("diameter")
        return next((own for own in self.found.nominal if as_text(row.values[own]) not in ("", "0")), None)

    def explain(self, names: Sequence[str], has_own_roughness: bool = True) -> None:
        """Tell the user which of these fields the layer has, under what names, and in what units of their own."""
        read = []
        for name in filter(self.field, names):
            field, unit = self.field(name), self.unit(name) if has_own_roughness or name != "roughness" else None
            text = name if field == name else tr('"{field}" as {name}', field=field, name=name)
            read.append(f"{text} ({unit.symbol})" if unit else text)
        layer = self.table.name
        self.findings.assume(
            tr('Read from "{layer}": {names}.', layer=layer, names=", ".join(read) or tr("the geometry alone"))
        )
        for name, others in self.found.passed_over.items():
            if name != "id" and self.field(name):
                message = (
                    'In "{layer}", "{field}" is read as the {name}, and NOT {others}. A field mapping changes that.'
                )
                quoted = listing(f'"{own}"' for own in others)
                self.findings.warn(tr(message, layer=layer, field=self.field(name), name=name, others=quoted))
        for name in filter(self.is_guessed, names):
            if doubt := self._doubt(name, self.field(name) or ""):
                self.findings.warn(doubt)

    def is_guessed(self, name: str) -> bool:
        """Whether a field of another name is read as this, and the user has not said so."""
        return self.field(name) is not None and (self.field(name) or "").lower() != name and not self.is_mapped(name)

    def _doubt(self, name: str, field: str) -> str:
        """Of a name that often means something else."""
        values = {"field": field, "layer": self.table.name, "role": self.role, "name": name}
        if key_of(field) == "perdidas":
            return tr('"{field}" is read as the minor loss coefficient. If it is a head loss: {role}.{name}=', **values)
        if name in ("min_press", "max_press") and key_of(field) != key_of(name):
            return tr(
                '"{field}" of "{layer}" is read as each node\'s own limit. If it is none: {role}.{name}=', **values
            )
        if key_of(field) == "consumo":
            message = (
                '"{field}" of "{layer}" is read as a flow, in the network\'s unit. If it is billed use, such as m³ a '
                'month, run "Allocate demands" on it.'
            )
            return tr(message, **values)
        if name in QUANTITIES and field.endswith("_") and not self.unit(name):
            message = '"{field}" of "{layer}" may have had its unit cut off. It is read in the network\'s units.'
            return tr(message, **values)
        if name == "elevation" and {as_text(row.values[field]) for row in self.table.rows} == {"0"}:
            return tr('"{field}" of "{layer}" is read as the elevation, and is 0 throughout. Check it.', **values)
        return ""


def usual_value(table: Table, field: str) -> float:
    """The median of a field's plain numbers above 0, or 0 if it has none."""
    numbers = []
    for row in table.rows:
        try:
            numbers.append(math.nan if row.values[field] is None else to_si(row.values[field], mark=None))
        except NumberError:
            continue  # it is a fault where the cell is read, or has a unit of its own
    return median([number for number in numbers if number > 0] or [0.0])


def _recognised(table: Table, role: str, mapping: Mapping[str, str]) -> Recognition:
    """An empty field gives way to one that has values, and fields that hold the same are no rivals."""
    filled = [own for own in table.fields if any(as_text(row.values[own]) for row in table.rows)]
    found, fallback = recognise(role, filled, mapping), recognise(role, table.fields, mapping)
    for name, rivals in list(found.rivals.items()):
        if all(len({as_text(row.values[own]) for own in rivals}) == 1 for row in table.rows):
            chosen = recognise(role, [own for own in filled if own not in rivals[1:]], mapping)
            found.fields[name] = found.rivals.pop(name)[0]
            found.units.update({name: chosen.units[name]} if name in chosen.units else {})
    for name, own in fallback.fields.items():
        if name not in found.fields and name not in found.rivals:
            found.fields[name] = own
            found.units.update({name: fallback.units[name]} if len(fallback.units.get(name, ())) == 1 else {})
    return found


def is_label(field: str) -> bool:
    """Whether this is a name that may serve as an id, and may as well be a street's."""
    return key_of(field) in LABELS.split()


def _means_otherwise(table: Table, name: str, field: str, findings: Findings) -> bool:
    """`nombre` may hold streets, `tipo` uses and `estado` a pipe's condition."""
    if not (is_label(field) if name == "id" else name in ("type", "status") and key_of(field) != name):
        return False
    texts = [text for row in table.rows if (text := as_text(row.values[field]))]
    if name == "id":
        return not texts or len(set(texts)) < len(texts)
    if not texts or any(_word(name, text) for text in set(texts)):
        return False
    message = '"{field}" of "{layer}" is NOT read as the {name}, since none of its words is known: {words}.'
    findings.warn(tr(message, field=field, layer=table.name, name=name, words=listing(sorted(set(texts)))))
    return True


@lru_cache(maxsize=1024)
def _word(name: str, text: str) -> str:
    return _words(name).get(key_of(text), "")


@cache
def _words(name: str) -> dict[str, str]:
    return {key_of(theirs): ours for ours, text in WORDS[name].items() for theirs in text.split()}
