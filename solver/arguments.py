"""Validation of the Python API's arguments. The other front ends pass text; here a value of any type may come."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from .gis.schema.layers import Reading, parse_fields
from .model.catalogue import Catalogue, Item
from .model.errors import InputError
from .model.inputs.choices import FrontRequest
from .model.inputs.criteria import CRITERIA, Criteria
from .model.inputs.options import Options
from .model.inputs.progress import Watcher
from .model.inputs.report_options import REPORT_OPTIONS, Profiles, ReportOptions, parse_profiles
from .model.inputs.settings import Settings
from .model.inputs.sheet import Sheet
from .model.inputs.title_block import TitleBlock, text_labels
from .model.units import FLOW_UNITS, Formula, Units
from .storage.logo import read_logo
from .tables.cells.numbers import NumberError, to_si
from .tables.column_mapping import mapped_layout
from .text import tr


def wrong_type(name: str, value: object, wanted: str) -> InputError:
    """Make the error for an argument of a type that it cannot have."""
    message = "The argument {name} cannot be this {kind}. Give {wanted}."
    return InputError(tr(message, name=name, kind=type(value).__name__, wanted=wanted))


def criteria_of(arguments: Mapping[str, Any]) -> Criteria:
    """Convert the API's keywords to criteria.

    Raises `InputError` for a value that cannot be read, and `TypeError` for an unknown keyword.
    """
    if unknown := set(arguments) - set(CRITERIA):
        raise TypeError(f"{min(unknown)!r} is no criterion. They are: {', '.join(CRITERIA)}.")
    stated = {name: value for name, value in arguments.items() if value is not None}
    columns = _columns(stated.pop("columns", ""))
    values = {name: _criterion(name, value, columns) for name, value in stated.items()}
    return Criteria(**values, columns=columns or None)


def _criterion(name: str, value: Any, columns: str) -> Any:
    kind = CRITERIA[name].kind
    if kind == "table":
        return _table(name, value, columns)
    if kind == "raster":
        if not isinstance(value, (str, os.PathLike)):
            raise wrong_type(name, value, "Path")
        return Path(value)
    if kind == "flag":
        return _flag(name, value)
    if isinstance(value, str):
        return _choice(name, value) if name == "hydrants" else value  # an action is read as a table's cell is
    if kind == "number":
        return _number(name, value)
    if name == "sizes":
        return _sizes(value)
    if name == "at" and isinstance(value, datetime.time):
        return value.strftime("%H:%M:%S").removesuffix(":00")
    if name == "at" and isinstance(value, Real):
        return str(value)
    raise wrong_type(name, value, "str")


def _choice(name: str, value: str) -> str:
    choices = CRITERIA[name].choices
    if value and value not in choices:
        raise InputError(tr('"{value}" is not known. Use one of: {known}.', value=value, known=", ".join(choices)))
    return value


def _table(name: str, value: Any, columns: str) -> object:
    if isinstance(value, (str, os.PathLike)):
        return Path(value)
    if CRITERIA[name].may_be_drawn and getattr(value, "active_geometry_name", None):
        from .gis.frames import point_layer_of  # brings in geopandas

        return point_layer_of(value, name)
    if isinstance(value, Sheet) or (name == "catalogue" and isinstance(value, Catalogue)):
        return value
    if name == "catalogue" and _is_list_of_items(value):
        return Catalogue(tuple(value))
    from .tables.formats.python_objects import sheet_of  # imported late, since it brings in pandas

    return sheet_of(value, mapped_layout(name, columns))


def _is_list_of_items(value: Any) -> bool:
    return isinstance(value, (list, tuple)) and len(value) > 0 and all(isinstance(item, Item) for item in value)


def _flag(name: str, value: Any) -> bool:
    """Accept only a bool, 0 or 1. Plain `bool` would take any text but "" as true, even "no"."""
    if not isinstance(value, (Integral, np.bool_)) or value not in (0, 1):
        raise wrong_type(name, value, "bool")
    return bool(value)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (Real, Decimal)):  # to Python, a bool is a Real
        raise wrong_type(name, value, tr("a number"))
    return int(value) if isinstance(value, Integral) else float(value)


def _whole_number(name: str, value: Any) -> int:
    number = _number(name, value)
    if number % 1:
        raise wrong_type(name, value, tr("a whole number"))
    return int(number)


def _sizes(value: Any) -> str:
    """Convert one size, or a list of them, to the text that the flag takes."""
    # Iterating over a dict or a DataFrame would give its keys, and drop its prices.
    if isinstance(value, (Mapping, bytes)) or getattr(value, "ndim", 1) > 1:
        raise wrong_type("sizes", value, "list")
    sizes = value if isinstance(value, Iterable) else [value]
    texts = [size if isinstance(size, str) else str(_number("sizes", size)) for size in sizes]
    return "; ".join(texts) or ";"  # an empty list must not pass for an argument that was left out


def _columns(value: Any) -> str:
    """Take the text of the flag, or a dict by table as `Reading.fields` is by role."""
    if isinstance(value, str):
        return value
    if not _is_mapping_of_names(value):
        raise wrong_type("columns", value, '{"catalogue": {"cost_per_m": "Tariff B"}}')
    return "; ".join(
        f"{table}.{name}={header.replace(';', ' ')}" for table, names in value.items() for name, header in names.items()
    )


def _is_mapping_of_names(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(names, Mapping) and all(isinstance(name, str) for name in names.values()) for names in value.values()
    )


def report_options_of(keywords: Mapping[str, Any], known: Sequence[str] = REPORT_OPTIONS) -> ReportOptions:
    """Convert the keywords of `save_report` and `save_tables`.

    Raises `InputError` for a value that cannot be used, and `TypeError` for a keyword that is not `known`.
    """
    if unknown := set(keywords) - set(known):
        raise TypeError(f"{min(unknown)!r} is no option of this report. They are: {', '.join(known)}.")
    stated = {name: value for name, value in keywords.items() if value is not None}
    texts = {name: _title_text(name, stated.get(name, "")) for name in text_labels()}
    return ReportOptions(
        TitleBlock(**texts, logo=_logo(stated.get("logo", ""))),
        _flag("new_works_only", stated.get("new_works_only", False)),
        _profiles(stated.get("profiles", "")),
    )


def _title_text(name: str, value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, bool) or not isinstance(value, (str, Integral)):
        raise wrong_type(name, value, "str")
    return str(value).strip()


def _logo(value: Any) -> Path | None:
    if not isinstance(value, (str, os.PathLike)):
        raise wrong_type("logo", value, "Path")
    if value == "":
        return None
    read_logo(Path(value))  # for its error
    return Path(value)


def _profiles(value: Any) -> Profiles:
    """Take the text of the flag, or a list of lists of ids."""
    if isinstance(value, str):
        return parse_profiles(value)
    if not isinstance(value, (list, tuple)) or not all(isinstance(path, (list, tuple)) for path in value):
        raise wrong_type("profiles", value, '[["J1", "J9"], ["J4", "J7", "J12"]]')
    return Profiles(tuple(tuple(map(str, path)) for path in value))


def settings_of(method: Any, seed: Any, evaluations: Any, seconds: Any, options: Any) -> Settings:
    """Validate the arguments that steer the search, and collect them."""
    if not isinstance(options, (Options, type(None))):
        raise wrong_type("options", options, "Options(…)")
    if not isinstance(method, str):
        raise wrong_type("method", method, "str")
    return Settings(
        method,
        _whole_number("seed", seed),
        None if evaluations is None else _whole_number("evaluations", evaluations),
        None if seconds is None else _number("seconds", seconds),
        options or Options(),
    )


def front_request_of(index: Any, max_cost: Any, pressure: Any, fire_flow: Any) -> FrontRequest:
    """Validate what is asked of a front. Its numbers may be text, as those of the criteria may."""

    def stated(name: str, value: Any) -> float | str | None:
        return value if value is None or isinstance(value, str) else _number(name, value)

    greatest = stated("max_cost", max_cost)
    try:
        cost = None if greatest is None else to_si(greatest, mark=None if "," in str(greatest) else ".")
    except NumberError as error:
        raise InputError(f"{tr('Greatest cost')}: {error}") from error
    return FrontRequest(index, cost, stated("survival_pressure", pressure), stated("survival_fire_flow", fire_flow))


def budgets_of(budgets: Any) -> str | list[float | str]:
    """Take the budgets of a plan as one text, or as a list of numbers or texts."""
    if isinstance(budgets, str):
        return budgets
    if isinstance(budgets, (Mapping, bytes)) or not isinstance(budgets, Iterable):
        raise wrong_type("budgets", budgets, "list")
    return [budget if isinstance(budget, str) else _number("budgets", budget) for budget in budgets]


def watcher_of(watcher: Any) -> Watcher:
    """Accept None, or any object that has a watcher's two functions."""
    if watcher is None:
        return Watcher()
    if not all(callable(getattr(watcher, name, None)) for name in ("progress", "cancelled")):
        raise wrong_type("watcher", watcher, "Watcher(progress=lambda progress: …, cancelled=lambda: …)")
    return Watcher(watcher.progress, watcher.cancelled)


