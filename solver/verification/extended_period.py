"""Judging a run over time: every instant against the limits, and the tanks against today's."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..hydraulics.extended_period import EMPTY_WITHIN, PeriodSimulator
from ..model.arrays import Bools, Floats
from ..model.constraints.listed import tightest_of
from ..model.extended_period import PeriodLimits, TimeStep
from ..model.network import Network
from ..model.result import ScenarioResult
from ..model.scenario import Load, Scenario
from ..model.scenario_names import OVER_TIME, hour_name
from ..model.violation import Breach, Violation
from .alerts import worst_alerts
from .steady_state import judge_state

_BY_NODE = (
    "head",
    "pressure",
    "margin",
    "pressure_floor",
    "pressure_ceiling",
    "demand",
    "node_ok",
    "is_idle",
    "node_seconds",
)
_BY_LINK = ("flow", "velocity", "head_loss", "link_ok")
_GRACE = 1  # seconds, for EPANET rounds its steps to them


@dataclass(frozen=True, eq=False)
class PeriodResult:
    """How a run went."""

    lowest: ScenarioResult
    """Each node at its lowest pressure, and each link at its worst. It has the worst violation of each."""
    tightest: ScenarioResult
    """Each node where it is nearest to a limit."""
    time_steps: tuple[TimeStep, ...]
    failing: tuple[tuple[TimeStep, ScenarioResult], ...]
    empty_seconds: Floats
    empty_from: Floats
    """When each tank first stood empty for longer than it may; infinite if it never did."""
    highest: Floats
    """Each node's highest pressure."""


def judge_period(
    network: Network,
    seconds: int,
    standard: PeriodLimits,
    check: Callable[[], None] = lambda: None,
    demands: Mapping[str, float] | None = None,
) -> PeriodResult:
    """`check` is called at each instant, and may raise to stop the run."""
    moments: list[TimeStep] = []
    failing: list[tuple[TimeStep, ScenarioResult]] = []
    worst: dict[tuple[Breach, str], Violation] = {}
    empty, empty_from = np.zeros(len(network.node_ids)), np.full(len(network.node_ids), np.inf)
    highest = np.full(len(network.node_ids), np.nan)
    floor = network.elevation + network.min_level
    lowest = tightest = None
    with closing(PeriodSimulator(network, seconds, standard.is_tight, Load(demands or {}))) as run:
        for moment, state in run.time_steps():
            check()
            now = moment.load.seconds
            result = judge_state(Scenario(hour_name(now), moment.load), standard.constraints, state)
            result = replace(result, node_seconds=np.full(len(empty), now))
            lowest = _merged(lowest, result, lambda case: np.where(case.is_idle, np.inf, case.pressure))
            highest = np.fmax(highest, np.where(result.is_idle, np.nan, result.pressure))
            tightest = _merged(tightest, result, lambda case: case.margin)
            moments.append(moment)
            if result.violations and not (empty_from < np.inf).any():
                failing = _worst_few([*failing, (moment, result)])
            for violation in result.violations:
                key = violation.breach, violation.element
                worst[key] = max(worst.get(key, violation), violation, key=lambda each: each.amount)
            empty += moment.duration * (network.is_tank & (state.head <= floor + EMPTY_WITHIN))
            empty_from = np.minimum(empty_from, np.where(empty > standard.empty_seconds + _GRACE, now, np.inf))
    if lowest is None or tightest is None:
        raise ValueError("a run has at least one instant")
    drained = empty_from < np.inf
    tanks = [
        Violation(Breach.EMPTY_TANK, hour_name(empty_from[n]), network.node_ids[n], empty[n], standard.empty_seconds[n])
        for n in np.flatnonzero(drained).tolist()
    ]
    lowest = replace(lowest, violations=(*tanks, *worst.values()), node_ok=lowest.node_ok & ~drained, name=OVER_TIME)
    tightest = replace(tightest, violations=(), tightest=(), obstacles=(), alerts=(), name=OVER_TIME)
    return PeriodResult(lowest, tightest, tuple(moments), tuple(failing), empty, empty_from, highest)


def _merged(
    so_far: ScenarioResult | None, new: ScenarioResult, measure: Callable[[ScenarioResult], Floats]
) -> ScenarioResult:
    """Each node as it is where `measure` is least or unknown, and each link where it fails or else runs fastest."""
    if so_far is None:
        return new
    nodes: Bools = (measure(new) < measure(so_far)) | (np.isnan(measure(new)) & ~np.isnan(measure(so_far)))
    links: Bools = (new.link_ok < so_far.link_ok) | ((new.link_ok == so_far.link_ok) & (new.velocity > so_far.velocity))
    values: dict[str, Any] = {
        name: np.where(nodes if name in _BY_NODE else links, getattr(new, name), getattr(so_far, name))
        for name in (each.name for each in fields(ScenarioResult))
        if name in _BY_NODE + _BY_LINK
    }
    return replace(
        so_far,
        resilience=float(np.fmin(so_far.resilience, new.resilience)),
        obstacles=so_far.obstacles or new.obstacles,
        tightest=tightest_of([*so_far.tightest, *new.tightest]),
        alerts=worst_alerts([*so_far.alerts, *new.alerts]),
        **values,
    )


def _worst_few(failing: list[tuple[TimeStep, ScenarioResult]]) -> list[tuple[TimeStep, ScenarioResult]]:
    """Only the instants at which some node or pipe is at its worst."""
    worst: dict[tuple[Breach, str], tuple[float, int]] = {}
    for place, (_, result) in enumerate(failing):
        for violation in result.violations:
            key, entry = (violation.breach, violation.element), (violation.amount, -place)
            worst[key] = max(worst.get(key, entry), entry)
    return [failing[place] for place in sorted({-place for _, place in worst.values()})]
