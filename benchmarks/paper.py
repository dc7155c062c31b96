"""The paper's tables: OPUS alone, and each search warm and cold, at the paper's count of evaluations."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from statistics import median

from ..solver.formulation.loading import load
from ..solver.model.inputs.criteria import Criteria
from ..solver.model.inputs.options import PAPER_SEARCHES, Options
from ..solver.model.inputs.settings import Settings
from ..solver.model.problem import Problem
from ..solver.model.results.result import Result
from ..solver.pipeline import solve
from .cases import balerma, hanoi, r28
from .folders import have_refereed, problem_in
from .pages import publish, table

_SEEDS = range(1, 11)
_MOST_EVALUATIONS = 50_000  # the paper's go up to 399,001; a lower cap trades a like comparison for time
_IF_NOT_RUN = 20_000  # evaluations for the one search that the paper left out on Balerma, near most of the others

# Cost in millions, evaluations and resilience index: OPUS, then the searches in the order of `PAPER_SEARCHES`.
_PAPER = {
    "hanoi": (
        (6.147, 83, 0.205),
        (6.121, 399_001, 0.192),
        (6.097, 50_683, 0.192),
        (6.081, 5_083, 0.192),
        (6.120, 10_083, 0.189),
        (6.123, 3_083, 0.199),
    ),
    "balerma": (
        (2.015, 833, 0.357),
        (2.015, 22_334, 0.357),
        None,
        (2.000, 20_677, 0.336),
        (2.015, 22_334, 0.357),
        (2.018, 5_677, 0.317),
    ),
    "taichung": (
        (8.935, 98, 0.282),
        (8.877, 399_001, 0.238),
        (8.844, 10_074, 0.238),
        (8.842, 10_098, 0.253),
        (8.952, 10_098, 0.282),
        (8.844, 10_098, 0.238),
    ),
    "r28": (
        (14.978, 78, 0.385),
        (14.978, 10_751, 0.385),
        (14.978, 20_078, 0.385),
        (14.825, 10_078, 0.345),
        (14.978, 10_078, 0.385),
        (14.870, 10_078, 0.378),
    ),
}
_HEADS = (
    "Method",
    "Paper (M)",
    "Its evaluations",
    "Its resilience",
    "Evaluations",
    "Best",
    "Median",
    "Lowest (m)",
    "Resilience",
    "From OPUS",
    "Cold best",
    "Cold median",
)


def main(cases: Path | None, only: list[str]) -> None:
    """Write the table of each network in `only`, or else of all four."""
    built_in = {"hanoi": hanoi, "balerma": balerma, "r28": r28}
    for name in only or _PAPER:
        if name in built_in:
            case = built_in[name]()
            problem = load(case.inp, Criteria(case.catalogue, case.min_pressure), designing=True).problem
        elif cases is not None and name in _PAPER and (cases / name).is_dir():
            problem = problem_in(cases / name)
        else:
            print(f"{name} is left out: name a folder that has it with --cases.")
            continue
        publish("paper.md", name, table(_HEADS, _rows(name, _runner(problem, name, cases))))


def _runner(problem: Problem, name: str, cases: Path | None) -> Callable[[Settings], Result | None]:
    """Make a function that designs the problem, and has it refereed where `cases` has a referee."""

    def run(settings: Settings) -> Result | None:
        result = solve(problem, settings, tries_existing=False)  # some files hold a published design
        if not result.feasible:
            return None
        if cases is not None and (cases / "referee.py").exists():
            have_refereed(result, cases / name, cases / "referee.py")
        return result

    return run


def _rows(name: str, run: Callable[[Settings], Result | None]) -> list[list[str]]:
    """Make a row for OPUS alone, and one for each search: warm (from OPUS's design) and cold (from random sizes)."""
    opus = run(Settings("opus"))
    rows = []
    for method, paper in zip(("opus", *PAPER_SEARCHES), _PAPER[name]):
        if method == "opus":
            warm = [opus]
            cold = []
        else:
            budget = min(paper[1], _MOST_EVALUATIONS) if paper else _IF_NOT_RUN
            warm = [run(Settings(method, seed, budget)) for seed in _SEEDS]
            cold = [run(Settings(method, seed, budget, options=Options(start="random"))) for seed in _SEEDS]
        best = min(warm, key=_cost)
        if best is None or best.run is None:
            raise RuntimeError(f"{method} found no design for {name}.")
        percent_from_opus = 100 * (_cost(best) / _cost(opus) - 1)
        rows.append(
            [
                f"`{method}`",
                *_published(paper),
                f"{best.run.evaluations:,}",
                *_best_and_median(warm),
                f"{best.lowest_pressure_m:.2f}",
                f"{best.resilience:.3f}",
                f"{percent_from_opus:+.2f} %",
                *_best_and_median(cold),
            ]
        )
    return rows


def _published(paper: tuple[float, int, float] | None) -> list[str]:
    if paper is None:
        return ["not run", "", ""]
    millions, evaluations, resilience = paper
    return [f"{millions:.3f}", f"{evaluations:,}", f"{resilience:.3f}"]


def _cost(result: Result | None) -> float:
    return math.inf if result is None or result.cost is None else result.cost


def _best_and_median(results: list[Result | None]) -> list[str]:
    if not results:
        return ["", ""]
    costs = [_cost(result) for result in results]
    return [f"{cost:,.0f}" if cost < math.inf else "none found" for cost in (min(costs), median(costs))]
