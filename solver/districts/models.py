"""A whole model as a district."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..epanet.inp.read import read_inp
from ..gis.schema.layers import Layers
from ..model.errors import Findings, OpusError
from .district import District, DistrictOutcome, DistrictStatus, failure


def district_of(name: str, source: Path | Layers | OpusError, needs_ids: bool, encoding: str | None = None) -> District:
    """Make a district of a model. To learn its ids, which only tables by id call for, it is read once more."""
    if isinstance(source, OpusError):
        return District(name, DistrictOutcome(DistrictStatus.BAD_INPUT, str(source)))
    district = District(name, source)
    if not needs_ids:
        return district
    try:
        if isinstance(source, Path):
            network = read_inp(source, encoding)
        else:
            from ..gis.reading.convert import convert  # it brings in wntr, which takes seconds

            network = convert(source.without_design(), Findings()).network
    except OpusError as error:
        return District(name, failure(error))
    devices = frozenset(network.link_ids) - network.pipe_ids
    sources = network.nodes_named(~network.is_junction & ~network.is_static_head)
    heads = frozenset([*sources, *network.links_named(network.is_pump)])
    return replace(district, junctions=network.junction_ids, pipes=network.pipe_ids, devices=devices, heads=heads)
