"""The series of a result, and their scenarios from the worst on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from ...model.results.result import Result
from ...model.results.verdict import ScenarioResult, Turn
from ...text import listing
from ..governing import unsolved_names


def series_of(result: Result) -> list[ScenarioResult]:
    return [case for case in result.verdict.scenarios if case.series is not None]


def outage_series(result: Result) -> ScenarioResult | None:
    return next((case for case in result.verdict.scenarios if case.is_outage), None)


def turns_of(case: ScenarioResult | None) -> tuple[Turn, ...]:
    return () if case is None or case.series is None else case.series.turns


def worst_first(case: ScenarioResult) -> list[Turn]:
    """List the scenarios of a series: those that fail first, then by the pressure that they have to spare."""
    unsolved = unsolved_names(case)

    def rank(turn: Turn) -> tuple[bool, float]:
        if turn.scenario.name in unsolved:
            return False, -math.inf
        # With no pressure known, a junction is cut off where it should not be; or else the outage leaves none to judge.
        unknown = math.inf if turn.passes else -math.inf
        return turn.passes, unknown if math.isnan(turn.spare) else turn.spare

    return sorted(turns_of(case), key=rank)


def parting_turns(result: Result) -> list[Turn]:
    """List the outages that part junctions from every source, from the one that cuts off most demand."""
    turns = turns_of(outage_series(result))
    if result.problem.pieces:  # a split point goes out with its pipe, and serves no one
        turns = tuple(replace(turn, parted=turn.parted[~result.problem.is_split_point[turn.parted]]) for turn in turns)
    parting = (turn for turn in turns if len(turn.parted))
    return sorted(parting, key=lambda turn: (-turn.parted_demand, -len(turn.parted)))


def titles_of(result: Result, names: Iterable[str], most: int) -> str:
    """Name the first few of these scenarios, for a sentence."""
    return listing((f'"{result.problem.case_title(name)}"' for name in names), most)
