"""The ground along pipes, from a DEM or from the lines' Z values, fitted to the elevations of their junctions.

A DEM has a datum of its own and knows no depth of cover. So only its shape is used: along each pipe it is raised or
lowered to meet the junction at either end.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...model.arrays import Bools, Floats
from ...model.errors import Caveat, Findings
from ...model.network import Network
from ...model.records import Row
from ...model.units import SUFFIXES, shown
from ...text import listing, tr
from ..building.heights import DEM_DISAGREES, FINEST_STEP, Dem, on_earth, without_false_zeros
from ..features.drawing import is_drawn_backward
from ..features.paths import MAP, places_at, stations_of
from ..points.pipe_map import pipe_lines

if TYPE_CHECKING:
    from ..reading.convert import Converted

Survey = dict[int, Floats]
"""By link, rows of the share of its length from its start node, and the height there. NaN is no height."""

_MOST_SAMPLES = 500  # along one pipe
_STRAIGHT = 0.01  # metres from an even slope, within which a pipe's heights say nothing of the ground


def ground_of_dem(
    dem: Dem, network: Network, converted: Converted | None, pipes: Bools, findings: Findings
) -> dict[str, Floats]:
    """Give by id the rows of distance and elevation of those of the `pipes` that the DEM covers."""
    lines = {link: line for link, line in pipe_lines(network, converted).items() if pipes[link]}
    survey = _sampled(dem, network, lines)
    unit = dem.unit or _likeliest_unit(network, survey)
    survey = _whole(survey, unit)
    if not survey:
        message = (
            "It covers none of the pipes from end to end. Check its CRS; with an EPANET file, it must be in that "
            "file's coordinates."
        )
        findings.fault(tr(message), dem.name)
        return {}
    message = 'The ground along {count:,} pipes is from the DEM "{dem}", read in {unit} and fitted to their junctions.'
    findings.assume(tr(message, count=len(survey), dem=dem.name, unit=unit))
    if lacking := [network.link_ids[link] for link in np.flatnonzero(pipes).tolist() if link not in survey]:
        message = (
            'The DEM "{dem}" has gaps along these pipes, or they are not drawn. Their ground is interpolated: {ids}.'
        )
        findings.warn(tr(message, dem=dem.name, ids=listing(lacking)))
    _warn_of_disagreement(dem, network, survey, findings)
    return _fitted(network, survey)


def ground_of_lines(network: Network, converted: Converted, pipes: Bools, findings: Findings) -> dict[str, Floats]:
    """Do the same from Z values. Many layers have Z values that mean nothing, so they must agree with the junctions."""
    survey = {}
    for pipe in converted.links:
        link = network.link_index[pipe.id]
        heights = pipe.row.heights
        if pipes[link] and len(heights) > 2 and len(heights) == shapely.get_num_coordinates(pipe.row.drawn):
            rows = np.column_stack([_shares(_path_of(pipe.row)), heights])
            survey[link] = rows[::-1] * (-1, 1) + (1, 0) if is_drawn_backward(pipe) else rows
    unit = _likeliest_unit(network, survey)
    survey = {link: rows for link, rows in _whole(survey, unit).items() if not _is_even(rows)}
    agreeing = {link: rows for link, rows in survey.items() if _agrees(network, link, rows)}
    if agreeing:
        message = (
            "The ground along {count:,} pipes is from their Z values, read in {unit} and fitted to their junctions."
        )
        findings.assume(tr(message, count=len(agreeing), unit=unit))
    if others := [network.link_ids[link] for link in survey if link not in agreeing]:
        message = "The Z values of these pipes are far from the elevations of their junctions, and are NOT used: {ids}."
        findings.warn(tr(message, ids=listing(others)))
    return _fitted(network, agreeing)


def _path_of(line: Row) -> Floats:
    on_map = shapely.get_coordinates(line.drawn)
    return np.hstack([on_map if line.shape is None else shapely.get_coordinates(line.shape), on_map])


def _shares(path: Floats) -> Floats:
    stations = np.array(stations_of(path))
    return stations / stations[-1] if stations[-1] else np.linspace(0, 1, len(stations))


def _sampled(dem: Dem, network: Network, lines: Mapping[int, Row]) -> Survey:
    """Read the DEM at even steps of about half a cell along each line. Longer ones cut off its ridges and dips."""
    if not lines:
        return {}
    shares = {}
    places = []
    for link, line in lines.items():
        steps = min(math.ceil(network.length[link] / max(dem.cell / 2, FINEST_STEP)), _MOST_SAMPLES)
        shares[link] = np.linspace(0, 1, steps + 1)
        path = _path_of(line)
        places.append(places_at(path, shares[link] * stations_of(path)[-1])[:, MAP])
    heights = without_false_zeros(dem.sample(np.vstack(places)))
    by_line = np.split(heights, np.cumsum([len(of_line) for of_line in places])[:-1])
    return {link: np.column_stack([shares[link], of_line]) for link, of_line in zip(shares, by_line)}


def _whole(survey: Survey, unit: str) -> Survey:
    """Convert the heights to metres, and keep the pipes that have one at every place."""
    metre = SUFFIXES["length"][unit]
    in_metres = {link: np.column_stack([rows[:, 0], on_earth(rows[:, 1] * metre)]) for link, rows in survey.items()}
    return {link: rows for link, rows in in_metres.items() if np.isfinite(rows).all()}


def _gaps(network: Network, link: int, rows: Floats) -> dict[int, float]:
    """Find by how much each of a pipe's junctions lies above the surveyed ground."""
    ends = {int(network.start[link]): rows[0, 1], int(network.end[link]): rows[-1, 1]}
    is_surveyed = network.is_junction & ~network.is_split_point
    return {node: network.elevation[node] - height for node, height in ends.items() if is_surveyed[node]}


