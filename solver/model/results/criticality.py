"""Who suffers when each pipe, or each segment, is out. Values are in SI units: m³/s, and metres of pressure."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...text import tr
from ..arrays import Floats
from ..scenario import Outage
from .analysis import AnalysisResult


@dataclass(frozen=True, eq=False)
class NodeSet:
    """Some of a network's nodes, packed so that a set for each of 20,000 outages takes little room."""

    count: int
    _packed: NDArray[np.uint8] | NDArray[np.int32] = field(repr=False)
    """Their indices, or one bit for every node of the network, whichever is smaller."""

    @classmethod
    def of(cls, marked: NDArray[np.bool_]) -> NodeSet:
        indices = np.flatnonzero(marked).astype(np.int32)
        return cls(len(indices), indices if indices.nbytes * 8 <= len(marked) else np.packbits(marked))

    def __len__(self) -> int:
        return self.count

    @property
    def indices(self) -> NDArray[np.int64]:
        """In rising order."""
        if self._packed.dtype == np.uint8:
            return np.flatnonzero(np.unpackbits(self._packed.astype(np.uint8)))
        return self._packed.astype(np.int64)


@dataclass(frozen=True, eq=False)
class PackedPressures:
    """The pressures of some nodes in an outage, to the centimetre.

    Where much of a city is short in every outage, plain numbers would take gigabytes. But an outage changes few
    pressures by much, so the changes pack well.
    """

    _nodes: NodeSet = field(repr=False)
    _usual: Floats = field(repr=False)
    """By node, the pressure with no pipe out, in one array that all outages share."""
    _changes: bytes = field(repr=False)

    @classmethod
    def of(cls, nodes: NodeSet, pressure: Floats, usual: Floats) -> PackedPressures:
        """Pack the pressures of these nodes. Both arrays are by node."""
        indices = nodes.indices
        changes = _centimetres(pressure[indices]) - _centimetres(usual[indices])
        return cls(nodes, usual, zlib.compress(changes.tobytes(), level=1))

    def __iter__(self) -> Iterator[float]:
        changes = np.frombuffer(zlib.decompress(self._changes), dtype=np.int64)
        return iter(((_centimetres(self._usual[self._nodes.indices]) + changes) / 100).tolist())


def _centimetres(metres: Floats) -> NDArray[np.int64]:
    return np.round(np.nan_to_num(metres) * 100).astype(np.int64)


class OutageStatus(Enum):
    """What an outage does, from the least to the worst. The values are public, in the JSON and in layers."""

    CLOSED = "closed"
    """The pipe is closed or not built as it is, so it was not taken out."""
    HARMLESS = "ok"
    CUTS_OFF = "cut off"
    """Demand is cut off, and all junctions that are still supplied have their pressure."""
    SHORT = "short"
    """Junctions that are still supplied fall short. Demand may be cut off too."""
    UNSOLVED = "unsolved"
    """EPANET does not converge, so only what is cut off is known."""

    @property
    def title(self) -> str:
        return {
            OutageStatus.CLOSED: tr("already closed"),
            OutageStatus.HARMLESS: tr("no one suffers"),
            OutageStatus.CUTS_OFF: tr("demand is cut off"),
            OutageStatus.SHORT: tr("junctions fall short"),
            OutageStatus.UNSOLVED: tr("not solved"),
        }[self]


