"""What every requirement and every constraint has, and the three kinds of constraint that the searches know."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from ...text import tr
from ..arrays import Bools, Floats, Ints
from ..limits import Limits
from ..network import Network
from ..pipes.renumbering import Renumbering
from ..scenario import Scenario
from ..state import State
from ..units import METRIC, Unit, Units
from .violation import Breach, Violation

TOLERANCE = 0.0005
"""By how many metres, m/s, m/km or L/s the verdict lets a limit be missed: results are shown to three decimals."""

ROUND_OFF = 1e-5
"""By how many metres a head may miss a limit at which a valve holds it."""

WHOLE_MISS = 10.0
"""A search weighs all limits in metres of pressure. This many stand for a gross miss, such as no flow at all."""

_Self = TypeVar("_Self", bound="Constraint")


class Requirement(ABC):
    """One thing that the verdict asks of a design: its name, its unit, and the words for a violation of it."""

    breach: ClassVar[Breach]
    quantity: ClassVar[str] = ""
    """One of the kinds in `units.SUFFIXES`, or blank where a violation has no figures."""
    is_at_nodes: ClassVar[bool]
    """Whether a violation's element is a node. A node and a link may have the same id."""

    @classmethod
    def unit(cls, units: Units) -> Unit:
        return units.of(cls.quantity)

    @staticmethod
    @abstractmethod
    def title() -> str:
        """Name it, for the report's table of limits."""

    @staticmethod
    @abstractmethod
    def describe(**figures: str) -> str:
        """Word a violation from its `id`, `value`, `limit` and `amount`, which come with their unit."""

    @classmethod
    def remedy(cls, **figures: str) -> str:
        """Say what would help, from the same figures. `report/failure.py` knows better for some requirements."""
        return tr("Other sizes near {id}, or a looser limit: {title}.", title=cls.title(), **figures)


class Judgement(NamedTuple):
    """How one state stands to one constraint."""

    failing: list[int]
    """The nodes, or the links, that miss it."""
    violations: list[Violation]
    tightest: list[Violation]
    """The one place with the least to spare, whether it fails or not; or none, if no margin is known."""


@dataclass(frozen=True, eq=False)
class Constraint(Requirement):
    """A requirement that a value of the solved state be above or below a limit, as it stands in one scenario.

    Derive from `PressureLimit`, `PipeLimit` or `GeneralLimit`, which tell a search how sizes bear on the value.
    """

    limit: Floats
    """For each place, in SI units; infinite where there is none. Unless `element` says otherwise, the places are all
    the nodes, or all the links."""

    is_minimum: ClassVar[bool]
    criterion: ClassVar[str] = ""
    """The name of the number in `Criteria` that asks for it. The user is warned if that limits nothing."""

    @classmethod
    def stated(cls, network: Network, limits: Limits, scenario: Scenario) -> Constraint | None:
        """Make the constraint that the user asks for in this scenario. Give None where it does not apply."""
        return None

    @abstractmethod
    def values(self, state: State) -> Floats:
        """Read the value that is limited, at each place."""

    def element(self, place: int) -> int:
        """Give the index of the node or link by which a place is named."""
        return place

    def tolerance(self, state: State) -> Floats | float:
        """Give the miss that the verdict lets pass, in SI units."""
        return TOLERANCE * self.unit(METRIC).si

    @property
    def metres_per_unit(self) -> Floats | float:
        """The pressure deficit that a search counts for each SI unit by which the limit is missed."""
        return 1.0

    def in_force(self: _Self, state: State, idle: Bools | None) -> _Self:
        """Fit the limit to a solved state. `idle` are the nodes that are shut off and draw nothing, if any are."""
        return self

    def margins(self, state: State) -> Floats:
        """Compute what each place has to spare: negative where it misses the limit, and NaN where that is unknown."""
        values = self.values(state)
        return values - self.limit if self.is_minimum else self.limit - values

    def slacks(self, state: State) -> Floats:
        """Compute the margins in metres, for a search."""
        return self.margins(state) * self.metres_per_unit

    def missed(self, state: State) -> Ints:
        """Find the places that the verdict fails."""
        return np.flatnonzero(self.margins(state) < -self.tolerance(state))

    def judge(self, state: State, scenario: str, only_worst: bool = False) -> Judgement:
        """Judge a state for the verdict. With `only_worst`, at most one violation is listed."""
        margins = self.margins(state)
        missed = np.flatnonzero(margins < -self.tolerance(state))
        listed = _least(missed, margins) if only_worst else missed.tolist()
        tightest = _least(np.flatnonzero(np.isfinite(margins)), margins)
        found = self._at([*listed, *tightest], state, scenario)
        return Judgement([self.element(place) for place in missed.tolist()], found[: len(listed)], found[len(listed) :])

    def _at(self, places: list[int], state: State, scenario: str) -> list[Violation]:
        if not places:
            return []
        ids = state.network.node_ids if self.is_at_nodes else state.network.link_ids
        values = self.values(state)
        return [
            Violation(self.breach, scenario, ids[self.element(place)], float(values[place]), float(self.limit[place]))
            for place in places
        ]

    def eased(self: _Self, state: State, slack: float) -> _Self:
        """Move the limit, wherever this state misses it, so that the state has `slack` metres to spare."""
        room = slack / self.metres_per_unit
        reached = self.values(state) - room if self.is_minimum else self.values(state) + room
        return replace(self, limit=np.where(self.margins(state) < 0, reached, self.limit))

    def renumbered(self: _Self, numbers: Renumbering) -> _Self:
        """Carry the limit over to a network with split pipes: it holds in both pieces, and not between them."""
        if self.is_at_nodes:
            return replace(self, limit=numbers.by_node(self.limit, -np.inf if self.is_minimum else np.inf))
        return replace(self, limit=numbers.by_link(self.limit))

    def lifted(self: _Self, places: Bools) -> _Self:
        """Take the limit off these places."""
        return replace(self, limit=np.where(places, -np.inf if self.is_minimum else np.inf, self.limit))


