"""Units and currencies as people write them, after a number or in a header."""

from __future__ import annotations

import re

from ...model.units import DAY, FOOT, PSI, SUFFIXES
from ...text import unaccented

# By the usual spelling of a unit, its others.
_SPELLINGS = {
    "m": "mt mts metre metres meter meters metro metros",
    "mm": "milimetro milimetros millimetre millimetres millimeter millimeters",
    "in": "\" '' inch inches pulg plg pulgada pulgadas pol polegada polegadas",
    "ft": "' foot feet pie pies pe pes",
    "mca": "mcda mh2o mwc mce",
    "bar": "bars bares",
    "m/s": "m/seg mps",
    "ft/s": "ft/sec pies/s",
    "l/s": "l/seg l/sec lt/s lts/s lt/seg lts/seg litros/s",
    "m3/h": "m3/hr",
    "m3/d": "m3/day m3/dia",
    "gal": "gals gallon gallons galon galones galao galoes usgal",
    "l": "litre litres liter liters litro litros",
    "h": "hr hrs hours horas",
    "gpm": "gal/min usgpm",
    "acre-ft/d": "acre/ft/d",  # as a header's words are joined
}
_USUAL = {word: usual for usual, words in _SPELLINGS.items() for word in words.split()}
# Units that are read, besides those of `SUFFIXES`, and what each is worth in SI.
_MORE_UNITS = {
    "pressure": {"mpa": 1e3 / 9.80665, "kg/cm2": 10.0, "kgf/cm2": 10.0, "psig": PSI},
    "flow": {"l/h": 1e-3 / 3600, "l/d": 1e-3 / DAY},
    "volume": {"l": 1e-3, "kl": 1.0},
    "price": {"m": 1.0, "ml": 1.0, "lm": 1.0, "ft": 1 / FOOT, "lf": 1 / FOOT},  # ml is a metro lineal
    "ratio": {"%": 0.01},
    "hours": {"h": 1.0},
}
# A list, since any three capitals would take in "25 MIL", which is 25,000.
_CODES = (
    "AED AOA ARS AUD BDT BIF BOB BRL BWP CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DKK DOP DZD EGP ETB EUR FJD GBP GHS "
    "GTQ HKD HNL HTG HUF IDR ILS INR IQD ISK JMD JOD JPY KES KHR KRW KWD KZT LAK LKR MAD MGA MMK MWK MXN MYR MZN NAD "
    "NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SDG SEK SGD SLE SOS SSP THB TND TRY "
    "TTD TWD TZS UAH UGX USD UYU VES VND XAF XCD XOF ZAR ZMW "
    "Bs Rs Rp Gs KSh TSh USh FRw FCFA CFA Fr kr zł Kč euro euros pesos soles reais dollars dolares dólares"
)
# A code or a word that stands alone, a sign with letters such as R$ or S/, or a plain sign.
CURRENCY = re.compile(
    rf"(?<![^\W\d])(?:(?i:{'|'.join(_CODES.split())})(?![^\W\d])\.?"
    r"|[A-Z]{1,3}\$|[SB]/\.?(?![A-Za-z])|^[RQL](?= ?\d))"
    r"|[$£¤¥\u20a0-\u20c0฿]"
)


def units_of(quantity: str) -> dict[str, float]:
    """Give what each unit of a quantity is worth in SI, by its usual spelling."""
    return {**SUFFIXES.get(quantity, {}), **_MORE_UNITS.get(quantity, {})}


def unit_named(text: str, quantity: str) -> str | None:
    """Give the usual spelling of a unit of this quantity, or None if the text is no such unit.

    >>> unit_named("Pulg.", "diameter"), unit_named("por metro lineal", "price"), unit_named("m.c.a.", "pressure")
    ('in', 'm', 'mca')
    """
    word = unaccented(text.lower())
    if quantity == "price":
        word = re.sub(r"^\s*(?:/|per\b|por\b)|\blinea[lr]\b", "", word)
    word = re.sub(r"[\s.]", "", word)
    word = _USUAL.get(word, word)
    return word if word in units_of(quantity) else None


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit of any quantity."""
    return any(unit_named(text, quantity) for quantity in SUFFIXES)
