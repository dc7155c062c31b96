"""A comparison of several methods and seeds on one problem."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .model.errors import InputError
from .model.inputs.options import OPTIONS, Options
from .model.inputs.progress import Progress, Watcher
from .model.inputs.settings import Settings
from .model.problem import Problem
from .model.results.comparison import ComparedRun
from .model.results.result import Result
from .optimise.searches import only_for_guided, search_of
from .optimise.start import existing_sizes
from .pipeline import solve
from .storage.atomic import together, write_bytes
from .text import tr

_MOST_SEEDS = 1000  # so that a slip such as 1-1000000 is refused, and not run


def compare(
    problem: Problem,
    methods: Sequence[str],
    seeds: Sequence[int],
    evaluations: int | None = None,
    seconds: float | None = None,
    options: Options | None = None,
    watcher: Watcher | None = None,
) -> list[ComparedRun]:
    """Run OPUS alone, then each method with each seed and the same budget.

    Cancelling keeps the runs that have ended.
    """
    watcher = watcher or Watcher()
    plan = _plan_runs(methods, seeds, evaluations, seconds, options or Options())
    _refuse_what_would_fail(problem, plan)
    runs: list[ComparedRun] = []
    for number, settings in enumerate(plan):
        run_watcher = _watcher_for_run(watcher, settings.method, number, len(plan))
        result = solve(problem, settings, run_watcher, tries_existing=False)
        if watcher.cancelled():
            break
        runs.append(_compared(result, settings, runs[0] if runs else None))
    return runs


def _plan_runs(
    methods: Sequence[str], seeds: Sequence[int], evaluations: int | None, seconds: float | None, options: Options
) -> list[Settings]:
    """List the settings of every run, OPUS's first. A method gets only the options that it has."""
    searches = [method for method in dict.fromkeys(methods) if method != "opus"]
    all_methods = {"opus", *searches}
    if unused := [name for name in options.stated if all_methods.isdisjoint(OPTIONS[name].methods)]:
        raise InputError(tr("None of these methods has the option {names}. Leave it out.", names=", ".join(unused)))
    # The sag is OPUS's, so it means nothing to a search that starts from other sizes.
    search_options = options if options.start in (None, "opus") else replace(options, sag=None)
    plan = [Settings("opus", options=options.of("opus"))]
    for method in searches:
        plan += [Settings(method, seed, evaluations, seconds, search_options.of(method)) for seed in seeds]
    return plan


def _refuse_what_would_fail(problem: Problem, plan: Sequence[Settings]) -> None:
    """Raise `InputError` now for any run that would, since a refusal in the middle would lose the runs before it."""
    if problem.funds is not None:
        raise InputError(tr("A comparison is of designs that meet the limits. Leave out the budget, or make a design."))
    if asked := only_for_guided(problem):
        message = (
            "A comparison runs the published methods, which know nothing of {asked}. Leave that out, or make a design "
            "with guided."
        )
        raise InputError(tr(message, asked=asked))
    if problem.scheme.has_choices or problem.scheme.economics is not None:
        message = (
            "A comparison is of methods that size pipes. Leave out the heads to choose, the economics, the tanks to "
            "size and the pressure breaks, or make a design."
        )
        raise InputError(tr(message))
    by_method = {settings.method: settings for settings in plan}
    for method, settings in by_method.items():
        try:
            search_of(settings)
        except InputError as error:
            raise InputError(tr("For {method}: {fault}", method=method, fault=error)) from error
    if any(settings.options.start == "present" for settings in plan):
        existing_sizes(problem)


def _watcher_for_run(watcher: Watcher, method: str, number: int, count: int) -> Watcher:
    """Report one run's progress as its share of the whole comparison."""

    def report(progress: Progress) -> None:
        watcher.progress(replace(progress, stage=method, fraction=(number + progress.fraction) / count))

    return Watcher(report, watcher.cancelled)


def _compared(result: Result, settings: Settings, opus: ComparedRun | None) -> ComparedRun:
    """Set a result beside OPUS's. `opus` is None for OPUS's run itself, which uses no seed."""
    baseline = result if opus is None else opus
    from_opus_percent = None
    if result.feasible and baseline.feasible and result.cost and baseline.cost:
        from_opus_percent = 100 * (result.cost / baseline.cost - 1)
    return ComparedRun(
        method=settings.method,
        seed=None if opus is None else settings.seed,
        feasible=result.feasible,
        cost=result.cost,
        evaluations=result.run.evaluations if result.run else 0,
        seconds=result.run.seconds if result.run else 0.0,
        lowest_pressure_m=result.lowest_pressure_m,
        resilience=result.resilience,
        from_opus_percent=from_opus_percent,
        history=result.run.history if result.run else (),
        currency=result.problem.currency,
        units=result.problem.network.units,
    )


def describe_comparison(runs: Sequence[ComparedRun]) -> list[str]:
    """Lay the runs out as lines for a log."""
    from .report.comparison import as_lines

    return as_lines(runs)


def validate_plot(path: Path) -> None:
    """Raise `InputError` for a kind of picture that cannot be drawn, before the runs begin."""
    from .report.comparison import PLOT_SUFFIXES

    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(tr('"{path}" must end in one of {ends}.', path=path, ends=", ".join(PLOT_SUFFIXES)))


def save_comparison(runs: Sequence[ComparedRun], table: Path | None, picture: Path | None) -> None:
    """Write the table and the plot that are asked for: both, or neither."""
    from .report.comparison import as_csv, plot

    with together():
        if table is not None:
            write_bytes(table, as_csv(runs))
        if picture is not None:
            write_bytes(picture, plot(runs, picture.suffix))


def parse_seeds(text: str) -> list[int]:
    """Read a list of seeds.

    >>> parse_seeds("1-3, 7")
    [1, 2, 3, 7]
    """
    seeds: list[int] = []
    for part in re.split(r"[,;\s]+", text.strip()):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        # Not `len(span)`, which overflows for a huge range.
        if not span or span.stop - span.start + len(seeds) > _MOST_SEEDS:
            message = 'The seeds "{text}" are not a list such as 1-5, 9, of {most} seeds at most.'
            raise InputError(tr(message, text=text, most=_MOST_SEEDS))
        seeds += span
    return list(dict.fromkeys(seeds))
