"""The steady states on which the search within funds scores its designs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from ...epanet.inp.write import designed_network
from ...formulation.limits.guards import guarded
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...model.constraints.scenario_constraints import Constraints
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...verification.extended_period import judge_period
from ..refills import scenario_of
from ..start import at_least_existing_sizes

_MOST_WORK = 1_500_000  # scenarios times links, which take a second or two to solve. Beyond it, a series is sampled.
_LEAST_SAMPLE = 64  # scenarios


def steady_scenarios(problem: Problem) -> tuple[Problem, list[float]]:
    """Make a problem of steady states alone, and give for each how many times its shortfall counts.

    Tanks and controls are as in the run of the existing sizes, whose worst step stands for a run over time.
    """
    problem, counts = _sampled(problem)
    if problem.period is not None or problem.follows_run:
        network = designed_network(problem, problem.decisions.pipework(at_least_existing_sizes(problem)))
        scenarios = problem.scenarios
        with suppress(UnreachedError):  # the verdict will say so
            scenarios = settled_scenarios(network, scenarios)
        steps = dict(_worst_steps(problem, network))
        problem = replace(problem, period=None).constrained(
            chain(problem.constraints, steps.values()), [*scenarios, *steps]
        )
        counts += [1.0] * len(steps)
    problem = guarded(problem)
    return problem, counts + [0.0] * (len(problem.scenarios) - len(counts))  # a guard has limits, and no shortfall


def _sampled(problem: Problem) -> tuple[Problem, list[float]]:
    """Keep every so many of each series, if they are too many to solve for each design. Those count for the rest."""
    room = max(_MOST_WORK // len(problem.network.link_ids), _LEAST_SAMPLE)
    stride = -(-len(problem.scenarios) // room)
    if stride == 1:
        return problem, [1.0] * len(problem.scenarios)
    seen: Counter[object] = Counter()
    taken = {}
    for place, scenario in enumerate(problem.scenarios):
        series = scenario.series or scenario
        if seen[series] % stride == 0:
            taken[place] = series
        seen[series] += 1
    kept = Counter(taken.values())
    return problem.only(list(taken)), [seen[series] / kept[series] for series in taken.values()]


def _worst_steps(problem: Problem, network: Network) -> Iterator[tuple[Scenario, Constraints]]:
    """Yield for each run over time the step of greatest shortfall, or with none, that nearest to a limit."""
    period = problem.period
    for limits in () if period is None else period.limits:
        if period is None or not limits.is_tight:
            continue
        run = judge_period(network, period.seconds, limits)
        if run.failing:
            step, _ = max(run.failing, key=lambda failing: failing[1].shortfall)
        else:
            tightest = np.argsort(run.tightest.margin)[0]  # which puts any NaN last
            seconds = np.asarray(run.tightest.node_seconds)[tightest]
            step = next(step for step in run.time_steps if step.load.seconds >= seconds)
        yield scenario_of(step), limits.constraints
