"""The new junctions' elevations: from a DEM, else from the lines' Z, and else an estimate from the taps."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Caveat, Fault, Findings, InputError
from ...model.units import SUFFIXES, Units, shown
from ...text import listing, tr
from ..building.elevations import Surveyor
from ..building.heights import Dem, on_earth, without_false_zeros
from ..building.options import BuildOptions
from ..features.elements import Node
from ..features.paths import GROUND, HEIGHT, MAP, stations_of
from .layout import WorksLayout
from .lines import NewLines
from .options import ExtendOptions
from .taps import ExistingMains, Tap, ends_as_drawn, place_of

_AGREEMENT = 3.0  # m, or 4 psi: room for the depth of cover, and for the one height that a DEM gives a whole cell
_METRES_IN = {name: SUFFIXES["length"][name] for name in ("m", "ft")}


@dataclass(frozen=True)
class Height:
    """A new junction's elevation, in metres."""

    metres: float
    is_uncertain: bool = False
    """Whether it is an estimate, or from heights that disagree with the model's."""
    is_estimate: bool = False


@dataclass(frozen=True, eq=False)
class _Source:
    """Heights in a unit that is not yet settled, with NaN where there is none."""

    name: str
    stated_unit: str
    at_nodes: Floats
    """At every node of the layout."""
    at_benchmarks: Floats
    benchmarks: Floats
    """The model's own elevations, in metres, at some places by the taps."""
    benchmark_names: Sequence[str]

    def misfits(self, unit: str) -> Floats:
        """Compute by how much it lies above each benchmark, if it is read in this unit."""
        return self.at_benchmarks * _METRES_IN[unit] - self.benchmarks

    def usual_misfit(self, unit: str) -> float:
        misfits = np.abs(self.misfits(unit))
        return float(np.nanmedian(misfits)) if np.isfinite(misfits).any() else math.inf


