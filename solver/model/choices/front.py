"""The designs that meet the criteria, from the cheapest to the most resilient."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import Ints
from ..curve import Curve, Survival
from ..inputs.choices import FrontRequest
from ..problem import Problem
from ..results.result import Result
from ..results.run import Run


@dataclass(frozen=True, eq=False)
class Front:
    """Designs of which none is both cheaper and more resilient than another. They are numbered from 1, by cost."""

    problem: Problem = field(repr=False)
    """With any heads, pressure breaks and tanks as the cheapest design has them."""
    request: FrontRequest
    curve: Curve = field(repr=False)
    sizes: Ints = field(repr=False)
    """A row for each design, with the option that it takes in each of the problem's decisions."""
    dozen: Mapping[int, Result] = field(repr=False)
    """By number, twelve designs at most that are well spread, each with its verdict. Both ends and the knee are in."""
    run: Run
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    """Like the warnings, they include the problem's."""
    survival: Mapping[int, Survival] = field(default_factory=dict)
    """By number, for the dozen. Empty until it is counted."""
