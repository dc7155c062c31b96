"""What users get from an analysis of fire flow or of criticality: a layer, a report, tables, and lines for a log."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..gis.schema.analysis_fields import CRITICALITY, HYDRANTS
from ..gis.schema.layers import WholeModel
from ..model.errors import Findings
from ..model.inputs.title_block import TitleBlock
from ..model.records import Table
from ..model.results.criticality import Criticality
from ..model.results.fire_flow import FireFlows
from ..report.saving import validate_report, validate_tables
from ..storage.atomic import validate_destination, write_bytes
from ..tables.design import inert
from .accounts import all_inputs, refuse_other_layers

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted
    from ..gis.writing.made_layers import MadeLayer
    from ..report.analyses.account import Account

Analysed = Union[FireFlows, Criticality]

_UNTITLED = TitleBlock()


def describe_analysis(result: Analysed) -> list[str]:
    """Give the verdict, and then the main figures."""
    return _account(result).lines


def analysis_layer(result: Analysed, converted: Converted | None, findings: Findings | None = None) -> MadeLayer:
    """Make the layer of hydrants, or that of pipes. `findings` is warned of any coordinates that an `.inp` lacks."""
    from ..gis.writing import analysis_layers as layers

    findings = findings or Findings()
    if isinstance(result, FireFlows):
        return layers.hydrant_layer(result, layers.hydrant_points(result, converted, findings))
    return layers.criticality_layer(result, layers.pipe_lines(result.problem, converted, findings))


def validate_analysis_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that the layer cannot or must not be written to."""
    validate_destination(path, (".gpkg", ".csv"), inputs)
    refuse_other_layers(path, lambda name: name in (HYDRANTS, CRITICALITY))


def save_analysis(
    result: Analysed, converted: Converted | None, crs: Any, path: Path, inputs: Iterable[Path] = ()
) -> list[str]:
    """Write the layer as a `.gpkg`, or its fields as a `.csv`, whole or not at all. Returns any warnings."""
    from ..gis.writing.analysis_layers import criticality_layer, hydrant_layer

    validate_analysis_output(path, all_inputs(result, inputs))
    if path.suffix.lower() == ".csv":
        undrawn = hydrant_layer(result, {}) if isinstance(result, FireFlows) else criticality_layer(result, {})
        write_bytes(path, _csv(undrawn.table))
        return []
    from ..gis.frames import write_geopackage

    findings = Findings()
    table = analysis_layer(result, converted, findings).table
    write_geopackage(path, WholeModel({table.name: table}, None), crs)
    return findings.warnings


def save_analysis_report(
    result: Analysed, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED
) -> None:
    """Write the report, one `.html` file."""
    validate_report(path, all_inputs(result, inputs))
    from ..report.analyses.maps import analysis_map
    from ..report.analyses.page import analysis_html

    write_bytes(path, analysis_html(_account(result), [analysis_map(result)], block).encode())


def save_analysis_tables(
    result: Analysed, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED
) -> None:
    """Write the report's tables as an `.xlsx`."""
    validate_tables(path, all_inputs(result, inputs))
    from ..report.analyses.workbook import analysis_workbook

    write_bytes(path, analysis_workbook(_account(result), block))


def _account(result: Analysed) -> Account:
    from ..report.analyses.criticality import criticality_account
    from ..report.analyses.fire_flow import fire_flow_account

    return fire_flow_account(result) if isinstance(result, FireFlows) else criticality_account(result)


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.fields)
    for row in table.rows:
        writer.writerow(inert(value) if isinstance(value, str) else value for value in row.values.values())
    return text.getvalue().encode()
