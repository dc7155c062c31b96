"""The criteria's numbers in SI units, with what the design code fills in."""

from __future__ import annotations

import math
from pathlib import Path

from ..criteria import CRITERIA, Criteria
from ..errors import Fault, Findings, InputError
from ..files.criteria_csv import read_code
from ..files.numbers import NumberError, to_si
from ..model.plausible import diameter_doubt
from ..model.units import METRIC
from ..text import tr

_NUMBERS = [name for name, criterion in CRITERIA.items() if criterion.kind == "number"]
_MOST = {"hours": 24 * 366, "peak_factor": 100, "fires_at_once": 20}


def numbers_of(criteria: Criteria, findings: Findings) -> dict[str, float]:
    """By name, those that are given. One that is faulty is NaN."""
    given = {name: value for name in _NUMBERS if (value := getattr(criteria, name)) not in (None, "")}
    from_code: dict[str, str] = {}
    with findings.collecting():
        if (path := table_of(criteria, "code")) is not None:
            from_code = read_code(path, _NUMBERS, findings)
            source = from_code.pop("source", path.name)
            taken = ", ".join(f"{name} = {value}" for name, value in from_code.items() if name not in given)
            message = "From the design code ({source}): {values}. Check these against its edition in force."
            findings.assume(tr(message, source=source, values=taken or tr("nothing")))
    code = criteria.code.name if criteria.code else ""
    values = {**from_code, **given}
    return {name: _number(name, value, "" if name in given else code, findings) for name, value in values.items()}


def table_of(criteria: Criteria, name: str) -> Path | None:
    """The file of a criterion that has presets."""
    path = criteria.file(name)
    if path is not None and not path.suffix and not path.exists():
        message = "There is no such file, and no preset of this name. The presets are: {names}."
        raise InputError([Fault(tr(message, names=", ".join(CRITERIA[name].presets)), str(path))])
    return path


def _number(name: str, given: float | str, source: str, findings: Findings) -> float:
    criterion = CRITERIA[name]
    try:
        value = to_si(given, criterion.quantity, METRIC.of(criterion.quantity), None if "," in str(given) else ".")
    except NumberError as error:
        problem: str | None = str(error)
    else:
        problem = _doubt(name, value)
    if problem is None:
        return value
    findings.fault(f"{tr(criterion.label)}: {problem}", source)
    return math.nan


def _doubt(name: str, value: float) -> str | None:
    if value < 0 and CRITERIA[name].may_be_zero:
        return tr("It must be 0 or more.")
    if value <= 0 and not CRITERIA[name].may_be_zero:
        return tr("It must be more than 0. To do without, leave it out.")
    if value > _MOST.get(name, math.inf):
        return tr("It must be {most} or less.", most=_MOST[name])
    if name == "fires_at_once" and value % 1:
        return tr("It must be a whole number.")
    return diameter_doubt(value, METRIC) if name == "min_diameter" else None
