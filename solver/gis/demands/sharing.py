"""The ways in which amounts reach the junctions."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...model.arrays import Bools, Floats, Ints
from ...text import tr
from ..features.paths import GROUND, MAP, lines_of, vertices_of
from ..schema.map_issues import MapIssue
from .consumers import Consumers, spots_of
from .mains import Mains
from .options import DemandOptions

_SHORTEST_INSIDE = 0.01  # m of pipe in an area: one that only touches its edge must not get its whole amount


@dataclass(frozen=True, eq=False)
class Connection:
    """A line from a feature to the one spot that it draws from."""

    feature: int
    served_by: str
    amount: float
    gap: float
    line: Floats
    """Its two ends, in the map's coordinates."""


@dataclass(eq=False)
class Shares:
    """The amounts that reach each node, in the unit that the user gave them in."""

    by_node: Floats
    far: float = 0.0
    """What is used far from every pipe."""
    left_out: float = 0.0
    issues: list[MapIssue] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)


def along_all_pipes(mains: Mains, total: float) -> Shares:
    """Share a total by the pipes' weighted lengths, half to each end."""
    lengths = mains.segments.path_length
    weights = lengths * mains.weights
    return Shares(mains.at_junctions(np.arange(len(lengths)), lengths / 2, total * weights / weights.sum()))


def along_pipes_inside(mains: Mains, consumers: Consumers, options: DemandOptions) -> Shares:
    """Share each area's amount by the lengths of pipe in it. An area with none draws from the nearest pipe."""
    lines = lines_of(mains.paths)
    area, pipe = shapely.STRtree(lines).query(consumers.shapes, "intersects")
    stretches, pair = shapely.get_parts(shapely.intersection(consumers.shapes[area], lines[pipe]), return_index=True)
    inside = shapely.length(stretches) > _SHORTEST_INSIDE
    stretches = stretches[inside]
    area = area[pair][inside]
    pipe = pipe[pair][inside]
    weights = shapely.length(stretches) * mains.weights[pipe]
    area_weights = np.bincount(area, weights, len(consumers.shapes))
    middles = shapely.line_interpolate_point(stretches, 0.5, normalized=True)
    stations = shapely.line_locate_point(lines[pipe], middles)
    shares = to_nearest(mains, consumers, np.flatnonzero(area_weights == 0), options)
    shares.by_node += mains.at_junctions(pipe, stations, consumers.amounts[area] * weights / area_weights[area])
    if count := int((area_weights == 0).sum()):
        consumers.cells.findings.warn(tr("Areas with no pipe in them ({count}) draw from the nearest.", count=count))
    return shares


def to_nearest(mains: Mains, consumers: Consumers, features: Ints, options: DemandOptions) -> Shares:
    """Give these features' amounts to the nearest pipe, or by the method `node` to the nearest junction."""
    features = features[consumers.amounts[features] > 0]
    if not len(features):
        return Shares(np.zeros(len(mains.nodes)))
    places, owner, share = spots_of(consumers.shapes[features])
    feet = mains.segments.nearest(places)
    amounts = consumers.amounts[features][owner] * share
    far = feet.gap > options.far
    counted = np.where(far & options.leave_out_far, 0.0, amounts)
    if options.method == "node":
        junctions = np.unique(mains.ends)
        spots = vertices_of([mains.nodes[node].row for node in junctions.tolist()])[0]
        gaps, nearest = KDTree(spots[:, GROUND]).query(places)
        shares = Shares(np.bincount(junctions[nearest], counted, len(mains.nodes)).astype(float))
        names = [mains.nodes[node].id for node in junctions[nearest].tolist()]
        targets = spots[nearest, MAP]
    else:
        shares = Shares(mains.at_junctions(feet.path, feet.station, counted))
        names = [mains.pipes[pipe].id for pipe in feet.path.tolist()]
        targets = feet.spot[:, MAP]
        gaps = feet.gap
    shares.far = float(amounts[far].sum())
    shares.left_out = float((amounts - counted).sum())
    homes = consumers.on_map(features)
    is_only_spot = np.bincount(owner)[owner] == 1  # an area that is spread over many has no one line to show
    for spot in np.flatnonzero(is_only_spot & (counted > 0)).tolist():
        line = np.array([homes[owner[spot]], targets[spot]])
        shares.connections.append(Connection(features[owner[spot]], names[spot], counted[spot], gaps[spot], line))
    shares.issues = _far_features(consumers, features, homes, (owner, share, feet.gap, far), options)
    return shares


def _far_features(
    consumers: Consumers,
    features: Ints,
    homes: Floats,
    spots: tuple[Ints, Floats, Floats, Bools],
    options: DemandOptions,
) -> list[MapIssue]:
    """Report each feature that is far from the pipes, in whole or in part.

    `spots` has, for each spot, its feature, its share of that, its gap to the nearest pipe, and whether that is far.
    """
    owner, share, gaps, far = spots
    far_share = np.bincount(owner, share * far)
    farthest = np.zeros(len(features))
    np.maximum.at(farthest, owner, gaps)
    counts = np.bincount(owner)
    unit = options.units.length
    issues = []
    for index in np.flatnonzero(far_share).tolist():
        gap = float(farthest[index])
        (x, y) = homes[index].tolist()
        if counts[index] == 1:
            what = tr("It is {gap:,.0f} from the nearest pipe.", gap=unit.measure(gap))
        else:
            message = "{share:.1%} of it is more than {far:g} from any pipe, and up to {gap:,.0f}."
            what = tr(message, share=far_share[index], far=unit.measure(options.far), gap=unit.measure(gap))
        fate = tr("That demand is LEFT OUT.") if options.leave_out_far else tr("That demand is counted.")
        issues.append(MapIssue("far", (x, y), consumers.label(features[index]), f"{what} {fate}", gap))
    return issues
