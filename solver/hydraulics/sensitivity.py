"""What a small change in one pipe does to every head and flow, from the network's equations made linear.

Each link obeys dq = pᵤ·dHᵤ - pᵥ·dHᵥ - s. Its conductance p is 1 over its slope, and s is the flow that a change of
the pipe would hold back if the heads stayed as they are. With the incidence matrix A, continuity gives J·dH = Aᵀs.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.linalg import splu

from ..model.arrays import Floats
from ..model.constraints.base import Gradient
from ..model.network import LinkKind, Network
from ..model.state import State
from .slopes import link_slopes

_HELD = 1e4  # the conductance by which a regulating valve holds the head at one of its ends
_MOST_EXACT_PROBES = 80
_RANDOM_PROBES = 24
_NO_PIVOTING = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


class Jacobian:
    """The pattern of J and the order of its rows, which serve every state of a network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        count, links = len(network.node_ids), np.arange(len(network.link_ids))
        self.free = network.is_junction.astype(float)
        ends = np.concatenate([network.start, network.end])
        signs = np.repeat([1.0, -1.0], len(links)) * self.free[ends]
        incidence = csr_matrix((signs, (np.tile(links, 2), ends)), shape=(len(links), count))
        any_matrix = (incidence.T @ incidence + csc_matrix((np.ones(count), (range(count), range(count))))).tocsc()
        self.place = splu(any_matrix, permc_spec="MMD_AT_PLUS_A", **_NO_PIVOTING).perm_c.astype(np.int64)
        self.order = np.argsort(self.place)
        self.incidence = incidence[:, self.order].tocsr()
        self.incidence_t = self.incidence.T.tocsr()

        start, end = self.place[network.start], self.place[network.end]
        rows = np.concatenate([start, end, start, end, self.place])
        columns = np.concatenate([start, start, end, end, self.place])
        cells, self._cell_of = np.unique(columns * count + rows, return_inverse=True)
        self._matrix = csc_matrix((np.ones(len(cells)), (cells % count, cells // count)), shape=(count, count))

        loops = len(links) - int(network.is_junction.sum())
        self.is_exact = loops + 2 <= _MOST_EXACT_PROBES
        probes = loops + 2 if self.is_exact else _RANDOM_PROBES
        self.probes = np.random.default_rng(0).standard_normal((len(links), probes))

    def at(self, state: State, diameter: Floats, roughness: Floats) -> Linear:
        network = self.network
        slope = link_slopes(state, diameter, roughness)
        regulating = state.is_active & state.is_open
        p_start = np.where(regulating & (network.link_kind == LinkKind.PSV), _HELD, 1 / slope)
        p_end = np.where(regulating & (network.link_kind == LinkKind.PRV), _HELD, 1 / slope)
        own = np.where(network.is_junction, 0.0, 1.0)
        if network.emitter.any():
            pressure = np.maximum(np.abs(state.head - network.elevation), 1e-3)
            own += self.free * network.emitter_exponent * network.emitter * pressure ** (network.emitter_exponent - 1)
        at_start, at_end = self.free[network.start], self.free[network.end]
        both = at_start * at_end
        values = np.concatenate([p_start * at_start, -p_start * both, -p_end * both, p_end * at_end, own])
        self._matrix.data = np.bincount(self._cell_of, values)
        return Linear(self, slope, self._matrix, is_symmetric=not regulating.any())


class Linear:
    """One load case, made linear at a solved state."""

    def __init__(self, jacobian: Jacobian, slope: Floats, matrix: csc_matrix, is_symmetric: bool) -> None:
        self.slope = slope
        self._jacobian, self._transposed = jacobian, "N" if is_symmetric else "T"  # which is the slower
        self._factors = splu(matrix, permc_spec="NATURAL", relax=1, panel_size=1, **_NO_PIVOTING)

    def response(self, weights: Floats) -> Floats:
        """For weights on the nodes' heads, in a column for each sum: how each link's s changes that sum."""
        return self._jacobian.incidence @ self._factors.solve(weights[self._jacobian.order], trans=self._transposed)

    def along(self, gradients: Sequence[Gradient]) -> Floats:
        """Compute how each link's s changes some slacks, with a row for each link and a column for each slack."""
        columns = np.zeros((len(self.slope), len(gradients)))
        for column, gradient in enumerate(gradients):
            if gradient.head is not None:
                columns[:, column] += self.response(gradient.head)
            if gradient.flow is not None:
                columns[:, column] += self.flow_response(gradient.flow)
        return columns

    def flow_response(self, weights: Floats) -> Floats:
        """For weights on the links' flows: how each link's s changes their sum. None may be a regulating valve."""
        network, count = self._jacobian.network, len(self._jacobian.free)
        at_start, at_end = (np.bincount(ends, weights / self.slope, count) for ends in (network.start, network.end))
        return self.response((at_start - at_end).astype(float)) - weights

    def heads(self, held_back: Floats) -> Floats:
        """The change of every head, for an s of every link."""
        return self._factors.solve(self._jacobian.incidence_t @ held_back)[self._jacobian.place]

    @cached_property
    def loop_share(self) -> Floats:
        """How much of its s each link really loses: 0 where water has no other way, near 1 where it has an easy one.

        This is the diagonal of the projection onto flows that only circle. With few loops, random flows span that
        space and it is exact; with many they sample it, to about 30 %.
        """
        jacobian, root = self._jacobian, np.sqrt(self.slope)[:, None]
        through = jacobian.incidence @ self._factors.solve(jacobian.incidence_t @ (jacobian.probes / root)) / root
        circling = jacobian.probes - through
        if jacobian.is_exact:
            strength, directions = np.linalg.eigh(circling.T @ circling)
            real = strength > 1e-9 * max(strength[-1], 1.0)
            share = ((circling @ (directions[:, real] / np.sqrt(strength[real]))) ** 2).sum(axis=1)
        else:
            share = (circling**2).sum(axis=1)
            share /= share + (through**2).sum(axis=1)
        return np.clip(share, 1e-10, 1 - 1e-12)
