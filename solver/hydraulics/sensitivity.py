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

from ..model.arrays import Floats, Ints
from ..model.constraints.base import Gradient
from ..model.network import LinkKind, Network
from ..model.state import State
from .slopes import link_slopes

_HELD = 1e4  # the conductance by which a regulating valve holds the head at one of its ends
_LEAST_PRESSURE = 1e-3  # metres: at no pressure an emitter's conductance is infinite

# For `loop_share`. Each probe costs one solve of J, so beyond the first count it is sampled with the second. The error
# of a sampled variance is about √(2 / probes).
_MOST_EXACT_PROBES = 80
_RANDOM_PROBES = 24
_SPARE_PROBES = 2  # more than there are loops, so that random flows span them all with room to spare

# Pivots stay on the diagonal, so that the order which is found once holds for every state.
_NO_PIVOTING = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


class Jacobian:
    """The pattern of J and the order of its rows, which serve every state of a network.

    J has a row for every node. That of a tank or a reservoir is 1 on the diagonal alone, which keeps its head fixed.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        node_count = len(network.node_ids)
        link_count = len(network.link_ids)
        self.free = network.is_junction.astype(float)
        """By node, 1 where the head can change and 0 where it is fixed."""

        incidence = _incidence(network, self.free)
        self.place = _sparsest_order(incidence)
        """By node, its row in J."""
        self.order = np.argsort(self.place)
        """By row, its node."""
        self.incidence = incidence[:, self.order].tocsr()
        self.incidence_t = self.incidence.T.tocsr()

        # Each link adds to four cells, and each node to one. `at` lists their values in this same order.
        start = self.place[network.start]
        end = self.place[network.end]
        rows = np.concatenate([start, end, start, end, self.place])
        columns = np.concatenate([start, start, end, end, self.place])
        # Cells are numbered column by column, which is the order in which the matrix stores them.
        cells, self._cell_of = np.unique(columns * node_count + rows, return_inverse=True)
        pattern = (np.ones(len(cells)), (cells % node_count, cells // node_count))
        self._matrix = csc_matrix(pattern, shape=(node_count, node_count))

        loops = link_count - int(network.is_junction.sum())  # a path between two sources counts as one too
        self.is_exact = loops + _SPARE_PROBES <= _MOST_EXACT_PROBES
        probe_count = loops + _SPARE_PROBES if self.is_exact else _RANDOM_PROBES
        self.probes = np.random.default_rng(0).standard_normal((link_count, probe_count))  # seeded, so that runs repeat

    def at(self, state: State, diameter: Floats, roughness: Floats) -> Linear:
        """Fill in J at a solved state, and factorise it."""
        network = self.network
        slope = link_slopes(state, diameter, roughness)
        # The flow of a regulating valve answers only to the head that it holds, which makes J unsymmetric.
        regulating = state.is_active & state.is_open
        p_start = np.where(regulating & (network.link_kind == LinkKind.PSV), _HELD, 1 / slope)
        p_end = np.where(regulating & (network.link_kind == LinkKind.PRV), _HELD, 1 / slope)
        diagonal = np.where(network.is_junction, 0.0, 1.0)
        if network.emitter.any():
            # An emitter gives q = C·pⁿ, so dq/dp = n·C·pⁿ⁻¹.
            exponent = network.emitter_exponent
            pressure = np.maximum(np.abs(state.pressure), _LEAST_PRESSURE)
            diagonal += self.free * exponent * network.emitter * pressure ** (exponent - 1)
        start_is_free = self.free[network.start]
        end_is_free = self.free[network.end]
        both = start_is_free * end_is_free
        values = [p_start * start_is_free, -p_start * both, -p_end * both, p_end * end_is_free, diagonal]
        self._matrix.data = np.bincount(self._cell_of, np.concatenate(values))
        return Linear(self, slope, self._matrix, is_symmetric=not regulating.any())


def _incidence(network: Network, free: Floats) -> csr_matrix:
    """Build A, with a row for each link: 1 at its start and -1 at its end, but 0 where the head is fixed."""
    links = np.arange(len(network.link_ids))
    ends = np.concatenate([network.start, network.end])
    signs = np.repeat([1.0, -1.0], len(links)) * free[ends]
    return csr_matrix((signs, (np.tile(links, 2), ends)), shape=(len(links), len(free)))


def _sparsest_order(incidence: csr_matrix) -> Ints:
    """Give each node the row that keeps J's factors sparse. SciPy finds that only by factorising a matrix like J."""
    count = incidence.shape[1]
    identity = csc_matrix((np.ones(count), (range(count), range(count))))
    any_matrix = (incidence.T @ incidence + identity).tocsc()
    return splu(any_matrix, permc_spec="MMD_AT_PLUS_A", **_NO_PIVOTING).perm_c.astype(np.int64)


