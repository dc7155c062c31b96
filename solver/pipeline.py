"""The one way through: a problem, OPUS, a search from its design, and EPANET's verdict."""

from __future__ import annotations

import time
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from .errors import Fault, InputError, NoDesignError
from .files.inp_read import parse_inp
from .files.inp_write import designed_inp
from .hydraulics.verdict import judge_case
from .model.catalogue import NO_ITEM
from .model.choices import Action, Pipework
from .model.design import Design, Run, Working
from .model.plausible import lacks_diameter
from .model.problem import Problem
from .opus.method import opus
from .report.summary import describe_failure
from .search.budget import Budget, BudgetSpent, Watcher
from .search.evaluator import Evaluator
from .search.methods import DEFAULT_SEARCH_EVALUATIONS, Settings
from .search.searches import search_of
from .search.start import present_sizes
from .text import listing, tr


def solve(problem: Problem, settings: Settings, watcher: Watcher | None = None) -> Design:
    """The cheapest design found that meets the limits. Raises `NoDesignError` if none was."""
    _refuse_tiny_budget(problem, settings)
    search = search_of(settings)
    budget = Budget(settings.evaluations, settings.seconds, watcher or Watcher())
    from_opus = settings.options.start in (None, "opus")
    start = present_sizes(problem) if settings.options.start == "present" else None
    working: tuple[Working, ...] = ()
    opus_cost, started = None, not from_opus
    with closing(Evaluator(problem, budget)) as evaluator:
        with suppress(BudgetSpent):
            if from_opus:
                budget.begin("opus")
                working = opus(evaluator, settings.options.sag)
                start, started = evaluator.leader.sizes, True
                opus_cost = evaluator.best_cost if evaluator.best else None
            else:
                evaluator.score(problem.choices.largest if start is None else start)
            if search is not None and (problem.choices.count > 1).any():
                _set_default_budget(budget)
                budget.begin(settings.method)
                search(evaluator, start)
        budget.begin("verdict")
        design = _verdict(evaluator)
    history = tuple((found.evaluations, found.score.cost) for found in evaluator.improvements)
    spent = budget.used, budget.elapsed
    run = Run(settings.method, settings.seed, *spent, opus_cost, started, budget.cancelled, history, working)
    design = replace(design, run=run)
    if not design.feasible:
        raise NoDesignError(describe_failure(design), design)
    return design


def _refuse_tiny_budget(problem: Problem, settings: Settings) -> None:
    least = 2 * len(problem.load_cases)
    if settings.evaluations is not None and settings.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one design and judge it. Allow more.", count=least))


def _set_default_budget(budget: Budget) -> None:
    if budget.evaluations is None and budget.seconds is None:
        budget.evaluations = budget.used + DEFAULT_SEARCH_EVALUATIONS


def _verdict(evaluator: Evaluator) -> Design:
    """Judge the best design afresh. Should that overturn what the search saw, fall back on earlier ones."""
    problem, candidates = evaluator.problem, evaluator.improvements or [evaluator.leader]
    back = 1
    while True:
        design = judge(problem, problem.choices.pipework(candidates[-back].sizes))
        evaluator.budget.used += len(problem.load_cases)
        if design.feasible or back == len(candidates):
            return design
        back = min(2 * back, len(candidates))


def judge(problem: Problem, pipework: Pipework) -> Design:
    """Write the EPANET file with this pipework, and judge that very file."""
    network, started = problem.network, time.monotonic()
    optional = np.flatnonzero(problem.pipes_with(Action.OPTIONAL)).tolist()
    inp = designed_inp(network, pipework, {link: bool(pipework.diameter[link] > 0) for link in optional})
    built = replace(parse_inp(inp, network.name), node_ids=network.node_ids, link_ids=network.link_ids)
    cases = tuple(judge_case(built, case, bounds) for case, bounds in zip(problem.load_cases, problem.bounds))
    return Design(problem, pipework, cases, inp, time.monotonic() - started)


def check(problem: Problem) -> Design:
    """Simulate, price and judge the sizes that the network has."""
    network = problem.network
    missing = network.is_pipe & lacks_diameter(network.diameter)
    closed = ~network.initially_open & ~network.is_controlled
    unbuilt = problem.pipes_with(Action.OPTIONAL) & (missing | closed) | missing & closed
    problem_text = tr("There is no diameter to check. Enter one, or run a design first.")
    faults = [
        Fault(problem_text, network.name, tr("pipe {id}", id=network.link_ids[link]), "diameter")
        for link in np.flatnonzero(missing & ~unbuilt)
    ]
    if faults:
        raise InputError(faults)
    diameter = np.where(unbuilt, 0.0, network.diameter)
    bought = network.is_pipe & ~problem.pipes_with(Action.KEEP) & ~unbuilt
    item, price = np.full(len(diameter), NO_ITEM), np.full(len(diameter), np.nan)
    if problem.catalogue is not None:
        item[bought] = problem.catalogue.match(diameter[bought])
        price = np.where(item == NO_ITEM, np.nan, problem.catalogue.prices[item])
        unpriced = np.flatnonzero(bought & (item == NO_ITEM))
        if len(unpriced):
            warning = tr(
                "No cost is given, since the catalogue lacks the sizes of the pipes {pipes}. "
                'Add the sizes, or give those pipes the action "keep".',
                pipes=listing(network.link_ids[link] for link in unpriced),
            )
            problem = replace(problem, warnings=(*problem.warnings, warning))
    return judge(problem, Pipework(diameter, network.roughness, item, np.where(bought, price * network.length, 0.0)))
