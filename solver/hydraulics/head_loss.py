"""EPANET's head-loss laws for pipes, in SI units, on arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.network import Network, area
from ..model.units import FOOT, Formula

LOSS_EXPONENT = 4.87
"""At a given flow, a pipe's loss falls about as its diameter to this power."""

# EPANET works in feet. These are its constants, converted.
_GRAVITY = 32.2 * FOOT
_HAZEN_WILLIAMS = 4.727 * FOOT ** (4.871 - 3 * 1.852)
_CHEZY_MANNING = (4 / (1.49 * np.pi)) ** 2 * 4**1.333 * FOOT ** (5.333 - 6)
_MINOR_LOSS_FACTOR = 0.02517 * np.pi**2 * 32.2 / 8  # its factor on K·Q²/D⁴, over the true one

_PER_CUBIC_FOOT = {
    "CFS": 1.0,
    "GPM": 448.831,
    "MGD": 0.64632,
    "IMGD": 0.5382,
    "AFD": 1.9837,
    "LPS": 28.317,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
}
"""How many of each unit of flow EPANET takes for a cubic foot a second."""

# The Reynolds numbers up to which EPANET takes a flow as laminar, and from which as turbulent.
_LAMINAR = 2000
_TURBULENT = 4000

_TRICKLE = 1e-12  # m³/s: stands for no flow, since both the Reynolds number and the loss are divided by

# Loss is close to a power of the diameter, and of the flow, in every formula. So a guess that is corrected by
# Hazen-Williams's exponents settles in a few rounds.
_CORRECTIONS = 8


@dataclass(frozen=True, eq=False)
class Pipes:
    """Some pipes, with all that decides their head loss but the diameter."""

    formula: Formula
    viscosity: float
    length: Floats
    roughness: Floats
    minor_loss: Floats

    @classmethod
    def of(cls, network: Network, links: Ints, roughness: Floats | None = None) -> Pipes:
        """Take these links of a network, with their existing roughness unless another is stated."""
        if roughness is None:
            roughness = network.roughness[links]
        return cls(network.formula, network.viscosity, network.length[links], roughness, network.minor_loss[links])

    def with_options(self, roughness: Floats) -> Pipes:
        """Turn the pipes into a column, to go with tables that have a column for each option."""
        return replace(self, length=self.length[:, None], minor_loss=self.minor_loss[:, None], roughness=roughness)

    def loss(self, flow: Floats, diameter: Floats) -> Floats:
        """Compute the head lost, whichever way the water runs."""
        flow = np.maximum(np.abs(flow), _TRICKLE)
        velocity_head = (flow / area(diameter)) ** 2 / (2 * _GRAVITY)
        if self.formula is Formula.HAZEN_WILLIAMS:
            gradient = _HAZEN_WILLIAMS * (flow / self.roughness) ** 1.852 / diameter**4.871
        elif self.formula is Formula.CHEZY_MANNING:
            gradient = _CHEZY_MANNING * (flow * self.roughness) ** 2 / diameter**5.333
        else:
            reynolds = flow / area(diameter) * diameter / self.viscosity
            gradient = _friction_factor(reynolds, self.roughness / diameter) * velocity_head / diameter
        return gradient * self.length + self.minor_loss * velocity_head

    def diameter_for(self, flow: Floats, loss: Floats) -> Floats:
        """Find the diameter at which `flow` loses `loss`."""
        diameter = np.sqrt(np.maximum(np.abs(flow), _TRICKLE))  # a first guess, of 1.27 m/s
        for _ in range(_CORRECTIONS):
            diameter = diameter * (self.loss(flow, diameter) / loss) ** (1 / 4.871)
        return diameter

    def flow_for(self, loss: Floats, diameter: Floats) -> Floats:
        """Find the flow that loses `loss` in this diameter."""
        flow = area(diameter) * np.ones_like(loss)  # a first guess, of 1 m/s
        for _ in range(_CORRECTIONS):
            flow = np.maximum(flow, _TRICKLE)
            flow = flow * (loss / self.loss(flow, diameter)) ** (1 / 1.852)
        return flow


@dataclass(frozen=True, eq=False)
class ExactPipes(Pipes):
    """Pipes that lose just what EPANET has them lose, with the constants as it rounds them. A proof needs that."""

    flow_factor: float = 1.0

    @classmethod
    def of(cls, network: Network, links: Ints, roughness: Floats | None = None) -> ExactPipes:
        pipes = Pipes.of(network, links, roughness)
        flow_factor = FOOT**3 / (_PER_CUBIC_FOOT[network.units.flow_name] * network.units.flow.si)
        minor_loss = pipes.minor_loss * _MINOR_LOSS_FACTOR
        return cls(pipes.formula, pipes.viscosity, pipes.length, pipes.roughness, minor_loss, flow_factor)

    def loss(self, flow: Floats, diameter: Floats) -> Floats:
        return super().loss(flow * self.flow_factor, diameter)


def _friction_factor(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """Compute Darcy's f: Hagen-Poiseuille for laminar flow, and Swamee-Jain for turbulent.

    Between them is Dunlop's cubic, which has the value and the slope of each where it meets it.
    """
    viscous_term = 5.74 / np.maximum(reynolds, _TURBULENT) ** 0.9
    argument = relative_roughness / 3.7 + viscous_term
    turbulent = 0.25 / np.log10(argument) ** 2
    laminar = 64 / np.minimum(reynolds, _LAMINAR)
    # The slopes are by the share of the way from the one limit to the other.
    turbulent_slope = 0.9 * turbulent * viscous_term / (argument * np.log(argument))
    laminar_slope = -laminar
    share = np.clip((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 0, 1)
    step = share**2 * (3 - 2 * share)
    bend = share * (1 - share) * ((1 - share) * laminar_slope - share * turbulent_slope)
    return step * turbulent + (1 - step) * laminar + bend
