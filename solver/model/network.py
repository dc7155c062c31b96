"""The network, as EPANET read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import compress

import numpy as np

from .arrays import Bools, Floats, Ints
from .graph import Reach
from .scheme.break_valves import BreakMarks, BreakValves, find_break_valves, is_stub
from .scheme.breaks import BreakPlace
from .scheme.float_valves import FloatValve, find_float_valves
from .supply.flow_tests import FlowTest, flow_test_of
from .units import Formula, Units

_REMEMBERED = 2_000_000  # nodes, in all the answers of `supplied` that are kept. Each outage adds an answer.


class NodeKind(IntEnum):
    """The kinds of node, by EPANET's codes."""

    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    """The kinds of link, by EPANET's codes."""

    CHECK_VALVE_PIPE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8


@dataclass(frozen=True)
class Commands:
    """What the controls, rules and patterns do with one link."""

    settings: tuple[float, ...]
    """The speeds or settings that they give it, from the least, in the model's units. Infinite for just open."""
    by_clock: bool
    by_state: bool
    """Whether some go by a level, a pressure or a flow."""


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes and links in EPANET's order, in SI units.

    The arrays hold what the design methods reason with. All the rest (demands, patterns, curves, controls)
    is in `inp`, for EPANET alone.
    """

    name: str
    units: Units
    formula: Formula
    viscosity: float
    is_pressure_driven: bool

    node_ids: tuple[str, ...] = field(repr=False)
    node_kind: Ints = field(repr=False)
    elevation: Floats = field(repr=False)
    """The ground at a junction, the floor of a tank, and the water's surface in a reservoir."""
    has_demand: Bools = field(repr=False)
    """The junctions with a base demand or an emitter."""
    has_wells: bool = field(repr=False)
    """Whether some demand, or some multiplier of a pattern, is negative."""
    level: Floats = field(repr=False)
    """By node, the water's height above a tank's floor at the start."""
    min_level: Floats = field(repr=False)
    max_level: Floats = field(repr=False)
    capacity: Floats = field(repr=False)
    """The volume between those two."""

    link_ids: tuple[str, ...] = field(repr=False)
    link_kind: Ints = field(repr=False)
    start: Ints = field(repr=False)
    end: Ints = field(repr=False)
    length: Floats = field(repr=False)
    diameter: Floats = field(repr=False)
    roughness: Floats = field(repr=False)
    minor_loss: Floats = field(repr=False)
    initially_open: Bools = field(repr=False)
    commands: Mapping[int, Commands] = field(repr=False)
    """For the links that a control or a rule names, and the pumps that have a pattern."""
    curves: Mapping[int, Floats] = field(repr=False)
    """Rows of flow and head, for each pump or general-purpose valve that has a curve."""
    emitter: Floats = field(repr=False)
    """By node, what an emitter gives at 1 m of pressure."""
    emitter_exponent: float = field(repr=False)

    original: bytes = field(repr=False)
    """The file as it came."""
    inp: bytes = field(repr=False)
    """The same, in a form that EPANET 2.2 opens."""
    encoding: str = field(default="utf-8", repr=False)
    """That of `inp`, and of `original` unless that is marked as UTF-16."""
    is_encoding_guessed: bool = field(default=False, repr=False)
    marked_split_points: tuple[int, ...] = field(default=(), repr=False)
    """The junctions that the file marks as lying between the two sizes of a pipe. An edit may have made them more."""
    marked_float_valves: tuple[int, ...] = field(default=(), repr=False)
    """The valves that the file marks as parts of a tank's float valve."""
    marked_flow_tests: tuple[int, ...] = field(default=(), repr=False)
    """The valves that the file marks as the loss in the mains behind a tested hydrant."""
    raised: Mapping[int, float] = field(default_factory=dict, repr=False)
    """By node, how far a design has raised a tank or a reservoir above its level in the model."""
    marked_breaks: BreakMarks = field(default_factory=BreakMarks, repr=False)
    demand_growth: float = 1.0
    """How many times today's demands `inp` has. `original` always has today's."""
    ungrown_inp: bytes = field(default=b"", repr=False)

    @property
    def first_year_inp(self) -> bytes:
        """Like `inp`, with today's demands."""
        return self.ungrown_inp or self.inp

    @cached_property
    def breaks(self) -> BreakValves:
        """The pressure breaks that a design has put in, with the junctions and the pieces of pipe that they brought."""
        return find_break_valves(self.marked_breaks, self.start, self.end, self.is_pipe, self.has_demand)

    @cached_property
    def break_places(self) -> list[BreakPlace]:
        """The place of each of those breaks, on its whole pipe."""
        places = []
        for valve in self.breaks.valves:
            before = self.breaks.pieces.get(valve.pipe, [])[: valve.pieces_before]
            places.append(BreakPlace(self.link_ids[valve.pipe], float(self.length[before].sum())))
        return places

    @cached_property
    def flow_tests(self) -> dict[int, FlowTest]:
        """The hydrant flow tests, by the valve that leads from the static head to the hydrant's junction."""
        tests = {}
        for link in self.marked_flow_tests:
            start = self.start[link]
            end = self.end[link]
            is_intact = self.link_kind[link] == LinkKind.GPV and self.is_reservoir[start] and self.is_junction[end]
            static = float(self.elevation[start] - self.elevation[end])
            if is_intact and (test := flow_test_of(self.curves[link], static)):
                tests[link] = test
        return tests

    @cached_property
    def is_tested_source(self) -> Bools:
        """The junctions that a flow test supplies."""
        return np.isin(np.arange(len(self.node_ids)), self.end[list(self.flow_tests)])

    @cached_property
    def is_static_head(self) -> Bools:
        """The reservoirs behind those junctions. They are on no map, and go by the junctions' ids."""
        return np.isin(np.arange(len(self.node_ids)), self.start[list(self.flow_tests)])

    @cached_property
    def float_valves(self) -> dict[int, FloatValve]:
        """The float valves, by tank."""
        return find_float_valves(self.marked_float_valves, self.start, self.end, self.is_tank, self.has_demand)

    def inlet_level(self, tank: int) -> float:
        """Give the height of a float valve above its tank's floor."""
        return float(self.elevation[self.float_valves[tank].spout] - self.elevation[tank])

    @cached_property
    def is_throttled_inlet(self) -> Bools:
        """The risers of the float valves that pass a set flow. Such a one ends its main, as a consumer would."""
        risers = [valve.riser for valve in self.float_valves.values()]
        return np.isin(np.arange(len(self.link_ids)), risers) & (self.link_kind == LinkKind.FCV)

    @cached_property
    def is_float_foot(self) -> Bools:
        """The junctions at which mains end in a float valve. They are on no map, and go by their tanks' ids."""
        return np.isin(np.arange(len(self.node_ids)), [valve.foot for valve in self.float_valves.values()])

    @cached_property
    def is_in_float_valve(self) -> Bools:
        """Both junctions of each float valve."""
        spouts = [valve.spout for valve in self.float_valves.values()]
        return self.is_float_foot | np.isin(np.arange(len(self.node_ids)), spouts)

    @cached_property
    def is_device(self) -> Bools:
        """The pumps and valves that are really there, as that of a flow test is not. A float valve counts once."""
        made_up = [*self.flow_tests, *(valve.drop for valve in self.float_valves.values())]
        return ~self.is_pipe & ~np.isin(np.arange(len(self.link_ids)), made_up)

    def drawn_id(self, node: int) -> str:
        """Name a node as the map has it, on which a float valve is part of its tank."""
        tanks = (tank for tank, valve in self.float_valves.items() if node in (valve.foot, valve.spout))
        return self.node_ids[next(tanks, node)]

    def source_id(self, node: int) -> str:
        """Name a source as the user knows it."""
        hydrants = {self.start[link]: self.end[link] for link in self.flow_tests}
        return self.node_ids[hydrants.get(node, node)]

    @cached_property
    def pieces(self) -> dict[int, int]:
        """For the first piece of each split pipe, the second. Nothing else meets them, and nothing is drawn there."""
        if not self.marked_split_points:
            return {}
        size = len(self.node_ids)
        is_joint = (np.bincount(self.start, minlength=size) == 1) & (np.bincount(self.end, minlength=size) == 1)
        pipes = np.flatnonzero(self.is_pipe).tolist()
        ending = dict(zip(self.end[pipes].tolist(), pipes))
        starting = dict(zip(self.start[pipes].tolist(), pipes))
        points = (node for node in self.marked_split_points if is_joint[node] and not self.has_demand[node])
        return {ending[node]: starting[node] for node in points if node in ending and node in starting}

    @cached_property
    def is_split_point(self) -> Bools:
        return np.isin(np.arange(len(self.node_ids)), self.end[list(self.pieces)])

    @cached_property
    def has_limits(self) -> Bools:
        """The junctions whose pressure is limited. That of a split point is not, since its ground is only a guess.

        Those at a pressure break serve no one, and have limits of their own. Nor do those of a float valve.
        """
        return self.is_junction & ~self.is_split_point & ~self.breaks.is_added & ~self.is_in_float_valve

    @cached_property
    def rise(self) -> Floats:
        """By node, how far a design has raised it. A tank's float valve rises with it."""
        rise = np.zeros(len(self.node_ids))
        for node, height in self.raised.items():
            valve = self.float_valves.get(node)
            rise[[node] if valve is None else [node, valve.foot, valve.spout]] = height
        return rise

    @cached_property
    def riser(self) -> Floats:
        """By node, how far its pipes climb to it from the ground, where they bear so much more pressure."""
        return np.maximum(self.rise, 0.0)

    @cached_property
    def ground(self) -> Floats:
        """By node. It lies below a tower that a design has raised, and is NaN at a reservoir, where it is not known."""
        return np.where(self.is_reservoir, np.nan, self.elevation - self.rise)

    def end_grounds(self, link: int) -> tuple[float, float]:
        """Give the ground at a pipe's two ends. A reservoir's elevation is a head, so the other end's must serve."""
        ends = [self.start[link], self.end[link]]
        grounds = [self.ground[node] for node in ends if not self.is_reservoir[node]] or [self.elevation[ends].min()]
        return float(grounds[0]), float(grounds[-1])

    def pieces_from(self, link: int) -> list[int]:
        """List a link, and after it the further pieces of its pipe."""
        links = [link]
        while links[-1] in self.pieces:
            links.append(self.pieces[links[-1]])
        return links

    def whole_pipe(self, link: int) -> tuple[list[int], int, int]:
        """List the pieces of a pipe, however it was cut, and give the nodes at which it began and ended before that."""
        pieces = self.breaks.pieces.get(link) or self.pieces_from(link)
        first = self.breaks.junction_at(link, int(self.start[pieces[0]]), self.start, self.end)
        last = self.breaks.junction_at(link, int(self.end[pieces[-1]]), self.start, self.end)
        return pieces, first, last

    @cached_property
    def piece_ids(self) -> dict[str, str]:
        """Like `pieces`, by id."""
        return {self.link_ids[first]: self.link_ids[second] for first, second in self.pieces.items()}

    @cached_property
    def next_piece_ids(self) -> dict[str, str]:
        """By id, the piece that follows another of the same pipe, beyond a split point or a pressure break."""
        cut = {self.link_ids[first]: self.link_ids[second] for first, second in self.breaks.next_piece.items()}
        return {**self.piece_ids, **cut}

    def greatest_of_pieces(self, by_link: Floats) -> Floats:
        """Give the pieces of each pipe that is split, or cut by pressure breaks, the greatest of their values."""
        firsts = list(self.pieces)
        seconds = list(self.pieces.values())
        values = by_link.copy()
        values[firsts] = values[seconds] = np.fmax(by_link[firsts], by_link[seconds])
        for pieces in self.breaks.pieces.values():
            # A stub only joins a valve to its junction. It is a fitting, and does not set the class of the pipe.
            laid = [piece for piece in pieces if not is_stub(self.length[piece])] or pieces
            values[pieces] = np.fmax.reduce(values[laid])
        return values

    @cached_property
    def is_junction(self) -> Bools:
        return self.node_kind == NodeKind.JUNCTION

    @cached_property
    def is_reservoir(self) -> Bools:
        return self.node_kind == NodeKind.RESERVOIR

    @cached_property
    def is_tank(self) -> Bools:
        return self.node_kind == NodeKind.TANK

    @cached_property
    def is_pipe(self) -> Bools:
        return self.link_kind <= LinkKind.PIPE

    @cached_property
    def is_controlled(self) -> Bools:
        return np.isin(np.arange(len(self.link_ids)), list(self.commands))

    @cached_property
    def is_pump(self) -> Bools:
        return self.link_kind == LinkKind.PUMP

    @cached_property
    def is_power_pump(self) -> Bools:
        """The pumps of constant power, which have no curve."""
        return self.is_pump & ~np.isin(np.arange(len(self.link_ids)), list(self.curves))

    @cached_property
    def is_one_way(self) -> Bools:
        """The links that pass water only from their start to their end."""
        kinds = (LinkKind.CHECK_VALVE_PIPE, LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV)
        return np.isin(self.link_kind, kinds) | self.is_throttled_inlet

    @cached_property
    def is_regulator(self) -> Bools:
        """The valves that open and close to hold a pressure or a flow."""
        return np.isin(self.link_kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV))

    @cached_property
    def has_setting(self) -> Bools:
        """The pumps and valves whose speed or setting is a number. A general-purpose valve has a curve instead."""
        return ~self.is_pipe & (self.link_kind != LinkKind.GPV)

    @cached_property
    def throttles(self) -> Ints:
        """The indices of the valves that may pass less than is drawn behind them."""
        return np.flatnonzero(np.isin(self.link_kind, (LinkKind.FCV, LinkKind.PSV)))

    def ends_of(self, links: Bools) -> Bools:
        """Mark the nodes at which any of these links ends."""
        return np.isin(np.arange(len(self.node_ids)), [self.start[links], self.end[links]])

    def nodes_named(self, nodes: Bools) -> list[str]:
        return list(compress(self.node_ids, nodes))

    def links_named(self, links: Bools) -> list[str]:
        return list(compress(self.link_ids, links))

    @property
    def junction_ids(self) -> frozenset[str]:
        return frozenset(compress(self.node_ids, self.is_junction))

    @property
    def pipe_ids(self) -> frozenset[str]:
        return frozenset(compress(self.link_ids, self.is_pipe))

    def by_node(self, values: Mapping[str, float], others: Floats | float) -> Floats:
        """Make an array of values that are given by node id. The nodes that have none take `others`."""
        array = np.zeros(len(self.node_ids)) + others
        array[[self.node_index[name] for name in values]] = list(values.values())
        return array

    def across(self, head: Floats) -> Floats:
        """Compute for each link the head at its start less that at its end."""
        return head[self.start] - head[self.end]

    def supplied(self, is_open: Bools) -> Bools:
        """Mark the nodes that these links join to a source. The array is shared, so do not change it."""
        # A search asks at every solve, and mostly with the same links open.
        key = np.packbits(is_open).tobytes()
        known = self._supplied
        if key not in known:
            if len(known) * len(self.node_ids) > _REMEMBERED:
                known.clear()
            known[key] = self._reach.by_way_of(is_open)
        return known[key]

    @cached_property
    def _reach(self) -> Reach:
        either_way = np.ones(len(self.link_ids), dtype=bool)
        return Reach(~self.is_junction, self.start, self.end, either_way, either_way)

    @cached_property
    def _supplied(self) -> dict[bytes, Bools]:
        return {}

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.link_ids)}


def area(diameter: Floats) -> Floats:
    return np.pi / 4 * diameter**2
