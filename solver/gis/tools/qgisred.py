"""The tables that QGISRed keeps beside its layers: options, curves, patterns and further demands."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ...model.records import Row
from ...model.units import METRIC
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..features.layer_cells import quiet_cells, usual_value
from ..features.series import curve_lines, pattern_lines
from ..schema.layers import Layers, Records
from ..schema.model_tables import Demand
from ..schema.recognition import key_of
from .files import PLACE
from .settings import OPTIONS, ToolSettings, number_in, series_name

_OPTION_OF_KEY = {**{key_of(option): option for option in OPTIONS}, "defaultpattern": "PATTERN"}
_HYDRAULIC_GROUPS = ("HYDRAULICS", "TIMES")
# How the keys begin of the options that only steer EPANET's iterations, its report or the quality of the water.
_IDLE_OPTIONS = (
    *("trials", "maxtrials", "maximumtrials", "accuracy", "unbalanced", "ifunbalanced", "checkfreq", "maxcheck"),
    *("damplimit", "headerror", "flowchange", "status", "statistic", "report", "quality", "hydraulics", "map"),
)
_USUAL_PRESSURE_UNITS = ("METERS", "PSI")  # EPANET's defaults, so nothing is lost if they are not read

# The names that a column has had, in QGISRed's versions.
_BASE_DEMAND = ("basedem", "basedemand", "basevalue")
_DEMAND_PATTERN = ("dempattid", "iddempatt", "idpattern", "idpattdem", "pattern")
_DEMAND_ID = ("demandid", "id")

_SAME_PLACE = 1e-7  # of the network's extent; QGISRed puts a demand at its junction's very coordinates


def read_qgisred(layers: Layers, settings: ToolSettings, findings: Findings) -> None:
    """Read the tables into `settings`, and note those that cannot be."""
    _read_options(layers.apart.get("options", ()), settings, findings)
    for name, points in _series(layers.apart.get("curves", ()), "curve", ("xvalue",), ("yvalue",)).items():
        settings.add("CURVES", curve_lines(name, sorted((x, y) for x, y in points)))
    patterns = _series(layers.apart.get("patterns", ()), "pattern", ("factor", "multiplier", "value"))
    for name, factors in patterns.items():
        settings.add("PATTERNS", pattern_lines(name, [factor for (factor,) in factors]))
    if layers.apart.get("demands") and "nodes" in layers.tables:
        _add_demands(layers, settings, findings)
    # QGISRed's engine is not public, and neither are the columns of these two.
    settings.unread += [name.upper() for name in ("controls", "rules") if layers.apart.get(name)]
    pipes = layers.tables["pipes"]
    if any(usual_value(pipes, field) for field in pipes.fields if key_of(field) in ("leakarea", "leakexprat")):
        settings.unread.append("LEAKAGE")
    if closed := layers.apart.get("isolationvalves"):
        message = (
            "Closed isolation valves ({count}) close NO pipe, here or in QGISRed's model. If they should, have QGISRed "
            "set the pipes' initial status from them."
        )
        findings.warn(tr(message, count=len(closed)))


def _read_options(records: Records, settings: ToolSettings, findings: Findings) -> None:
    """Read the table of options, whose rows are a group, a name and a value. Those not read are noted."""
    settings.is_found = bool(records)
    options = {}
    for record in records:
        group, name, value, *_ = map(as_text, record.values())
        key = key_of(name)
        if key in _OPTION_OF_KEY:
            # A report has a "Headloss" too, and pumping a "Pattern" of prices.
            if group.upper() in _HYDRAULIC_GROUPS or key not in ("headloss", "pattern"):
                options[_OPTION_OF_KEY[key]] = value
        elif group.upper() in _HYDRAULIC_GROUPS and value and not _is_idle(key, value):
            settings.unread.append(" ".join(f"{name} {value}".split()))
    settings.read_options(options, tr("QGISRed's table of options"), findings)


def _is_idle(key: str, value: str) -> bool:
    """Return whether an option can be left out with no change to the model."""
    return key.startswith(_IDLE_OPTIONS) or (key.startswith("press") and value.upper() in _USUAL_PRESSURE_UNITS)


def _add_demands(layers: Layers, settings: ToolSettings, findings: Findings) -> None:
    """Add each point of the layer Demands to the junction that it lies on, as a category with its own pattern.

    The junction's field gets the total, as in an imported model, so that the result layers mean the same.
    """
    table = layers.tables["nodes"]
    cells = quiet_cells(layers, "nodes", settings.tool)
    field = cells.field("demand")
    if field is None:  # that is a fault where the layer is read
        return
    flow = (layers.reading.units or settings.units or METRIC).flow
    further = _demands_by_junction(table.rows, layers.apart["demands"], settings, findings)
    totals = {}
    for row, demands in further.items():
        first = Demand(cells.in_unit(row, "demand", "flow", flow) or 0.0, cells.text(row, "pattern"))
        categories = [first, *demands]
        settings.demands[cells.text(row, "id") or str(row.key)] = categories
        total = math.fsum(demand.base for demand in categories)
        if not math.isnan(total):  # a faulty cell stays, to be reported
            totals[row] = total * (flow.si / (cells.unit("demand") or flow).si)
    settings.demands = dict(sorted(settings.demands.items()))
    rows = [replace(row, values={**row.values, field: totals[row]}) if row in totals else row for row in table.rows]
    settings.tables["nodes"] = replace(table, rows=rows)
    _refuse_unknown_patterns(settings, table.name, findings)
    added = [demand.base for demands in further.values() for demand in demands]
    message = "QGISRed's layer Demands adds {total:.6g} {unit} to the base demands of the junctions {nodes}."
    if added:
        findings.assume(tr(message, total=math.fsum(added), unit=flow.symbol, nodes=listing(settings.demands)))


def _demands_by_junction(
    junctions: Sequence[Row], records: Records, settings: ToolSettings, findings: Findings
) -> dict[Row, list[Demand]]:
    """Match each point of the layer Demands to the one junction that it lies on, and warn of the others."""
    places = [row.drawn for row in junctions]
    tree = shapely.STRtree(places)
    left, bottom, right, top = shapely.total_bounds(places or [None])  # NaN where nothing is drawn
    reach = _SAME_PLACE * np.nan_to_num(max(right - left, top - bottom))
    demands: dict[Row, list[Demand]] = {}
    stray = []
    for number, record in enumerate(map(_by_key, records), start=1):
        point = record.get(key_of(PLACE))
        near = tree.query(shapely.Point(point), "dwithin", reach).tolist() if point else []
        pattern = as_text(_first(record, _DEMAND_PATTERN))
        demand = Demand(number_in(_cell(record, _BASE_DEMAND) or 0), pattern, as_text(record.get("descrip")))
        if len(near) == 1:
            demands.setdefault(junctions[near[0]], []).append(demand)
        elif demand.base:
            stray.append(as_text(_first(record, _DEMAND_ID)) or number)
    if stray:
        message = "These points of QGISRed's layer Demands do not lie on one junction, and are left out: {points}."
        findings.warn(tr(message, points=listing(stray)))
        settings.unread.append("DEMANDS")
    return demands


def _refuse_unknown_patterns(settings: ToolSettings, layer: str, findings: Findings) -> None:
    known = InpText.of({"PATTERNS": settings.sections.get("PATTERNS", ())}).ids("PATTERNS")
    for node, demands in settings.demands.items():
        for pattern in sorted({demand.pattern for demand in demands} - known - {""}):
            message = 'One of its demands has the pattern "{name}", which QGISRed\'s table of patterns lacks. Add it.'
            findings.fault(tr(message, name=pattern), layer, f"{tr('node')} {node}")


def _series(records: Records, kind: str, *columns: Sequence[str]) -> dict[str, list[list[float]]]:
    """Collect the rows of each pattern or curve, in order. Each of the `columns` is the names that it may have."""
    series: dict[str, list[list[float]]] = {}
    for row in sorted(map(_by_key, records), key=lambda row: number_in(row.get("order") or 0)):
        name = _cell(row, (f"{kind}id", f"id{kind}", "id"))
        values = [_cell(row, names) for names in columns]
        series.setdefault(series_name(name), []).append([number_in(value) for value in values])
    return series


def _by_key(record: Mapping[str, object]) -> dict[str, object]:
    return {key_of(name): value for name, value in record.items()}


def _first(row: Mapping[str, object], names: Sequence[str]) -> object:
    """Return the value in the first of these columns that the row has, or None."""
    return next((row[name] for name in names if name in row), None)


def _cell(row: Mapping[str, object], names: Sequence[str]) -> object:
    """Return the value as `_first` does, but raise `KeyError` if the row has none of the columns."""
    return row[next((name for name in names if name in row), names[0])]
