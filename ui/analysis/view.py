"""A result as the tab shows it: a headline, the worst, and the detail of any one hydrant or pipe.

It is made in the task, and holds the features' shapes, so it needs nothing of the user's layers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry

from ...plugin.layer_files import geometry_of
from ...solver.model.units import FLOW_UNITS, METRIC, Unit
from ...solver.text import numeral, tr

if TYPE_CHECKING:
    from ...solver.api import Converted

MOST_LISTED = 200  # rows of a list; each costs time in the window's thread, and the layers have them all

# What a feature is marked as, on the map and in the tab.
OUT = "out"
CUT_OFF = "cut off"
SHORT = "short"
HYDRANT = "hydrant"
LIMIT = "limit"
SOURCE = "source"


@dataclass(frozen=True)
class Mark:
    """A feature to highlight. Its numbers are in the model's units."""

    id: str
    shape: QgsGeometry
    pressure: float | None = None
    demand: float | None = None


@dataclass(frozen=True)
class Group:
    """The features that are highlighted alike, under one entry of the legend."""

    kind: str
    title: str
    marks: Sequence[Mark]
    is_lines: bool = False
    is_listed: bool = False
    """Whether the tab lists them, with their numbers."""


@dataclass(frozen=True)
class Detail:
    """What is shown of the hydrant or the pipe that is chosen."""

    title: str
    lines: Sequence[str]
    groups: Sequence[Group]


@dataclass(frozen=True)
class Ranking:
    """The list of the worst. Each row has the id that a click on it chooses."""

    headers: Sequence[str] = ()
    rows: Sequence[tuple[str, Sequence[str]]] = ()


@dataclass(eq=False)
class View:
    """What the views of both analyses have."""

    result: Any
    converted: Converted
    crs: Any
    worst: Ranking = field(init=False, default=Ranking())
    ranks: Mapping[str, int] = field(init=False, default_factory=dict)
    """By the id of all that can be chosen; the worst has the lowest."""
    point_ids: Mapping[int, str] = field(init=False, default_factory=dict)
    """The hydrants' ids, by the number of a feature in the user's layer of them."""

    def __post_init__(self) -> None:
        from ...solver import api

        problem = self.result.problem
        self.units = problem.network.units
        self.verdict, *self.figures = api.describe_analysis(self.result)
        self.nodes = {node.id: geometry_of(node.row.drawn) for node in self.converted.nodes}
        self.links = {link.id: geometry_of(link.row.drawn) for link in self.converted.links}
        for shapes, of_splits in zip((self.links, self.nodes), api.shapes_of_splits(problem.network, self.converted)):
            shapes.update({name: geometry_of(shape) for name, shape in of_splits.items()})
        sources = [Mark(node.id, self.nodes[node.id]) for node in self.converted.nodes if node.kind != "junction"]
        self.sources = Group(SOURCE, tr("Reservoir or tank"), sources)
        ids = problem.network.link_ids
        # A new parallel pipe has no feature, so the pipe beside it is shown.
        self.links.update({ids[twin]: self.links[ids[link]] for link, twin in problem.twins.items()})

    def detail(self, name: str) -> Detail:
        """Describe one of `ranks`."""
        raise NotImplementedError


def figure(number: float | None, unit: Unit) -> str:
    """Write a number that is in this unit, with more decimals in a unit of flow that is larger than L/s."""
    is_large = unit in FLOW_UNITS.values() and unit.si > METRIC.flow.si
    return "—" if number is None else numeral(number, ",.4f" if is_large else ",.2f")


def in_unit(value: float | None, unit: Unit) -> float | None:
    return None if value is None else value / unit.si


def amount(value: float, unit: Unit) -> str:
    """Write an SI value with its unit."""
    return f"{figure(value / unit.si, unit)} {unit.symbol}"


def on_two_lines(headers: Sequence[str]) -> list[str]:
    """Break each header before its last word, so that in a narrow dock the numbers leave room for the ids."""
    return ["\n".join(header.rsplit(" ", 1)) for header in headers]
