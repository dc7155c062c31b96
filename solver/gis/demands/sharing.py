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

_SHORTEST_INSIDE = 0.01  # m of pipe in an area


@dataclass(frozen=True, eq=False)
class Connection:
    """From a feature to the one spot that it draws from."""

    feature: int
    to: str
    amount: float
    gap: float
    line: Floats
    """On the map."""


@dataclass(eq=False)
class Shares:
    """In the amounts' own unit."""

    by_node: Floats
    far: float = 0.0
    """What is used far from every pipe."""
    left_out: float = 0.0
    problems: list[MapIssue] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)


def along_all_pipes(mains: Mains, total: float) -> Shares:
    lengths = mains.segments.path_length
    weights = lengths * mains.weights
    return Shares(mains.at_junctions(np.arange(len(lengths)), lengths / 2, total * weights / weights.sum()))


def along_pipes_inside(mains: Mains, consumers: Consumers, options: DemandOptions) -> Shares:
    """Each area's amount goes to the lengths of pipe in it. An area with none draws from the nearest."""
    lines = lines_of(mains.paths)
    area, pipe = shapely.STRtree(lines).query(consumers.shapes, "intersects")
    stretches, pair = shapely.get_parts(shapely.intersection(consumers.shapes[area], lines[pipe]), return_index=True)
    inside = shapely.length(stretches) > _SHORTEST_INSIDE
    stretches, area, pipe = stretches[inside], area[pair][inside], pipe[pair][inside]
    weights = shapely.length(stretches) * mains.weights[pipe]
    whole = np.bincount(area, weights, len(consumers.shapes))
    middles = shapely.line_locate_point(lines[pipe], shapely.line_interpolate_point(stretches, 0.5, normalized=True))
    shares = to_nearest(mains, consumers, np.flatnonzero(whole == 0), options)
    shares.by_node += mains.at_junctions(pipe, middles, consumers.amounts[area] * weights / whole[area])
    if count := int((whole == 0).sum()):
        consumers.cells.findings.warn(tr("Areas with no pipe in them ({count}) draw from the nearest.", count=count))
    return shares


def to_nearest(mains: Mains, consumers: Consumers, features: Ints, options: DemandOptions) -> Shares:
    """To the nearest pipe, or by the method `node` to the nearest junction."""
    features = features[consumers.amounts[features] > 0]
    if not len(features):
        return Shares(np.zeros(len(mains.nodes)))
    places, owner, share = spots_of(consumers.shapes[features])
    feet = mains.segments.nearest(places)
    amounts, far = consumers.amounts[features][owner] * share, feet.gap > options.far
    drawn = np.where(far & options.leave_out_far, 0.0, amounts)
    if options.method == "node":
        junctions = np.unique(mains.ends)
        spots = vertices_of([mains.nodes[node].row for node in junctions.tolist()])[0]
        gaps, nearest = KDTree(spots[:, GROUND]).query(places)
        shares = Shares(np.bincount(junctions[nearest], drawn, len(mains.nodes)).astype(float))
        names, targets = [mains.nodes[node].id for node in junctions[nearest].tolist()], spots[nearest, MAP]
    else:
        shares = Shares(mains.at_junctions(feet.path, feet.station, drawn))
        names, targets, gaps = [mains.pipes[pipe].id for pipe in feet.path.tolist()], feet.spot[:, MAP], feet.gap
    shares.far, shares.left_out = float(amounts[far].sum()), float((amounts - drawn).sum())
    homes = consumers.on_map(features)
    for spot in np.flatnonzero((np.bincount(owner)[owner] == 1) & (drawn > 0)).tolist():
        line = np.array([homes[owner[spot]], targets[spot]])
        shares.connections.append(Connection(features[owner[spot]], names[spot], drawn[spot], gaps[spot], line))
    shares.problems = _far_features(consumers, features, homes, (owner, share, feet.gap, far), options)
    return shares


def _far_features(
    consumers: Consumers,
    features: Ints,
    homes: Floats,
    spots: tuple[Ints, Floats, Floats, Bools],
    options: DemandOptions,
) -> list[MapIssue]:
    owner, share, gaps, far = spots
    far_share, farthest = np.bincount(owner, share * far), np.zeros(len(features))
    np.maximum.at(farthest, owner, gaps)
    counts = np.bincount(owner)
    problems = []
    for own in np.flatnonzero(far_share).tolist():
        gap, (x, y) = float(farthest[own]), homes[own].tolist()
        if counts[own] == 1:
            what = tr("It is {gap:,.0f} m from the nearest pipe.", gap=gap)
        else:
            message = "{share:.1%} of it is more than {far:g} m from any pipe, and up to {gap:,.0f} m."
            what = tr(message, share=far_share[own], far=options.far, gap=gap)
        fate = tr("That demand is LEFT OUT.") if options.leave_out_far else tr("That demand is counted.")
        problems.append(MapIssue("far", (x, y), consumers.label(features[own]), f"{what} {fate}", gap))
    return problems
