"""The part of a network in which the limits apply in full. The rest need only be no worse than today."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ..arrays import Bools, Floats
from ..network import Network
from ..pipes.renumbering import Renumbering
from ..scenario import Scenario
from ..scenario_names import OVER_TIME

# By how much the works may worsen what is no pressure, as a share of today's value.
VELOCITY_TOLERANCE = 0.1
LOSS_TOLERANCE = 0.2  # what a tenth more flow loses
TANK_TOLERANCE = 0.1


class AreaKind(Enum):
    """How a study area was given. The values are public, as `kind` in the JSON."""

    NEW_WORKS = "new"
    POLYGONS = "polygons"
    NODES = "nodes"


@dataclass(frozen=True, eq=False)
class TodayCase:
    """One load case, series or run over time in today's network. Arrays are by node."""

    pressure: Floats
    """The lowest, where there are several. NaN at a new node, and wherever no water reaches."""
    stated_minimum: Floats
    """The minimum pressure that would hold with no study area."""
    is_ordinary: bool
    """Whether the slack bounds every drop in it, and not only one below the stated minimum."""


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The nodes and links that are held to the limits in full, and how the network stands without the new works."""

    kind: AreaKind
    nodes: Bools
    links: Bools
    slack: float
    """The metres of pressure that a junction outside may lose."""
    hydrants_left_out: int = 0
    outages_left_out: int = 0
    today: Mapping[str, TodayCase] = field(default_factory=dict)
    """By the name that the verdict gives the case."""

    def today_in(self, scenario: Scenario | None) -> TodayCase | None:
        """Find the case that a scenario is, or is one of. With None it is the run over time."""
        return self.today.get(OVER_TIME if scenario is None else scenario.series or scenario.name)

    def renumbered(self, numbers: Renumbering, cut: Network) -> StudyArea:
        """Carry it over to a network with split pipes. The junction between two pieces is where their pipe is."""
        links = numbers.by_link(self.links)
        nodes = numbers.by_node(self.nodes, False)
        firsts = list(cut.pieces)
        nodes[cut.end[firsts]] |= links[firsts]
        nodes |= cut.breaks.is_added & cut.ends_of(links & cut.is_pipe)
        today = {
            name: replace(
                case,
                pressure=numbers.by_node(case.pressure, np.nan),
                stated_minimum=numbers.by_node(case.stated_minimum, -np.inf),
            )
            for name, case in self.today.items()
        }
        return replace(self, nodes=nodes, links=links, today=today)