class PressureLimit(Constraint):
    """A least or a greatest pressure at nodes. OPUS draws its grade line to these."""

    quantity = "pressure"
    is_at_nodes = True

    def values(self, state: State) -> Floats:
        return state.pressure

    def in_force(self: _Self, state: State, idle: Bools | None) -> _Self:
        # The pressure of a node that is shut off is EPANET's guess.
        return self if idle is None else self.lifted(idle)

    def slacks(self, state: State) -> Floats:
        return self.margins(state) + ROUND_OFF


class LossLaw(Protocol):
    """Some pipes, with all that decides their head loss but the diameter: `hydraulics.head_loss.Pipes`."""

    @property
    def length(self) -> Floats: ...

    def flow_for(self, loss: Floats, diameter: Floats) -> Floats: ...

    def diameter_for(self, flow: Floats, loss: Floats) -> Floats: ...


class PipeLimit(Constraint):
    """A limit on how much a pipe of a given size may carry. `links` are the indices of the `pipes`."""

    is_at_nodes = False
    is_minimum = False

    @abstractmethod
    def capacity(self, pipes: LossLaw, links: Ints, diameter: Floats) -> Floats:
        """Compute the most that the pipes may carry at these diameters."""

    @abstractmethod
    def least_diameter(self, pipes: LossLaw, links: Ints, flow: Floats) -> Floats:
        """Compute the diameters that these flows need."""


class Gradient(NamedTuple):
    """How one value rises with the state: weights on the nodes' heads, on the links' flows, or on both."""

    head: Floats | None = None
    flow: Floats | None = None
    scale: float = 1.0
    """A factor on both."""


class GeneralLimit(Constraint):
    """Any other limit on heads and flows. It is for a few places, since each costs the search a linear solve."""

    @property
    def metres_per_unit(self) -> Floats:
        """A miss by the whole of the limit is a gross one."""
        # A limit near 0 counts as one metric unit, such as 1 L/s, or the least miss of it would outweigh all else.
        return WHOLE_MISS / np.maximum(np.abs(self.limit), self.unit(METRIC).si)

    @abstractmethod
    def gradients(self, state: State) -> list[Gradient]:
        """Give the gradient of the value at each place."""

    def renumbered(self: _Self, numbers: Renumbering) -> _Self:
        """Give its places the indices that they have in a network with split pipes. Only it knows its places."""
        raise NotImplementedError(f"{type(self).__name__} must renumber its places, for pipes to be split.")

    def slack_gradients(self, state: State) -> list[Gradient]:
        """Give the gradient of the slack at each place, in metres."""
        scales = self.metres_per_unit if self.is_minimum else -self.metres_per_unit
        return [gradient._replace(scale=scale) for gradient, scale in zip(self.gradients(state), scales)]


def _least(places: Ints, margins: Floats) -> list[int]:
    """List the one of these places that has the least margin, if there is any."""
    return [int(places[margins[places].argmin()])] if len(places) else []


def first_stated(*values: float | None) -> float:
    """Take the first limit that is not None, from the most particular to the most general."""
    return next(float(value) for value in values if value is not None)
