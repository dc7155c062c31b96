"""The record of how a design was found."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Bools, Floats
from ..inputs.choices import FrontRequest
from ..inputs.settings import Settings
from ..network import Network
from ..scenario import Scenario
from ..scheme.impasses import Impasse


@dataclass(frozen=True, eq=False)
class Trace:
    """Steps 1 to 4 of OPUS for one scenario, by node and by link. What does not apply is NaN."""

    scenario: Scenario
    sag: float
    is_sump: Bools
    target_head: Floats
    in_tree: Bools
    design_flow: Floats
    target_loss: Floats
    continuous_diameter: Floats
    network: Network = field(repr=False)
    """That which OPUS worked on: with any pressure breaks, and before any pipe was split."""


@dataclass(frozen=True)
class Run:
    """How a design was found."""

    method: str
    seed: int
    evaluations: int
    seconds: float
    opus_cost: float | None
    """None if OPUS was stopped, or reached no design that meets the limits."""
    opus_finished: bool
    """False only if the run was stopped during OPUS."""
    cancelled: bool
    history: tuple[tuple[int, float], ...] = field(repr=False)
    """The evaluation count and the cost, each time that a cheaper design met the limits."""
    traces: tuple[Trace, ...] = field(default=(), repr=False)
    """For each of the problem's scenarios that OPUS designed for; empty if it did not run to its end."""
    settings: Settings | None = field(default=None, repr=False)
    """What was asked of the method."""
    front: FrontRequest | None = None
    """What was asked of a front, if the run was for one."""
    is_cut_short: bool = False
    """Whether it found no design, and a larger budget might."""
    impasses: tuple[Impasse, ...] = ()
    """If it found no design, the points at which no pressure breaks can keep the water low enough."""
    lower_bound: float | None = None
    """No design that holds the limits exactly, and the builder's rules, costs less. None if nothing is proved."""
    cost_without_rules: float | None = None
    """Of the cheapest design that was found without the builder's rules. None if there are no rules, or none was."""
    is_proved_without_rules: bool = False
    """Whether that cost is proved to be the least."""
