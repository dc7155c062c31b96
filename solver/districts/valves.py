"""A layer of isolation valves that all districts share. Each point belongs to the district of its nearest pipe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..formulation.reading import read_network
from ..gis.features.paths import TOUCH
from ..gis.points.opening import open_points
from ..gis.points.pipe_map import refuse_elsewhere
from ..gis.points.valves import REACH, describe_far, valve_names, valve_spots
from ..gis.schema.layers import Layers
from ..model.errors import Findings, OpusError
from ..model.inputs.points import PointLayer
from ..model.units import METRIC, Unit
from .district import District, DistrictOutcome


def share_valves(
    districts: Sequence[District],
    points: PointLayer,
    by_model: Mapping[str, PointLayer],
    encoding: str | None,
    findings: Findings,
) -> list[District]:
    """Give each district the valves, with those marked that are not its own. Raises `InputError` if none has any.

    `by_model` has the same points for each model that has a map of its own.
    """
    layers = [by_model.get(district.name, points) for district in districts]
    keys = np.array([row.key for row in points.table.rows])
    gaps = np.full((len(districts), len(keys)), np.inf)
    unit = METRIC.length
    for index, (district, layer) in enumerate(zip(districts, layers)):
        with suppress(OpusError):  # the district fails with this fault when it is loaded
            gaps[index], unit = _gaps(district, layer, encoding)
    nearest = gaps.min(axis=0)
    is_measured = np.isfinite(gaps).any(axis=1)
    if is_measured.all():  # or else they may be those of a district that could not be read
        refuse_elsewhere(points.table, nearest.tolist(), REACH, unit)
    far = [name for name, gap in zip(valve_names(points.table), nearest) if gap > REACH]
    if far and is_measured.any():
        findings.warn(describe_far(points.name, far, unit))
    is_elsewhere = (gaps > np.minimum(nearest + TOUCH, REACH)) & is_measured[:, None]
    return [
        replace(district, valves=replace(layer, elsewhere=frozenset(keys[marks].tolist())))
        for district, layer, marks in zip(districts, layers, is_elsewhere)
    ]


def _gaps(district: District, points: PointLayer, encoding: str | None) -> tuple[list[float] | float, Unit]:
    """Measure each point's distance to the district's pipes, in metres. Give its unit of length too, for messages."""
    source = district.source
    if isinstance(source, DistrictOutcome):
        return np.inf, METRIC.length
    quiet = Findings()
    source = source.without_design() if isinstance(source, Layers) else source
    network, converted = read_network(source, quiet, encoding=encoding)
    spots = valve_spots(open_points(points, converted, quiet), network, converted, quiet)
    return [spot.gap for spot in spots], network.units.length
