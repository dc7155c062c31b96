"""The new junctions' demands, from lots or from a total, and the pattern that they follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from ...model.arrays import Floats, Ints
from ...model.errors import Caveat, Findings
from ...model.records import Table
from ...model.units import Units, shown
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..conventions import Conventions
from ..demands.consumers import spots_of
from ..features.elements import Node
from ..operation.section import Section
from ..operation.series import read_default_pattern
from ..schema.recognition import recognise
from .layout import WorksLayout
from .options import ExtendOptions
from .taps import ExistingMains

_FAR = 100.0  # m from a pipe, as in the allocation of demands
_POINTS_AND_AREAS = (0, 3, 4, 6)  # shapely's numbers for the types


def share_demands(
    layout: WorksLayout,
    lots: Table | None,
    mains: ExistingMains,
    options: ExtendOptions,
    units: Units,
    findings: Findings,
) -> Floats:
    """Work out the demand of each node of the layout. Only new ones get any."""
    if lots is None and (options.lot_demand is not None or options.demand_field):
        findings.fault(tr("A demand is given for each lot, and no layer of lots. Choose one, or give a total."))
        findings.raise_faults()
    if lots is None and options.total_demand is None:
        return np.zeros(len(layout.graph.places))
    for pipe in list(layout.graph.pipes):
        if pipe.start in layout.taps and pipe.end in layout.taps:
            layout.cut(pipe, [pipe.length / 2])  # or what it serves would have no new junction to go to
    if lots is not None:
        return _of_lots(layout, lots, mains, options, units, findings)
    lengths = layout.segments().path_length
    total = options.total_demand or 0.0
    message = "A demand of {total} is shared by the length of new pipe."
    findings.assume(tr(message, total=shown(total, units.flow)))
    return _at_junctions(layout, np.arange(len(lengths)), lengths / 2, total * lengths / lengths.sum())


def _at_junctions(layout: WorksLayout, pipe: Ints, station: Floats, amount: Floats) -> Floats:
    """Add up the amounts by node. Each is shared between its pipe's new ends, and the nearer end gets more."""
    pipes = layout.graph.pipes
    ends = np.array([(each.start, each.end) for each in pipes])
    # A tap is on a main that exists today, so a study area would take any demand there for today's.
    ends = np.where(np.isin(ends, list(layout.taps)), ends[:, ::-1], ends)
    onward = np.clip(station / np.array([each.length for each in pipes])[pipe], 0, 1)
    shares = np.concatenate([amount * (1 - onward), amount * onward])
    return np.bincount(ends[pipe].T.ravel(), shares, len(layout.graph.places)).astype(float)


def _of_lots(
    layout: WorksLayout, lots: Table, mains: ExistingMains, options: ExtendOptions, units: Units, findings: Findings
) -> Floats:
    cells = Cells(lots, ["demand"], findings, {"demand": options.demand_field})
    cells.label_by_id()
    _validate_lots(cells, options)
    shapes = shapely.make_valid(np.array([row.shape for row in lots.rows], dtype=object))
    served = _served_lots(shapes, cells, layout, mains, units)
    amounts = np.array([_amount(cells, place, options, units) for place in served.tolist()])
    if not amounts.sum():
        findings.fault(tr("Every amount is 0. Choose another field."), lots.name, field=options.demand_field)
    findings.raise_faults()
    if options.total_demand is not None:
        amounts *= options.total_demand / amounts.sum()
    message = 'The {count} lots of "{layer}" draw {total} in all, each from the nearest new pipe.'
    findings.assume(tr(message, count=len(served), layer=lots.name, total=shown(amounts.sum(), units.flow)))
    places, lot, share = spots_of(shapes[served])
    feet = layout.segments().nearest(places)
    return _at_junctions(layout, feet.path, feet.station, amounts[lot] * share)


