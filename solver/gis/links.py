"""Line layers to pipes, pumps and valves."""

from __future__ import annotations

import math

from ..errors import Findings
from ..files.rule_cells import PIPE_FIELDS, pipe_rule
from ..model.action import Work
from ..model.plausible import diameter_doubt, roughness_doubt
from ..model.rules import Laid
from ..model.units import Formula
from ..text import listing, tr
from .conventions import Conventions
from .elements import Link
from .features import named_in_model, open_layer
from .layers import LINK_ROLES, Layers, Reading
from .lengths import read_lengths

_USUAL_ROUGHNESS = {Formula.HAZEN_WILLIAMS: 130.0, Formula.DARCY_WEISBACH: 1e-4, Formula.CHEZY_MANNING: 0.011}
_BOUGHT = (Work.LAY, Work.ADD, Work.REPLACE)
_VALVE_TYPES = ("prv", "psv", "pbv", "fcv", "tcv", "gpv")


def read_links(layers: Layers, conventions: Conventions, findings: Findings) -> list[Link]:
    links = []
    for role in (role for role in LINK_ROLES if role in layers.tables):
        cells, rows = open_layer(layers, role, findings)
        own = [Link(name, role, row, cells) for name, row in rows]
        for link in own:
            {"pipes": _read_pipe, "pumps": _read_pump, "valves": _read_valve}[role](link, conventions)
        if role == "pipes" and own:
            read_lengths(own, conventions.units, conventions.model is not None, findings)
            _read_roughness(own, conventions, layers.reading, findings)
            if layers.reading.designed_sizes:
                _take_designed_sizes(own, conventions, findings)
        links += own
    return links


def _read_pipe(pipe: Link, conventions: Conventions) -> None:
    cells, row = pipe.cells, pipe.row
    pipe.diameter = _diameter(pipe, "diameter", conventions)
    pipe.minor_loss = _not_negative(pipe, "minor_loss") or 0.0
    pipe.status = cells.keyword(row, "status", ("open", "closed", "cv")) or "open"
    pipe.rule = pipe_rule(cells, row, PIPE_FIELDS, conventions.units)


def _diameter(link: Link, field: str, conventions: Conventions) -> float | None:
    """None where the link has none yet, which a shapefile gives as 0."""
    diameter = link.cells.number(link.row, field, "diameter", conventions.units.diameter)
    if diameter and not math.isnan(diameter) and (doubt := diameter_doubt(diameter, conventions.units)):
        _doubt(link, field, doubt, conventions)
    return diameter or None


def _doubt(link: Link, field: str, doubt: str, conventions: Conventions) -> None:
    if conventions.model and link.row.values[link.cells.field(field) or ""] in conventions.model.odd_values:
        message = "The {field} of link {id} is implausible. It is used as the imported model has it."
        link.cells.findings.warn(tr(message, field=field, id=link.id))
    else:
        link.fault(field, doubt)


def _not_negative(link: Link, field: str) -> float | None:
    value = link.cells.number(link.row, field)
    if value is not None and value < 0:
        link.fault(field, tr("The value cannot be negative."))
    return value


def _read_roughness(pipes: list[Link], conventions: Conventions, reading: Reading, findings: Findings) -> None:
    formula, units, cells = conventions.formula, conventions.units, pipes[0].cells
    unit = units.roughness(formula)
    default = _USUAL_ROUGHNESS[formula] if reading.roughness is None else reading.roughness * unit.si
    if doubt := roughness_doubt(default, formula, units):
        findings.fault(tr("The default roughness: {doubt}", doubt=doubt))
    # A gap in a field is more likely an oversight than a wish for the usual value.
    may_lack = reading.roughness is not None or not any(cells.text(pipe.row, "roughness") for pipe in pipes)
    lacking = []
    for pipe in pipes:
        own = (cells.number if may_lack else cells.needed)(pipe.row, "roughness", "", unit)
        pipe.roughness = default if own is None else own
        if own is None:
            lacking.append(pipe.id)
        elif not math.isnan(own) and (doubt := roughness_doubt(own, formula, units)):
            _doubt(pipe, "roughness", doubt, conventions)
    if lacking:
        message = "Pipes with no roughness get {value} ({formula}): {pipes}."
        value = f"{default / unit.si:.4g} {unit.symbol}".strip()
        tell = findings.warn if reading.roughness is None else findings.assume
        tell(tr(message, value=value, formula=formula.label, pipes=listing(lacking)))


def _take_designed_sizes(pipes: list[Link], conventions: Conventions, findings: Findings) -> None:
    for pipe in pipes:
        _read_design(pipe, conventions)
    designed = [pipe for pipe in pipes if pipe.laid]
    if designed:
        message = 'Diameters are those of the design, in "opus_diam", for {count} of {total} pipes.'
        findings.assume(tr(message, count=len(designed), total=len(pipes)))


def _read_design(pipe: Link, conventions: Conventions) -> None:
    """Where a parallel pipe is laid, the item and the roughness are its."""
    cells, row = pipe.cells, pipe.row
    word = cells.keyword(row, "opus_act", [work.value for work in Work])
    work, item = Work(word) if word else None, " ".join(cells.text(row, "opus_item").split())
    own, beside = (
        _diameter(pipe, field, conventions) or 0.0 if cells.text(row, field) else None
        for field in ("opus_diam", "opus_par")
    )
    roughness = cells.number(row, "opus_rough", "", conventions.units.roughness(conventions.formula)) or None
    if (
        roughness
        and not math.isnan(roughness)
        and (doubt := roughness_doubt(roughness, conventions.formula, conventions.units))
    ):
        _doubt(pipe, "opus_rough", doubt, conventions)
    if work is Work.OMIT and own:
        work = Work.ADD
    if beside or (work is Work.PARALLEL and beside is None and item):
        pipe.beside, item, roughness = Laid(beside, item, roughness, True), "", None
    if own is not None or item:
        pipe.laid = Laid(own, item, roughness, None if work is None else work in _BOUGHT)
    if work and (pipe.laid or pipe.beside):
        pipe.rule = {"action": work.action, **pipe.rule}


def _read_pump(pump: Link, conventions: Conventions) -> None:
    cells, row = pump.cells, pump.row
    pump.curve = named_in_model(cells, row, "curve", "CURVES", conventions.curves)
    pump.power = _not_negative(pump, "power")
    speed = _not_negative(pump, "speed")
    pump.speed = 1.0 if speed is None else speed
    pump.pattern = named_in_model(cells, row, "pattern", "PATTERNS", conventions.patterns)
    pump.status = cells.keyword(row, "status", ("open", "closed")) or "open"
    if bool(pump.curve) == bool(pump.power):
        pump.fault("power", tr('A pump needs a "curve" or a "power". Give it one, and only one.'))


def _read_valve(valve: Link, conventions: Conventions) -> None:
    cells, row = valve.cells, valve.row
    valve.valve_type = cells.keyword(row, "valve_type", _VALVE_TYPES)
    valve.diameter = _diameter(valve, "diameter", conventions)
    valve.minor_loss = _not_negative(valve, "minor_loss") or 0.0
    valve.status = cells.keyword(row, "status", ("active", "open", "closed")) or "active"
    valve.curve = named_in_model(cells, row, "curve", "CURVES", conventions.curves)
    valve.setting = cells.number(row, "setting") or 0.0
    for field in ("valve_type", "diameter", "curve" if valve.valve_type == "gpv" else "setting"):
        if not cells.text(row, field) or (field == "diameter" and valve.diameter is None):
            valve.fault(field, tr("A valve needs this value. Enter it."))
