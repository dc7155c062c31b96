"""The criteria's values: their numbers in SI units, with what the design code fills in, and their tables."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ..model.errors import Fault, Findings, InputError
from ..model.inputs.criteria import CRITERIA, Criteria
from ..model.inputs.sheet import split_source
from ..model.plausible import diameter_problem
from ..model.units import METRIC, Units
from ..storage.encoding import encoding_named
from ..tables.cells.money import sum_of_money
from ..tables.cells.numbers import NumberError, to_si
from ..tables.cells.unit_words import unit_named
from ..tables.column_mapping import DescribedTable, parse_columns
from ..tables.criteria import read_code
from ..tables.opening import TableSource
from ..text import tr

_NUMBERS = [name for name, criterion in CRITERIA.items() if criterion.kind == "number"]
# A refill is of one day's demand. The other bounds are far beyond any real use, and only catch a slip.
_MOST = {"hours": 24 * 366, "refill_hours": 24, "emergency_reserve": 24 * 30, "peak_factor": 100, "fires_at_once": 20}


def numbers_of(criteria: Criteria, findings: Findings) -> dict[str, float]:
    """Read the criteria that are numbers and have a value, by name. One that is faulty is NaN."""
    stated = {name: value for name in _NUMBERS if (value := getattr(criteria, name)) not in (None, "")}
    values = {}
    with findings.collecting():
        if (table := table_of(criteria, "code")) is not None:
            title, settings = read_code(table, findings)
            taken = {name: setting for name, setting in settings.items() if name not in stated}
            listed = ", ".join(f"{name} = {text}" for name, (text, _) in taken.items())
            message = "From the design code ({source}): {values}. Check these against its edition in force."
            findings.assume(tr(message, source=title, values=listed or tr("nothing")))
            values = {name: _validated(name, value, table.name, findings) for name, (_, value) in taken.items()}
    return {**values, **{name: _number(name, value, findings) for name, value in stated.items()}}


def table_of(criteria: Criteria, name: str) -> TableSource | None:
    """Give a criterion's table, with the user's mapping of its columns and their encoding. Raises `InputError`."""
    # Parsed anew for each table, so that none is read while the mapping is faulty. `InputError` lists a fault once.
    mapping = parse_columns(criteria.columns or "")
    encoding = encoding_named(criteria.encoding)
    if absent := [other for other in mapping if criteria.table(other) is None]:
        message = "The column mapping is for {names}, and no such table is given. Give it, or leave that mapping out."
        raise InputError(tr(message, names=", ".join(absent)))
    table = criteria.table(name)
    presets = CRITERIA[name].presets
    if presets and isinstance(table, Path) and not table.suffix and not split_source(table)[1] and not table.exists():
        message = "There is no such file, and no preset of this name. The presets are: {names}."
        raise InputError([Fault(tr(message, names=", ".join(presets)), str(table))])
    if table and (name in mapping or encoding):
        return DescribedTable(table, mapping.get(name, {}), encoding)
    return table


def _number(name: str, stated: float | str, findings: Findings) -> float:
    criterion = CRITERIA[name]
    decimal_mark = None if "," in str(stated) else "."  # a comma may mark decimals or thousands, which `to_si` weighs
    if name == "growth" and isinstance(stated, str):
        stated = stated.rstrip(" %")
    try:
        if name == "budget":
            value = sum_of_money(stated)
        else:
            value = to_si(stated, criterion.quantity, METRIC.of(criterion.quantity), decimal_mark)
    except NumberError as error:
        findings.fault(f"{criterion.title}: {error}")
        return math.nan
    is_in_inches = unit_named(re.sub(r".*\d", "", str(stated)), "diameter") == "in"
    return _validated(name, value, "", findings, Units("GPM") if is_in_inches else METRIC)


def _validated(name: str, value: float, source: str, findings: Findings, units: Units = METRIC) -> float:
    if math.isnan(value) or (problem := _number_problem(name, value, units)) is None:
        return value
    findings.fault(f"{CRITERIA[name].title}: {problem}", source)
    return math.nan


def _number_problem(name: str, value: float, units: Units) -> str | None:
    """Say what is wrong with a criterion's value, if anything is. `units` are those that a size was written in."""
    if value < 0 and CRITERIA[name].may_be_zero:
        return tr("It must be 0 or more.")
    if value <= 0 and not CRITERIA[name].may_be_zero:
        return tr("It must be more than 0. To do without, leave it out.")
    if value > _MOST.get(name, math.inf):
        return tr("It must be {most} or less.", most=_MOST[name])
    if name in ("fires_at_once", "max_sizes") and value % 1:
        return tr("It must be a whole number.")
    return diameter_problem(value, units) if CRITERIA[name].quantity == "diameter" else None
