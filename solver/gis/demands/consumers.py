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

# shapely's numbers for the single and the multipart type
_POINTS = (0, 4)
_AREAS = (3, 6)
# A finer grid shares an area more evenly among the pipes, and costs a search for the nearest pipe at each spot.
_FINEST_GRID = 10.0  # m
_MOST_SPOTS = 200_000  # about so many in all: over a larger area, the grid widens
_FEWEST_SPOTS = 16  # a smaller area, such as a house, is one spot


@dataclass(frozen=True, eq=False)
class Consumers:
    """The features that use water."""

    cells: Cells
    shapes: Any
    """Their geometries, in metres."""
    amounts: Floats
    """People, or flows in the unit that the user chose."""
    are_areas: bool

    def label(self, feature: int) -> str:
        return self.cells.labels[self.cells.table.rows[feature].key]

    def on_map(self, features: Ints) -> Floats:
        """Find a place inside each of these features, in the map's coordinates."""
        drawn = [self.cells.table.rows[feature].drawn for feature in features.tolist()]
        shapes = _made_valid(np.array(drawn, dtype=object))
        return shapely.get_coordinates(shapely.point_on_surface(shapes))


def read_consumers(table: Table, options: DemandOptions, findings: Findings) -> Consumers:
    """Read the consumers' shapes and amounts. Raise `InputError` with every fault that `findings` then holds."""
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
    return Consumers(cells, _made_valid(shapes), amounts, bool(np.isin(types, _AREAS).all()))


def _made_valid(shapes: Any) -> Any:
    """Repair the invalid shapes in place. A polygon that crosses itself still says where people are."""
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid])
    return shapes


def _amounts(cells: Cells, options: DemandOptions) -> Floats:
    """Take the amounts from the field, or make them all equal. Scale them to the total, if there is one."""
    table = cells.table
    findings = cells.findings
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
    """Note a fault if the amount field's name gives another unit than it would be read in."""
    field = options.amount_field
    for unit in recognise("nodes", [field], {"demand": field}).units.get("demand", ()):
        if unit and (options.measure == PEOPLE or not math.isclose(unit.si, options.unit.si)):
            message = "Its name says {named}, and it would be read in {unit}. Choose MEASURE to fit, or rename it."
            text = tr(message, named=unit.symbol, unit=options.unit.symbol)
            cells.findings.fault(text, cells.table.name, field=field)


def _amount(cells: Cells, row: Row, options: DemandOptions) -> float:
    if not cells.text(row, "amount") and cells.field("amount"):
        if options.each is None:
            cells.fault(
                row,
                "amount",
                tr("The value is missing (NULL). Enter a number, or give EACH for all features that have none."),
            )
        return math.nan if options.each is None else options.each
    if options.measure == PEOPLE:
        amount = cells.needed(row, "amount")
    else:
        amount = cells.needed(row, "amount", "flow", options.unit) / options.unit.si
    if amount < 0:
        cells.fault(row, "amount", tr("The value cannot be negative."))
    return amount


def spots_of(shapes: Any) -> tuple[Floats, Ints, Floats]:
    """Choose spots to stand for the shapes. Return their places in metres, the shape of each, and its share of that.

    An area is taken to be evenly peopled, and is covered with a grid.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    areas = shapely.area(parts)
    whole_areas = shapely.area(shapes)[owner]
    by_area = areas / np.maximum(whole_areas, 1e-300)  # points have no area, and must not divide by 0
    by_count = 1 / np.bincount(owner)[owner]
    share = np.where(whole_areas > 0, by_area, by_count)
    step = max(_FINEST_GRID, math.sqrt(areas.sum() / _MOST_SPOTS))
    places = list(shapely.get_coordinates(shapely.point_on_surface(parts))[:, None])
    for part in np.flatnonzero(areas > _FEWEST_SPOTS * step**2).tolist():
        grid = _grid(parts[part], step)
        if len(grid):  # a thin strip may lie between the grid's points
            places[part] = grid
    counts = np.array([len(spots) for spots in places])
    return np.concatenate(places), np.repeat(owner, counts), np.repeat(share / counts, counts)


def _grid(area: Any, step: float) -> Floats:
    """Find the points of a grid that lie inside the area."""
    left, bottom, right, top = area.bounds
    x, y = np.meshgrid(_middles(left, right, step), _middles(bottom, top, step))
    points = np.column_stack([x.ravel(), y.ravel()])
    shapely.prepare(area)
    return points[shapely.contains_xy(area, points[:, 0], points[:, 1])]


def _middles(low: float, high: float, step: float) -> Floats:
    """Divide a range into equal parts of about `step`, and return their middles."""
    count = max(round((high - low) / step), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