def _validate_lots(cells: Cells, options: ExtendOptions) -> None:
    lots = cells.table
    findings = cells.findings
    for row in lots.rows:
        if row.shape is None:
            cells.fault(row, "", tr("It has no place on the map. Redraw or delete it, and check the layer's CRS."))
    shapes = [row.shape for row in lots.rows if row.shape is not None]
    if not lots.rows:
        findings.fault(tr("The layer has no features. Draw some, or clear its filter."), lots.name)
    elif not np.isin(shapely.get_type_id(shapes), _POINTS_AND_AREAS).all():
        findings.fault(tr("This layer must have points or polygons. Choose another layer."), lots.name)
    if not options.demand_field and (options.lot_demand is None) == (options.total_demand is None):
        problem = tr("Say what the lots draw: give a field, or else either the demand of each or their total.")
        findings.fault(problem, lots.name)
    findings.raise_faults()


def _served_lots(shapes: Floats, cells: Cells, layout: WorksLayout, mains: ExistingMains, units: Units) -> Ints:
    """Pick the lots that the new works serve: all but those that are far from them, and nearer to an existing main.

    A corner lot is counted even so, since to leave out a demand is the worse mistake.
    """
    gaps = shapely.distance(shapes, shapely.multilinestrings(layout.segments().lines))
    _, to_mains = shapely.STRtree(mains.segments.lines).query_nearest(shapes, return_distance=True, all_matches=False)
    is_far = gaps > _FAR
    is_elsewhere = is_far & (to_mains < gaps)
    findings = cells.findings
    labels = np.array([cells.labels[row.key] for row in cells.table.rows])
    far = shown(_FAR, units.length)
    if is_far.all():
        message = "Every lot is more than {far} from the new lines. Check the layer and its CRS."
        findings.fault(tr(message, far=far), cells.table.name)
        findings.raise_faults()
    if is_elsewhere.any():
        message = (
            "These lots are LEFT OUT, since they are more than {far} from the new lines and nearer to an existing "
            "main: {lots}."
        )
        findings.warn(Caveat(tr(message, far=far, lots=listing(labels[is_elsewhere]))))
    if (is_far & ~is_elsewhere).any():
        message = "These lots are more than {far} from any pipe, and are counted: {lots}."
        findings.warn(tr(message, far=far, lots=listing(labels[is_far & ~is_elsewhere])))
    return np.flatnonzero(~is_elsewhere)


def _amount(cells: Cells, place: int, options: ExtendOptions, units: Units) -> float:
    """Read what one lot draws. With only a total to share, all lots draw alike."""
    row = cells.table.rows[place]
    field = options.demand_field
    if not field or (options.lot_demand is not None and not cells.text(row, "demand")):
        return 1.0 if options.lot_demand is None else options.lot_demand
    named = [unit for unit in recognise("nodes", [field], {"demand": field}).units.get("demand", ()) if unit]
    amount = cells.needed(row, "demand", "flow", named[0] if len(named) == 1 else units.flow)
    if amount < 0:
        cells.fault(row, "demand", tr("The value cannot be negative."))
    return amount


def model_pattern(junctions: Sequence[Node], conventions: Conventions, findings: Findings) -> str:
    """Find the pattern that most of the existing junctions with a demand follow, or else the model's default.

    It is given as their cells have it, which may be a list of factors. "" is none.
    """
    default = _default_pattern(conventions)
    categories = conventions.model.demands if conventions.model else {}
    used = Counter({default: 0})  # so that it wins a tie
    for node in junctions:
        if len(categories.get(node.id, ())) > 1:
            used.update({share.pattern or default for share in categories[node.id] if share.base > 0})
        elif node.demand > 0:
            used[node.cells.text(node.row, "pattern") or default] += 1
    pattern, count = used.most_common(1)[0]
    if pattern:
        message = 'The new junctions follow the pattern "{name}", as {count} existing junctions do.'
        findings.assume(tr(message, name=pattern, count=count))
    return pattern


def _default_pattern(conventions: Conventions) -> str:
    """Name the pattern that EPANET gives a junction that has none: that of the options, or else "1", if it exists."""
    if conventions.model is None:
        return ""
    return read_default_pattern(Section(conventions.model, "OPTIONS"), conventions.patterns)
