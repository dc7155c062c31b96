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
from ..schema.layers import TANK_LEVELS, TEXT_FIELDS, WATER_LEVELS, Layers, names_of
from ..schema.recognition import QUANTITIES, Recognition, key_of, recognise
from ..schema.vocabulary import LABELS, WORDS

_METRE = Unit("m", 1.0)
_FLOW = Unit("m³/s", 1.0)
# wntr writes its layers in SI units, whatever the units of its model.
_IN_WNTR = {
    **dict.fromkeys(("elevation", "head", "length", "diameter", "roughness", *TANK_LEVELS), _METRE),
    **dict.fromkeys(("emitter", "setting"), Unit("SI", 1.0)),
    "min_volume": Unit("m³", 1.0),
    "power": Unit("W", 1.0),
}
_TEXTS = TEXT_FIELDS | {"check_valve", "pump_type", "properties"}  # these three are only other tools'
_NOMINAL = re.compile(r"(?:DN|ND|DE|OD|NPS)[\s.-]*(\d.*)", re.IGNORECASE)
_USUAL_DIAMETERS = (0.02, 1.0)  # m, of a network's median pipe


class LayerCells(Cells):
    """The cells of one layer, read through the fields that are recognised in it or mapped by the user.

    `tool` is the one that wrote the layer. Fields with an equal claim, and units that cannot be told, are faults.
    """

    def __init__(self, table: Table, role: str, mapping: Mapping[str, str], findings: Findings, tool: str = "") -> None:
        self.role = role
        self.tool = tool
        self._user_mapping = mapping
        found = _recognised(table, role, mapping)
        self.found = found
        fields = {**dict.fromkeys(names_of(role), ""), **found.fields}
        if role in ("pumps", "valves"):  # one that is drawn as a point has an elevation
            ground = recognise("nodes", table.fields)
            fields["elevation"] = ground.fields.get("elevation", "")
            if "elevation" in ground.units:
                found.units["elevation"] = ground.units["elevation"]
        for name in fields.keys() - mapping.keys():
            if fields[name] and _means_otherwise(table, name, fields[name], findings):
                fields[name] = ""
        numeric = [name for name in fields if name not in _TEXTS]
        super().__init__(table, numeric, findings, {**fields, **mapping})
        for name, rivals in found.rivals.items():
            message = "{fields} could each be the {name}. Say which in the field mapping: {role}.{name}={first}."
            values = {"fields": listing(f'"{rival}"' for rival in rivals), "first": rivals[0]}
            findings.fault(tr(message, name=name, role=role, **values), table.name)
        self._units = {name: self._settle_unit(name, units) for name, units in found.units.items()}

    def _settle_unit(self, name: str, units: Sequence[Unit | None]) -> Unit | None:
        """Choose among the units that a name cut short may end in, or note a fault.

        Only those of a diameter lie far enough apart to be told from the values.
        """
        fitting = list(units)
        if len(units) > 1 and name == "diameter":
            size = usual_value(self.table, self.found.fields[name])
            fitting = [unit for unit in units if _is_usual_diameter(size, unit)] if size else [None]
        if len(fitting) != 1:
            message = (
                "This name is cut short, so its unit is unclear ({units}). Rename the field so that it ends in the "
                "whole unit, as in {example}."
            )
            symbols = listing(unit.symbol for unit in units if unit)
            example = "diam_mm" if name == "diameter" else "demand_lps, gasto_m3h"
            field = self.found.fields[name]
            self.findings.fault(tr(message, units=symbols, example=example), self.table.name, field=field)
        return fitting[0] if len(fitting) == 1 else None

    def unit(self, name: str) -> Unit | None:
        """Return the unit that a field's name or its tool gives it. Returns None if it is in the network's."""
        if self._units.get(name) or self.tool != "wntr":
            return self._units.get(name)
        is_base_demand = name == "demand" and (self.field(name) or "").lower().startswith("base_deman")
        return _FLOW if is_base_demand else _IN_WNTR.get(name)

    def is_mapped(self, name: str) -> bool:
        """Return whether the user mapped this field. `Cells` would count the recognised fields too."""
        return name in self._user_mapping

    def require(self, name: str, remedy: str) -> bool:
        """Note a fault if the field is missing, unless rivals for it are a fault already."""
        return name not in self.found.rivals and super().require(name, remedy)

    def text(self, row: Row, name: str) -> str:
        """Read a cell as text, with a keyword translated to ours."""
        text = super().text(row, name)
        if not text or name not in WORDS:
            return text
        word = _word(name, text)
        if word == "storage":
            return "tank" if self.has_levels(row) else "reservoir"
        if word == "fitting":  # it says more than "junction", and a copy of the layer keeps it
            return text
        if word == "active" and self.role != "valves":  # a pipe or a pump that is in service
            return "open"
        return word or text

    def has_levels(self, row: Row) -> bool:
        """Return whether a node has a tank's levels. A shapefile has 0 for none."""
        return any(self.text(row, name) not in ("", "0") for name in WATER_LEVELS)

    def keyword(self, row: Row, name: str, known: Collection[str]) -> str:
        """Read one of the `known` words. The fault in a field of another name says how to have it ignored."""
        word = self.text(row, name)
        if name == "type" and _word(name, word) == "fitting":
            return "junction"
        if word and word.lower() not in known and name in ("type", "status") and self.field(name) != name:
            message = '"{value}" is not known. Use one of: {known}. Or have the field ignored: {role}.{name}='
            self.fault(row, name, tr(message, value=word, known=", ".join(known), role=self.role, name=name))
            return ""
        return super().keyword(row, name, known)

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        """Read a number in SI units. A nominal size, such as DN50, is no diameter unless its field is mapped."""
        if name == "diameter" and (nominal := _NOMINAL.fullmatch(self.text(row, name))):
            if not self.is_mapped(name):
                return None
            row = replace(row, values={self.field(name) or "": nominal[1]})
        if unit is not ONE:  # a caller that gives no unit gets the number as it stands
            unit = self.unit(name) or unit
        return super().number(row, name, quantity, unit)

    def in_unit(self, row: Row, name: str, quantity: str, unit: Unit) -> float | None:
        """Read a number in `unit`, to 14 digits, which drops the rounding error of the trip through SI."""
        value = self.number(row, name, quantity, unit)
        return None if value is None else float(f"{value / unit.si:.14g}")

    def nominal_field(self, row: Row) -> str | None:
        """Find the field in which this link has a nominal or an outer size."""
        if _NOMINAL.fullmatch(self.text(row, "diameter")):
            return self.field("diameter")
        return next((field for field in self.found.nominal if as_text(row.values[field]) not in ("", "0")), None)

    def explain(self, names: Sequence[str], roughness_has_unit: bool = True) -> None:
        """Log which of these fields the layer has, under what names and in what units, and warn of unsure ones."""
        read = []
        for name in filter(self.field, names):
            field = self.field(name)
            unit = self.unit(name) if roughness_has_unit or name != "roughness" else None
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
                quoted = listing(f'"{other}"' for other in others)
                self.findings.warn(tr(message, layer=layer, field=self.field(name), name=name, others=quoted))
        for name in filter(self.is_guessed, names):
            if warning := self._warning_of_guess(name, self.field(name) or ""):
                self.findings.warn(warning)

    def is_guessed(self, name: str) -> bool:
        """Return whether a field of another name is read as this one, and the user has not said so."""
        return self.field(name) is not None and (self.field(name) or "").lower() != name and not self.is_mapped(name)

    def _warning_of_guess(self, name: str, field: str) -> str:
        """Word a warning if the field's name often means something else, and otherwise return ""."""
        values = {"field": field, "layer": self.table.name, "role": self.role, "name": name}
        if key_of(field) == "perdidas":
            return tr(
                '"{field}" is read as the minor loss coefficient. If it is a head loss, have it ignored: '
                "{role}.{name}=",
                **values,
            )
        if name in ("min_press", "max_press") and key_of(field) != key_of(name):
            return tr(
                '"{field}" of "{layer}" is read as each node\'s pressure limit. If it is not a limit, have it '
                "ignored: {role}.{name}=",
                **values,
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


def quiet_cells(layers: Layers, role: str, tool: str) -> LayerCells:
    """Open a layer for an early look, and drop its faults. They are reported where the layer is read."""
    return LayerCells(layers.tables[role], role, layers.reading.fields.get(role, {}), Findings(), tool)


def _is_usual_diameter(size: float, unit: Unit | None) -> bool:
    least, greatest = _USUAL_DIAMETERS
    metres = size * (unit.si if unit else 1e-3)  # the network's unit is taken for mm
    return least <= metres <= greatest


def usual_value(table: Table, field: str) -> float:
    """Compute the median of a field's plain numbers above 0. Returns 0 if it has none."""
    numbers = []
    for row in table.rows:
        try:
            numbers.append(math.nan if row.values[field] is None else to_si(row.values[field], mark=None))
        except NumberError:
            continue  # it is a fault where the cell is read, or has a unit of its own
    return median([number for number in numbers if number > 0] or [0.0])


def _recognised(table: Table, role: str, mapping: Mapping[str, str]) -> Recognition:
    """Recognise the fields by their values too: an empty one gives way, and those that hold the same are no rivals."""
    filled = [field for field in table.fields if any(as_text(row.values[field]) for row in table.rows)]
    found = recognise(role, filled, mapping)
    for name, rivals in list(found.rivals.items()):
        if all(len({as_text(row.values[rival]) for rival in rivals}) == 1 for row in table.rows):
            del found.rivals[name]
            found.fields[name] = rivals[0]
            alone = recognise(role, [field for field in filled if field not in rivals[1:]], mapping)
            if name in alone.units:
                found.units[name] = alone.units[name]
    with_empty = recognise(role, table.fields, mapping)
    for name, field in with_empty.fields.items():
        if name not in found.fields and name not in found.rivals:
            found.fields[name] = field
            if len(with_empty.units.get(name, ())) == 1:  # a unit that is cut short is no fault in an empty field
                found.units[name] = with_empty.units[name]
    return found


def is_label(field: str) -> bool:
    """Return whether this is a name that may serve as an id, and may as well be a street's."""
    return key_of(field) in LABELS.split()


def _means_otherwise(table: Table, name: str, field: str, findings: Findings) -> bool:
    """Return whether a field's values show that it is not the one that its name suggests.

    `nombre` may hold streets, `tipo` uses and `estado` a pipe's condition.
    """
    is_unsure_id = name == "id" and is_label(field)
    is_unsure_keyword = name in ("type", "status") and key_of(field) != name
    if not (is_unsure_id or is_unsure_keyword):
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
    """Translate a cell's text to our keyword for the field `name`. Returns "" if it is not known."""
    return _words(name).get(key_of(text), "")


@cache
def _words(name: str) -> dict[str, str]:
    return {key_of(theirs): ours for ours, text in WORDS[name].items() for theirs in text.split()}
