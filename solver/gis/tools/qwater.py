"""QWater's template and curves, and the pipes that it merges into its pumps and valves."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, field

from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ...model.records import Row
from ...tables.cells.reading import as_text
from ...text import tr
from ..features.layer_cells import quiet_cells
from ..features.series import curve_lines
from ..schema.layers import Layers
from .files import QWATER_CURVES, QWATER_TEMPLATE, QWATER_TEMPLATE_NAME, project_of
from .settings import ToolSettings, number_in, series_name

# The name of one of QWater's stock templates gives its formula and its units.
_STOCK_TEMPLATE = re.compile(r"template_(d-w|h-w)_(lps|cmd|gpm)(_\w+)?\.inp", re.IGNORECASE)
_READ_SECTIONS = ("OPTIONS", "TIMES", "PATTERNS", "CURVES", "CONTROLS", "RULES")
# These would overrule the layers' fields, on which the result layers and the districts rest.
_UNREAD_SECTIONS = ("DEMANDS", "STATUS", "EMITTERS", "LEAKAGE")


@dataclass
class DevicePipes:
    """The pipes that meet a pump or a valve and have its id. They are its drawing, and no pipes of the model."""

    rows: list[Row] = field(default_factory=list)
    inlet: str = ""
    """The node at the far end of the one that leads to it."""
    outlet: str = ""
    """Likewise, of the one that leads away."""


def read_qwater(layers: Layers, settings: ToolSettings, findings: Findings) -> None:
    """Read the project's curves, and the EPANET file that QWater fills with the layers, into `settings`."""
    project = project_of(layers)
    curves = ast.literal_eval(as_text(project.get(QWATER_CURVES)) or "0") or {}
    for curve, (_, *rows) in curves.items():  # the first row has the description and the kind
        curve_name = series_name(curve)
        points = [(number_in(row[1]), number_in(row[2])) for row in rows]
        settings.add("CURVES", curve_lines(curve_name, points))
    name = as_text(project.get(QWATER_TEMPLATE_NAME))
    template = project.get(QWATER_TEMPLATE)
    if isinstance(template, bytes):
        _read_template(InpText(template), set(map(as_text, curves)), settings)
        findings.assume(tr('Options, patterns and controls come from QWater\'s template "{name}".', name=name))
    elif name:
        findings.warn(tr('QWater\'s template "{name}" is not found. Put it beside the project.', name=name))
        if stock := _STOCK_TEMPLATE.fullmatch(name):
            settings.read_units(flow_name=stock[2], formula=stock[1])


def _read_template(text: InpText, project_curves: set[str], settings: ToolSettings) -> None:
    """Read the template into `settings`. A curve of the project takes the place of the template's of that name."""
    settings.is_found = True
    options = list(text.rows("OPTIONS"))
    units = [row for row in options if row.starts("UNIT")]
    formulas = [row for row in options if row.starts("HEADL")]
    # EPANET takes the last of several lines, and has these defaults.
    settings.read_units(units[-1].word(1) if units else "GPM", formulas[-1].word(1) if formulas else "H-W")
    replaced = [row for row in text.rows("CURVES") if row.words[0] in project_curves]
    left_out = {row.line for row in (*units, *formulas, *replaced)}
    for section in _READ_SECTIONS:
        settings.add(section, [text.lines[row.line].rstrip() for row in text.rows(section) if row.line not in left_out])
    settings.unread += [section for section in _UNREAD_SECTIONS if text.ids(section)]


def device_pipes_of(layers: Layers) -> dict[str, DevicePipes]:
    """Find the pipes that are only a drawing, by the id of each pump or valve that is a point and has any."""
    devices = set()
    for role in layers.tables.keys() & {"pumps", "valves"}:
        cells = quiet_cells(layers, role, "QWater")
        devices |= {cells.text(row, "id") for row in cells.table.rows if not cells.text(row, "from_node")}
    pipes = quiet_cells(layers, "pipes", "QWater")
    found: dict[str, DevicePipes] = {}
    for row in pipes.table.rows:
        name = pipes.text(row, "id")
        start = pipes.text(row, "from_node")
        end = pipes.text(row, "to_node")
        if name not in devices or not (start and end) or [start, end].count(name) != 1:
            continue
        device = found.setdefault(name, DevicePipes())
        # A second one on the same side stays a pipe, and is refused for its id.
        if end == name and not device.inlet:
            device.inlet = start
            device.rows.append(row)
        elif start == name and not device.outlet:
            device.outlet = end
            device.rows.append(row)
    return found
