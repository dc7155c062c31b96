"""What users get from a renewal plan: layers, a report, tables and a chart."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..gis.schema.layers import WholeModel
from ..gis.schema.plan_fields import PHASES, WORKS
from ..model.choices.renewal_plan import RenewalPlan
from ..model.errors import Findings
from ..model.inputs.title_block import TitleBlock
from ..report.saving import validate_report, validate_tables
from ..storage.atomic import validate_destination, write_bytes
from ..storage.geopackage import layers_in
from .accounts import all_inputs, refuse_other_layers
from .layers import result_layers

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted
    from ..gis.writing.made_layers import MadeLayer
    from .presentation import Painter

_UNTITLED = TitleBlock()


def plan_figure(plan: RenewalPlan) -> Painter:
    """Make the chart of the shortfall against the money spent."""
    from ..report.figures.drawing import Colours
    from ..report.renewal.figures import draw_shortfall

    return lambda axes, colour: draw_shortfall(axes, plan, Colours(text=colour))


def plan_layers(plan: RenewalPlan, converted: Converted | None, findings: Findings) -> dict[str, MadeLayer]:
    """Make the layer of works and the table of phases. `findings` is warned of any coordinates that an `.inp` lacks."""
    from ..gis.choices.plan_layers import phases_layer, works_layer

    return {WORKS: works_layer(plan, converted, findings), PHASES: phases_layer(plan)}


def _whole_layers(plan: RenewalPlan, converted: Converted | None, findings: Findings) -> WholeModel:
    """Make the `plan_layers`, and those that a design has, of the network after the last phase."""
    tables = {role: layer.table for role, layer in plan_layers(plan, converted, findings).items()}
    layers = result_layers(plan.phases[-1].result, converted)
    return replace(layers, tables={**tables, **layers.tables})


def validate_plan_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that a plan cannot or must not be written to. A GeoPackage may hold only an earlier plan."""
    validate_destination(path, (".csv", ".gpkg"), inputs)
    refuse_other_layers(
        path, lambda name: name in (WORKS, PHASES, "pipes", "nodes", "breaks") and WORKS in layers_in(path)
    )


def save_plan(
    plan: RenewalPlan, converted: Converted | None, crs: Any, path: Path, inputs: Iterable[Path] = ()
) -> list[str]:
    """Write the works as a `.csv`, or all the layers as a `.gpkg`, whole or not at all. Returns any warnings."""
    validate_plan_output(path, all_inputs(plan, inputs))
    if path.suffix.lower() == ".csv":
        from ..tables.renewal_plan import plan_csv

        write_bytes(path, plan_csv(plan))
        return []
    from ..gis.frames import write_geopackage

    findings = Findings()
    write_geopackage(path, _whole_layers(plan, converted, findings), crs, plain=[PHASES])
    return findings.warnings


def save_plan_report(plan: RenewalPlan, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED) -> None:
    """Write the report, one `.html` file."""
    validate_report(path, all_inputs(plan, inputs))
    from ..report.analyses.page import analysis_html
    from ..report.renewal.account import plan_account
    from ..report.renewal.figures import plan_pictures

    write_bytes(path, analysis_html(plan_account(plan), plan_pictures(plan), block).encode())


def save_plan_tables(plan: RenewalPlan, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED) -> None:
    """Write the report's tables as an `.xlsx`."""
    validate_tables(path, all_inputs(plan, inputs))
    from ..report.analyses.workbook import analysis_workbook
    from ..report.renewal.account import plan_account

    write_bytes(path, analysis_workbook(plan_account(plan), block))
