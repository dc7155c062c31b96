"""The search for the flow at which a hydrant first reaches a limit. It knows trials, and nothing of EPANET."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...model.arrays import Floats

LEAST_FLOW = 1e-5
"""In m³/s. A hydrant that cannot give this gives nothing."""
MOST_FLOW = 100.0
"""In m³/s. Only a junction with no pipe between it and a reservoir gives more."""

_BRACKET = 1.005  # the failing flow over the passing one, at the end: half of the 1 % that is promised
_SHORT_OF_ESTIMATE = 0.998  # so that a good estimate passes, and the next flow of the bracket fails
_NEAR = 0.1  # of the flow: an estimate from a trial this near is mostly good enough to be the answer
_MOST_GROWTH = 20.0  # of the flow in one step: far beyond its limit a network may not converge
_EXPONENTS = (1.0, 2.0)  # the least and the most that a loss has
_SECANT_STEPS = 6  # a smooth case ends before this. At a jump the secant crawls, so halving takes over.


@dataclass(frozen=True, eq=False)
class Trial:
    """One flow at a hydrant, solved."""

    flow: float
    margins: Floats | None
    """What each limited place has to spare; None if EPANET does not converge, or no water reaches the hydrant."""
    controls: Hashable = None
    """How the links stand that controls can switch."""

    @property
    def passes(self) -> bool:
        return self.margins is not None and not (self.margins < 0).any()


_Trial = TypeVar("_Trial", bound=Trial)


def crossings(first: Trial, second: Trial, exponents: Floats) -> Floats:
    """Estimate the flow at which each place runs out of margin, if that falls as the flow to its exponent.

    It is infinite where the margin does not fall.
    """
    if first.margins is None or second.margins is None:
        return np.full(len(exponents), np.inf)
    start = first.flow**exponents
    with np.errstate(all="ignore"):  # a place with no limit has an infinite margin
        slope = (second.margins - first.margins) / (second.flow**exponents - start)
        flows = np.maximum(start - first.margins / slope, 0.0) ** (1 / exponents)
    return np.where((slope < 0) & np.isfinite(slope), flows, np.inf)


def first_limit(
    solve: Callable[[float, bool], _Trial], start: _Trial, tried: _Trial, exponents: Floats
) -> tuple[_Trial, _Trial | None]:
    """Find a passing trial and a failing one just above it, from a `start` that passes and one higher flow.

    There is no failing one if `MOST_FLOW` passes. `solve` is given a flow, and whether that is likely to be the answer.
    """
    low, high = _bracket(solve, start, tried, exponents)
    # A control may start a pump only after the pressure has fallen too far. So look just below each switch.
    while start.controls != low.controls:
        before, start = _switch(solve, start, low)
        if not start.passes:
            return before, start
    return low, high


def _bracket(
    solve: Callable[[float, bool], _Trial], start: _Trial, tried: _Trial, exponents: Floats
) -> tuple[_Trial, _Trial | None]:
    low = tried if tried.passes else start
    high = None if tried.passes else tried
    earlier = start
    latest = tried
    steps = 0
    while not _is_tight(low, high):
        estimate = math.inf
        if steps < _SECANT_STEPS:
            estimate = float(crossings(earlier, latest, _fitted(exponents, start, earlier, latest)).min())
        flow = _next_flow(low, high, estimate)
        may_be_answer = flow < estimate < math.inf and abs(flow - latest.flow) < _NEAR * flow
        earlier = latest
        latest = solve(flow, may_be_answer)
        if latest.passes:
            low = latest
        else:
            high = latest
        steps += 1
    return low, high


def _fitted(exponents: Floats, start: Trial, earlier: Trial, latest: Trial) -> Floats:
    """Fit each place's exponent to three trials. It is lower than that of a pipe where tanks or pumps take a share."""
    if start.margins is None or earlier.margins is None or latest.margins is None or earlier is start:
        return exponents
    with np.errstate(all="ignore"):
        growth = (start.margins - latest.margins) / (start.margins - earlier.margins)
        fitted = np.log(growth) / math.log(latest.flow / earlier.flow)
    return np.where(np.isfinite(fitted), np.clip(fitted, *_EXPONENTS), exponents)


def _next_flow(low: Trial, high: Trial | None, estimate: float) -> float:
    """Choose a flow within the bracket: one that closes it, if the estimate is near either end."""
    least = max(low.flow * _BRACKET, LEAST_FLOW)
    if high is None:
        return min(max(estimate * _SHORT_OF_ESTIMATE, least), low.flow * _MOST_GROWTH, MOST_FLOW)
    if not low.flow <= estimate <= high.flow:
        return _middle(low, high)
    return max(min(estimate * _SHORT_OF_ESTIMATE, high.flow / _BRACKET), least)


def _switch(solve: Callable[[float, bool], _Trial], start: _Trial, switched: _Trial) -> tuple[_Trial, _Trial]:
    """Find by halving the last flow that passes with the controls as they are at the start, and the next."""
    low = start
    high = switched
    while not _is_tight(low, high):
        trial = solve(_middle(low, high), False)
        if trial.passes and trial.controls == start.controls:
            low = trial
        else:
            high = trial
    return low, high


def _middle(low: Trial, high: Trial) -> float:
    """Halve the bracket on the scale of ratios, on which 0 is infinitely far."""
    return math.sqrt(low.flow * high.flow) if low.flow else max(high.flow / 4, LEAST_FLOW)


def _is_tight(low: Trial, high: Trial | None) -> bool:
    if high is None:
        return low.flow >= MOST_FLOW
    return high.flow <= max(low.flow * _BRACKET, LEAST_FLOW) * (1 + 1e-9)  # past the round-off of `_next_flow`
