"""When a solve counts as converged.

EPANET stops when the sum of the flows' changes over the sum of the flows is small. Where next to nothing flows,
round-off in the heads keeps that ratio up for ever, the more so at high altitude, though the heads are right to a
millimetre. Such a state is judged by its heads and by the changes themselves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.network import Network
from .epanet import Epanet, LinkValue, Option

SEARCH_ACCURACY = 1e-5
VERDICT_ACCURACY = 1e-6
STALLED = 1e-9
"""A pump of constant power that passes less than this, in m³/s, is stalled."""

_HEAD_ERROR_PER_ACCURACY = 20  # metres: 0.2 mm in a search, a tenth of that in the verdict
_ANY_RATIO = 0.1  # the loosest accuracy that EPANET takes
_TRIALS = 200


class _Test(NamedTuple):
    ratio: float
    head_error: float
    """In metres, in any link. A small pipe's error can hide in the sum of all flows."""
    flow_change: float = 0.0
    """In m³/s, in any link; 0 for no test. The test of heads does not see valves and emitters."""


class Convergence:
    """Solves by the strictest test that can be met."""

    def __init__(self, network: Network, project: Epanet, accuracy: float, is_run: bool = False) -> None:
        self._units = network.units
        self._project = project
        self._power_pumps = np.flatnonzero(network.is_power_pump).tolist()
        head_error = accuracy * _HEAD_ERROR_PER_ACCURACY
        self._tests = [_Test(accuracy, head_error), _Test(_ANY_RATIO, head_error, 2e-6), _Test(_ANY_RATIO, 1e-3, 5e-5)]
        if is_run:
            self._tests.append(_Test(1e-2, 0.2))  # as a tank fills or a valve turns, an instant may allow no better
        project.set_option(Option.TRIALS, _TRIALS)
        project.set_option(Option.EXTRA_TRIALS, 0)
        self._first = 0
        self._apply(self._tests[0])

    def tighten(self) -> None:
        """Begin again with the strictest test. Otherwise a solve begins with the one that the last solve met."""
        if self._first:
            self._first = 0
            self._apply(self._tests[0])

    def solve(self) -> bool:
        if self._project.solve():
            return True
        for place in range(self._first, len(self._tests)):
            self._apply(self._tests[place])
            if (place > self._first and self._project.solve()) or self._solve_past_stalled_pumps(self._tests[place]):
                self._first = place
                return True
        self._apply(self._tests[self._first])
        return False

    def _solve_past_stalled_pumps(self, test: _Test) -> bool:
        """A stalled pump has no head, so no test of heads is met while EPANET 2.2 calls it open."""
        flow = self._project.link_values(LinkValue.FLOW, self._power_pumps) * self._units.flow.si
        is_open = self._project.link_values(LinkValue.STATUS, self._power_pumps) > 0
        if not (is_open & (flow < STALLED)).any():
            return False
        self._apply(test._replace(head_error=0.0))
        converged = self._project.solve()
        self._apply(test)
        return converged

    def _apply(self, test: _Test) -> None:
        self._project.set_option(Option.ACCURACY, test.ratio)
        self._project.set_option(Option.HEAD_ERROR, test.head_error / self._units.length.si)
        self._project.set_option(Option.FLOW_CHANGE, test.flow_change / self._units.flow.si)
