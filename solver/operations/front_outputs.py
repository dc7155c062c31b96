"""What users get from a front: a table or layers, a report, a spreadsheet, a figure, and lines for a log."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..epanet.inp.text import InpText
from ..gis.schema.front_layers import DESIGN_ROLES, DESIGNS, is_front_layer, layer_prefix
from ..gis.schema.layers import WholeModel
from ..model.choices.front import Front
from ..model.curve import Curve
from ..model.errors import Findings
from ..model.inputs.title_block import TitleBlock
from ..report.saving import validate_report, validate_tables
from ..storage.atomic import replacing, validate_destination, write_bytes
from ..tables.front import front_csv
from ..text import tr
from .accounts import all_inputs, refuse_other_layers
from .layers import result_layers
from .presentation import Painter

if TYPE_CHECKING:
    from ..gis.reading.convert import Converted
    from ..gis.writing.made_layers import MadeLayer

_UNTITLED = TitleBlock()


def describe_front(front: Front) -> list[str]:
    """Give the verdict, the dozen and the run, without the warnings."""
    from ..report.front.account import front_lines

    return front_lines(front)


def front_figure(curve: Curve, currency: str = "", number: int | None = None, dozen: Collection[int] = ()) -> Painter:
    """Make the figure of resilience against cost, with the design of this `number` ringed and the `dozen` numbered."""
    from ..report.figures.drawing import Colours
    from ..report.figures.front import draw_front

    return lambda axes, colour: draw_front(axes, curve, currency, number, dozen, Colours(text=colour))


def designs_layer(front: Front) -> MadeLayer:
    """Make the table with a row for each design. It has no geometry."""
    from ..gis.choices.front_designs import designs_table

    return designs_table(front)


def front_layers(front: Front, converted: Converted | None, findings: Findings) -> WholeModel:
    """Make the layers of the dozen, by their names, with the pumps, the valves and the model that they share.

    `findings` is warned of any coordinates that an `.inp` lacks.
    """
    from ..gis.writing.inp_drawing import node_places

    if converted is None:
        network = front.problem.network
        node_places(InpText.of_network(network), network, findings)
    tables = {}
    for number, result in sorted(front.dozen.items()):
        layers = result_layers(result, converted)
        for role, table in layers.tables.items():
            tables[layer_prefix(number, len(front.curve)) + role if role in DESIGN_ROLES else role] = table
    return WholeModel(tables, layers.model)


def validate_front_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that a front cannot or must not be written to."""
    validate_destination(path, (".gpkg", ".csv"), inputs)
    refuse_other_layers(path, is_front_layer)


def save_front(
    front: Front, converted: Converted | None, crs: Any, path: Path, inputs: Iterable[Path] = ()
) -> list[str]:
    """Write every design to a `.csv`, or their table and the dozen's layers to a `.gpkg`. Returns any warnings."""
    validate_front_output(path, all_inputs(front, inputs))
    if path.suffix.lower() == ".csv":
        with replacing(path) as draft, draft.open("wb") as file:
            file.writelines(front_csv(front))
        return []
    from ..gis.frames import write_geopackage

    findings = Findings()
    layers = front_layers(front, converted, findings)
    tables = {DESIGNS: designs_layer(front).table, **layers.tables}
    write_geopackage(path, replace(layers, tables=tables), crs, plain=[DESIGNS])
    return findings.warnings


def save_front_report(front: Front, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED) -> None:
    """Write the report, one `.html` file."""
    validate_report(path, all_inputs(front, inputs))
    from ..report.analyses.page import analysis_html
    from ..report.figures.front import front_picture
    from ..report.front.account import front_account

    caption = tr("The numbers are those of the designs to choose from.")
    picture = front_picture(front.curve, front.problem.currency, [caption], dozen=sorted(front.dozen))
    write_bytes(path, analysis_html(front_account(front), [picture], block).encode())


def save_front_tables(front: Front, path: Path, inputs: Iterable[Path] = (), block: TitleBlock = _UNTITLED) -> None:
    """Write the report's tables, and one of all the designs, as an `.xlsx`."""
    validate_tables(path, all_inputs(front, inputs))
    from ..report.analyses.workbook import analysis_workbook
    from ..report.front.account import front_account
    from ..report.front.tables import all_designs_table

    account = front_account(front)
    write_bytes(path, analysis_workbook(replace(account, tables=[*account.tables, all_designs_table(front)]), block))
