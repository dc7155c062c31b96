"""When a solve counts as converged.

EPANET stops when the sum of the flows' changes over the sum of the flows is small. Where next to nothing flows,
round-off in the heads keeps that ratio up for ever, the more so at high altitude, though the heads are right to a
millimetre. Such a state is judged by its heads and by the changes themselves.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..epanet.codes import LinkValue, NodeValue, ProjectOption
from ..epanet.project import Epanet
from ..model.network import Network
from ..model.scenario import Load

# EPANET's ACCURACY, the ratio above. A search solves thousands of times and the verdict once, so that can be stricter.
SEARCH_ACCURACY = 1e-5
VERDICT_ACCURACY = 1e-6

STALLED = 1e-5
"""A pump of constant power that passes less than this, in m³/s, is stalled. About there EPANET leaves its law."""

_HEAD_ERROR_PER_ACCURACY = 20  # metres: 0.2 mm in a search, a tenth of that in the verdict
_ANY_RATIO = 0.1  # the loosest accuracy that EPANET takes
_TRIALS = 200  # EPANET's own default
_WATCHED_TRIALS = 8  # enough for a few rounds of links that open and close in turn
_STILL = 0.001  # metres: results are shown to the millimetre
_FIRST_TRIALS = 60  # a strict test that is not met by then is out of reach


class _Test(NamedTuple):
    """One set of EPANET's criteria for convergence."""

    ratio: float
    """EPANET's ACCURACY."""
    head_error: float
    """In metres, in any link. A small pipe's error can hide in the sum of all flows."""
    flow_change: float = 0.0
    """In m³/s, in any link; 0 for no test. The test of heads does not see valves and emitters."""
    trials: int = _TRIALS
    is_damped: bool = False
    """Whether valves change their status only once the flows have settled."""


# Every option that `Convergence` changes, and so that `AsWritten` must put back after using it.
_SETTINGS = (
    ProjectOption.TRIALS,
    ProjectOption.ACCURACY,
    ProjectOption.HEAD_ERROR,
    ProjectOption.FLOW_CHANGE,
    ProjectOption.EXTRA_TRIALS,
    ProjectOption.DAMP_LIMIT,
)


def power_pumps_in(network: Network, load: Load) -> list[int]:
    """List the pumps of constant power that this load gives no curve."""
    return [
        pump
        for pump in np.flatnonzero(network.is_power_pump).tolist()
        if network.link_ids[pump] not in load.duty_points
    ]


