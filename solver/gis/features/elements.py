"""The nodes and links read from layers, in SI units. A value that was faulty is NaN."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...model.pipes.rules import AsBuilt
from ...model.records import Row
from ...model.supply.flow_tests import FlowTest
from ...tables.cells.rules import Stated
from ...tables.scheme.heads import StatedHead
from ..schema import result_fields
from .layer_cells import LayerCells

SETTING_QUANTITIES = {"prv": "pressure", "psv": "pressure", "pbv": "pressure", "fcv": "flow"}
"""What a valve's setting is, for the types whose setting has a unit."""
SAME_LEVEL = 1e-4
"""Metres by which a level may differ from itself, once a field has rounded it."""


@dataclass(eq=False)
class Element:
    """A node or a link, with the feature that it was read from."""

    id: str
    role: str
    row: Row
    cells: LayerCells

    def fault(self, field: str, problem: str) -> None:
        """Note a fault in one of its feature's fields, or with "" in the feature as a whole."""
        self.cells.fault(self.row, field, problem)


@dataclass(frozen=True)
class Storage:
    """The levels and the shape of a tank that fills and drains."""

    init_level: float
    min_level: float
    max_level: float
    diameter: float
    min_volume: float
    curve: str
    overflow: bool


@dataclass(frozen=True)
class Resized:
    """The diameter that a design has given a tank, and the one that its own field has."""

    diameter: float
    own: float


@dataclass(frozen=True)
class DesignedLevel:
    """The head that a design has given a reservoir, or the floor that it has given a tank."""

    level: float
    height: float | None
    """Above its level in the model, where that is known."""
    own: float
    """What its own field has."""

    @property
    def is_moved(self) -> bool:
        return abs(self.level - self.own) > SAME_LEVEL


@dataclass(eq=False)
class Node(Element):
    """A junction, a reservoir or a tank."""

    kind: str = "junction"
    """As the user has it. A tank without `storage` is simulated as a reservoir."""
    elevation: float = 0.0
    head: float = 0.0
    demand: float = 0.0
    pattern: str = ""
    emitter: float = 0.0
    """In the model's own units."""
    rule: Stated = field(default_factory=dict)
    storage: Storage | None = None
    resized: Resized | None = None
    flow_test: FlowTest | None = None
    """Of a reservoir that is given by one. Its `head` is then the static head, and its `elevation` the gauge's."""
    open_head: StatedHead | None = None
    designed: DesignedLevel | None = None
    raised_from: float | None = None
    """The level from which its height counts, where it has the `designed` one."""

    @property
    def is_hydrant(self) -> bool:
        """Whether its own fields mark it as one. A fire flow does, unless `hydrant` says no."""
        return bool(self.rule.get("hydrant", "fire_flow" in self.rule))


@dataclass(frozen=True)
class SecondSize:
    """The further size of a split pipe that is one feature."""

    as_built: AsBuilt
    share: float
    """Of the pipe's length."""
    node: str
    """The id of the end at which it lies."""


@dataclass(eq=False)
class Link(Element):
    """A pipe, a pump or a valve. It has no `start` and `end` until `topology.connect` gives them."""

    start: Node | None = None
    end: Node | None = None
    ends: tuple[str, str] | None = None
    """The ids of its nodes, where they are not those in its fields."""
    status: str = ""
    minor_loss: float = 0.0
    diameter: float | None = None
    # Of a pipe:
    length: float = 0.0
    roughness: float = 0.0
    rule: Stated = field(default_factory=dict)
    as_built: AsBuilt | None = None
    beside: AsBuilt | None = None
    """What an earlier design puts in its place, and beside it."""
    second: SecondSize | None = None
    # Of a pump or a valve; the power and the setting are in the model's own units:
    curve: str = ""
    power: float | None = None
    speed: float = 1.0
    pattern: str = ""
    valve_type: str = ""
    setting: float = 0.0
    flow_test: FlowTest | None = None
    """Of the valve that stands for one, in place of a `curve`."""
    open_head: StatedHead | None = None
    designed: tuple[float, float] | None = None
    """The flow and the lift that a design has given a pump."""
    is_unrated: bool = False
    """Whether it is a pump with no curve or power yet, which only a design of its lift can do with."""
    pipe_rows: Sequence[Row] = field(default=(), repr=False)
    """The features of the layer of pipes that are only its drawing, as in QWater."""

    @property
    def states_length(self) -> bool:
        """Whether it has a sound length from its field, and not from its line."""
        return self.length > 0 and bool(self.cells.text(self.row, "length"))

    @property
    def is_one_way(self) -> bool:
        """Whether it matters which of its nodes is the start."""
        return self.role == "pumps" or self.status == "cv" or self.valve_type.upper() in ("PRV", "PSV", "PBV", "FCV")


def locked_pipes(links: Sequence[Link]) -> list[Link]:
    """List the pipes whose size a design is to leave as it is."""
    return [link for link in links if link.role == "pipes" and link.cells.number(link.row, result_fields.LOCK)]


def close_unbuilt(links: Sequence[Link]) -> None:
    """Close each pipe that is locked as not built, and take away its diameter."""
    for pipe in locked_pipes(links):
        if pipe.cells.number(pipe.row, result_fields.DIAMETER, "diameter") == 0:
            pipe.status = "closed"
            pipe.diameter = None
