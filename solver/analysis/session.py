"""What both analyses begin with and go through: a check of the network as it is, one simulator, and the watcher."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from .. import pipeline
from ..epanet.inp.write import designed_network
from ..formulation.limits.settling import settled_or_refused
from ..hydraulics.convergence import VERDICT_ACCURACY
from ..hydraulics.simulator import Simulator
from ..model.constraints.violation import Breach
from ..model.errors import Caveat, Findings, InputError, OpusError
from ..model.inputs.progress import Progress, Watcher
from ..model.problem import Problem
from ..model.results.verdict import Alert
from ..text import listing, tr
from ..verification.alerts import describe_alert, worst_alerts

_Item = TypeVar("_Item")


class Session:
    """One analysis of a problem that has a single scenario. Close it."""

    def __init__(self, problem: Problem, watcher: Watcher) -> None:
        self._started = time.monotonic()
        self._watcher = watcher
        checked = pipeline.check(problem, self._stop_if_cancelled)
        self.problem = checked.problem
        self.pipework = checked.pipework
        self.network = designed_network(self.problem, self.pipework)
        (self.scenario,) = settled_or_refused(self.network, problem.scenarios, self._check, {})
        (self.usual,) = checked.verdict.scenarios
        """The verdict with no fire and no pipe out."""
        self.is_dry = np.isnan(self.usual.margin)
        """The nodes that no water reaches even then, though they or their neighbours draw. No analysis counts them."""
        if any(violation.breach is Breach.UNSOLVED for violation in self.usual.violations):
            message = (
                "EPANET does not converge even with no fire and no pipe out, so nothing can be analysed. Check the "
                "valves, the pumps and their controls."
            )
            raise InputError(tr(message))
        self.findings = Findings(warnings=list(checked.warnings), assumptions=list(problem.assumptions))
        if self.is_dry.any():
            message = (
                "No water reaches the junctions {nodes} even with no fire and no pipe out. A check fails for them, and "
                "this analysis leaves them out. Open the links that shut them off."
            )
            self.findings.warn(Caveat(tr(message, nodes=listing(self.network.nodes_named(self.is_dry)))))
        self.alerts: list[Alert] = []
        """What is amiss with pumps and valves in the states from which figures are given."""
        self.simulator = Simulator(self.network, self.scenario.load, VERDICT_ACCURACY)
        self.usual_state = self.simulator.state(self.simulator.solve(cold=True))

    def close(self) -> None:
        self.simulator.close()

    def watched(self, stage: str, items: Sequence[_Item]) -> Iterator[_Item]:
        """Go through the items, telling the watcher of each hundredth part. Raises `OpusError` if it cancels."""
        step = max(len(items) // 100, 1)
        for done, item in enumerate(items):
            if done % step == 0:
                self._watcher.progress(Progress(stage, done / len(items), done, None))
            self._check()
            yield item
        self._watcher.progress(Progress(stage, 1.0, len(items), None))

    def _check(self) -> None:
        if self._watcher.cancelled():
            raise OpusError(tr("The analysis was stopped, and gives no result."))

    def _stop_if_cancelled(self) -> bool:
        """Raise the analysis's own error, where a check would raise one that speaks of itself."""
        self._check()
        return False

    def record(self) -> dict[str, Any]:
        """Give the fields of `AnalysisResult`."""
        known = {(alert.condition, alert.link) for alert in self.usual.alerts}  # the check has warned of these
        alerts = [alert for alert in worst_alerts(self.alerts) if (alert.condition, alert.link) not in known]
        warnings = [*self.findings.warnings, *(describe_alert(alert, self.problem) for alert in alerts)]
        return {
            "problem": self.problem,
            "pipework": self.pipework,
            "warnings": tuple(warnings),
            "assumptions": tuple(self.findings.assumptions),
            "seconds": time.monotonic() - self._started,
        }
