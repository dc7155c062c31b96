"""A field of the user's, and the value that it stores for a word or a number."""

from __future__ import annotations

import math
import re
from typing import Any, Union

from qgis.core import QgsValueMapFieldFormatter, QgsValueRelationFieldFormatter, QgsVectorLayer

from ...solver.tables.cells.reading import as_text
from ...solver.text import listing, tr, unaccented
from .. import compat
from ..outputs.field_limits import has_room

Value = Union[str, float]

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SAME = 1e-6  # relative; a field of four bytes holds seven digits


class UnfitError(Exception):
    """A field cannot store a value as it is. The message says why, and what to do."""


class TargetField:
    """One field, with its type, its size, and any list of values that its form or its database gives it."""

    def __init__(self, layer: QgsVectorLayer, index: int) -> None:
        self.index = index
        self._layer = layer
        self._field = layer.fields()[index]
        self.name: str = self._field.name()
        self.is_numeric: bool = self._field.isNumeric()
        self.choices = _choices(layer, index)
        """By the words that the user sees, the values that are stored. Empty where any value is allowed."""

    def is_writable(self) -> bool:
        is_stored = self._layer.fields().fieldOrigin(self.index) in compat.STORED_FIELDS
        return is_stored and not self._field.isReadOnly() and not self._layer.editFormConfig().readOnly(self.index)

    def holds_words_or_numbers(self) -> bool:
        return self.is_numeric or compat.is_of_kind(self._field, str)

    def stored(self, value: Value) -> Value:
        """Give what the field stores for a value. Raises `UnfitError` if it would be refused, rounded or cut."""
        chosen = self._chosen(value) if self.choices else value
        return self._as_number(chosen) if self.is_numeric else self._as_text(chosen)

    def shown(self, value: Any) -> str:
        """Write a stored value for the preview, with what it stands for where it is a code."""
        text = as_text(value)
        words = next((words for words, code in self.choices.items() if are_same(code, value)), text)
        is_evident = comparable(words.partition(":")[0]) == comparable(text)  # as in "keep: leave it as it is"
        return text if is_evident else f"{text} ({words})"

    def _chosen(self, value: Value) -> Value:
        """Find a value among the choices. Their words come before their codes: the code 8 may stand for 16 inches."""
        for words, code in self.choices.items():
            is_that_size = not isinstance(value, str) and are_same(sole_number(words), value)
            if is_that_size or comparable(words) == comparable(value):
                return code
        for words, code in self.choices.items():
            is_another_size = not isinstance(value, str) and sole_number(words) is not None
            if comparable(code) == comparable(value) and not is_another_size:
                return code
        message = '"{value}" is not among its values: {choices}. Add it there, or give your wording for it.'
        raise UnfitError(tr(message, value=as_text(value), choices=listing(self.choices)))

    def _as_number(self, value: Value) -> float:
        number = _plain_number(value)
        if number is None:
            message = 'It holds numbers, and "{value}" is none. Choose another field, or give your wording for it.'
            raise UnfitError(tr(message, value=value))
        is_whole_field = not compat.is_of_kind(self._field, float)
        if (is_whole_field and not number.is_integer()) or not has_room(self._field, number):
            message = "It cannot hold {value} without rounding. Choose another field or unit, or the nominal size."
            raise UnfitError(tr(message, value=as_text(number)))
        self._require_in_range(number)
        return int(number) if is_whole_field else number

    def _require_in_range(self, number: float) -> None:
        setup = self._layer.editorWidgetSetup(self.index)
        config = setup.config() if setup.type() == "Range" else {}
        least, most = (_plain_number(compat.plain(config.get(end))) for end in ("Min", "Max"))
        if (least is not None and number < least) or (most is not None and number > most):
            message = "{value} is outside its range. Check the unit, or widen the range."
            raise UnfitError(tr(message, value=as_text(number)))

    def _as_text(self, value: Value) -> str:
        text = value if isinstance(value, str) else as_text(value)
        counts_bytes = self._layer.storageType() == "ESRI Shapefile"
        if 0 < self._field.length() < len(text.encode() if counts_bytes else text):
            message = '"{value}" would be cut to {count} characters. Widen the field, or give a shorter wording.'
            raise UnfitError(tr(message, value=text, count=self._field.length()))
        return text


def _choices(layer: QgsVectorLayer, index: int) -> dict[str, Value]:
    """List the values of a value map, a value relation or an enum. QGIS makes a value map of a GeoPackage's domain."""
    setup = layer.editorWidgetSetup(index)
    if setup.type() == "ValueMap":
        entries = setup.config().get("map") or []
        pairs = [pair for entry in ([entries] if isinstance(entries, dict) else entries) for pair in entry.items()]
    elif setup.type() == "ValueRelation":
        pairs = [(item.value, item.key) for item in QgsValueRelationFieldFormatter.createCache(setup.config())]
    else:
        provider = layer.dataProvider()
        place = provider.fields().lookupField(layer.fields()[index].name())
        pairs = [(word, word) for word in provider.enumValues(place)] if place >= 0 else []
    nulls = (None, QgsValueMapFieldFormatter.NULL_VALUE)
    return {words: code for words, code in pairs if compat.plain(code) not in nulls}


def comparable(value: Any) -> str:
    """Reduce a word or a number to what is compared, so that "PN 10" is "pn10", and "8.0" is 8."""
    number = _plain_number(value)
    return re.sub(r"[\s_-]", "", unaccented(as_text(value if number is None else number)).casefold())


def are_same(one: Any, other: Any) -> bool:
    """Tell whether two cells hold the same number, or the very same text."""
    numbers = _plain_number(one), _plain_number(other)
    if numbers[0] is None or numbers[1] is None:
        return as_text(one) == as_text(other)
    return math.isclose(numbers[0], numbers[1], rel_tol=_SAME)


def sole_number(text: str) -> float | None:
    """Find the number in a text that has just one, such as PN10."""
    numbers = _NUMBER.findall(text)
    return float(numbers[0].replace(",", ".")) if len(numbers) == 1 else None


def _plain_number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None
