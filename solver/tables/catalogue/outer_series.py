"""Telling whether a list's sizes look like the outer diameters by which pipe is sold, and not like bores."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from ...model.catalogue import SIZE_TOLERANCE, Item
from ...model.units import INCH
from ..cells.reading import simplified

_PLASTIC = re.compile(r"pvc|(?<![a-z])(?:[hml]d_?pe|pe(?:ad|hd|bd|x)?|pol[iy]et[a-z]+|ppr?|pba|defofo)(?![a-z])")
_PVC = re.compile(r"pvc|pba|defofo|c90[059]")
_RATIO = re.compile(r"(?<![a-z])(?:s?dr|rde)_?\d")
_CLASS = re.compile(r"(?<![a-z])pn_?\d")
# These have classes too, but are sold by a size that is near the bore.
_RIGID = re.compile(
    r"(?<![a-z])(?:di|ci|hd|ffd?|fofo|grp|prfv|iron|ductile?|steel|hierro|fundicion|acero|ferro|aco|concret[eo])(?![a-z])"
)
_LEAST_SHARE = 0.75  # a supplier may add a size or two of its own to a standard series


@dataclass(frozen=True)
class _Series:
    """A standard series of outer diameters."""

    distinctive: Sequence[float]
    """Outer diameters, in metres, that are no round bore as well."""
    round: Sequence[float]
    """The others, which could as well be bores."""
    tolerance: float = 0.0
    """A share of the size, for lists that round it."""

    def count(self, sizes: Collection[float], among: Sequence[float]) -> int:
        """Count the sizes that are `among` these."""
        return sum(
            any(abs(size - other) <= self.tolerance * other + SIZE_TOLERANCE for other in among) for size in sizes
        )


def _metres(numbers: str, unit: float) -> list[float]:
    return [float(number) * unit for number in numbers.split()]


_SERIES = (
    # Metric PE and PVC (ISO 161), with the 60 and 85 mm of Brazil's PVC
    _Series(
        _metres("63 85 90 110 140 160 180 280 315 355 560 630 710", 1e-3),
        _metres("16 20 25 32 40 50 60 75 125 200 225 250 400 450 500 800 900 1000 1200 1400 1600", 1e-3),
    ),
    # Metric ductile iron (ISO 2531), and PVC that is made to fit it
    _Series(_metres("98 118 144 170 222 274 326 378 429 480 532 635 738 842 945 1048", 1e-3), ()),
    # Iron pipe sizes (IPS); 2.375 in is often written 2.38, or 60 mm
    _Series(
        _metres("0.84 1.05 1.315 1.66 1.9 2.375 2.875 3.5 4.5 5.563 6.625 8.625 10.75 12.75", INCH),
        _metres("14 16 18 20 22 24 26 28 30 32 34 36 42 48", INCH),
        0.005,
    ),
    # Ductile iron pipe sizes (DIPS)
    _Series(_metres("3.96 4.8 6.9 9.05 11.1 13.2 15.3 17.4 19.5 21.6 25.8 32 38.3 44.5 50.8", INCH), (), 0.002),
)
_TRADE_INCHES = _Series((), _metres("0.5 0.75 1 1.25 1.5 2 2.5 3 4 5 6 8 10 12 14 16 18 20 22 24 28 30 36", INCH))


def outer_sizes(items: Iterable[Item], says_bore: bool) -> list[float]:
    """Find the diameters that are likely not bores. Each material is judged apart, since a list may mix them.

    `says_bore` is for a header that we define as the bore: the sizes alone then count for nothing.
    """
    groups: dict[tuple[str, bool], list[Item]] = {}
    for item in items:
        is_plastic = _seems_plastic(_words(item), says_bore)
        groups.setdefault((simplified(item.material), is_plastic), []).append(item)
    suspect = [group for (_, is_plastic), group in groups.items() if _looks_outer(group, is_plastic, says_bore)]
    return sorted({item.diameter for group in suspect for item in group})


def _words(item: Item) -> str:
    return simplified(f"{item.material} {item.name}")


def _seems_plastic(words: str, says_bore: bool) -> bool:
    """Tell whether an item is plastic. An SDR shows it; a PN is weaker, and yields to a header that says bore."""
    if _PLASTIC.search(words) or _RATIO.search(words):
        return True
    return not says_bore and bool(_CLASS.search(words)) and not _RIGID.search(words)


def _has_thick_wall(words: str, says_bore: bool) -> bool:
    """Tell whether an item's bore is well below its size in inches, as that of PE is, but not of PVC or iron."""
    if _PVC.search(words):
        return False
    return bool(_RATIO.search(words)) or (not says_bore and _seems_plastic(words, says_bore))


def _looks_outer(items: Sequence[Item], is_plastic: bool, says_bore: bool) -> bool:
    """Tell whether the sizes of one material follow a series of outer diameters, or are PE in trade inches."""
    if all(item.nominal and item.diameter < item.nominal - SIZE_TOLERANCE for item in items):
        return False  # the wall has been taken off
    sizes = {item.diameter for item in items}
    has_classes = any(item.pressure_class or _CLASS.search(_words(item)) for item in items)
    for series in _SERIES:
        distinctive = series.count(sizes, series.distinctive)
        if distinctive + series.count(sizes, series.round) < _LEAST_SHARE * len(sizes):
            continue
        # One size, or two round ones, can be a coincidence.
        if says_bore and (distinctive > 1 or len(sizes) > 2) and (is_plastic or (has_classes and distinctive)):
            return True
        if not says_bore and (is_plastic or distinctive > 1 or (has_classes and distinctive)):
            return True
    is_thick = all(_has_thick_wall(_words(item), says_bore) for item in items)
    return is_thick and _TRADE_INCHES.count(sizes, _TRADE_INCHES.round) == len(sizes)