def reading_of(reading: Any) -> Reading:
    """Validate every part of a `Reading`, and return a copy with plain numbers and lower-case names."""
    if reading is None:
        return Reading()
    if not isinstance(reading, Reading):
        raise wrong_type("reading", reading, "Reading(…)")
    if not _is_mapping_of_names(reading.fields):
        raise wrong_type("reading.fields", reading.fields, '{"nodes": {"elevation": "COTA"}}')
    # Called for its error, if a role or a name is unknown.
    parse_fields(";".join(f"{role}.{name}=" for role, names in reading.fields.items() for name in names))
    message = '"{value}" is not known. Use one of: {known}.'
    if reading.units not in (None, *map(Units, FLOW_UNITS)):
        known = ", ".join(f"Units({name!r})" for name in FLOW_UNITS)
        raise InputError(tr(message, value=reading.units, known=known))
    if not isinstance(reading.formula, (Formula, type(None))):
        known = ", ".join(f"Formula.{formula.name}" for formula in Formula)
        raise InputError(tr(message, value=reading.formula, known=known))
    fields = {  # in lower case, as `parse_fields` has just taken them
        role.strip().lower(): {name.strip().lower(): field for name, field in names.items()}
        for role, names in reading.fields.items()
    }
    return Reading(
        units=reading.units,
        formula=reading.formula,
        roughness=None if reading.roughness is None else _number("reading.roughness", reading.roughness),
        tolerance=_number("reading.tolerance", reading.tolerance),
        fields=fields,
        designed_sizes=_flag("reading.designed_sizes", reading.designed_sizes),
        repair=_flag("reading.repair", reading.repair),
    )
