"""Operations that make layers, or values for their features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..epanet.inp.notes import note_inp
from ..epanet.inp.read import read_inp
from ..gis.schema.layers import Layers, WholeModel
from ..model.catalogue import Item
from ..model.errors import Findings
from ..model.records import PieceRow, Row, Table
from ..model.results.result import Result
from ..model.units import METRIC
from ..storage.encoding import note_encoding
from ..text import tr
from .accepting import sealed_table, sealed_values

if TYPE_CHECKING:
    from ..gis.building.build import BuiltNetwork
    from ..gis.building.heights import Dem
    from ..gis.building.options import BuildOptions
    from ..gis.demands.allocate import Allocation
    from ..gis.demands.options import DemandOptions
    from ..gis.editing.edits import Repair
    from ..gis.features.elements import Link
    from ..gis.reading.convert import Converted

_Options = TypeVar("_Options", "BuildOptions", "DemandOptions")


def import_inp(path: Path, findings: Findings, encoding: str | None = None) -> WholeModel:
    """Read an EPANET file as layers, with the tables that hold the rest of its model."""
    from ..gis.writing.importing import import_network

    network = read_inp(path, encoding)
    message = "The model is in {units}, with {formula}."
    findings.assume(tr(message, units=network.units.flow_name, formula=network.formula.label))
    note_encoding(network.name, network.encoding, network.is_encoding_guessed, findings)
    note_inp(network, findings)
    return import_network(network, findings)


def build_network(
    layers: Layers,
    read_dem: Callable[[], Dem | None],
    options: BuildOptions,
    findings: Findings,
    progress: Callable[[float], None],
) -> BuiltNetwork:
    """Join drawn lines and points into pipes and nodes. `progress` may raise, to stop."""
    from ..gis.building import build

    options = _with_reading(options, layers, findings)
    return build.build_network(layers.tables, read_dem(), options, findings, progress)


def allocate_demands(
    layers: Layers, options: DemandOptions, findings: Findings, progress: Callable[[float], None]
) -> Allocation:
    """Share the consumers' use of water among the junctions. `progress` may raise, to stop."""
    from ..gis.demands import allocate

    options = _with_reading(options, layers, findings)
    progress(0.0)
    return allocate.allocate_demands(layers.tables, options, findings, progress)


def _with_reading(options: _Options, layers: Layers, findings: Findings) -> _Options:
    """Give the options the units and the field names that a design would read these layers by."""
    from ..gis.writing.written_units import settled_reading

    reading = settled_reading(layers, findings)
    return replace(options, units=reading.units or METRIC, fields=reading.fields)


def plan_repair(layers: Layers, routine_only: bool = False) -> Repair:
    """Work out the edits that would make the layers agree with their drawing, whatever design they hold."""
    from ..gis.reading.convert import repair_of

    return repair_of(layers.without_design(), routine_only)


def with_heights(rows: Sequence[Row], shapes: Any) -> list[Row]:
    """Give each row the Z values of its shape, where that has any."""
    from ..gis.features import paths

    return paths.with_heights(rows, shapes)


def has_redrawn_rows(table: Table) -> bool:
    """Tell whether a repair has given any row a shape that is no feature's of the input, nor a piece of one."""
    from ..gis.editing.edits import RedrawnRow

    return any(isinstance(row, RedrawnRow) or (isinstance(row, PieceRow) and not row.along) for row in table.rows)


def result_layers(result: Result, converted: Converted | None, with_trace: bool = False) -> WholeModel:
    """Copy the layers, with the result in their fields. Any pressure breaks are the layer `breaks`.

    `with_trace` adds `working_pipes` and `working_nodes`.
    """
    from ..gis.writing.result_layers import result_layers as copy_with_results
    from ..gis.writing.trace_layers import trace_tables

    layers = copy_with_results(result, converted)
    layers = replace(layers, tables={**layers.tables, "pipes": sealed_table(result, layers.tables["pipes"])})
    if result.plant.breaks:
        breaks = break_layer(result, converted, layers.tables["nodes"])
        layers = replace(layers, tables={**layers.tables, "breaks": breaks})
    if not with_trace:
        return layers
    return replace(layers, tables={**layers.tables, **trace_tables(result, converted, layers.tables)})


def break_layer(result: Result, converted: Converted | None, nodes: Table | None = None) -> Table:
    """Make the layer of pressure breaks. That of an EPANET file's result needs the result's `nodes`."""
    from ..gis.writing.break_layer import break_table

    return break_table(result, converted, nodes)


def feature_values(result: Result, converted: Converted) -> dict[str, dict[int, dict[str, Any]]]:
    """Compute the values of the result fields, by role and by the feature's key."""
    from ..gis.writing.results import results_by_feature

    by_role = results_by_feature(result, converted)
    return {**by_role, "pipes": sealed_values(result, converted, by_role["pipes"])}


def values_for_item(result: Result, pipe: Link, item: Item | None) -> dict[str, Any]:
    """Compute the values by which a check reads a pipe as this item. With None, nothing is bought for it."""
    from ..gis.writing.changes import values_with

    return values_with(result, pipe, item)
