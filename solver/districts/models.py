"""A whole model as a district."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import Findings, OpusError
from ..files.inp_read import read_inp
from ..gis.layers import Layers
from .district import District, Outcome, Status


def district_of(name: str, source: Path | Layers | OpusError, needs_ids: bool) -> District:
    """To learn its ids, which only tables by id call for, a model is read once more."""
    if isinstance(source, OpusError):
        return District(name, Outcome(Status.BAD_INPUT, str(source)))
    district = District(name, source)
    if not needs_ids:
        return district
    try:
        if isinstance(source, Path):
            network = read_inp(source)
        else:
            from ..gis.convert import convert

            network = convert(
                replace(source, reading=replace(source.reading, designed_sizes=False)), Findings()
            ).network
    except OpusError as error:
        return District(name, Outcome(Status.BAD_INPUT, str(error)))
    junctions, pipes = np.array(network.node_ids)[network.is_junction], np.array(network.link_ids)[network.is_pipe]
    return replace(district, junctions=frozenset(junctions.tolist()), pipes=frozenset(pipes.tolist()))
