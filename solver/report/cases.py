"""Which of a design's results govern, and the limits that each was held to."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from ..model.design import Design
from ..model.limits import Bounds
from ..model.period import Standard


def governing_cases(design: Design) -> Ints:
    """For each node, the place in `design.cases` where it is cut off, or else nearest to a limit.

    For a node with no limit, it is where its pressure is lowest.
    """
    margin = np.nan_to_num([case.margin for case in design.cases], nan=-np.inf, posinf=np.inf)
    pressure = np.nan_to_num([case.pressure for case in design.cases], nan=-np.inf)
    return np.where(margin.min(axis=0) == np.inf, pressure.argmin(axis=0), margin.argmin(axis=0))


def bounds_in(design: Design, case: int) -> Bounds:
    bounds = design.problem.bounds
    return bounds[case] if case < len(bounds) else standard_of(design, case).bounds


def standard_of(design: Design, case: int) -> Standard:
    """Of a run over time. After the load cases come two results of the tight run, then the other run if it fails."""
    assert design.problem.period is not None
    return design.problem.period.standards[max(case - len(design.problem.load_cases) - 1, 0)]