class Convergence:
    """Solves by the strictest test that can be met."""

    def __init__(
        self, network: Network, project: Epanet, accuracy: float, load: Load, is_extended_period: bool
    ) -> None:
        self._network = network
        self._units = network.units
        self._project = project
        self._power_pumps = power_pumps_in(network, load)
        head_error = accuracy * _HEAD_ERROR_PER_ACCURACY
        # From the strictest. The second drops the ratio, which round-off can keep up, and tests each flow's change
        # instead. The third settles for a millimetre of head and 0.05 L/s.
        self._tests = [
            _Test(accuracy, head_error, trials=_FIRST_TRIALS),
            _Test(_ANY_RATIO, head_error, 2e-6, _FIRST_TRIALS),
            _Test(_ANY_RATIO, 1e-3, 5e-5),
        ]
        # A valve may turn at each trial, and never rest. In service that fails a design, as it would in the user's own
        # EPANET. But the state at rest is of our making, and must be found.
        if load.is_static:
            self._tests.append(_Test(1e-3, 1e-3, 5e-5, is_damped=True))
        if is_extended_period:
            self._tests.append(_Test(1e-2, 0.2))  # as a tank fills or a valve turns, an instant may allow no better
        # A pressure break that the first trial shuts may stay shut where nothing is drawn behind it.
        if network.breaks.valves:
            self._tests = [test._replace(is_damped=True) for test in self._tests]
        # Extra trials freeze every status, and so balance a state in which the statuses may be wrong.
        project.set_option(ProjectOption.EXTRA_TRIALS, 0)
        self._damp_limit = project.option(ProjectOption.DAMP_LIMIT)
        self._in_use = 1 if load.is_static else 0  # at rest next to nothing flows, so the ratio is of no use
        self._apply(self._tests[self._in_use])
        # The first two tests are as strict as each other, but a control on a pressure may act in only one of them.
        has_pressure_controls = any(node is not None and network.is_junction[node] for _, node in project.controls())
        self._loosest_at_start = self._in_use if has_pressure_controls and not is_extended_period else 1

    def tighten(self) -> None:
        """Give up a loose test. Otherwise a solve begins with the one that the last solve met."""
        if self._in_use > self._loosest_at_start:
            self._in_use = self._loosest_at_start
            self._apply(self._tests[self._in_use])

    def solve(self) -> bool:
        """Solve by the test in use, and then by each looser one. Return whether any was met."""
        if self.try_once():
            return True
        in_use = self._in_use
        for place in range(in_use + 1, len(self._tests)):
            self._in_use = place
            self._apply(self._tests[place])
            if self.try_once():
                return True
        self._in_use = in_use
        self._apply(self._tests[in_use])
        return False

    def try_once(self) -> bool:
        """Solve by the test that the last solve met, and by no looser one."""
        if self._project.solve():
            return True
        test = self._tests[self._in_use]
        # The first test fails for round-off above all, which the second is quicker to get past.
        converged = self._solve_past_stalled_pumps(test) or (self._in_use > 0 and self._heads_stand_still())
        self._apply(test)
        return converged

    def _heads_stand_still(self) -> bool:
        """Tell whether further trials leave the heads where they are.

        Links that carry a trickle may open and close for ever, as between two full tanks, and change no head.
        """
        self._apply(_Test(_ANY_RATIO, 0.0, trials=1))  # so loose that each trial ends in a check of every status
        heads = []
        for _ in range(_WATCHED_TRIALS):
            self._project.solve()
            if self._project.has_failed:
                return False
            heads.append(self._project.node_values(NodeValue.HEAD) * self._units.length.si)
        is_open = self._project.link_values(LinkValue.STATUS) > 0
        supplied = self._network.supplied(is_open)  # the rest has no head of its own
        is_balanced = self._project.head_error() * self._units.length.si < _STILL or self._has_stalled_pump()
        return is_balanced and bool(np.ptp(heads, axis=0)[supplied].max() < _STILL)

    def _solve_past_stalled_pumps(self, test: _Test) -> bool:
        """Solve again without the test of heads, if a pump is stalled.

        A stalled pump has no head, so no test of heads is met while EPANET 2.2 calls it open.
        """
        if not self._has_stalled_pump():
            return False
        self._apply(test._replace(head_error=0.0))
        return self._project.solve()

    def _has_stalled_pump(self) -> bool:
        flow = self._project.link_values(LinkValue.FLOW, self._power_pumps) * self._units.flow.si
        is_open = self._project.link_values(LinkValue.STATUS, self._power_pumps) > 0
        return bool((is_open & (flow < STALLED)).any())

    def _apply(self, test: _Test) -> None:
        self._project.set_option(ProjectOption.TRIALS, test.trials)
        self._project.set_option(ProjectOption.DAMP_LIMIT, test.ratio if test.is_damped else self._damp_limit)
        self._project.set_option(ProjectOption.ACCURACY, test.ratio)
        self._project.set_option(ProjectOption.HEAD_ERROR, test.head_error / self._units.length.si)
        self._project.set_option(ProjectOption.FLOW_CHANGE, test.flow_change / self._units.flow.si)


class AsWritten:
    """Solves by the model's own settings, as the user's EPANET will; and where those fail, by ours."""

    def __init__(self, network: Network, project: Epanet, load: Load, is_extended_period: bool) -> None:
        self._project = project
        # A file may ask that its run go on from an instant that does not balance. Otherwise EPANET would end it there.
        self._continues_unbalanced = is_extended_period and project.option(ProjectOption.EXTRA_TRIALS) >= 0
        # Below 0 it means UNBALANCED STOP, which would halt the project before our own settings could be tried.
        project.set_option(ProjectOption.EXTRA_TRIALS, max(project.option(ProjectOption.EXTRA_TRIALS), 0))
        self._fallback = partial(Convergence, network, project, SEARCH_ACCURACY, load, is_extended_period)
        self.has_failed = False
        """Whether the model's own settings have ever been too few or too strict."""

    def tighten(self) -> None:
        """Do nothing: each solve begins with the model's own settings in any case."""

    def try_once(self) -> bool:
        return self._project.solve()

    def solve(self) -> bool:
        if self._project.solve() or self._continues_unbalanced:
            return True
        self.has_failed = True
        settings = {option: self._project.option(option) for option in _SETTINGS}
        converged = self._fallback().solve()
        for option, value in settings.items():
            self._project.set_option(option, value)
        return converged