@dataclass(frozen=True, eq=False)
class OutageEffect:
    """What one outage does. If it is `CLOSED` or `UNSOLVED`, no pressure is known: show a blank, not 0 short."""

    outage: Outage
    status: OutageStatus
    cut_off_demand: float
    """What the junctions that are cut off would draw, at the outage factor."""
    cut_off: NodeSet = field(repr=False)
    """The junctions that it parts from every source, whether they draw or not."""
    short: NodeSet = field(repr=False)
    """The junctions that are still supplied, and below the outage pressure."""
    short_pressures: Iterable[float] = field(repr=False)
    """For each of `short.indices`."""
    lowest_pressure: float | None = None
    """Among the junctions that are supplied, but for pumps' suction sides; None if there is none."""
    lowest_node: str | None = None
    short_demand: float | None = None
    """What the junctions that are short draw; None where that is not known."""

    @property
    def fails(self) -> bool:
        """Whether it leaves a supplied junction short, or may do. What is cut off does not count."""
        return self.status in (OutageStatus.SHORT, OutageStatus.UNSOLVED)

    @property
    def short_count(self) -> int | None:
        """None where it is not known."""
        return None if self.status in (OutageStatus.CLOSED, OutageStatus.UNSOLVED) else len(self.short)

    @property
    def severity(self) -> tuple[bool, float, float, int, float]:
        """A key by which the worse outage is the greater: one that is not solved, or else more demand suffers.

        By what is cut off alone, every dead end would be worse than a main whose loss leaves the whole town short.
        """
        lowest = np.inf if self.lowest_pressure is None else self.lowest_pressure
        suffering = self.cut_off_demand + (self.short_demand or 0.0)
        return self.status is OutageStatus.UNSOLVED, suffering, self.cut_off_demand, len(self.short), -lowest


@dataclass(frozen=True, eq=False)
class Criticality(AnalysisResult):
    """The effect of every outage."""

    outages: tuple[OutageEffect, ...] = field(repr=False)
    """Every pipe lies in one at least, but for a parallel pipe that is not built."""
    outage_pressure: float
    outage_factor: float
    demands: Floats = field(repr=False)
    """By node, what it draws at the outage factor with no pipe out. A well or a source draws 0."""
    short_without_outage: dict[str, float] = field(repr=False)
    """The junctions that are short with no pipe out, the lowest first, with their pressures. Outages count them too."""

    @cached_property
    def pipes(self) -> dict[str, OutageEffect]:
        """By pipe id, the effect of its outage. A pipe that lies in two segments has the worse."""
        worst = {pipe: effect for effect in reversed(self.worst_first) for pipe in effect.outage.pipes}
        return {pipe: worst[pipe] for pipe in self.problem.network.link_ids if pipe in worst}

    @property
    def has_segments(self) -> bool:
        return any(effect.outage.is_segment for effect in self.outages)

    @cached_property
    def worst_first(self) -> list[OutageEffect]:
        """The outages by their `severity`. The lists below are in this order too."""
        return sorted(self.outages, key=lambda effect: effect.severity, reverse=True)

    @property
    def taken_out(self) -> list[OutageEffect]:
        """All but those whose pipes were closed already."""
        return [effect for effect in self.worst_first if effect.status is not OutageStatus.CLOSED]

    @property
    def cutting_off(self) -> list[OutageEffect]:
        """Those that cut off demand, whatever else they do."""
        return [effect for effect in self.worst_first if effect.cut_off_demand > 0]

    def with_status(self, status: OutageStatus) -> list[OutageEffect]:
        return [effect for effect in self.worst_first if effect.status is status]

    @property
    def passes(self) -> bool:
        """Whether every outage is solved and leaves no supplied junction short. What is cut off does not count."""
        return not any(effect.fails for effect in self.outages)

    @property
    def is_partial(self) -> bool:
        return bool(self.cutting_off)

    def cut_off_share(self, effect: OutageEffect) -> float:
        """Compute the per cent of all demand that an outage cuts off."""
        return 100 * effect.cut_off_demand / self._total_demand if self._total_demand else 0.0

    @cached_property
    def _total_demand(self) -> float:
        return float(self.demands.sum())

    def cut_off_demands(self, effect: OutageEffect) -> dict[str, float]:
        """Give, by id, each junction that an outage cuts off, with what it would draw."""
        ids = self.problem.network.node_ids
        return {ids[node]: float(self.demands[node]) for node in effect.cut_off.indices}

    def short_pressures(self, effect: OutageEffect) -> dict[str, float]:
        """Give, by id, each junction that an outage leaves short, with its pressure."""
        ids = self.problem.network.node_ids
        return {ids[node]: float(pressure) for node, pressure in zip(effect.short.indices, effect.short_pressures)}