class Linear:
    """One scenario, made linear at a solved state."""

    def __init__(self, jacobian: Jacobian, slope: Floats, matrix: csc_matrix, is_symmetric: bool) -> None:
        self.slope = slope
        self._jacobian = jacobian
        # A response solves with Jᵀ. That is the slower way, so it is skipped where Jᵀ is J.
        self._transposed = "N" if is_symmetric else "T"
        # The rows are in their best order already, and the factors are too sparse to gain from dense blocks.
        self._factors = splu(matrix, permc_spec="NATURAL", relax=1, panel_size=1, **_NO_PIVOTING)

    def response(self, weights: Floats) -> Floats:
        """Compute how each link's s changes weighted sums of the heads. `weights` has a column for each sum."""
        return self._jacobian.incidence @ self._factors.solve(weights[self._jacobian.order], trans=self._transposed)

    def along(self, gradients: Sequence[Gradient]) -> Floats:
        """Compute how each link's s changes some slacks, with a row for each link and a column for each slack."""
        columns = np.zeros((len(self.slope), len(gradients)))
        for column, gradient in enumerate(gradients):
            if gradient.head is not None:
                columns[:, column] += self.response(gradient.head)
            if gradient.flow is not None:
                columns[:, column] += self.flow_response(gradient.flow)
        return columns * [gradient.scale for gradient in gradients]

    def flow_response(self, weights: Floats) -> Floats:
        """Compute how each link's s changes a weighted sum of the flows. No weight may be on a regulating valve."""
        network = self._jacobian.network
        node_count = len(network.node_ids)
        # By dq = p·(dHᵤ - dHᵥ) - s, a weight on a flow is a weight on the heads at its ends, less one on its own s.
        head_weights = weights / self.slope
        at_start = np.bincount(network.start, head_weights, node_count)
        at_end = np.bincount(network.end, head_weights, node_count)
        return self.response((at_start - at_end).astype(float)) - weights

    def heads(self, held_back: Floats) -> Floats:
        """Compute the change of every head, from the s of every link."""
        return self._factors.solve(self._jacobian.incidence_t @ held_back)[self._jacobian.place]

    @cached_property
    def loop_share(self) -> Floats:
        """How much of its s each link really loses: 0 where water has no other way, near 1 where it has an easy one.

        This is the diagonal of the projection onto flows that only circle. With few loops, random flows span that
        space and it is exact; with many they sample it, to about 30 %.
        """
        jacobian = self._jacobian
        # Flows are scaled by the root of the slope, in which measure the two parts of a probe are at right angles.
        root = np.sqrt(self.slope)[:, None]
        heads = self._factors.solve(jacobian.incidence_t @ (jacobian.probes / root))
        through = jacobian.incidence @ heads / root
        circling = jacobian.probes - through
        if jacobian.is_exact:
            strength, directions = np.linalg.eigh(circling.T @ circling)
            real = strength > 1e-9 * max(strength[-1], 1.0)  # the spare probes add only round-off
            orthonormal = circling @ (directions[:, real] / np.sqrt(strength[real]))
            share = (orthonormal**2).sum(axis=1)
        else:
            share = (circling**2).sum(axis=1)
            share /= share + (through**2).sum(axis=1)
        return np.clip(share, 1e-10, 1 - 1e-12)  # so that both a share and the rest of it can be divided by
