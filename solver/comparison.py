"""Several methods and seeds on one problem."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .model.comparison import ComparedRun
from .model.errors import InputError
from .model.inputs.options import OPTIONS, Options
from .model.inputs.progress import Progress, Watcher
from .model.inputs.settings import Settings
from .model.problem import Problem
from .model.result import NoDesignError, Result
from .optimise.searches import search_of
from .optimise.start import present_sizes
from .pipeline import solve
from .storage.atomic import together, write_bytes
from .text import tr

_MOST_SEEDS = 1000


def compare(
    problem: Problem,
    methods: Sequence[str],
    seeds: Sequence[int],
    evaluations: int | None = None,
    seconds: float | None = None,
    options: Options | None = None,
    watcher: Watcher | None = None,
) -> list[ComparedRun]:
    """OPUS alone, then each method with each seed and the same budget. Cancelling keeps the runs that were whole."""
    watcher, searches = watcher or Watcher(), [method for method in dict.fromkeys(methods) if method != "opus"]
    options = options or Options()
    if unused := [name for name in options.stated if not {"opus", *searches} & set(OPTIONS[name].methods)]:
        raise InputError(tr("None of these methods has the option {names}. Leave it out.", names=", ".join(unused)))
    for_searches = options if options.start in (None, "opus") else replace(options, sag=None)
    runs = [Settings("opus", options=options.of("opus"))]
    runs += [Settings(m, seed, evaluations, seconds, for_searches.of(m)) for m in searches for seed in seeds]
    _refuse_what_would_fail(problem, runs)
    outcomes: list[ComparedRun] = []
    for number, run in enumerate(runs):
        try:
            design = solve(problem, run, _for_run(watcher, run, number, len(runs)), tries_existing=False)
        except NoDesignError as error:
            design = error.closest
        if watcher.cancelled():
            break
        outcomes.append(_outcome(design, run, outcomes[0] if outcomes else None))
    return outcomes


def _refuse_what_would_fail(problem: Problem, runs: Sequence[Settings]) -> None:
    """A refusal in the middle would lose the runs before it."""
    for run in {run.method: run for run in runs}.values():
        try:
            search_of(run)
        except InputError as error:
            raise InputError(tr("For {method}: {fault}", method=run.method, fault=error)) from error
    if any(run.options.start == "present" for run in runs):
        present_sizes(problem)


def _for_run(watcher: Watcher, run: Settings, number: int, count: int) -> Watcher:
    def tell(progress: Progress) -> None:
        watcher.progress(replace(progress, stage=run.method, fraction=(number + progress.fraction) / count))

    return Watcher(tell, watcher.cancelled)


def _outcome(design: Result, settings: Settings, opus: ComparedRun | None) -> ComparedRun:
    base = design.cost if opus is None else opus.cost if opus.feasible else None
    return ComparedRun(
        method=settings.method,
        seed=None if opus is None else settings.seed,
        feasible=design.feasible,
        cost=design.cost,
        evaluations=design.run.evaluations if design.run else 0,
        seconds=design.run.seconds if design.run else 0.0,
        lowest_pressure_m=design.lowest_pressure_m,
        resilience=design.resilience,
        from_opus_percent=100 * (design.cost / base - 1) if design.feasible and design.cost and base else None,
        history=design.run.history if design.run else (),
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
        if not span or span.stop - span.start + len(seeds) > _MOST_SEEDS:
            message = 'The seeds "{text}" are not a list such as 1-5, 9, of {most} seeds at most.'
            raise InputError(tr(message, text=text, most=_MOST_SEEDS))
        seeds += span
    return list(dict.fromkeys(seeds))
