"""From a method's name to its search."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Optional

import numpy as np

from ..model.decision import Sizes
from ..model.errors import InputError
from ..model.inputs.options import GENETIC
from ..model.inputs.settings import DEFAULT_SEARCH_EVALUATIONS, Settings
from ..model.problem import Problem
from ..text import tr
from .budget import evaluations_to_finish
from .evaluator import Evaluator
from .guided.workers import default_evaluations, guided
from .metaheuristics.annealing import annealing, temperatures
from .metaheuristics.genetic import genetic, parts_of
from .metaheuristics.harmony import harmony
from .scale import needs_screening

Search = Callable[[Evaluator, Optional[Sizes]], None]
"""Takes the design to start from, or None for a cold start. The evaluator keeps what it finds."""

_OVER_TIME = 10  # times the budget, for the time steps that become scenarios
_USUALLY_BINDING = 16  # scenarios of a series, for which `guided` gets its usual budget
_SCREENED_DESIGNS = 12
_SCREENING_WORK = 20_000_000  # scenarios times links times designs: about half a minute


def search_of(settings: Settings) -> Search | None:
    """Make the method's search, or None for `opus`. Options that contradict each other are refused here."""
    method = settings.method
    options = settings.options
    rng = np.random.default_rng(settings.seed)
    if method == "guided":
        # A budget that the user has set is not given up for want of gains.
        return partial(guided, rng=rng, workers=options.workers or 1, stalls=not settings.has_budget)
    if method in GENETIC:
        parts_of(method, options)  # only to refuse bad options, before any work is done
        return partial(genetic, method=method, options=options, rng=rng)
    if method == "annealing":
        temperatures(options)  # likewise
        return partial(annealing, options=options, rng=rng)
    if method == "harmony":
        return partial(harmony, options=options, rng=rng)
    return None


def refuse_unknown_rules(problem: Problem, method: str) -> None:
    """Raise `InputError` if one of the paper's methods is asked to keep the builder's rules, or to split pipes."""
    if method != "guided" and (asked := only_for_guided(problem)):
        message = "The method {method} is as published, and knows nothing of {asked}. Use guided, or leave that out."
        raise InputError(tr(message, method=method, asked=asked))


def only_for_guided(problem: Problem) -> str:
    """List the flags of what is asked that only `guided` can do. The text is empty if there is none."""
    rules = problem.limits.builder
    is_asked = {
        "--no-widening": rules.no_widening,
        "--min-run": rules.min_run,
        "--change-cost": rules.change_cost,
        "--max-sizes": rules.max_sizes is not None,
        "--split": problem.limits.may_split,
        "--budget": problem.funds is not None,
    }
    return ", ".join(flag for flag, value in is_asked.items() if value)


def default_budget(problem: Problem, settings: Settings) -> int:
    """Give the evaluations that a search may spend after OPUS, when the user sets no budget."""
    is_screened = needs_screening(problem)
    for_screening = _for_screening(problem) if is_screened else 0
    if settings.method != "guided":
        return DEFAULT_SEARCH_EVALUATIONS + for_screening
    searched = problem.only(range(min(len(problem.scenarios), _USUALLY_BINDING))) if is_screened else problem
    evaluations = default_evaluations(searched) * (settings.options.workers or 1)
    return (evaluations * _OVER_TIME if problem.period else evaluations) + for_screening


def _for_screening(problem: Problem) -> int:
    """Give the evaluations for solving some designs in every scenario. Where one takes minutes, there are none."""
    count = len(problem.scenarios)
    designs = min(_SCREENED_DESIGNS, _SCREENING_WORK // (count * len(problem.network.link_ids)))
    return designs * count + evaluations_to_finish(problem) if designs else 0
