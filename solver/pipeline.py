"""The one way through: a problem, OPUS, a search from its design, any splits, and EPANET's verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .epanet.inp.write import titled
from .formulation.pipes.as_built import pipework_as_built
from .model.decision import Sizes
from .model.errors import Findings, InputError, OpusError, pipe_fault
from .model.inputs.progress import Watcher
from .model.inputs.settings import Settings
from .model.plausible import lacks_diameter
from .model.problem import Problem
from .model.results.result import Result
from .optimise.beyond_slack import closest_beyond_slack
from .optimise.budget import Budget, BudgetSpent, evaluations_to_finish
from .optimise.scheme.breaks.designer import BreakDesigner
from .optimise.scheme.designer import Designer
from .optimise.scheme.energy.designer import EnergyDesigner
from .optimise.scheme.energy.rising_mains import RisingMainDesigner
from .optimise.scheme.heads.designer import HeadDesigner
from .optimise.scheme.pipes import PipeDesigner
from .optimise.scheme.tanks import TankDesigner
from .optimise.shortfall.designer import design_within_funds
from .optimise.sized_by.naming import with_sized_by
from .report.preset_hints import for_smallest_size
from .text import tr
from .verification.scheme.tanks import with_tanks_judged
from .verification.verdict import judge, shortfall_with_nothing_built

_GRACE = 1.0  # seconds by which a run may pass its time limit with no word, besides a tenth of the limit


def solve(
    problem: Problem,
    settings: Settings,
    watcher: Watcher | None = None,
    start: Sizes | None = None,
    *,
    loading_seconds: float = 0.0,
    tries_existing: bool = True,
    is_final: bool = True,
) -> Result:
    """Find the cheapest design that meets the limits, from any `start`. If there is none, the result is the closest.

    Only a comparison of methods has a reason not to try the existing sizes. Unless the design `is_final`, no time
    is spent on naming what sets each size, or on the shortfall with nothing built.
    """
    watcher = watcher or Watcher()
    budget = _budget(problem, settings, watcher, loading_seconds)
    before = _shortfall_before(problem, watcher) if is_final else None
    # A higher head may make up for what no sizes can, and a budget asks for the least shortfall, whatever that is.
    closest = (
        None if problem.scheme.heads or problem.funds is not None else closest_beyond_slack(problem, settings, budget)
    )
    if closest is not None:
        return _titled_as_failing(closest)
    designer = _designer(settings, start, tries_existing)
    if problem.funds is None:
        result = designer(problem, budget)
    else:
        result = design_within_funds(problem, settings, budget, designer)
    if is_final and not budget.cancelled:
        result = with_sized_by(result, watcher.cancelled, settings.seconds)
    result = replace(result, shortfall_before_m=before)
    result = result.with_warnings(overrun(settings, loading_seconds, budget.elapsed))
    return result.with_warnings(for_smallest_size(result)) if result.feasible else _titled_as_failing(result)


def check(problem: Problem, cancelled: Callable[[], bool] = lambda: False) -> Result:
    """Simulate, price and judge the design that the layers hold, or else the sizes that the network has."""

    def stop_if_cancelled() -> None:
        if cancelled():
            raise OpusError(tr("The check was stopped, and gives no verdict."))

    network = problem.network
    findings = Findings()
    pipework = pipework_as_built(problem, findings)
    for link in np.flatnonzero(network.is_pipe & lacks_diameter(pipework.diameter) & (pipework.diameter > 0)):
        message = tr("There is no diameter to check. Enter one, or run a design first.")
        findings.faults.append(pipe_fault(message, network.name, network.link_ids[link], "diameter"))
    findings.raise_faults()
    result = judge(replace(problem, warnings=(*problem.warnings, *findings.warnings)), pipework, stop_if_cancelled)
    return with_sized_by(with_tanks_judged(result, stop_if_cancelled), cancelled)


def _designer(settings: Settings, start: Sizes | None, tries_existing: bool) -> Designer:
    """Chain the stages from the pipes outwards. Each passes a problem on untouched if it is asked nothing."""
    designer: Designer = PipeDesigner(settings, start, tries_existing)
    designer = EnergyDesigner(designer)
    designer = BreakDesigner(designer, settings)
    designer = HeadDesigner(designer, settings)
    designer = RisingMainDesigner(designer)
    return TankDesigner(designer)


def _budget(problem: Problem, settings: Settings, watcher: Watcher, loading_seconds: float) -> Budget:
    least = evaluations_to_finish(problem)
    if settings.evaluations is not None and settings.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one design and judge it. Allow more.", count=least))
    return Budget(settings.evaluations, settings.seconds_left(loading_seconds), watcher)


def _shortfall_before(problem: Problem, watcher: Watcher) -> float | None:
    """Measure what a budget is spent on: the shortfall with nothing built. A run that is stopped does without it."""

    def stop_if_cancelled() -> None:
        if watcher.cancelled():
            raise BudgetSpent

    try:
        return None if problem.funds is None else shortfall_with_nothing_built(problem, stop_if_cancelled)
    except BudgetSpent:
        return None


def _titled_as_failing(result: Result) -> Result:
    """Say in the EPANET file that it fails, since the file may be passed on without its verdict."""
    title = tr("THIS DESIGN FAILS ITS LIMITS. It is the closest that was found.")
    if result.is_best_within_budget:
        title = tr("THIS DESIGN FAILS ITS LIMITS. It is the best found within the budget.")
    return with_title(result, title)


def with_title(result: Result, title: str) -> Result:
    """Head the result's EPANET file with this line."""
    inp = titled(result.inp, title, result.problem.network.encoding)
    return replace(result, verdict=replace(result.verdict, inp=inp))


def overrun(settings: Settings, loading: float, solving: float) -> list[str]:
    """Warn if the run took clearly longer than its time limit."""
    if settings.seconds is None or loading + solving <= 1.1 * settings.seconds + _GRACE:
        return []
    message = (
        "The time limit of {limit:g} s could not be kept: the run took {taken:.1f} s, of which {loading:.1f} s were "
        "for loading. Neither loading nor the verdict can be interrupted, and a run with no design yet goes on for a "
        "while. Fewer hours or load cases make it quicker."
    )
    return [tr(message, limit=settings.seconds, taken=loading + solving, loading=loading)]
