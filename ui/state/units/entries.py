"""How what is typed in the model's units is stored, and how a stored value is shown in them.

A stored value is always one that a script could give: metric if it is bare, and otherwise with its unit. So it means
the same whatever the layers and their units become.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QLocale

from ....plugin.compat import plain
from ....solver.language import ENGLISH, language
from ....solver.model.inputs.criteria import CRITERIA
from ....solver.model.units import METRIC, Unit, Units
from ....solver.tables.cells.numbers import NumberError, is_bare, to_si
from ....solver.text import tr, with_unit
from ..definitions import definition
from .headers import hint_in
from .model import ModelUnits

_THOUSANDS = re.compile(r"^([1-9]\d{0,2}),(\d{3})(?![\d.,])")
_FRACTION = re.compile(r"[\d .-]*(?:\d/\d+|[¼-¾⅐-⅞])")  # 1 1/2, which is a size in inches


@dataclass(frozen=True)
class Entry:
    """A parameter as the dock asks for it. This plain kind has no unit."""

    parameter: Any
    model: ModelUnits

    @property
    def units(self) -> Units:
        return self.model.units

    @property
    def title(self) -> str:
        return self.parameter.description()

    @property
    def hint(self) -> str:
        return hint_in(self.parameter.help(), self.units)

    @property
    def default(self) -> str:
        """What is taken if it is left blank, as it is shown."""
        default = plain(self.parameter.defaultValue())
        return "" if default is None else self.shown(str(default))

    def stored(self, typed: str) -> str:
        return typed

    def shown(self, stored: str) -> str:
        return stored

    def _titled(self, metric: Unit, unit: Unit) -> str:
        """Put this unit in the title, in place of the one that Processing names."""
        return self.parameter.description().replace(f"({metric.symbol})", f"({unit.symbol})")


class _Quantity(Entry):
    """A criterion that declares its quantity."""

    @property
    def _criterion(self) -> Any:
        return CRITERIA[self.parameter.name().lower()]

    @property
    def _unit(self) -> Unit:
        return self.units.of(self._criterion.quantity)

    @property
    def _metric(self) -> Unit:
        return METRIC.of(self._criterion.quantity)

    @property
    def title(self) -> str:
        return with_unit(self._criterion.title, self._unit.symbol)

    @property
    def hint(self) -> str:
        return self._criterion.help(self.units)

    @property
    def default(self) -> str:
        usual = self._criterion.usual_in(self.units)
        return "" if usual is None else f"{usual / self._unit.si:.3g}"

    def stored(self, typed: str) -> str:
        typed = _without_separator(typed, self.units)
        lacks_unit = is_bare(typed) or _FRACTION.fullmatch(typed) is not None
        return typed + _suffix(self._unit) if lacks_unit and self._unit != self._metric else typed

    def shown(self, stored: str) -> str:
        if self._unit == self._metric:
            return stored
        if not is_bare(stored):
            return _without_suffix(self, stored, _suffix(self._unit))
        with suppress(NumberError):
            return _digits(_number(stored) * self._metric.si / self._unit.si)
        return stored + _suffix(self._metric)


class _Sizes(Entry):
    """The list of diameters. A unit after the last is that of all."""

    @property
    def title(self) -> str:
        return self._titled(METRIC.diameter, self.units.diameter)

    @property
    def hint(self) -> str:
        return tr("With a price law: 6 8 12") if self.units.us else super().hint

    def stored(self, typed: str) -> str:
        return typed.rstrip(",; ") + " in" if self.units.us and _has_no_unit(typed) else typed

    def shown(self, stored: str) -> str:
        if not self.units.us:
            return stored
        return stored.rstrip(",; ") + " mm" if _has_no_unit(stored) else _without_suffix(self, stored, " in")


class _PriceLaw(Entry):
    """The price of a metre with D in mm, or that of a foot with D in inches."""

    @property
    def title(self) -> str:
        return tr("Price law (per ft, D in inches)") if self.units.us else super().title

    @property
    def hint(self) -> str:
        return tr("For a foot, with D in inches: 2.5*D^1.5, or 20+2.5*D^1.5") if self.units.us else super().hint

    def stored(self, typed: str) -> str:
        return f"{typed} per ft" if self.units.us and typed[-1:].isdigit() else typed

    def shown(self, stored: str) -> str:
        if not self.units.us:
            return stored
        return f"{stored} per m" if stored[-1:].isdigit() else _without_suffix(self, stored, " per ft")


class _MetricNumber(Entry):
    """A parameter that Processing takes only as a metric number, and that is stored as that."""

    quantity = ""

    @property
    def _unit(self) -> Unit:
        raise NotImplementedError

    def stored(self, typed: str) -> str:
        typed = _without_separator(typed, self.units)
        with suppress(NumberError):  # the run refuses what is no number
            if self._unit.si != 1 or not is_bare(typed):
                return f"{to_si(typed, self.quantity, self._unit, _mark(typed)):.12g}"
        return typed

    def shown(self, stored: str) -> str:
        with suppress(NumberError):
            if self._unit.si != 1:
                return _digits(to_si(stored, mark=_mark(stored)) / self._unit.si)
        return stored


class _Tolerance(_MetricNumber):
    quantity = "length"

    @property
    def _unit(self) -> Unit:
        return self.units.length

    @property
    def title(self) -> str:
        return self._titled(METRIC.length, self._unit)


class _Penalty(_MetricNumber):
    @property
    def _unit(self) -> Unit:
        return Unit("", 1 / self.units.pressure.si)

    @property
    def title(self) -> str:
        return tr("Penalty for a psi of pressure deficit") if self.units.us else super().title


class _Roughness(Entry):
    """It stands in for a field of the pipes, and like those is read in the model's unit."""

    @property
    def title(self) -> str:
        return with_unit(super().title, self.units.roughness(self.model.formula).symbol)


