"""The parts of the text that digests of the first form were taken of.

That text is what Python's `repr` gave for the classes of release 0.1.0. It is written out here and in the modules
that import this one, so that those classes may be renamed. Change no word of it: what users have stored would count
as out of date. New digests are taken by `digest`.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..model.units import Formula, Units

_FORMULA_NAMES = {"H-W": "HAZEN_WILLIAMS", "D-W": "DARCY_WEISBACH", "C-M": "CHEZY_MANNING"}


class Verbatim(str):
    """A text that stands in a list or a tuple with no quotes around it, as the object that it describes did."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def dataclass_text(kind: str, values: Mapping[str, object]) -> Verbatim:
    """Write a dataclass of this name and these fields.

    >>> [dataclass_text("Demand", {"base": 2.0, "pattern": "day"})]
    [Demand(base=2.0, pattern='day')]
    """
    listed = ", ".join(f"{name}={value!r}" for name, value in values.items())
    return Verbatim(f"{kind}({listed})")


def units_text(units: Units) -> Verbatim:
    return dataclass_text("Units", {"flow_name": units.flow_name})


def formula_text(formula: Formula) -> Verbatim:
    return Verbatim(f"<Formula.{_FORMULA_NAMES[formula.value]}: {formula.value!r}>")
