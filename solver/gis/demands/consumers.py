"""The layer of buildings, meters or areas: how much each feature uses, and where."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Floats, Ints
from ...model.errors import Findings
from ...model.records import Row, Table
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..schema.recognition import recognise
from .options import PEOPLE, DemandOptions

_POINTS, _AREAS = (0, 4), (3, 6)  # shapely's numbers for the single and the multipart type
_FINEST_GRID = 10.0  # m
_MOST_SPOTS = 200_000
_FEWEST_SPOTS = 16  # a smaller area, such as a house, is one spot


@dataclass(frozen=True, eq=False)
class Consumers:
    cells: Cells
    shapes: Any
    """In metres."""
    amounts: Floats
    """People, or flows in the unit that they were given in."""
    are_areas: bool

    def label(self, feature: int) -> str:
        return self.cells.labels[self.cells.table.rows[feature].key]

    def on_map(self, features: Ints) -> Floats:
        drawn = [self.cells.table.rows[feature].drawn for feature in features.tolist()]
        return shapely.get_coordinates(shapely.point_on_surface(_valid(np.array(drawn, dtype=object))))


def read_consumers(table: Table, options: DemandOptions, findings: Findings) -> Consumers:
    """Raises `InputError` with every fault that `findings` then holds."""
    cells = Cells(table, ["amount"], findings, {"amount": options.amount_field})
    cells.label_by_id()
    for row in table.rows:
        if row.shape is None:
            cells.fault(row, "", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))
    shapes = np.array([row.shape for row in table.rows], dtype=object)
    types = shapely.get_type_id(shapes[~shapely.is_missing(shapes)])
    if not table.rows:
        findings.fault(tr("The layer has no features. Draw some, or clear its filter."), table.name)
    elif not np.isin(types, _POINTS + _AREAS).all():
        findings.fault(tr("This layer must have points or polygons. Choose another layer."), table.name)
    amounts = _amounts(cells, options)
    findings.raise_faults()
    return Consumers(cells, _valid(shapes), amounts, bool(np.isin(types, _AREAS).all()))


def _valid(shapes: Any) -> Any:
    """A polygon that crosses itself still says where people are."""
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid])
    return shapes


def _amounts(cells: Cells, options: DemandOptions) -> Floats:
    table, findings = cells.table, cells.findings
    if options.amount_field:
        _validate_named_unit(cells, options)
        amounts = np.array([_amount(cells, row, options) for row in table.rows])
        message = 'The amounts are those of the field "{field}", in {unit}.'
        findings.assume(tr(message, field=options.amount_field, unit=options.unit.symbol))
        blank = [cells.labels[row.key] for row in table.rows if not cells.text(row, "amount")]
        if blank and options.each is not None:
            findings.assume(tr("Features with none get {each:g}: {names}.", each=options.each, names=listing(blank)))
    elif (options.each is None) == (options.total is None):
        findings.fault(tr("Say how much is used: give AMOUNT_FIELD, or one of EACH and TOTAL."))
        return np.zeros(0)
    else:
        amounts = np.full(len(table.rows), options.each or 1.0)
        findings.assume(tr("All features ({count}) use the same amount.", count=len(table.rows)))
    if table.rows and amounts.sum() == 0:
        findings.fault(tr("Every amount is 0. Choose another field."), table.name, field=options.amount_field)
    elif options.total is not None:
        amounts *= options.total / amounts.sum()
        findings.assume(tr("They are scaled to {total:,.6g} {unit}.", total=options.total, unit=options.unit.symbol))
    return amounts


def _validate_named_unit(cells: Cells, options: DemandOptions) -> None:
    field = options.amount_field
    for unit in recognise("nodes", [field], {"demand": field}).units.get("demand", ()):
        if unit and (options.measure == PEOPLE or not math.isclose(unit.si, options.unit.si)):
            message = "Its name says {named}, and it would be read in {unit}. Choose MEASURE to fit, or rename it."
            problem = tr(message, named=unit.symbol, unit=options.unit.symbol)
            cells.findings.fault(problem, cells.table.name, field=field)


def _amount(cells: Cells, row: Row, options: DemandOptions) -> float:
    if not cells.text(row, "amount") and cells.field("amount"):
        if options.each is None:
            cells.fault(row, "amount", tr("The value is missing (NULL). Enter a number, or give EACH for all such."))
        return math.nan if options.each is None else options.each
    if options.measure == PEOPLE:
        amount = cells.needed(row, "amount")
    else:
        amount = cells.needed(row, "amount", "flow", options.unit) / options.unit.si
    if amount < 0:
        cells.fault(row, "amount", tr("The value cannot be negative."))
    return amount


def spots_of(shapes: Any) -> tuple[Floats, Ints, Floats]:
    """Places that stand for the shapes, in metres; the shape that each is of; and its share of that shape.

    An area is taken to be evenly peopled, and is covered with a grid.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    areas, whole = shapely.area(parts), shapely.area(shapes)[owner]
    share = np.where(whole > 0, areas / np.maximum(whole, 1e-300), 1 / np.bincount(owner)[owner])
    step = max(_FINEST_GRID, math.sqrt(areas.sum() / _MOST_SPOTS))
    places = list(shapely.get_coordinates(shapely.point_on_surface(parts))[:, None])
    for part in np.flatnonzero(areas > _FEWEST_SPOTS * step**2).tolist():
        if len(grid := _grid(parts[part], step)):
            places[part] = grid
    counts = np.array([len(own) for own in places])
    return np.concatenate(places), np.repeat(owner, counts), np.repeat(share / counts, counts)


def _grid(area: Any, step: float) -> Floats:
    left, bottom, right, top = area.bounds
    x, y = (own.ravel() for own in np.meshgrid(_middles(left, right, step), _middles(bottom, top, step)))
    shapely.prepare(area)
    return np.column_stack([x, y])[shapely.contains_xy(area, x, y)]


def _middles(low: float, high: float, step: float) -> Floats:
    count = max(round((high - low) / step), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