class Levelling:
    """Finds the elevations of a layout's new nodes."""

    def __init__(
        self,
        layout: WorksLayout,
        mains: ExistingMains,
        dem: Dem | None,
        options: ExtendOptions,
        units: Units,
        findings: Findings,
    ) -> None:
        self._layout = layout
        self._dem = dem
        self._options = options
        self._units = units
        self._findings = findings
        self._at_taps = {node: _elevation_of(tap, mains) for node, tap in layout.taps.items()}
        self._dem_unit = ""

    def heights(self, nodes: Sequence[int]) -> dict[int, Height]:
        """Find the heights of these nodes. Raises `InputError` if nothing tells of them."""
        found: dict[int, Height] = {}
        origins: Counter[str] = Counter()
        of_dem = self._of_dem()
        for source in filter(None, (of_dem, self._of_z())):
            wanted = [node for node in nodes if node not in found and np.isfinite(source.at_nodes[node])]
            if not wanted:
                continue
            unit = self._settle_unit(source)
            is_uncertain = self._disagrees(source, unit)
            metres = on_earth(source.at_nodes * _METRES_IN[unit])
            known = [node for node in wanted if np.isfinite(metres[node])]
            found.update({node: Height(float(metres[node]), is_uncertain) for node in known})
            origins[f"{source.name} ({unit})"] = len(known)
            if source is of_dem:
                self._dem_unit = unit
        for origin, count in origins.items():
            message = "New junctions with their elevation from {origin}, with no depth of cover: {count}."
            self._findings.assume(tr(message, origin=origin, count=count))
        for node in nodes:
            if node not in found and math.isfinite(self._at_taps.get(node, math.nan)):
                found[node] = Height(self._at_taps[node])
        known_ground = {**self._at_taps, **{node: height.metres for node, height in found.items()}}
        found.update({node: self._estimate(node, known_ground) for node in nodes if node not in found})
        return found

    def _of_dem(self) -> _Source | None:
        dem = self._dem
        if dem is None:
            return None
        # A main may cross a hill, so the DEM is held against the junctions at its ends, and not against the tap.
        benchmarks = list(dict.fromkeys(node for tap in self._layout.taps.values() for node in _junctions_by(tap)))
        places = np.array([*self._layout.graph.places, *map(place_of, benchmarks)])
        values = without_false_zeros(dem.sample(places[:, MAP]))
        values[np.isnan(on_earth(values * _METRES_IN["ft"]))] = np.nan  # no data, in either unit
        at_nodes, at_benchmarks = np.split(values, [len(self._layout.graph.places)])
        if np.isnan(at_nodes).all():
            problem = tr("It has no height at any new junction. Check its CRS and its extent, or choose another.")
            raise InputError([Fault(problem, dem.name)])
        elevations = np.array([node.elevation for node in benchmarks])
        names = [node.id for node in benchmarks]
        if np.isnan(at_benchmarks).all():  # it is clipped to the site
            return self._by_taps(f'"{dem.name}"', dem.unit, at_nodes)
        return _Source(f'"{dem.name}"', dem.unit, at_nodes, at_benchmarks, elevations, names)

    def _of_z(self) -> _Source:
        values = np.full(len(self._layout.graph.places), np.nan)
        for pipe in self._layout.graph.pipes:
            for node, height in ((pipe.start, pipe.path[0, HEIGHT]), (pipe.end, pipe.path[-1, HEIGHT])):
                values[node] = np.fmax(values[node], height)  # the highest gives the lowest pressure, and so is safe
        return self._by_taps(tr("the lines' Z"), "", values)

    def _by_taps(self, name: str, unit: str, at_nodes: Floats) -> _Source:
        names = [self._layout.taps[node].name for node in self._at_taps]
        return _Source(name, unit, at_nodes, at_nodes[list(self._at_taps)], np.array([*self._at_taps.values()]), names)

    def _settle_unit(self, source: _Source) -> str:
        """Take the unit that the user or the file states, or else the one in which it plainly fits the model."""
        if self._options.height_unit != "auto":
            return self._options.height_unit
        if source.stated_unit:
            return source.stated_unit
        better, worse = sorted(_METRES_IN, key=source.usual_misfit)
        # Near sea level both units fit, and the wrong one would still flatten the hills.
        if source.usual_misfit(worse) > max(4 * source.usual_misfit(better), _AGREEMENT):
            return better
        if not (self._options.drawn_in_feet or self._units.us):
            return "m"
        message = (
            "Nothing says whether the heights of {origin} are in m or ft, and the model's elevations at the taps do "
            "not settle it. Choose the unit of the DEM and of Z (HEIGHT_UNIT)."
        )
        raise InputError(tr(message, origin=source.name))

    def _disagrees(self, source: _Source, unit: str) -> bool:
        """Warn if the heights are not the model's at the taps, and tell whether that is so."""
        misfits = np.abs(source.misfits(unit))
        if not (misfits > _AGREEMENT).any():
            return False
        worst = int(np.nanargmax(misfits))
        length = self._units.length
        values = {
            "origin": source.name,
            "unit": unit,
            "place": source.benchmark_names[worst],
            "height": shown(source.at_benchmarks[worst] * _METRES_IN[unit], length),
            "elevation": shown(source.benchmarks[worst], length),
        }
        message = "The heights of {origin}, read in {unit}, give {height} at {place}, where the model has {elevation}."
        other = "m" if unit == "ft" else "ft"
        if source.usual_misfit(other) < min(source.usual_misfit(unit), _AGREEMENT):
            remedy = tr("They fit if they are in {unit}: choose that as the unit of the DEM and of Z.", unit=other)
        else:
            remedy = tr("Check their unit and their datum.")
        self._findings.warn(Caveat(f"{tr(message, **values)} {remedy}"))
        return True

    def _estimate(self, node: int, known: dict[int, float]) -> Height:
        """Take the mean of the known heights, in which the nearer weigh more."""
        places = self._layout.graph.places
        others = [other for other, height in known.items() if math.isfinite(height)]
        if not others:
            raise InputError(tr("No tap is by a junction, so the ground is not known. Give a DEM, or lines with Z."))
        gaps = np.array([math.dist(places[node][GROUND], places[other][GROUND]) for other in others])
        weights = 1 / np.maximum(gaps, 1.0) ** 2
        mean = float(np.average([known[other] for other in others], weights=weights))
        return Height(mean, is_uncertain=True, is_estimate=True)

    def check_high_ground(self, lines: NewLines) -> None:
        """Warn of ground that rises between two junctions, where no pressure is checked. Call `heights` first."""
        if self._dem is None or not self._dem_unit:
            return
        cells = lines.cells
        cells.findings = Findings()  # its notes are in metres, and of options that an extension lacks
        surveyor = Surveyor(self._layout.graph, cells, self._dem, BuildOptions(height_unit=self._dem_unit))
        rises = [
            f"{hill.features} ({shown(hill.metres or 0.0, self._units.length)})" for hill in surveyor.high_ground()
        ]
        if rises:
            message = (
                "The ground rises above an even slope along these lines, where no pressure is checked: {lines}. End "
                "a line at the top, to have a junction there."
            )
            self._findings.warn(Caveat(tr(message, lines=listing(rises))))


def _junctions_by(tap: Tap) -> list[Node]:
    """List the junction of a tap, or those at the ends of its main. Of sources, only a tested one is on the ground."""
    nodes = [tap.node] if tap.main is None else ends_as_drawn(tap.main)
    placed = [node for node in nodes if node and node.row.shape is not None]
    return [node for node in placed if node.kind == "junction" or node.flow_test]


def _elevation_of(tap: Tap, mains: ExistingMains) -> float:
    """Give the model's elevation at a tap, on an even slope between its main's junctions. NaN if there is none."""
    heights = [node.elevation for node in _junctions_by(tap)]
    if not heights:
        return math.nan
    along = 0.0 if tap.main is None else tap.station / stations_of(mains.paths[tap.main])[-1]
    return heights[0] + along * (heights[-1] - heights[0])
