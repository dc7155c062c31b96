"""The nodes' elevations, from a field, a DEM or Z values; and the high ground between nodes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.errors import Findings, InputError
from ...model.units import SUFFIXES
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.paths import HEIGHT, MAP, Segments, on_map
from ..schema.map_issues import MapIssue
from .devices import Device
from .graph import Graph
from .heights import DEM_DISAGREES, FINEST_STEP, Dem, on_earth, unit_of_heights, without_false_zeros
from .options import BuildOptions
from .points import Point
from .reading import label

_POINTS_DISAGREE = 1.0  # m by which heights at one node may differ before they are reported
_MOST_LISTED = 20  # nodes in one message: enough to show where the hole is


class Surveyor:
    """Finds the heights of the nodes and of the ground between them, in metres."""

    def __init__(self, graph: Graph, lines: Cells, dem: Dem | None, options: BuildOptions) -> None:
        self._graph = graph
        self._lines = lines
        self._dem = dem
        self._options = options
        self._measure = options.units.length.measure
        self._findings: Findings = lines.findings
        self._unit_name = unit_of_heights(dem, options, self._findings)
        # With no known unit, any height is refused below. Feet let more heights through `on_earth` to be noticed.
        self._unit = SUFFIXES["length"][self._unit_name or "ft"]
        self._places = np.array(graph.places)

    def elevations(
        self, points: Sequence[Point], devices: Sequence[Device], names: Sequence[str], issues: list[MapIssue]
    ) -> tuple[Floats, list[str]]:
        """Find each node's elevation, or NaN, and the name of where it came from."""
        chosen = self._options.elevation
        order = ["field", "dem" if self._dem else "z"] if chosen == "auto" else [chosen]
        on_nodes = [(point.node, point) for point in points]
        on_nodes += [(node, device.point) for device in devices for node in (device.link.start, device.link.end)]
        found = {}
        if "field" in order:
            found["field"] = self._highest(self._field_heights(on_nodes), names, issues)
        if "z" in order:
            found["z"] = self._highest(self._z_values(on_nodes, devices), names, issues)
        if "dem" in order:
            found["dem"] = self._dem_heights(self._places)
        needs_unit = any(np.isfinite(values).any() for origin, values in found.items() if origin != "field")
        if needs_unit and not self._unit_name:
            message = "A CRS or UNITS is in feet, and nothing says what the DEM or Z is in. Set HEIGHT_UNIT to m or ft."
            raise InputError(tr(message))
        heights = np.full(len(names), np.nan)
        origins = np.full(len(names), "", dtype=object)
        for origin in order:
            fills = np.isnan(heights) & np.isfinite(found[origin])
            heights[fills] = found[origin][fills]
            origins[fills] = origin
        if len(order) > 1:
            issues += self._disagreements(found["field"], found[order[1]], names)
        self._note_origins(heights, origins)
        # Those that have a head need no elevation.
        reservoirs = {point.node for point in points if point.kind == "reservoir" and not point.is_tested}
        missing = [node for node in np.flatnonzero(np.isnan(heights)).tolist() if node not in reservoirs]
        if missing and self._dem and "dem" in order:
            self._refuse_holes(missing, names, self._dem)
        else:
            issues += self._missing_elevations(missing, names, has_any=bool(np.isfinite(heights).any()))
        return heights, origins.tolist()

    def _field_heights(self, on_nodes: Sequence[tuple[int, Point]]) -> Iterable[tuple[int, float]]:
        """Pair the nodes with the elevations in their points' fields, with NaN for one that looks like no data."""
        with_elevation = [(node, point) for node, point in on_nodes if "elevation" in point.numbers]
        stated = np.array([point.numbers["elevation"] for _, point in with_elevation])
        # A flat network at level 0 is a common exercise, and is believed if there is nothing better.
        trusted = without_false_zeros(stated) if stated.any() or self._dem else stated
        trusted = on_earth(trusted * self._options.units.length.si)
        labels = (point.label for _, point in with_elevation)
        if distrusted := dict.fromkeys(name for name, height in zip(labels, trusted) if math.isnan(height)):
            message = (
                "The elevations of {points} look like no data (0, -1, -99, -9999), and are not used. For 0, enter 0.01."
            )
            self._findings.warn(tr(message, points=listing(distrusted)))
        return zip((node for node, _ in with_elevation), trusted.tolist())

    def _z_values(
        self, on_nodes: Sequence[tuple[int, Point]], devices: Sequence[Device]
    ) -> Iterable[tuple[int, float]]:
        """Pair the nodes with the Z values of their points, and of the ends of their links."""
        nodes = [node for node, _ in on_nodes]
        values = [point.place[HEIGHT] for _, point in on_nodes]
        for link in (*self._graph.pipes, *(device.link for device in devices)):
            nodes += [link.start, link.end]
            values += [link.path[0, HEIGHT], link.path[-1, HEIGHT]]
        return zip(nodes, on_earth(np.array(values) * self._unit).tolist())

    def _highest(self, heights: Iterable[tuple[int, float]], names: Sequence[str], issues: list[MapIssue]) -> Floats:
        """Take the highest of each node's heights. It gives the lowest pressure, and so is the safe one."""
        by_node = defaultdict(list)
        for node, height in heights:
            if not math.isnan(height):
                by_node[node].append(height)
        highest = np.full(len(names), np.nan)
        for node, candidates in by_node.items():
            low = min(candidates)
            high = max(candidates)
            highest[node] = high
            if (spread := high - low) > _POINTS_DISAGREE:
                message = "Heights from {low:.1f} to {high:.1f} meet here. The highest is used."
                what = tr(message, low=low / self._options.units.length.si, high=self._measure(high))
                issues.append(MapIssue("heights_differ", on_map(self._places[node]), names[node], what, spread))
        return highest

    def _dem_heights(self, places: Floats) -> Floats:
        if self._dem is None:
            return np.full(len(places), np.nan)
        return on_earth(without_false_zeros(self._dem.sample(places[:, MAP])) * self._unit)

    def _disagreements(self, stated: Floats, other: Floats, names: Sequence[str]) -> Iterator[MapIssue]:
        for node in np.flatnonzero(np.abs(stated - other) > DEM_DISAGREES).tolist():
            message = "The field gives {stated:.1f}, which is used, and the DEM or Z gives {other:.1f}."
            what = tr(message, stated=self._measure(stated[node]), other=self._measure(other[node]))
            gap = abs(stated[node] - other[node])
            yield MapIssue("heights_differ", on_map(self._places[node]), names[node], what, float(gap))

    def _note_origins(self, heights: Floats, origins: Iterable[str]) -> None:
        counts = Counter(origins)
        unit = self._unit_name
        if counts["field"]:
            self._findings.assume(tr("Nodes with their elevation from a field: {count}.", count=counts["field"]))
        if counts["z"]:
            message = "Nodes with their elevation from Z values, read in {unit}: {count}."
            self._findings.assume(tr(message, count=counts["z"], unit=unit))
        if self._dem and counts["dem"]:
            message = (
                'Nodes with the elevation of their cell of "{dem}", read in {unit}, with no depth of cover: {count}.'
            )
            self._findings.assume(tr(message, count=counts["dem"], dem=self._dem.name, unit=unit))
        if np.isfinite(heights).any():
            low = np.nanmin(heights)
            high = np.nanmax(heights)
            report = self._findings.assume if high > low else self._findings.warn  # real ground is never quite flat
            message = "Elevations run from {low:,.1f} to {high:,.1f}."
            report(tr(message, low=low / self._options.units.length.si, high=self._measure(high)))

    def _refuse_holes(self, nodes: Sequence[int], names: Sequence[str], dem: Dem) -> None:
        """Note a fault that lists the nodes for which the DEM has no height."""
        line_at = {node: pipe.line for pipe in self._graph.pipes for node in (pipe.start, pipe.end)}
        described = []
        for node in nodes:
            x, y = on_map(self._places[node])
            where = tr("on {line}", line=label(self._lines, line_at[node])) if node in line_at else ""
            described.append(f"{names[node]} {where} ({x:.9g}, {y:.9g})")
        message = (
            "There is no height (NoData, a stray 0, or beyond its edge) for {count} of {total} nodes: {nodes}. "
            "Check its CRS, fill or widen it, or give points with an elevation there."
        )
        self._findings.fault(
            tr(message, count=len(nodes), total=len(names), nodes=listing(described, _MOST_LISTED)), dem.name
        )

    def _missing_elevations(self, nodes: Sequence[int], names: Sequence[str], has_any: bool) -> Iterator[MapIssue]:
        """Report each of these nodes; or if no node at all has an elevation, report that once."""
        if nodes and not has_any:
            yield MapIssue("no_elevation", on_map(self._places[nodes[0]]), "", tr("No node has an elevation."))
            return
        for node in nodes:
            yield MapIssue("no_elevation", on_map(self._places[node]), names[node], tr("The node has no elevation."))

    def high_ground(self) -> Iterator[MapIssue]:
        """Find the pipes along which the ground rises well above an even slope between their nodes.

        Head falls evenly along a pipe, so the pressure dips by as much as the ground rises above that slope.
        """
        segments = Segments([pipe.path for pipe in self._graph.pipes])
        by_dem = self._dem is not None and self._options.elevation != "z"
        step = max(self._dem.cell, FINEST_STEP) if self._dem and by_dem else math.inf
        places, path, station = _samples(segments, step)
        heights = self._dem_heights(places) if by_dem else on_earth(places[:, HEIGHT] * self._unit)
        if not by_dem and np.isnan(heights).all():
            self._findings.assume(tr("With no DEM and no Z on the lines, the ground between nodes is not checked."))
            return
        # The samples are in the order of the pipes. These are the first and the last of each pipe.
        first = np.searchsorted(path, np.arange(len(self._graph.pipes)))
        last = np.append(first[1:], len(path)) - 1
        slope = (heights[last] - heights[first]) / segments.path_length
        rise = heights - heights[first][path] - slope[path] * station
        if unknown := [self._label(pipe) for pipe in np.unique(path[np.isnan(rise)])]:
            message = "Part of the ground along these lines has no height, and is not checked: {lines}."
            self._findings.warn(tr(message, lines=listing(dict.fromkeys(unknown))))
        for pipe in np.unique(path[rise > self._options.high_ground]).tolist():
            top = first[pipe] + np.nanargmax(rise[first[pipe] : last[pipe] + 1])
            message = "At {height:,.1f}, this spot is {rise:.1f} above an even slope between the pipe's nodes."
            what = tr(message, height=self._measure(heights[top]), rise=self._measure(rise[top]))
            yield MapIssue("high_ground", on_map(places[top]), self._label(pipe), what, float(rise[top]))

    def _label(self, pipe: int) -> str:
        return label(self._lines, self._graph.pipes[pipe].line)


def _samples(segments: Segments, step: float) -> tuple[Floats, Ints, Floats]:
    """Choose places along the paths, at every vertex and no more than `step` apart.

    Return the places, and the path and the station of each.
    """
    parts = np.maximum(np.ceil(segments.length / step), 1).astype(int)
    ends_path = np.append(np.diff(segments.path) != 0, True)
    counts = np.where(ends_path, parts + 1, parts)  # a path's last segment has its far end too
    segment = np.repeat(np.arange(len(counts)), counts)
    first_sample = counts.cumsum() - counts
    share = (np.arange(len(segment)) - first_sample[segment]) / parts[segment]
    places = segments.first[segment] + share[:, None] * (segments.last - segments.first)[segment]
    return places, segments.path[segment], segments.station[segment] + share * segments.length[segment]
