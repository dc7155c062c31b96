"""The tanks' levels through a run."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...epanet.codes import Time
from ...model.arrays import Floats
from ..extended_period import PeriodSimulator


class LevelSimulator(PeriodSimulator):
    """Reads only the levels. A run of some days in short steps has thousands, and whole states would take long."""

    def levels(self, check: Callable[[], None]) -> tuple[Floats, Floats, bool]:
        """Give the time of each step, a row of levels for each with a column by tank, and whether all converged."""
        project = self._project
        project.reset(flows=True)
        seconds = []
        rows = []
        while True:
            check()
            level = self._tank_levels()
            seconds.append(project.time(Time.NOW))
            rows.append(level[self._tanks])
            self._corrections.note_levels(level)
            self._convergence.tighten()
            has_converged = self._convergence.solve() and self._corrections.apply(self._convergence.solve)
            self._corrections.undo()
            if not has_converged or not project.advance():
                return np.array(seconds, dtype=float), np.array(rows), has_converged
