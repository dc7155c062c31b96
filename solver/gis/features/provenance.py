"""The fields that say where layers came from. They are fields, since only those survive every format and tool.

`model_id` ties imported pipes to their model's tables. `opus_read` says how the layers were read for a design, so
that a check of it reads them alike. Built nodes have their units in `opus_units`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...model.errors import Findings, InputError
from ...model.records import Table
from ...model.units import FLOW_UNITS, Formula, Units
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..schema import result_fields
from ..schema.layers import DEFAULT_TOLERANCE, Layers, Reading, parse_fields
from ..schema.model_tables import ModelTables, model_for

_END = "end"  # a shapefile cuts text short, and this shows that it has not
SPLIT_MARK = "; split"
"""Ends the `opus_read` of a feature that has two sizes. Release 0.1.0 would see one, and this makes it refuse."""


def values_of(table: Table, name: str) -> set[str]:
    """Collect the distinct texts in a field, but for blanks. `name` is in lower case, and the field in any."""
    fields = [field for field in table.fields if field.lower() == name]
    return {as_text(row.values[field]) for field in fields for row in table.rows} - {""}


def readings_in(pipes: Table) -> set[str]:
    """Collect the distinct ways in which the pipes say that they were read."""
    return {text.removesuffix(SPLIT_MARK) for text in values_of(pipes, result_fields.READING)}


def model_of(layers: Layers, findings: Findings) -> ModelTables | None:
    """Find the model that the pipes came from, among those that lie with the layers."""
    pipes = layers.tables["pipes"]
    if layers.reading.fields.get("pipes", {}).get("model_id") == "":
        return None
    ids = values_of(pipes, "model_id")
    model = model_for(ids, layers.models)
    if model is None and any(map(ModelTables.is_id, ids)):
        message = (
            "These pipes were imported with units, patterns and controls that are not with them. Give their "
            "GeoPackage as MODEL; or to do without, map no field to this one: pipes.model_id="
        )
        findings.fault(tr(message), pipes.name, field="model_id")
    elif model is None and layers.models and not values_of(pipes, result_fields.READING):
        findings.warn(tr('The tables of an imported model are NOT used, since the pipes lack its "model_id".'))
    return model


def describe_reading(reading: Reading, counts: Mapping[str, int]) -> str:
    """Write the text of `opus_read`. `reading` has its units and formula; `counts` are of the pumps and valves."""
    stated = {
        "units": reading.units and reading.units.flow_name,
        "headloss": reading.formula and reading.formula.value,
        "roughness": reading.roughness,
        "tolerance": None if reading.tolerance == DEFAULT_TOLERANCE else reading.tolerance,
        **{role: count or None for role, count in counts.items()},
        **{f"{role}.{name}": field for role, mapping in reading.fields.items() for name, field in mapping.items()},
    }
    entries = [f"{name}={value}" for name, value in stated.items() if value is not None]
    return "; ".join([*entries, _END])


def _as_written(layers: Layers, findings: Findings) -> Reading:
    """Return the reading, in the units that built or allocated nodes state. "m" fits any metric unit of flow."""
    nodes = layers.tables.get("nodes")
    reading = layers.reading
    written = values_of(nodes, result_fields.UNITS) if nodes else set()
    if nodes is None or not written:
        return reading
    units = reading.units or Units(min(written & set(FLOW_UNITS), default="LPS"))
    if written - {units.flow_name, units.length.symbol}:
        message = (
            "The nodes were written in {written}, and would be read in {units}. Leave UNITS on auto, or build them "
            "again in {units}. If you have converted their values, clear this field."
        )
        values = {"written": listing(sorted(written)), "units": units.flow_name}
        findings.fault(tr(message, **values), nodes.name, field=result_fields.UNITS)
    elif reading.units is None and units.flow_name in written:
        findings.assume(tr("The nodes say that they are written in {units}.", units=units.flow_name))
        return replace(reading, units=units)
    return reading


def as_designed(layers: Layers, findings: Findings) -> tuple[Reading, dict[str, int]]:
    """Fill in what the reading leaves unsaid from an earlier design's `opus_read`.

    Also returns how many pumps and valves that design had, by role.
    """
    pipes = layers.tables["pipes"]
    reading = _as_written(layers, findings)
    texts = readings_in(pipes)
    if not texts or not reading.designed_sizes:
        return reading, {}
    try:
        (text,) = texts  # raises `ValueError` if the pipes differ
        *entries, end = text.split("; ")
        stated = dict(entry.split("=", 1) for entry in entries)
        mapped = parse_fields(";".join(f"{name}={value}" for name, value in stated.items() if "." in name))
        if end != _END or stated["units"] not in FLOW_UNITS:
            raise ValueError(text)
        if reading.units is not None and reading.units.us != Units(stated["units"]).us:
            findings.fault(
                tr(
                    "The sizes were designed in the units {then}, and would be misread in {now}. Choose those units "
                    "again, or run a new design.",
                    then=stated["units"],
                    now=reading.units.flow_name,
                ),
                pipes.name,
                field=result_fields.READING,
            )
        roughness = stated.get("roughness")
        tolerance = float(stated.get("tolerance", DEFAULT_TOLERANCE))
        reading = replace(
            reading,
            units=reading.units or Units(stated["units"]),
            formula=reading.formula or Formula(stated["headloss"]),
            roughness=float(roughness) if reading.roughness is None and roughness else reading.roughness,
            tolerance=tolerance if reading.tolerance == DEFAULT_TOLERANCE else reading.tolerance,
            fields={role: {**mapped.get(role, {}), **reading.fields.get(role, {})} for role in layers.tables},
        )
        counts = {role: int(stated.get(role, 0)) for role in ("pumps", "valves")}
    except (InputError, KeyError, ValueError):
        message = (
            "This should say how the design read the layers, and is cut short or differs among the pipes. "
            "Clear it, and give the units, the formula and the field names as you did for the design."
        )
        findings.fault(tr(message), pipes.name, field=result_fields.READING)
        return layers.reading, {}
    findings.assume(tr("The layers are read as they were for the design: {text}.", text="; ".join(entries)))
    return reading, counts
