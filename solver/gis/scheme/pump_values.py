"""The duties of the pumps, as fields of their layer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...model.records import Table
from ...model.results.result import Result
from ...model.scheme.economics import PumpDuty

PUMP_FIELDS = ("opus_flow", "opus_lift", "opus_kw", "opus_hours", "opus_kwh")


def with_duties(table: Table, ids: Mapping[int, str], result: Result) -> Table:
    """Give a layer of pumps their duties, in place of any of an earlier run. `ids` are by the key of a row."""
    duties = {pump.id: pump for pump in result.plant.pumps if not pump.is_source}
    kept = [field for field in table.fields if field.lower() not in PUMP_FIELDS]
    if not duties and len(kept) == len(table.fields):
        return table
    added = PUMP_FIELDS if duties else ()
    rows = []
    for row in table.rows:
        values = {field: value for field, value in row.values.items() if field.lower() not in PUMP_FIELDS}
        duty = duties.get(ids.get(row.key, ""))
        figures = dict.fromkeys(added) if duty is None else dict(zip(added, _figures(duty, result)))
        rows.append(replace(row, values={**values, **figures}))
    return replace(table, fields=[*kept, *added], rows=rows)


def _figures(duty: PumpDuty, result: Result) -> list[float | None]:
    units = result.problem.network.units
    economics = result.problem.scheme.economics
    hours = math.nan if economics is None else duty.hours
    yearly = math.nan if economics is None else economics.yearly_energy(duty.daily_volume, duty.lift)
    figures = (duty.flow / units.flow.si, duty.lift / units.length.si, duty.power, hours, yearly)
    return [round(figure, 4) if math.isfinite(figure) else None for figure in figures]
