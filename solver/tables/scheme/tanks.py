"""What a table or the fields of a layer state of single tanks. They differ only in the fields' names."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

from ...model.errors import Findings, InputError
from ...model.records import Row
from ...model.scheme.float_valves import FloatInlet
from ...model.units import DAY, METRIC, Units
from ...text import tr
from ..cells.reading import Cells, simplified
from ..cells.rules import yes_or_no
from ..criteria import id_in, refuse_repeat
from ..layouts import TANKS
from ..opening import TableSource, open_table

MOST_EMERGENCY_HOURS = 24 * 30  # far beyond any real use, so it only catches a slip

_CLOCK = re.compile(r"(\d{1,2})(?:[:h]([0-5]\d)?(?::00)?)?")
_FLOAT_WORDS = ["float", "float_valve", "top", "flotador", "boya", "boia", "superior", "yes", "si", "sim", "true", "1"]
_BOTTOM_WORDS = ["bottom", "fondo", "fundo", "inferior", "no", "nao", "false", "0"]

StatedTank = dict[str, Any]
"""Those fields of a `TankRule` that are stated."""


class TankFields(NamedTuple):
    """What a table or a layer calls each thing that it may say of a tank's volume."""

    hours: str
    start: str
    fire: str
    emergency: str
    is_sized: str


_COLUMNS = TankFields("inflow_hours", "inflow_start", "fire_reserve_m3", "emergency_hours", "size_tank")


class TankTable(NamedTuple):
    """By id."""

    tanks: dict[str, StatedTank]
    inlets: dict[str, FloatInlet]


def read_tanks(source: TableSource, ids: Collection[str] | None, findings: Findings) -> TankTable:
    """Read the table of tanks. `ids` is None where the network could not be read."""
    cells = open_table(source, TANKS, findings, ids or ())
    if not cells.table.rows:
        findings.warn(tr('"{name}" has no rows, so it has no effect.', name=cells.table.name))
    table = TankTable({}, {})
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        name = id_in(cells, row, "id", ids, tr("tank"))
        refuse_repeat(cells, row, "id", name, seen)
        table.tanks[name] = stated_tank(cells, row, _COLUMNS, METRIC)
        if (inlet := _inlet(cells, row)) is not None:
            table.inlets[name] = inlet
    return table


def _inlet(cells: Cells, row: Row) -> FloatInlet | None:
    word = cells.text(row, "inlet")
    if simplified(word) in _FLOAT_WORDS:
        return FloatInlet(cells.number(row, "inlet_level_m", "length"), ids_in(cells.text(row, "inlet_pipe")))
    if word and simplified(word) not in _BOTTOM_WORDS:
        cells.refuse_unknown(row, "inlet", word, ("float", "bottom"))
    elif cells.text(row, "inlet_level_m") or cells.text(row, "inlet_pipe"):
        cells.fault(row, "inlet", tr("An inlet's level or pipe needs a float valve. Enter float, or clear them."))
    return None


def ids_in(text: str) -> tuple[str, ...]:
    """Read a list of ids.

    >>> ids_in("Main 1; P-2,P-3")
    ('Main 1', 'P-2', 'P-3')
    """
    return tuple(name.strip() for name in re.split("[;,]", text) if name.strip())


def stated_tank(cells: Cells, row: Row, fields: TankFields, units: Units) -> StatedTank:
    """Read what a row states of a tank's volume."""
    is_sized = yes_or_no(cells, row, fields.is_sized)
    stated: StatedTank = {
        "hours": cells.number(row, fields.hours, "hours") or None,  # a shapefile has 0 for none
        "fire_reserve": cells.number(row, fields.fire, "volume", units.volume),
        "emergency_hours": cells.number(row, fields.emergency, "hours"),
        "is_kept": None if is_sized is None else not is_sized,
    }
    bounds = {"hours": (fields.hours, 24), "emergency_hours": (fields.emergency, MOST_EMERGENCY_HOURS)}
    for name, (field, most) in {**bounds, "fire_reserve": (fields.fire, float("inf"))}.items():
        value = stated[name] or 0.0
        if value < 0:
            cells.fault(row, field, tr("The value cannot be negative."))
        elif value > most:
            cells.fault(row, field, tr("It must be {most} or less.", most=most))
    try:
        stated["starts"] = starts_in(cells.text(row, fields.start)) or None
    except InputError as error:
        cells.fault(row, fields.start, str(error))
    return {name: value for name, value in stated.items() if value is not None}


def starts_in(text: str) -> tuple[int, ...]:
    """Read times of day as seconds after midnight, the earliest first. Raises `InputError`.

    >>> starts_in("18:30; 6")
    (21600, 66600)
    """
    starts = set()
    for word in re.sub(r",(?=\s|\d+:)|;", " ", text.lower()).split():  # the comma of 6,5 sets no times apart
        clock = _CLOCK.fullmatch(word)
        if clock is None or int(clock[1]) * 60 + int(clock[2] or 0) > 24 * 60:
            message = '"{value}" is not a time of day. Enter one such as 06:00, or one for each shift: 06:00 18:00.'
            raise InputError(tr(message, value=text))
        starts.add((int(clock[1]) * 3600 + int(clock[2] or 0) * 60) % DAY)
    return tuple(sorted(starts))