@dataclass(frozen=True)
class NumberInUnit:
    """A number that is no parameter of a design. It is stored with its unit, even where that is metric."""

    quantity: str
    units: Units

    @property
    def unit(self) -> Unit:
        return self.units.of(self.quantity)

    def stored(self, typed: str) -> str:
        typed = _without_separator(typed, self.units)
        return typed + _suffix(self.unit) if typed and is_bare(typed) else typed

    def shown(self, stored: str) -> str:
        return stored.removesuffix(_suffix(self.unit))


_KINDS: dict[str, type[Entry]] = {
    **{name.upper(): _Quantity for name, criterion in CRITERIA.items() if criterion.quantity},
    "SIZES": _Sizes,
    "PRICE_LAW": _PriceLaw,
    "TOLERANCE": _Tolerance,
    "PENALTY": _Penalty,
    "ROUGHNESS": _Roughness,
}


def entry_of(name: str, model: ModelUnits) -> Entry:
    """Give the entry of a parameter of `opus:design`."""
    return _KINDS.get(name, Entry)(definition(name), model)


def _without_separator(typed: str, units: Units) -> str:
    """Read 1,000 as a thousand, if the model's units, the language and the locale all rule out a decimal comma."""
    is_american = units.us and language() == ENGLISH and QLocale().decimalPoint() == "."
    return _THOUSANDS.sub(r"\1\2", typed) if is_american else typed


def _suffix(unit: Unit) -> str:
    """Spell a unit as it follows a stored number. It is plain ASCII, since it may go on a command line."""
    return " " + unit.symbol.replace("³", "3")


def _without_suffix(entry: Entry, stored: str, suffix: str) -> str:
    """Take off the unit that typing the rest would put back."""
    typed = stored.removesuffix(suffix)
    return typed if entry.stored(typed) == stored else stored


def _has_no_unit(sizes: str) -> bool:
    return re.search(r"\d", sizes) is not None and re.search(r"[A-DF-Za-df-z\"'”″]", sizes) is None  # e: an exponent


def _number(text: str) -> float:
    """Read a criterion's bare number as the solver does."""
    return to_si(text, mark=None if "," in text else ".")


def _mark(text: str) -> str:
    return "," if "," in text else "."


def _digits(number: float) -> str:
    """Write a converted number so that it can be edited and read back: to five digits, and with no separators."""
    return f"{float(f'{number:.5g}'):.12g}"
