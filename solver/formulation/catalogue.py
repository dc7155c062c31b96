"""The catalogue: from its table, from a list of sizes with a price law, or as it was given in Python."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

from ..model.catalogue import Catalogue, Item
from ..model.errors import Findings, InputError
from ..model.inputs.criteria import Criteria
from ..model.plausible import diameter_problem, roughness_problem
from ..model.units import FOOT, INCH, METRIC, Formula, Units
from ..tables.catalogue.currency import LONGEST_LABEL, clash, is_short_label
from ..tables.catalogue.reading import read_catalogue
from ..tables.cells.numbers import NumberError, to_si
from ..tables.cells.unit_words import unit_named
from ..tables.layouts import CATALOGUE
from ..text import tr
from .values import table_of

_MOST_PRICE = 1e30  # beyond any currency, and still so small that no sum of costs overflows
_MOST_EXPONENT = 5  # a price goes about as the diameter to a power of 1 to 2, so more is a slip
_MOST_DIAMETER = 10  # metres: a greater number is one in mm or in inches

_DECIMAL = r"(\d*[.,]?\d+(?:e[+-]?\d+)?)"
_LAW = re.compile(rf"(?:{_DECIMAL}\+)?{_DECIMAL}[*·x]?d(?:\^|\*\*){_DECIMAL}(?:(?:per|por|/)(m|ft))?")


def catalogue_of(criteria: Criteria, formula: Formula | None, findings: Findings) -> Catalogue | None:
    """Make the catalogue, or raise `InputError`. `formula` is None where the network could not be read."""
    catalogue = _priced_items(criteria, formula, findings)
    stated = " ".join((criteria.currency or "").split())
    if catalogue is None or not stated:
        return catalogue
    if not is_short_label(stated):
        message = "The currency must be a code or a sign of {most} letters at most, such as USD or €."
        raise InputError(tr(message, most=LONGEST_LABEL))
    if clash(stated, catalogue.currency):
        message = (
            "The currency is given as {stated}, but the catalogue's prices are in {own}. It only labels costs, and "
            "converts nothing. Leave it blank, or correct the catalogue."
        )
        raise InputError(tr(message, stated=stated, own=catalogue.currency))
    return replace(catalogue, currency=stated)


def refuse_other_currency(budget: object, currency: str, findings: Findings) -> None:
    """Refuse a budget that is written with another currency than that of the prices."""
    if isinstance(budget, str) and clash(budget, currency):
        message = 'The budget is "{budget}", but the prices are in {currency}. Nothing is converted: give it in that.'
        findings.fault(tr(message, budget=budget, currency=currency))


def _priced_items(criteria: Criteria, formula: Formula | None, findings: Findings) -> Catalogue | None:
    law = _law(criteria.price_law) if criteria.price_law else None
    if criteria.sizes and (criteria.catalogue is not None or law is None):
        raise InputError(tr("A list of sizes takes the place of a catalogue, and needs a price law."))
    if criteria.sizes and law:
        return Catalogue(tuple(Item(size, law(size)) for size in _sizes(criteria.sizes)))
    if (table := table_of(criteria, "catalogue")) is not None:
        return read_catalogue(table, findings, formula, law)
    if law:
        raise InputError(tr("A price law needs a list of sizes, or a catalogue with no prices."))
    if isinstance(criteria.catalogue, Catalogue):
        _validate(criteria.catalogue, formula)
        return criteria.catalogue
    return None


def _law(text: str) -> Callable[[float], float]:
    """Parse a price law into the price of a metre by the diameter in metres. D is in mm, or "per ft" in inches."""
    if match := _LAW.fullmatch("".join(text.lower().split())):
        *numbers, per = match.groups("0")
        constant, factor, exponent = (float(number.replace(",", ".")) for number in numbers)
        sizes_in_a_metre, length = (1 / INCH, FOOT) if per == "ft" else (1000, 1)
        if 0 < factor < _MOST_PRICE and 0 < exponent <= _MOST_EXPONENT:
            return lambda diameter: (constant + factor * abs(diameter * sizes_in_a_metre) ** exponent) / length
    message = (
        'The price law "{text}" is not of the form 0.0105*D^1.67 or 20+0.0105*D^1.67, with D in mm; or 2.5*D^1.5 per '
        "ft, with D in inches."
    )
    raise InputError(tr(message, text=text))


def _sizes(text: str) -> set[float]:
    """Parse a list of diameters. A unit after the last size alone is that of all.

    Where there are semicolons, a comma is a decimal mark. Otherwise it sets sizes apart, as a space does.
    """
    joined = re.sub(r"(?<=\d)\s+(?=[A-Za-z\"])", "", text)  # joins each unit to its number
    # As in "1,5 2": a comma between digits, where spaces set sizes apart too.
    if ";" not in joined and re.search(r"\d,\d", joined) and re.search(r"[\d,]\s+\d", joined):
        raise InputError(tr('The sizes "{text}" can be read in two ways. Separate them with semicolons.', text=text))
    parts = list(filter(None, re.split(r"[;\s]+" if ";" in joined else r"[,\s]+", joined)))
    if len(parts) > CATALOGUE.most_rows:
        message = "The list has {count:,} sizes, and the limit is {most:,}. Keep only those that you need."
        raise InputError(tr(message, count=len(parts), most=CATALOGUE.most_rows))
    units = [re.sub(r"^.*[\d.,]", "", part) for part in parts]
    if not any(units[:-1]):
        parts[:-1] = [part + units[-1] for part in parts[:-1]]
    elif not all(units):
        raise InputError(tr('The sizes "{text}" can be read in two ways. Give each one its unit.', text=text))
    try:
        sizes = {to_si(part, "diameter", METRIC.diameter, None if "," in part else ".") for part in parts}
    except NumberError as error:
        raise InputError(tr("The list of sizes: {cause}", cause=error)) from error
    written_in = Units("GPM") if units and unit_named(units[-1], "diameter") == "in" else METRIC
    problems = [problem for size in sizes if (problem := diameter_problem(size, written_in))]
    if problems or not sizes:
        raise InputError(tr("The list of sizes: {cause}", cause=problems[0] if problems else tr("It is empty.")))
    return sizes


def _validate(catalogue: Catalogue, formula: Formula | None) -> None:
    items = catalogue.items
    if len(items) > CATALOGUE.most_rows:
        message = "The catalogue has {count:,} items, and the limit is {most:,}. Keep only those that you need."
        raise InputError(tr(message, count=len(items), most=CATALOGUE.most_rows))
    for item in items:
        _validate_item(item)
    if not (items and all(0 < item.diameter < _MOST_DIAMETER and 0 < item.price < _MOST_PRICE for item in items)):
        raise InputError(tr("A catalogue needs items, each with a diameter in metres and a price above 0."))
    if len({item.roughness is None for item in items}) > 1:
        raise InputError(tr("Give every item of the catalogue a roughness, or none."))
    for item in items:
        if formula and item.roughness is not None and (problem := roughness_problem(item.roughness, formula, METRIC)):
            raise InputError(tr("The catalogue: {problem}", problem=problem))


def _validate_item(item: Item) -> None:
    for name in ("diameter", "price", "nominal", "roughness", "pressure_class"):
        value = getattr(item, name)
        is_left_out = value is None and name not in ("diameter", "price")
        if not (is_left_out or isinstance(value, Real)):
            raise InputError(tr("An item's {name} must be a number, and is {value}.", name=name, value=f'"{value}"'))
    if item.nominal and not 0 < item.nominal < _MOST_DIAMETER:
        raise InputError(tr("An item's nominal must be in metres, and is {value}.", value=item.nominal))