def _likeliest_unit(network: Network, survey: Survey) -> str:
    """Choose between metres and feet, by which brings the heights nearer to the junctions' elevations."""

    def usual_gap(unit: str) -> float:
        gaps = [gap for link, rows in _whole(survey, unit).items() for gap in _gaps(network, link, rows).values()]
        return float(np.median(np.abs(gaps))) if gaps else math.inf

    return min(("m", "ft"), key=usual_gap)


def _is_even(rows: Floats) -> bool:
    return bool(np.allclose(rows[:, 1], np.interp(rows[:, 0], (0, 1), rows[[0, -1], 1]), rtol=0, atol=_STRAIGHT))


def _agrees(network: Network, link: int, rows: Floats) -> bool:
    return all(abs(gap) <= DEM_DISAGREES for gap in _gaps(network, link, rows).values())


def _warn_of_disagreement(dem: Dem, network: Network, survey: Survey, findings: Findings) -> None:
    gaps = {node: abs(gap) for link, rows in survey.items() for node, gap in _gaps(network, link, rows).items()}
    worst_first = sorted((node for node in gaps if gaps[node] > DEM_DISAGREES), key=gaps.__getitem__, reverse=True)
    if worst_first:
        message = (
            'The DEM "{dem}" is far from the elevations of these junctions: {nodes}. The elevations are what is used. '
            "Check them, and the DEM's CRS and unit: the ground along the pipes there is in doubt."
        )
        unit = network.units.length
        nodes = listing(f"{network.node_ids[node]} ({shown(gaps[node], unit, ',.0f')})" for node in worst_first)
        findings.warn(Caveat(tr(message, dem=dem.name, nodes=nodes)))


def _fitted(network: Network, survey: Survey) -> dict[str, Floats]:
    """Shift each pipe's heights, evenly along it, to meet its ends, and turn its shares into distances."""
    highest = np.where(network.is_junction, np.inf, network.elevation)
    ground = {}
    for link, rows in survey.items():
        shares, heights = rows.T
        gaps = _gaps(network, link, rows)
        usual = next(iter(gaps.values()), 0.0)
        # A source has a level and no ground. It takes the other end's shift, but the pipe cannot leave it from above.
        ends = ((int(network.start[link]), heights[0]), (int(network.end[link]), heights[-1]))
        shifts = [gaps.get(node, min(usual, highest[node] - height)) for node, height in ends]
        fitted = heights + np.interp(shares, (0, 1), shifts)
        ground[network.link_ids[link]] = np.column_stack([shares * network.length[link], fitted])
    return ground
