"""What a design must achieve, and under which loads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Floats
from .network import Network


@dataclass(frozen=True)
class Limits:
    """Pressures in metres of water, at junctions; velocity in m/s, in pipes. None is no limit."""

    min_pressure: float | None = None
    max_velocity: float | None = None
    node_min_pressure: Mapping[str, float] = field(default_factory=dict)
    node_max_pressure: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class LoadCase:
    """One steady state that the design must serve. What it leaves unsaid is as the model has it at the start."""

    name: str = "design"
    demands: Mapping[str, float] = field(default_factory=dict)
    """Base demands in m³/s. The junction's pattern and the model's multiplier still apply."""
    node_min_pressure: Mapping[str, float] = field(default_factory=dict)
    tank_levels: Mapping[str, float] = field(default_factory=dict)
    """Metres above the tank's floor."""
    links_open: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Bounds:
    """The limits of one load case for every node and link. Where there is none, the bound is infinite."""

    min_pressure: Floats
    max_pressure: Floats
    max_velocity: Floats
    max_loss: Floats
    """In metres, over the whole pipe."""

    @cached_property
    def limits_flow(self) -> bool:
        return bool(np.isfinite(self.max_velocity).any() or np.isfinite(self.max_loss).any())


def bounds_of(network: Network, limits: Limits, case: LoadCase) -> Bounds:
    """A node's limit in the load case comes first, then its own, then the general one."""
    general = -np.inf if limits.min_pressure is None else limits.min_pressure
    lowest = _by_node(network, general, {**limits.node_min_pressure, **case.node_min_pressure})
    highest = _by_node(network, np.inf, limits.node_max_pressure)
    fastest = np.inf if limits.max_velocity is None else limits.max_velocity
    return Bounds(
        min_pressure=np.where(network.is_junction, lowest, -np.inf),
        max_pressure=np.where(network.is_junction, highest, np.inf),
        max_velocity=np.where(network.is_pipe, fastest, np.inf),
        max_loss=np.full(len(network.link_ids), np.inf),
    )


def _by_node(network: Network, default: float, own: Mapping[str, float]) -> Floats:
    values = np.full(len(network.node_ids), float(default))
    values[[network.node_index[name] for name in own]] = list(own.values())
    return values
